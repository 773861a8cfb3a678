"""Features of the windows along a horizon, at every bin."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import torch
from torch import Tensor, nn

from seisdl.clustering.metric_learning import neighbour_differences
from seisdl.datamodules.horizon_windows import Window, WindowTiles
from seisdl.datamodules.tiles import TileSize
from seisdl.io import Survey

MOST_SAMPLES = 40_000
MOST_HELD_OUT = 1000


@dataclass(frozen=True, eq=False)
class FeatureMaps:
    """An (inline, crossline, feature) map for each survey, NaN where there is no window."""

    maps: Sequence[np.ndarray]
    seed: int

    @cached_property
    def samples(self) -> np.ndarray:
        """The (sample, feature) values at a random subset of the bins."""
        everywhere = np.concatenate([features[has_window(features)] for features in self.maps])
        return everywhere[np.random.default_rng(self.seed).permutation(len(everywhere))[:MOST_SAMPLES]]

    @property
    def held_out(self) -> Tensor:
        """A tenth of the samples, which the self-organising map does not learn from."""
        count = max(1, min(MOST_HELD_OUT, len(self.samples) // 10))
        return torch.from_numpy(self.samples[:count])

    @property
    def training(self) -> Tensor:
        return torch.from_numpy(self.samples[len(self.held_out) :])

    @cached_property
    def differences(self) -> np.ndarray:
        return np.concatenate([neighbour_differences(features, has_window(features)) for features in self.maps])

    def around(self, survey_number: int, row: int, column: int) -> np.ndarray:
        """The (bin, feature) values at a bin and its eight neighbours, leaving out bins without a window."""
        near = self.maps[survey_number][max(0, row - 1) : row + 2, max(0, column - 1) : column + 2]
        return near[has_window(near)]


def has_window(features: np.ndarray) -> np.ndarray:
    return np.isfinite(features[..., 0])


@torch.no_grad()
def map_features(layer: nn.Module, survey: Survey, window: Window, size: TileSize) -> np.ndarray:
    """Apply the layer to every window, tile by tile. The layer must be on `size.device`."""
    tiles = WindowTiles(survey, window, getattr(layer, "halo", 0), size)
    features = None
    for number, core in enumerate(tiles.cores):
        tile = tiles[number]
        values = layer(tile.traces.to(size.device))[tile.core].float().cpu()
        if features is None:
            features = np.full((*survey.geometry.shape, values.shape[-1]), np.nan, np.float32)
        features[core] = values.where(tile.live[tile.core][..., None], torch.nan).numpy()
    assert features is not None
    return features
