"""Where a survey's traces are: the grid of line numbers, map coordinates and the time axis."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from seisdl.errors import InputError

LONE_TRACE_REACH = 50  # in the unit of x and y. A single trace has no neighbour to give the size of its bin.
DEGREES_PER_M = 1e-5
BIN_REACH = 0.55  # as a share of a bin's diagonal


Range = Sequence[float] | float | None


@dataclass(frozen=True, eq=False, repr=False)
class Geometry:
    """Where the traces of a survey are: a regular grid of bins, their map coordinates, and the vertical axis.

    Get one from `Survey.geometry`, or from `Geometry.regular` for a bare array. Maps have the shape (inline,
    crossline), and a *row* and a *column* are indices into them. A 2D line is a grid that is one bin wide.

    Args:
        inlines: the inline number of each row, increasing in even steps.
        crosslines: the crossline number of each column, increasing in even steps.
        trace_index: map of each trace's position in the order of storage. It is -1 at a hole, which has no trace.
        live: map that is False at holes and dead traces.
        x: map of eastings, in the survey's own map unit. It is NaN at holes, and 0 if there are no coordinates.
        y: map of northings, in the same way.
        start_ms: two-way time of the first sample in ms.
        dt_ms: sample interval in ms.
        samples: number of samples in a trace.
        unit: unit of the vertical axis, "ms" or "m". If it is "m", every value whose name ends in `_ms` is a depth.

    Example:
        >>> geometry = Geometry.regular((10, 20, 251), dt_ms=4)
        >>> geometry.crop(inlines=(2, 5), time_ms=(400, 800))
        <Geometry (4, 20, 101): inlines 2 to 5, crosslines 0 to 19, 400 to 800 ms every 4 ms>
    """

    inlines: np.ndarray
    crosslines: np.ndarray
    trace_index: np.ndarray
    live: np.ndarray
    x: np.ndarray
    y: np.ndarray
    start_ms: float
    dt_ms: float
    samples: int
    unit: str = "ms"
    _sources: tuple[Path, ...] = field(default=(), kw_only=True)  # the survey's files, which no writer may replace

    @classmethod
    def regular(cls, shape: Sequence[int], *, dt_ms: float, start_ms: float = 0.0) -> "Geometry":
        """Make the geometry of a bare array. Its lines count from 0, all traces are live, and it has no coordinates.

        Args:
            shape: (inline, crossline, time) for a cube, or (trace, time) for a 2D line.
            dt_ms: sample interval in ms.
            start_ms: two-way time of the first sample in ms.
        """
        if len(shape) not in (2, 3) or min(shape) < 1:
            raise InputError(
                f"The shape {tuple(shape)} is not a cube or a line. Give (inline, crossline, time) or (trace, time)."
            )
        if not (_is_finite(dt_ms) and dt_ms > 0 and _is_finite(start_ms)):
            raise InputError(f"dt_ms={dt_ms!r}, start_ms={start_ms!r}: give numbers in ms, with dt_ms above 0.")
        rows, columns, samples = (1, *shape)[-3:]
        index = np.arange(rows * columns).reshape(rows, columns)
        x, y = np.zeros((2, rows, columns))
        return cls(np.arange(rows), np.arange(columns), index, index >= 0, x, y, float(start_ms), float(dt_ms), samples)

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of a map: the numbers of inlines and of crosslines."""
        return len(self.inlines), len(self.crosslines)

    @property
    def times_ms(self) -> np.ndarray:
        """The time of each sample in ms."""
        return self.start_ms + self.dt_ms * np.arange(self.samples)

    @property
    def end_ms(self) -> float:
        """The time of the last sample in ms."""
        return self.start_ms + self.dt_ms * (self.samples - 1)

    @property
    def has_coordinates(self) -> bool:
        """Whether `x` and `y` are real. If several traces all have one position, that position is a placeholder."""
        if self.x.size == 1:
            return bool(np.nan_to_num([self.x, self.y]).all())
        return bool(np.nanmax(self.x) > np.nanmin(self.x) or np.nanmax(self.y) > np.nanmin(self.y))

    def locate(self, inline: ArrayLike, crossline: ArrayLike) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Find the bins that have exactly these line numbers.

        Args:
            inline: inline numbers.
            crossline: crossline numbers, in the same shape.

        Returns:
            The rows, the columns, and whether a live trace is there. Where that is False, ignore the row and column.
        """
        inline, crossline = np.asarray(inline), np.asarray(crossline)
        rows = np.searchsorted(self.inlines, inline).clip(max=len(self.inlines) - 1)
        columns = np.searchsorted(self.crosslines, crossline).clip(max=len(self.crosslines) - 1)
        on_grid = (self.inlines[rows] == inline) & (self.crosslines[columns] == crossline)
        return rows, columns, on_grid & self.live[rows, columns]

    def nearest(self, inline: ArrayLike, crossline: ArrayLike) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Find the bins whose line numbers are nearest to these.

        Args:
            inline: inline numbers, which may fall between the survey's lines.
            crossline: crossline numbers, in the same shape.

        Returns:
            The rows, the columns, and whether a live trace is there. Where that is False, ignore the row and column.
        """
        return self.locate(_snapped(inline, self.inlines), _snapped(crossline, self.crosslines))

    def locate_xy(self, x: ArrayLike, y: ArrayLike) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Find the traces that are nearest to these map coordinates.

        Args:
            x: eastings, in the survey's map unit.
            y: northings, in the same shape.

        Returns:
            The rows, the columns, and whether each point lies in the bin of a live trace.
        """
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
            np.nan_to_num(np.stack([x, y], -1)).clip(-1e15, 1e15)
        )
        rows, columns = np.moveaxis(bins[closest], -1, 0)
        return rows, columns, (distance <= reach) & self.live[rows, columns]

    def crop(self, *, inlines: Range = None, crosslines: Range = None, time_ms: Range = None) -> "Geometry":
        """Return the part of this geometry that lies within these ranges. Both ends of a range are included.

        Args:
            inlines: (first, last) inline number, a single number, or None for all.
            crosslines: (first, last) crossline number, a single number, or None for all.
            time_ms: (first, last) time in ms, a single time, or None for all. `Survey.read` takes the same window.
        """
        return self._slice(*self._ranges_to_slices(inlines, crosslines, time_ms))

    def _ranges_to_slices(
        self, inlines: Range, crosslines: Range, time_ms: Range, prefix: str = ""
    ) -> tuple[slice, slice, slice]:
        """In an error, `prefix` comes before the name of a range."""
        return (
            _to_slice(f"{prefix}inlines", inlines, self.inlines, self),
            _to_slice(f"{prefix}crosslines", crosslines, self.crosslines, self),
            _to_slice(f"{prefix}time_ms", time_ms, self.times_ms.round(6), self),
        )

    def _slice(self, rows: slice, columns: slice, samples: slice) -> "Geometry":
        maps = {name: getattr(self, name)[rows, columns] for name in ("trace_index", "live", "x", "y")}
        maps |= {"inlines": self.inlines[rows], "crosslines": self.crosslines[columns]}
        times_ms = self.times_ms[samples]
        return replace(self, **maps, start_ms=float(times_ms[0]), samples=len(times_ms))

    def __repr__(self) -> str:
        return f"<Geometry {(*self.shape, self.samples)}: {self}>"

    def __str__(self) -> str:
        return (
            f"inlines {_describe(self.inlines)}, crosslines {_describe(self.crosslines)}, "
            f"{self.start_ms:g} to {self.end_ms:g} {self.unit} every {self.dt_ms:g} {self.unit}"
        )


def line_range(numbers: np.ndarray) -> range:
    """Return the coarsest evenly spaced axis that holds all these line numbers."""
    unique = np.unique(numbers).astype(np.int64)
    step = int(np.gcd.reduce(np.diff(unique)))
    return range(int(unique[0]), int(unique[-1]) + 1, max(1, step))


def _is_finite(value: object) -> bool:
    return isinstance(value, Real) and math.isfinite(value)


def _to_slice(name: str, wanted: Range, axis: np.ndarray, geometry: Geometry) -> slice:
    if wanted is None:
        return slice(0, len(axis))
    ends = list(wanted) if isinstance(wanted, Iterable) else [wanted] * 2
    if len(ends) != 2 or not all(isinstance(end, Real) for end in ends):
        raise InputError(f"{name}={wanted}: give the first and last value, such as [{axis[0]:g},{axis[-1]:g}].")
    first, last = np.sort(ends)
    inside = np.flatnonzero((axis >= first) & (axis <= last))
    if len(inside) == 0:
        cause = "falls between two lines or samples of" if axis[0] < first <= last < axis[-1] else "is outside"
        raise InputError(f"{name}={wanted} {cause} the survey, which has {geometry}. Give a range within it.")
    return slice(int(inside[0]), int(inside[-1]) + 1)


def fit_to_grid(values: ArrayLike, geometry: Geometry, source: str, samples: int | None) -> np.ndarray:
    """Check that a user's array fits the geometry. With `samples=None` it is a map. `source` names it in errors.

    On a 2D line, the array may lack the axis of length 1. The result has that axis.
    """
    array = np.asarray(values)
    time_axis = () if samples is None else (samples,)
    shape = (*geometry.shape, *time_axis)
    if array.shape != shape and not (min(geometry.shape) == 1 and array.shape == (max(geometry.shape), *time_axis)):
        axes = "(inline, crossline)" if samples is None else "(inline, crossline, time)"
        raise InputError(
            f"{source} has the shape {array.shape}, but a survey with {geometry} needs {shape}, as {axes}. "
            "Give an array of that shape, or crop the geometry to fit the array."
        )
    return array.reshape(shape)


def require_numbers(array: np.ndarray, source: str) -> np.ndarray:
    if array.dtype.kind not in "biuf":
        raise InputError(f"{source} has the type {array.dtype}. Give real numbers.")
    return array


def _snapped(numbers: ArrayLike, axis: np.ndarray) -> np.ndarray:
    step = axis[1] - axis[0] if len(axis) > 1 else 1
    return axis[0] + step * np.round((np.asarray(numbers) - axis[0]) / step)


def _describe(axis: np.ndarray) -> str:
    if len(axis) == 1:
        return str(axis[0])
    step = axis[1] - axis[0]
    return f"{axis[0]} to {axis[-1]}" + (f" in steps of {step}" if step > 1 else "")


def bin_reach(geometry: Geometry) -> float:
    """The largest distance from a trace at which a point is still in its bin. Zero if no two traces are neighbours."""
    steps = [np.hypot(np.diff(geometry.x, axis=axis), np.diff(geometry.y, axis=axis)) for axis in (0, 1)]
    return BIN_REACH * math.hypot(*(np.nanmedian(step) for step in steps if np.isfinite(step).any()))
