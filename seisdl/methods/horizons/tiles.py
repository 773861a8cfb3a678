"""Tiles for horizon picking: live traces on the working time axis, with their search windows and templates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from scipy.ndimage import maximum_filter
from torch import Tensor
from torch.nn import functional as F
from torch.utils.data import Dataset

from seisdl.datamodules.tile_layout import Rectangle, equal_shares, widened
from seisdl.datamodules.tiles import TileSize
from seisdl.io import Survey
from seisdl.io.bins import Bins
from seisdl.methods.horizons.templates import Templates
from seisdl.methods.horizons.working_axis import WorkingAxis
from seisdl.tracking.guide import Guide
from seisdl.transforms.similarity import LINK_HALO, neighbour_links, template_match
from seisdl.transforms.windows import cut_windows, resampled_length

# The classified part of a trace starts at a multiple of this, so that pooling aligns as it does on the whole trace.
ALIGNMENT = 8


@dataclass
class GuidedTile:
    """The live traces of a rectangle and of its halo. The rectangle's first bin is at (`row`, `column`)."""

    traces: Tensor  # (trace, time)
    neighbours: Tensor  # (axis, 2, trace): the traces before and after each, or -1
    core: Tensor  # the indices of the traces inside the rectangle
    starts: Tensor  # (horizon, core): the first sample of each search window
    widths: list[int]  # the length of each horizon's search windows
    templates: Tensor  # (horizon, core, time): the mean waveform at the nearest picks, zero without picks
    stretch_starts: Tensor  # (core,): the first sample of the stretch that the classifier must see
    stretch_samples: int
    row: int
    column: int


class GuidedTiles(Dataset[GuidedTile]):
    """Tiles of the traces at `bins`. The classifier sees `context` samples around the search windows; None is all."""

    def __init__(
        self,
        survey: Survey,
        axis: WorkingAxis,
        bins: Bins,
        guides: Sequence[Guide],
        templates: Templates,
        size: TileSize,
        context: int | None,
    ) -> None:
        self.survey = survey
        self.axis = axis
        self.bins = bins
        self.guides = guides
        self.templates = templates
        geometry = survey.geometry
        samples = resampled_length(geometry.samples, geometry.dt_ms, axis.dt_ms)
        self.stretch_starts, self.stretch_samples = _searched_stretches(guides, samples, context)
        self.cores: list[Rectangle]
        if size.extent is None:
            self.cores = equal_shares(bins.numbers >= 0, size.traces(geometry.samples))
        else:
            self.cores = size.cover(bins.numbers >= 0, geometry.samples, LINK_HALO)

    def __len__(self) -> int:
        return len(self.cores)

    def __getitem__(self, index: int) -> GuidedTile:
        rows, columns = self.cores[index]
        core = self.bins.within(rows, columns)
        around = widened(self.cores[index], LINK_HALO)
        is_near = maximum_filter(self.bins.numbers[around] >= 0, 2 * LINK_HALO + 1)
        local = Bins(self.survey.geometry.live[around] & is_near)
        top = around[0].start
        left = around[1].start
        core_rows = self.bins.rows[core]
        core_columns = self.bins.columns[core]
        return GuidedTile(
            traces=self.axis.read(self.survey, top + local.rows, left + local.columns),
            neighbours=torch.from_numpy(local.neighbours).long(),
            core=torch.from_numpy(local.numbers[core_rows - top, core_columns - left]).long(),
            starts=torch.from_numpy(np.stack([guide.start[core] for guide in self.guides])),
            widths=[guide.width for guide in self.guides],
            templates=self.templates.at(np.stack([core_rows, core_columns], axis=1)),
            stretch_starts=torch.from_numpy(self.stretch_starts[core]),
            stretch_samples=self.stretch_samples,
            row=rows.start,
            column=columns.start,
        )


def tile_evidence(tile: GuidedTile, log_odds: Tensor, names: Sequence[str], period: float) -> dict[str, Tensor]:
    """Each horizon's (trace, channel, search window) evidence: the logits, the template match and the local dips."""
    traces = tile.traces[tile.core]
    links = [link for axis in (0, 1) for link in neighbour_links(tile.traces, tile.neighbours, tile.core, axis, period)]
    template_samples = tile.templates.shape[-1]
    padded = F.pad(traces, [template_samples // 2] * 2)
    evidence = {}
    for index, (name, starts, width) in enumerate(zip(names, tile.starts, tile.widths, strict=True)):
        classified = cut_windows(log_odds[:, index], starts - tile.stretch_starts, width)
        around = cut_windows(padded, starts, width + template_samples - 1)
        match = template_match(around, tile.templates[index])
        evidence[name] = torch.stack([classified, match, *(cut_windows(link, starts, width) for link in links)], 1)
    return evidence


def _searched_stretches(guides: Sequence[Guide], samples: int, context: int | None) -> tuple[np.ndarray, int]:
    """The first sample to classify on each trace, and one length that covers all search windows and their context."""
    context = samples if context is None else context
    first = (np.min([guide.start for guide in guides], axis=0) - context).clip(min=0) // ALIGNMENT * ALIGNMENT
    stop = (np.max([guide.start + guide.width for guide in guides], axis=0) + context).clip(max=samples)
    latest_start = (samples - int((stop - first).max())) // ALIGNMENT * ALIGNMENT
    return first.clip(max=latest_start), samples - latest_start
