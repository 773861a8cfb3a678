"""Number the chosen bins of a grid, so that arrays need one value for each trace, however sparse the grid is."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

LONGEST_GAP = 16  # in bins. A line of traces is cut where it has a longer one.


@dataclass(frozen=True, eq=False)
class Lines:
    """The traces as lines along one axis."""

    order: np.ndarray  # the traces' numbers, line after line
    following: np.ndarray  # for each trace, the next on its line; itself at the line's end
    distance: np.ndarray  # to that one, in bins

    def steps(self, values: np.ndarray) -> np.ndarray:
        """How much the values rise from each trace to the following one."""
        return values[self.following] - values

    @property
    def bounds(self) -> np.ndarray:
        """Where in `order` each line starts, and where the last one ends."""
        return np.append(0, np.flatnonzero(self.distance[self.order] == 0) + 1)

    def strips(self, traces: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield strips of whole lines with about this many `traces`: (trace numbers, bounds of the lines)."""
        bounds = self.bounds
        first = 0
        while first < len(bounds) - 1:
            fitting = np.searchsorted(bounds, bounds[first] + traces, side="right") - 1
            stop = max(first + 1, int(fitting))
            yield self.order[bounds[first] : bounds[stop]], bounds[first : stop + 1] - bounds[first]
            first = stop


class Bins:
    """The bins where an (inline, crossline) `mask` is set, numbered inline by inline."""

    def __init__(self, mask: np.ndarray) -> None:
        self.shape: tuple[int, int] = mask.shape
        self.rows, self.columns = np.nonzero(mask)
        self.numbers = np.full(mask.shape, -1, np.int32)
        self.numbers[self.rows, self.columns] = np.arange(len(self.rows))

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def places(self) -> np.ndarray:
        """The (trace, 2) row and column of each bin."""
        return np.stack([self.rows, self.columns], axis=1)

    def take(self, grid: np.ndarray) -> np.ndarray:
        """Take the values at these bins: (..., inline, crossline) -> (..., trace)."""
        return grid[..., self.rows, self.columns]

    def as_map(self, values: np.ndarray, elsewhere: float = np.nan) -> np.ndarray:
        """Put values on the grid: (trace, ...) -> (inline, crossline, ...)."""
        grid = np.full((*self.shape, *values.shape[1:]), elsewhere, values.dtype)
        grid[self.rows, self.columns] = values
        return grid

    def within(self, rows: slice, columns: slice) -> np.ndarray:
        """Return the numbers of the bins in a rectangle, in increasing order."""
        numbers = self.numbers[rows, columns]
        return numbers[numbers >= 0]

    @cached_property
    def neighbours(self) -> np.ndarray:
        """The numbers of the adjacent bins, or -1: (axis, 2, trace), for the one before and the one after."""
        framed = np.pad(self.numbers, 1, constant_values=-1)
        rows = self.rows + 1
        columns = self.columns + 1
        along_rows = [framed[rows - 1, columns], framed[rows + 1, columns]]
        along_columns = [framed[rows, columns - 1], framed[rows, columns + 1]]
        return np.array([along_rows, along_columns])

    @cached_property
    def lines(self) -> tuple[Lines, Lines]:
        """The traces as lines, along each of the grid's two axes."""
        return _lines(self.columns, self.rows), _lines(self.rows, self.columns)

    @cached_property
    def is_in_area(self) -> np.ndarray:
        """Whether each bin is a corner of a square of four bins, and not only part of a thin line."""
        is_corner = np.zeros(len(self), bool)
        for in_next_row in self.neighbours[0]:
            for in_next_column in self.neighbours[1]:
                is_corner |= (in_next_row >= 0) & (in_next_column >= 0) & (in_next_column[in_next_row] >= 0)
        return is_corner

    def local_mean(self, values: np.ndarray, reach: int) -> np.ndarray:
        """The mean of (..., trace) values over the traces within `reach` bins, along one axis and then the other."""
        for lines, line, along in zip(self.lines, (self.columns, self.rows), (self.rows, self.columns), strict=True):
            keys = (line * (max(self.shape) + reach) + along)[lines.order]
            first = np.searchsorted(keys, keys - reach)
            stop = np.searchsorted(keys, keys + reach, side="right")
            totals = np.insert(values[..., lines.order], 0, 0, axis=-1).cumsum(axis=-1, dtype=np.float64)
            values = np.empty(values.shape, np.float32)
            values[..., lines.order] = (totals[..., stop] - totals[..., first]) / (stop - first)
        return values


def _lines(line: np.ndarray, along: np.ndarray) -> Lines:
    order = np.lexsort((along, line))
    here = order[:-1]
    there = order[1:]
    is_joined = (line[here] == line[there]) & (along[there] - along[here] <= LONGEST_GAP + 1)
    following = np.arange(len(line))
    following[here[is_joined]] = there[is_joined]
    return Lines(order, following, along[following] - along)
