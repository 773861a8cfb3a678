"""Tiles for horizon picking: traces on the model's time axis, with what the given picks expect at each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from scipy.spatial import KDTree
from torch import Tensor

from seisdl.datamodules.tiles import Tile, Tiles, TileSize
from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.io.geometry import Geometry
from seisdl.tracking.guide import Guide
from seisdl.transforms.gain import balance
from seisdl.transforms.similarity import LINK_HALO
from seisdl.transforms.windows import resample, resampled_length, sample_at

SAMPLES_PER_PERIOD = 7
GAIN_PERIODS = 16
TEMPLATE_PERIODS = 4
NEAREST_PICKS, MAX_TEMPLATES = 12, 20_000
READ_AT_ONCE = 1024


@dataclass(frozen=True)
class WorkingAxis:
    """The sample interval that a horizon model works at, and the dominant frequency that sets its windows."""

    dt_ms: float
    dominant_hz: float

    @classmethod
    def suited_to(cls, dt_ms: float, dominant_hz: float) -> "WorkingAxis":
        """Oversampled data is decimated, so that a network spans the same number of reflections on any survey."""
        return cls(dt_ms * max(1, int(1000 / dominant_hz / dt_ms / SAMPLES_PER_PERIOD)), dominant_hz)

    @property
    def period(self) -> float:
        """The dominant period in samples."""
        return 1000 / self.dominant_hz / self.dt_ms

    def positions(self, geometry: Geometry, names: Sequence[str], picks: Mapping[str, np.ndarray]) -> np.ndarray:
        """Picks in ms as samples on this axis, (horizon, inline, crossline). A horizon that has none is all NaN."""
        unpicked = np.full(geometry.shape, np.nan)
        time_ms = np.stack([picks.get(name, unpicked) for name in names])
        return (time_ms - geometry.start_ms) / self.dt_ms

    def prepare(self, traces: Tensor, dt_ms: float) -> Tensor:
        return balance(resample(traces, dt_ms, self.dt_ms), round(GAIN_PERIODS * self.period / 2))

    def read(self, survey: Survey, rows: np.ndarray, columns: np.ndarray) -> Tensor:
        """Prepared traces at scattered bins, (trace, time)."""
        parts = [slice(first, first + READ_AT_ONCE) for first in range(0, len(rows), READ_AT_ONCE)]
        traces = (torch.from_numpy(survey.read(rows[part], columns[part])) for part in parts)
        return torch.cat([self.prepare(part, survey.geometry.dt_ms) for part in traces])


def make_guides(
    geometry: Geometry,
    axis: WorkingAxis,
    names: Sequence[str],
    picks: Mapping[str, np.ndarray],
    search_ms: float | None,
) -> list[Guide]:
    if search_ms is not None and not (isinstance(search_ms, int | float) and search_ms > 0):
        raise InputError(f"search_ms={search_ms}: give a positive time, or null to choose it from the picks.")
    samples = resampled_length(geometry.samples, geometry.dt_ms, axis.dt_ms)
    reach = search_ms / axis.dt_ms if search_ms else None
    positions = axis.positions(geometry, names, picks)
    return [Guide.from_picks(horizon, samples, axis.period, reach) for horizon in positions]


class GuidedTiles(Tiles):
    """Adds `start`, (horizon, inline, crossline): the first sample of each search window in the tile's core,
    `width`, the length of each horizon's search windows, and `template`, (horizon, inline, crossline, time): the mean
    waveform at the nearest picks, zero without picks.
    """

    def __init__(self, survey: Survey, axis: WorkingAxis, guides: Sequence[Guide], size: TileSize) -> None:
        super().__init__(survey, LINK_HALO, size)
        self.axis, self.guides = axis, guides
        half_width = round(TEMPLATE_PERIODS * axis.period / 2)
        self.lags = torch.arange(-half_width, half_width + 1)
        self.libraries = [self._library(guide.picks) for guide in guides]

    def __getitem__(self, index: int) -> Tile:
        tile, core = super().__getitem__(index), self.cores[index]
        tile.traces = self.axis.prepare(tile.traces, self.survey.geometry.dt_ms)
        bins = np.moveaxis(np.mgrid[core], 0, -1)
        tile.extras = {
            "start": torch.from_numpy(np.stack([guide.start[core] for guide in self.guides])),
            "width": [guide.width for guide in self.guides],
            "template": torch.stack([self._templates(library, bins) for library in self.libraries]),
        }
        return tile

    def _library(self, picks: np.ndarray) -> tuple[KDTree, Tensor] | None:
        bins = np.argwhere(np.isfinite(picks))
        if len(bins) == 0:
            return None
        bins = bins[:: len(bins) // MAX_TEMPLATES + 1]
        waveforms = [
            sample_at(self.axis.read(self.survey, *part.T), torch.from_numpy(picks[*part.T])[:, None] + self.lags)
            for part in np.array_split(bins, len(bins) // READ_AT_ONCE + 1)
        ]
        return KDTree(bins), torch.cat(waveforms)

    def _templates(self, library: tuple[KDTree, Tensor] | None, bins: np.ndarray) -> Tensor:
        if library is None:
            return torch.zeros(*bins.shape[:2], len(self.lags))
        tree, waveforms = library
        distance, nearest = tree.query(bins, k=range(1, min(NEAREST_PICKS, tree.n) + 1))
        weights = torch.from_numpy(1 / (distance + 2)).float()
        return (waveforms[nearest] * (weights / weights.sum(-1, keepdim=True))[..., None]).sum(-2)
