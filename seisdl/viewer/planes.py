"""Read the part of a volume that is on the screen: an inline, a crossline or a time slice."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from seisdl.io import Survey
from seisdl.io.geometry import Geometry

INLINE, CROSSLINE, TIME = 0, 1, 2
SCREEN_AXES = {INLINE: (CROSSLINE, TIME), CROSSLINE: (INLINE, TIME), TIME: (CROSSLINE, INLINE)}  # x and y
# The most cells along each side of a picture. A larger plane is subsampled, and read again after a zoom.
MOST_ON_SECTION = 1600
MOST_ON_SLICE = 700
SLAB_SAMPLES = 8  # cached above and below a time slice, since each slice has to read every trace
VALUES_AT_ONCE = 1 << 21
SAMPLED_TRACES = 200

Progress = Callable[[float], None]
Span = tuple[float, float]


class Place(NamedTuple):
    axis: int
    number: float  # the line number, or the time of a slice

    @property
    def is_section(self) -> bool:
        return self.axis != TIME


@dataclass(frozen=True, eq=False)
class Plane:
    """(y, x) values, NaN where there is no trace, at the line numbers or times `x` and `y`."""

    values: np.ndarray
    x: np.ndarray
    y: np.ndarray
    x_step: float
    y_step: float


def numbers_along(geometry: Geometry, axis: int) -> np.ndarray:
    return (geometry.inlines, geometry.crosslines, geometry.times_ms)[axis]


def step_along(geometry: Geometry, axis: int) -> float:
    numbers = numbers_along(geometry, axis)
    return float(numbers[1] - numbers[0]) if len(numbers) > 1 else 1.0


def span_along(geometry: Geometry, axis: int) -> Span:
    """The extent of an axis, between the outer edges of its first and last cells."""
    numbers = numbers_along(geometry, axis)
    return numbers[0] - step_along(geometry, axis) / 2, numbers[-1] + step_along(geometry, axis) / 2


def index_at(geometry: Geometry, axis: int, number: float) -> int | None:
    """The index of the cell that holds this line number or time, or None outside the survey."""
    numbers = numbers_along(geometry, axis)
    index = round((number - float(numbers[0])) / step_along(geometry, axis))
    return index if 0 <= index < len(numbers) else None


def nearest_index(geometry: Geometry, axis: int, number: float) -> int:
    return int(np.abs(numbers_along(geometry, axis) - number).argmin())


def bins_of_line(geometry: Geometry, axis: int, index: int) -> tuple[np.ndarray, np.ndarray]:
    """The rows and columns along an inline or a crossline."""
    along = np.arange(geometry.shape[1 - axis])
    fixed = np.full_like(along, index)
    return (fixed, along) if axis == INLINE else (along, fixed)


def stops_along(geometry: Geometry, axis: int) -> np.ndarray:
    """The indices that the user can step to. On a sparse grid, lines that hold only isolated traces are skipped."""
    if axis == TIME:
        return np.arange(geometry.samples)
    live = geometry.live if axis == INLINE else geometry.live.T
    has_neighbours = (live[:, 1:] & live[:, :-1]).any(axis=1)
    return np.flatnonzero(has_neighbours if has_neighbours.any() else live.any(axis=1))


def is_thinned(geometry: Geometry, place: Place) -> bool:
    most = MOST_ON_SECTION if place.is_section else MOST_ON_SLICE
    return any(len(numbers_along(geometry, axis)) > most for axis in SCREEN_AXES[place.axis])


def sampled_traces(survey: Survey) -> np.ndarray:
    """Read a random sample of live traces, from which the colour scale is set."""
    bins = np.flatnonzero(survey.geometry.live)
    chosen = np.sort(np.random.default_rng(0).choice(bins, min(len(bins), SAMPLED_TRACES), replace=False))
    rows, columns = np.unravel_index(chosen, survey.geometry.shape)
    return read_traces(survey, rows, columns)


def read_traces(
    survey: Survey,
    rows: np.ndarray,
    columns: np.ndarray,
    samples: slice = slice(None),
    progress: Progress = lambda share: None,
) -> np.ndarray:
    """Read a (trace, time) array in chunks, so that memory holds little more than the chosen `samples`."""
    members = 1 if survey.gather is None else len(survey.gather)
    count = max(1, VALUES_AT_ONCE // (members * survey.geometry.samples))
    traces = np.empty((len(rows), len(survey.geometry.times_ms[samples])), np.float32)
    for first in range(0, len(rows), count):
        progress(first / len(rows))
        part = slice(first, first + count)
        traces[part] = survey.read(rows[part], columns[part])[:, samples]
    return traces


class PlaneReader:
    """Reads planes of one volume. They are located by line number and time, so volumes on other grids line up."""

    def __init__(self, survey: Survey) -> None:
        self.survey = survey
        self._slab = np.empty((0, 0, 0), np.float32)
        self._slab_bins = (slice(0), slice(0))
        self._slab_samples = range(0)

    def read(self, place: Place, x_span: Span, y_span: Span, progress: Progress) -> Plane | None:
        """Read the plane at `place`, or return None if the volume does not reach it."""
        geometry = self.survey.geometry
        index = index_at(geometry, place.axis, place.number)
        if index is None or (place.is_section and numbers_along(geometry, place.axis)[index] != place.number):
            return None
        x_axis, y_axis = SCREEN_AXES[place.axis]
        most = MOST_ON_SECTION if place.is_section else MOST_ON_SLICE
        x_shown = _shown(numbers_along(geometry, x_axis), x_span, most)
        y_shown = _shown(numbers_along(geometry, y_axis), y_span, most)
        if place.is_section:
            rows, columns = (bins[x_shown] for bins in bins_of_line(geometry, place.axis, index))
            traces = read_traces(self.survey, rows, columns, y_shown, progress)
            values = np.where(geometry.live[rows, columns], traces.T, np.nan)
        else:
            values = np.where(geometry.live[y_shown, x_shown], self._slice(index, y_shown, x_shown, progress), np.nan)
        return Plane(
            np.ascontiguousarray(values, np.float32),
            x=numbers_along(geometry, x_axis)[x_shown],
            y=numbers_along(geometry, y_axis)[y_shown],
            x_step=step_along(geometry, x_axis) * x_shown.step,
            y_step=step_along(geometry, y_axis) * y_shown.step,
        )

    def _slice(self, sample: int, rows: slice, columns: slice, progress: Progress) -> np.ndarray:
        if (rows, columns) != self._slab_bins or sample not in self._slab_samples:
            shape = self.survey.geometry.shape
            bins = np.meshgrid(np.arange(shape[0])[rows], np.arange(shape[1])[columns], indexing="ij")
            samples = slice(max(0, sample - SLAB_SAMPLES), sample + SLAB_SAMPLES + 1)
            traces = read_traces(self.survey, bins[0].ravel(), bins[1].ravel(), samples, progress)
            self._slab = traces.reshape(*bins[0].shape, -1)
            self._slab_bins = (rows, columns)
            self._slab_samples = range(samples.start, samples.stop)
        return self._slab[..., sample - self._slab_samples.start]


def _shown(numbers: np.ndarray, span: Span, most: int) -> slice:
    """The indices to show: all of a short axis, or an even subsample of a long axis within `span`."""
    if len(numbers) <= most:
        return slice(0, len(numbers), 1)
    first = max(0, int(np.searchsorted(numbers, min(span))) - 1)
    stop = min(len(numbers), int(np.searchsorted(numbers, max(span))) + 1)
    return slice(first, stop, math.ceil((stop - first) / most))
