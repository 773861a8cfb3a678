"""Templates for waveform matching: a horizon's mean waveform at the picks nearest to each trace."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from scipy.spatial import KDTree
from torch import Tensor
from torch.nn import functional as F

from seisdl.io import Survey
from seisdl.methods.horizons.working_axis import READ_AT_ONCE, WorkingAxis
from seisdl.tracking.guide import picked_alike
from seisdl.tracking.weights import TrackerWeights
from seisdl.transforms.windows import sample_at

MOST_PICKS = 20_000  # the most picks of one horizon that are read


@dataclass(frozen=True, eq=False)
class _CellWaveforms:
    """The mean waveform in each picked cell, for a group of horizons that are picked on the same traces."""

    horizons: Sequence[int]
    centres: KDTree
    waveforms: Tensor  # (cell, horizon, time)


class Templates:
    """Averages the picks' waveforms in square cells. A trace's template is a weighted mean of the nearest cells.

    `positions` is (horizon, inline, crossline), in samples.
    """

    def __init__(self, survey: Survey, axis: WorkingAxis, positions: np.ndarray, tracker: TrackerWeights) -> None:
        self.cell = tracker.template_cell
        self.nearest = tracker.template_cells
        self.horizons = len(positions)
        half_width = round(tracker.template_periods * axis.period / 2)
        self.lags = torch.arange(-half_width, half_width + 1)
        groups = [group for group in picked_alike(list(positions)) if np.isfinite(positions[group[0]]).any()]
        self.groups = [self._cell_waveforms(survey, axis, positions, group) for group in groups]

    def at(self, places: np.ndarray) -> Tensor:
        """The (horizon, trace, time) templates at (trace, 2) rows and columns. A horizon without picks gets zeros."""
        templates = torch.zeros(self.horizons, len(places), len(self.lags))
        for group in self.groups:
            count = min(self.nearest, group.centres.n)
            distance, cells = group.centres.query(places, k=range(1, count + 1))
            weights = torch.from_numpy(1 / (distance + 2)).float()
            weights /= weights.sum(-1, keepdim=True)
            waveforms = group.waveforms.flatten(1)
            means = F.embedding_bag(torch.from_numpy(cells), waveforms, per_sample_weights=weights, mode="sum")
            templates[group.horizons] = means.unflatten(1, (-1, len(self.lags))).transpose(0, 1)
        return templates

    def _cell_waveforms(
        self, survey: Survey, axis: WorkingAxis, positions: np.ndarray, horizons: list[int]
    ) -> _CellWaveforms:
        places = np.argwhere(np.isfinite(positions[horizons[0]]))
        places = places[:: len(places) // MOST_PICKS + 1]
        _, cells, counts = np.unique(places // self.cell, axis=0, return_inverse=True, return_counts=True)
        cells = cells.ravel()
        centres = np.stack([np.bincount(cells, line) / counts for line in places.T], axis=1)
        sums = torch.zeros(len(counts), len(horizons), len(self.lags))
        for first in range(0, len(places), READ_AT_ONCE):
            part = slice(first, first + READ_AT_ONCE)
            rows, columns = places[part].T
            times = torch.from_numpy(positions[:, rows, columns][horizons].T)[..., None] + self.lags
            waveforms = sample_at(axis.read(survey, rows, columns), times.flatten(1)).view(times.shape)
            sums.index_add_(0, torch.from_numpy(cells[part]), waveforms)
        return _CellWaveforms(horizons, KDTree(centres), sums / torch.from_numpy(counts)[:, None, None])
