"""A survey as rectangles of whole traces, each with the halo that a method needs."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.utils.data import DataLoader, Dataset

from seisdl.datamodules.batches import FixedBatches
from seisdl.datamodules.depth_plan import DepthPlan
from seisdl.datamodules.tile_layout import Rectangle, fitted_cover, regular_cover
from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.io.region import Region
from seisdl.transforms.chunks import scaled_for
from seisdl.transforms.volumes import with_halo

SAMPLES_PER_TILE = 1 << 19


@dataclass
class Tile:
    """A rectangle of traces. Its results are for `traces[core]`, which starts at (`row`, `column`) in the output."""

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

    def traces(self, samples_per_bin: int) -> int:
        """The default number of traces in a tile."""
        return max(1, scaled_for(self.device, SAMPLES_PER_TILE) // samples_per_bin)

    def cover(
        self, present: np.ndarray, samples_per_bin: int, halo: int, area: Rectangle | None = None
    ) -> list[Rectangle]:
        """The cores of the tiles that cover the (inline, crossline) mask `present`, or its part in an `area`."""
        area = area or (slice(0, present.shape[0]), slice(0, present.shape[1]))
        extent = self.extent
        if extent is None:
            return fitted_cover(present, area, self.traces(samples_per_bin), halo)
        is_pair = isinstance(extent, tuple | list) and len(extent) == 2
        if not is_pair or not all(type(count) is int and count > 0 for count in extent):
            raise InputError(f"data.tile={extent}: give two positive numbers of traces, such as data.tile=[32,32].")
        return regular_cover(present, area, extent)


class Tiles(Dataset[Tile]):
    """The tiles of a survey or a `region` of it. With `gathers`, the traces of a bin are not stacked.

    Each tile, with its halo, starts at a multiple of `alignment` bins. A network therefore pools the same traces
    together in every tile.
    """

    def __init__(
        self,
        survey: Survey,
        halo: int,
        size: TileSize,
        region: Region | None = None,
        gathers: bool = False,
        alignment: int = 1,
    ) -> None:
        self.alignment = alignment
        self.survey = survey
        self.halo = halo
        self.gathers = gathers
        self.region = region = region or Region.of(survey.geometry)
        members = 1 if survey.gather is None else len(survey.gather)
        present = survey.geometry.trace_index >= 0
        self.cores = size.cover(present, survey.geometry.samples * members, halo, (region.rows, region.columns))

    def __len__(self) -> int:
        return len(self.cores)

    def read(self, rows: slice, columns: slice) -> Tensor:
        return torch.from_numpy((self.survey.read_gathers if self.gathers else self.survey.read)(rows, columns))

    def __getitem__(self, index: int) -> Tile:
        core = self.cores[index]
        shape = self.survey.geometry.shape
        rows, down = with_halo(core[0], shape[0], self.halo, self.alignment)
        columns, across = with_halo(core[1], shape[1], self.halo, self.alignment)
        return Tile(
            traces=self.read(rows, columns),
            live=torch.from_numpy(self.survey.geometry.live[rows, columns]),
            core=(down, across),
            row=core[0].start - self.region.rows.start,
            column=core[1].start - self.region.columns.start,
            samples=self.region.samples,
        )


class DepthTiles(Tiles):
    """Tiles whose `extras` hold `depth_m`, the depth of each sample, and the `conversion` to depth."""

    def __init__(
        self, survey: Survey, halo: int, size: TileSize, region: Region, plan: DepthPlan, alignment: int = 1
    ) -> None:
        super().__init__(survey, halo, size, region, alignment=alignment)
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


def tile_loader(tiles: Dataset, numbers: Sequence[int], num_workers: int) -> DataLoader:
    return DataLoader(tiles, batch_size=None, sampler=FixedBatches(numbers), num_workers=num_workers)
