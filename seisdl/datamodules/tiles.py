"""A survey as rectangles of whole traces, each with the halo that a method needs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.utils.data import DataLoader, Dataset

from seisdl.datamodules.batches import FixedBatches
from seisdl.datamodules.depth_plan import DepthPlan
from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.io.region import Region
from seisdl.transforms.chunks import scaled_for

SAMPLES_PER_TILE = 1 << 19


@dataclass
class Tile:
    """Traces to work on. Results belong to `traces[core]`, whose first bin is at (`row`, `column`) in the output."""

    traces: Tensor  # (inline, crossline, [gather,] time), with as much of the halo as the survey has
    live: Tensor  # (inline, crossline)
    core: tuple[slice, slice]
    row: int
    column: int
    samples: slice  # the part of the time axis that is wanted
    extras: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class TileSize:
    """The (inline, crossline) `extent` of a tile's core. By default it holds as many samples as suit the `device`."""

    extent: Sequence[int] | None
    device: torch.device

    def on(self, shape: tuple[int, int], samples_per_bin: int, halo: int) -> Sequence[int]:
        extent = self.extent
        if extent is None:
            return _default_size(shape, max(1, scaled_for(self.device, SAMPLES_PER_TILE) // samples_per_bin), halo)
        if (
            not isinstance(extent, tuple | list)
            or len(extent) != 2
            or not all(type(n) is int and n > 0 for n in extent)
        ):
            raise InputError(f"data.tile={extent}: give two positive numbers of traces, such as data.tile=[32,32].")
        return extent


class Tiles(Dataset[Tile]):
    """The tiles of a survey or a `region` of it. With `gathers`, the traces of a bin are not stacked."""

    def __init__(
        self,
        survey: Survey,
        halo: int,
        size: TileSize,
        region: Region | None = None,
        gathers: bool = False,
    ) -> None:
        self.survey, self.halo, self.gathers = survey, halo, gathers
        self.region = region = region or Region.of(survey.geometry)
        members = 1 if survey.gather is None else len(survey.gather)
        extent = size.on(region.crop(survey.geometry).shape, survey.geometry.samples * members, halo)
        down, across = (
            [slice(first, min(first + step, span.stop)) for first in range(span.start, span.stop, step)]
            for span, step in zip((region.rows, region.columns), extent, strict=True)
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
            samples=self.region.samples,
        )


class DepthTiles(Tiles):
    """Adds `depth_m`, the depth of each sample, and the `conversion` to depth."""

    def __init__(self, survey: Survey, halo: int, size: TileSize, region: Region, plan: DepthPlan) -> None:
        super().__init__(survey, halo, size, region)
        self.plan = plan
        self.dtype = torch.float64 if size.device.type == "cpu" else torch.float32  # Apple's GPUs have no float64

    def __getitem__(self, index: int) -> Tile:
        tile = super().__getitem__(index)
        first = (span.start - core.start for span, core in zip(self.cores[index], tile.core, strict=True))
        rows, columns = (start + np.arange(size) for start, size in zip(first, tile.live.shape, strict=True))
        tile.extras["depth_m"] = torch.from_numpy(self.plan.depths(rows[:, None], columns)).to(self.dtype)
        tile.extras["conversion"] = self.plan.conversion
        tile.samples = slice(None)
        return tile


def tile_loader(tiles: Dataset[Tile], numbers: Sequence[int], num_workers: int) -> DataLoader:
    return DataLoader(tiles, batch_size=None, sampler=FixedBatches(numbers), num_workers=num_workers)


def _default_size(shape: tuple[int, int], traces: int, halo: int) -> tuple[int, int]:
    """Strips, which are contiguous on disk, unless a halo makes squares cheaper."""
    if halo == 0:
        return max(1, traces // shape[1]), min(traces, shape[1])
    side = max(math.isqrt(traces), 4 * halo)
    rows, columns = (max(side, traces // other) for other in shape[::-1])
    return math.ceil(shape[0] / math.ceil(shape[0] / rows)), math.ceil(shape[1] / math.ceil(shape[1] / columns))
