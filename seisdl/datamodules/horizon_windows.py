"""Gathers cut along a horizon, or between two."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import torch

from seisdl.datamodules.tiles import Tile, Tiles, TileSize
from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.io.geometry import Geometry
from seisdl.io.horizons import fill_coarse_grid
from seisdl.io.region import Region
from seisdl.transforms.windows import sample_at

log = logging.getLogger(__name__)

DEFAULT_PERIODS = 1.2


def default_window(horizons: int, dominant_hz: float, dt_ms: float) -> list[float]:
    """The default `window_ms`: a little over one period around a single horizon, or the zone between two."""
    half = 0 if horizons == 2 else dt_ms * max(1, round(DEFAULT_PERIODS * 500 / dominant_hz / dt_ms))
    return [-half, half]


def checked_window(window_ms: Sequence[float]) -> tuple[float, float]:
    is_pair = isinstance(window_ms, list | tuple) and [type(end) in (int, float) for end in window_ms] == [True] * 2
    if not is_pair or not -1e4 < window_ms[0] <= window_ms[1] < 1e4:
        raise InputError(f"data.window_ms={window_ms}: give its top and base from the horizon, such as [-20,20].")
    return window_ms[0], window_ms[1]


@dataclass(frozen=True, eq=False)
class Window:
    """A window's top and base as (inline, crossline) maps, NaN where it is absent, and its number of samples."""

    top_ms: np.ndarray
    base_ms: np.ndarray
    samples: int

    @classmethod
    def along(
        cls,
        geometry: Geometry,
        horizons: Mapping[str, np.ndarray],
        window_ms: Sequence[float],
        samples: int | None = None,
    ) -> "Window":
        """Place a window. `window_ms` is measured from a single horizon, or from the upper and the lower of two."""
        if len(horizons) not in (1, 2):
            raise InputError(f"data.horizons has {len(horizons)} horizons. Give one to follow, or two to lie between.")
        above, below = checked_window(window_ms)
        maps = [fill_coarse_grid(time_ms) for time_ms in horizons.values()]
        top, base = np.min(maps, axis=0) + above, np.max(maps, axis=0) + below
        picked = np.isfinite(top) & geometry.live
        inside = picked & (top >= geometry.start_ms) & (base <= geometry.end_ms) & (base > top)
        name = f"The window [{above:g},{below:g}] on {' and '.join(horizons)}"
        if not inside.any():
            raise InputError(
                f"{name} is empty or off the traces everywhere; they run from {geometry.start_ms:g} to "
                f"{geometry.end_ms:g} {geometry.unit}. Change data.window_ms."
            )
        if inside.sum() < picked.sum():
            log.warning(
                "%s is empty or off the trace at %d of %d bins, which are left out.",
                name,
                (picked & ~inside).sum(),
                picked.sum(),
            )
        samples = samples or max(3, round(np.median((base - top)[inside]) / geometry.dt_ms) + 1)
        return cls(np.where(inside, top, np.nan), np.where(inside, base, np.nan), samples)

    def cut(self, survey: Survey, rows: slice | np.ndarray, columns: slice | np.ndarray) -> torch.Tensor:
        """Read the window's (..., gather, sample) amplitudes by interpolation. Muted and missing samples are zero."""
        geometry = survey.geometry
        gathers = torch.from_numpy(survey.read_gathers(rows, columns))
        times = np.linspace(self.top_ms[rows, columns], self.base_ms[rows, columns], self.samples, axis=-1)
        positions = torch.from_numpy((times - geometry.start_ms) / geometry.dt_ms)[..., None, :]
        known = positions.isfinite()
        positions = positions.nan_to_num()
        muted = gathers.gather(-1, positions.round().long().expand(*gathers.shape[:-1], -1)) == 0
        return sample_at(gathers, positions) * (known & ~muted)

    def rms(self, survey: Survey, count: int = 400) -> float:
        bins = np.argwhere(np.isfinite(self.top_ms))
        values = self.cut(survey, *bins[:: len(bins) // count + 1].T).double()
        if not values.any():
            raise InputError(f"{survey.path} is zero throughout the window. Check data.horizons and data.window_ms.")
        return float(values[values != 0].square().mean().sqrt())


class WindowTiles(Tiles):
    """Tiles whose traces are (inline, crossline, gather, sample) windows. `extras` holds the window's `number`."""

    def __init__(
        self, survey: Survey, window: Window, halo: int, size: TileSize, region: Region | None = None, number: int = 0
    ) -> None:
        super().__init__(survey, halo, size, region, gathers=True)
        self.window = window
        self.number = number

    def read(self, rows: slice, columns: slice) -> torch.Tensor:
        return self.window.cut(self.survey, rows, columns)

    def __getitem__(self, index: int) -> Tile:
        tile = super().__getitem__(index)
        tile.live = (tile.traces != 0).flatten(2).any(-1)
        tile.extras["number"] = self.number
        return tile
