"""A survey as rectangles of whole traces, each with the halo that a method needs."""

import math
from dataclasses import dataclass, field
from itertools import product

import numpy as np
import torch
from torch import Tensor
from torch.utils.data import Dataset

from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.io.region import Region
from seisdl.io.velocity import Depths

SAMPLES_PER_TILE = 1 << 19


@dataclass
class Tile:
    """Traces to work on. Results belong to `traces[core]`, whose first bin is at (`row`, `column`) in the output."""

    traces: Tensor  # (inline, crossline, [gather,] time), with as much of the halo as the survey has
    live: Tensor  # (inline, crossline)
    core: tuple[slice, slice]
    row: int
    column: int
    extras: dict[str, Tensor] = field(default_factory=dict)


class Tiles(Dataset[Tile]):
    """`size` is the (inline, crossline) extent of a tile's core; by default a tile holds a few megabytes."""

    def __init__(
        self,
        survey: Survey,
        halo: int = 0,
        size: tuple[int, int] | None = None,
        region: Region | None = None,
        gathers: bool = False,
    ) -> None:
        self.survey, self.halo, self.gathers = survey, halo, gathers
        self.region = region = region or Region.of(survey.geometry)
        if size is None:
            members = 1 if survey.gather is None else len(survey.gather)
            size = _default_size(region.crop(survey.geometry).shape, survey.geometry.samples * members, halo)
        elif not isinstance(size, tuple | list) or len(size) != 2 or not all(type(n) is int and n > 0 for n in size):
            raise InputError(f"data.tile={size}: give two positive numbers of traces, such as data.tile=[32,32].")
        down, across = (
            [slice(first, min(first + step, span.stop)) for first in range(span.start, span.stop, step)]
            for span, step in zip((region.rows, region.columns), size, strict=True)
        )
        self.cores = [core for core in product(down, across) if survey.geometry.trace_index[core].max() >= 0]

    def __len__(self) -> int:
        return len(self.cores)

    def read(self, rows: slice, columns: slice) -> Tensor:
        return torch.from_numpy((self.survey.read_gathers if self.gathers else self.survey.read)(rows, columns))

    def __getitem__(self, index: int) -> Tile:
        core = self.cores[index]
        rows, columns = (slice(max(0, span.start - self.halo), span.stop + self.halo) for span in core)
        down, across = (
            slice(span.start - outer.start, span.stop - outer.start)
            for span, outer in zip(core, (rows, columns), strict=True)
        )
        return Tile(
            traces=self.read(rows, columns),
            live=torch.from_numpy(self.survey.geometry.live[rows, columns]),
            core=(down, across),
            row=core[0].start - self.region.rows.start,
            column=core[1].start - self.region.columns.start,
        )


class DepthTiles(Tiles):
    """Adds `depth_m`, the depth of each sample."""

    def __init__(self, survey: Survey, halo: int, size: tuple[int, int] | None, region: Region, depths: Depths) -> None:
        super().__init__(survey, halo, size, region)
        self.depths = depths

    def __getitem__(self, index: int) -> Tile:
        tile = super().__getitem__(index)
        first = (span.start - core.start for span, core in zip(self.cores[index], tile.core, strict=True))
        rows, columns = (start + np.arange(size) for start, size in zip(first, tile.live.shape, strict=True))
        tile.extras["depth_m"] = torch.from_numpy(self.depths(rows[:, None], columns))
        return tile


def _default_size(shape: tuple[int, int], samples: int, halo: int) -> tuple[int, int]:
    """Strips, which are contiguous on disk, unless a halo makes squares cheaper."""
    traces = max(1, SAMPLES_PER_TILE // samples)
    if halo == 0:
        return max(1, traces // shape[1]), min(traces, shape[1])
    side = max(math.isqrt(traces), 4 * halo)
    rows, columns = (max(side, traces // other) for other in shape[::-1])
    return math.ceil(shape[0] / math.ceil(shape[0] / rows)), math.ceil(shape[1] / math.ceil(shape[1] / columns))
