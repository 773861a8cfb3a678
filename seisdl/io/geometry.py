"""Where a survey's traces are: the grid of line numbers, map coordinates and the time axis."""

import math
from dataclasses import dataclass

import numpy as np

from seisdl.errors import InputError

LONE_TRACE_REACH = 50  # in the unit of x and y. A single trace has no neighbour to give the size of its bin.
DEGREES_PER_M = 1e-5
BIN_REACH = 0.55  # as a share of a bin's diagonal


@dataclass(frozen=True, eq=False)
class Geometry:
    """A regular grid of bins. Maps have shape (inline, crossline); a 2D line is a grid one bin wide."""

    inlines: np.ndarray
    crosslines: np.ndarray
    trace_index: np.ndarray  # each bin's position in the file, -1 at a hole
    live: np.ndarray  # False at holes and dead traces
    x: np.ndarray
    y: np.ndarray
    start_ms: float
    dt_ms: float
    samples: int
    unit: str = "ms"  # of the vertical axis. If it is "m", every value that is named _ms is a depth.

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.inlines), len(self.crosslines)

    @property
    def times_ms(self) -> np.ndarray:
        return self.start_ms + self.dt_ms * np.arange(self.samples)

    @property
    def end_ms(self) -> float:
        return self.start_ms + self.dt_ms * (self.samples - 1)

    @property
    def has_coordinates(self) -> bool:
        """One position for many traces is a filler. A single trace, such as one along a well, has a true one."""
        if self.x.size == 1:
            return bool(np.nan_to_num([self.x, self.y]).all())
        return bool(np.nanmax(self.x) > np.nanmin(self.x) or np.nanmax(self.y) > np.nanmin(self.y))

    def locate(self, inline: np.ndarray, crossline: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The row and column of each pair of line numbers, and whether a live trace is there."""
        rows = np.searchsorted(self.inlines, inline).clip(max=len(self.inlines) - 1)
        columns = np.searchsorted(self.crosslines, crossline).clip(max=len(self.crosslines) - 1)
        on_grid = (self.inlines[rows] == inline) & (self.crosslines[columns] == crossline)
        return rows, columns, on_grid & self.live[rows, columns]

    def nearest(self, inline: np.ndarray, crossline: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """`locate`, for line numbers that may fall between the survey's."""
        return self.locate(_snapped(inline, self.inlines), _snapped(crossline, self.crosslines))

    def locate_xy(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """`locate`, for map coordinates: the nearest trace, if it is within a bin."""
        from scipy.spatial import KDTree  # slow to import

        bins = np.argwhere((self.trace_index >= 0) & np.isfinite(self.x))
        reach = bin_reach(self)
        if self.x.size == 1:
            reach = LONE_TRACE_REACH * (1 if np.abs([self.x, self.y]).max() > 360 else DEGREES_PER_M)
        if not self.has_coordinates:
            raise InputError(
                "The survey's headers have no coordinates, so x and y cannot be placed. Give line numbers."
            )
        distance, closest = KDTree(np.stack([self.x[*bins.T], self.y[*bins.T]], 1)).query(
            np.nan_to_num(np.stack([x, y], 1)).clip(-1e15, 1e15)
        )
        rows, columns = bins[closest].T
        return rows, columns, (distance <= reach) & self.live[rows, columns]

    def __str__(self) -> str:
        return (
            f"inlines {_describe(self.inlines)}, crosslines {_describe(self.crosslines)}, "
            f"{self.start_ms:g} to {self.end_ms:g} {self.unit} every {self.dt_ms:g} {self.unit}"
        )


def line_range(numbers: np.ndarray) -> range:
    """The coarsest evenly spaced axis that holds all these line numbers."""
    unique = np.unique(numbers).astype(np.int64)
    step = int(np.gcd.reduce(np.diff(unique)))
    return range(int(unique[0]), int(unique[-1]) + 1, max(1, step))


def _snapped(numbers: np.ndarray, axis: np.ndarray) -> np.ndarray:
    step = axis[1] - axis[0] if len(axis) > 1 else 1
    return axis[0] + step * np.round((numbers - axis[0]) / step)


def _describe(axis: np.ndarray) -> str:
    if len(axis) == 1:
        return str(axis[0])
    step = axis[1] - axis[0]
    return f"{axis[0]} to {axis[-1]}" + (f" in steps of {step}" if step > 1 else "")


def bin_reach(geometry: Geometry) -> float:
    """The largest distance from a trace at which a point is still in its bin. Zero if no two traces are neighbours."""
    steps = [np.hypot(np.diff(geometry.x, axis=axis), np.diff(geometry.y, axis=axis)) for axis in (0, 1)]
    return BIN_REACH * math.hypot(*(np.nanmedian(step) for step in steps if np.isfinite(step).any()))
