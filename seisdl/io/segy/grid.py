"""Bin the traces by one choice of line numbers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seisdl.io.geometry import line_range
from seisdl.io.segy.headers import TraceHeaders

# Stray line numbers can imply a grid that would not fit in memory.
MAX_BINS_PER_TRACE, ALWAYS_ALLOWED_BINS = 50, 10_000
MOST_BLANK = 0.2  # the share of live traces that may be left out for having no numbers
LEAST_FOLD = 1.2  # a stack with a few repeated traces must not pass for gathers, even if its offset field varies


@dataclass(frozen=True, eq=False)
class Grid:
    """The traces, binned by one choice of line numbers.

    `inline`, `crossline` and `members` have a value for each trace, and `members` tells a gather's traces apart. A
    `stored_inline` of None makes a 2D line. Check `fault` first: the maps of an invalid grid may not fit in memory.
    """

    headers: TraceHeaders
    stored_inline: np.ndarray | None
    crossline: np.ndarray
    members: np.ndarray
    source: str  # where the numbers came from
    bytes: tuple[int, ...] = ()

    @cached_property
    def inline(self) -> np.ndarray:
        return np.ones_like(self.crossline) if self.stored_inline is None else self.stored_inline

    @cached_property
    def defining(self) -> np.ndarray:
        """Marks the traces that define the grid.

        Auxiliary traces, blank headers and far-off dead traces are left out.
        """
        numbers = [each for each in (self.stored_inline, self.crossline) if each is not None]
        live = self.headers.live
        defining = ~self.headers.auxiliary
        all_zero = np.logical_and.reduce([each == 0 for each in numbers])
        stray_zero = np.logical_or.reduce([_stray_zeros(each, defining) for each in numbers])
        blank = ~live & (all_zero | stray_zero)
        if (all_zero & live).sum() < MOST_BLANK * live.sum():
            blank |= all_zero & stray_zero
        if (defining & ~blank).any():
            defining = defining & ~blank
        if (defining & live).any() and (defining & ~live).any() and self._too_large(*self._axes_of(defining)):
            return defining & live
        return defining

    @cached_property
    def axes(self) -> tuple[range, range]:
        return self._axes_of(self.defining)

    @property
    def inlines(self) -> np.ndarray:
        return np.array(self.axes[0])

    @property
    def crosslines(self) -> np.ndarray:
        return np.array(self.axes[1])

    @property
    def size(self) -> str:
        return f"{len(self.axes[0])} x {len(self.axes[1])}"

    @property
    def is_line(self) -> bool:
        return min(map(len, self.axes)) == 1

    @cached_property
    def bins(self) -> np.ndarray:
        """Each trace's place in the flattened (inline, crossline) map, or -1."""
        rows, columns = _places(self.inline, self.axes[0]), _places(self.crossline, self.axes[1])
        on_grid = (rows >= 0) & (columns >= 0) & ~self.headers.auxiliary
        return np.where(on_grid, rows * len(self.axes[1]) + columns, -1)

    @cached_property
    def trace_index(self) -> np.ndarray:
        """The first live trace in each bin, or else the first dead one, or else -1."""
        index = np.full([len(axis) for axis in self.axes], -1)
        on_grid = self.bins >= 0
        for chosen in (on_grid & ~self.headers.live, on_grid & self.headers.live):
            backwards = np.flatnonzero(chosen)[::-1]
            index.reshape(-1)[self.bins[backwards]] = backwards
        return index

    @cached_property
    def filled_bins(self) -> int:
        return int((self.trace_index >= 0).sum())

    @property
    def fill(self) -> float:
        return self.filled_bins / self.trace_index.size

    @cached_property
    def followers(self) -> np.ndarray:
        """The traces that share a bin with the one in `trace_index`."""
        traces = np.flatnonzero(self.defining)
        return traces[self.trace_index.reshape(-1)[self.bins[traces]] != traces]

    @cached_property
    def has_gathers(self) -> bool:
        if self.filled_bins + len(self.followers) < LEAST_FOLD * self.filled_bins:
            return False
        leaders = self.trace_index.reshape(-1)[self.bins[self.followers]]
        return bool((self.members[self.followers] != self.members[leaders]).any())

    @property
    def repeats(self) -> np.ndarray:
        """The live traces of a stack whose bins are already taken."""
        return self.followers[:0] if self.has_gathers else self.followers[self.headers.live[self.followers]]

    def place_of(self, trace: int) -> str:
        if self.stored_inline is None:
            return f"CDP {self.crossline[trace]}"
        return f"inline {self.inline[trace]}, crossline {self.crossline[trace]}"

    @cached_property
    def fault(self) -> str | None:
        """The reason why these cannot be the line numbers, or None if they can."""
        traces = int(self.defining.sum())
        if self._too_large(*self.axes):
            return f"imply a {self.size} grid for only {traces} traces"
        if len(self.repeats) > max(1, (LEAST_FOLD - 1) * self.filled_bins) or (len(self.repeats) and traces < 4):
            return (
                f"put {traces} traces in {self.filled_bins} bins: {self.place_of(self.repeats[0])} is there more than "
                "once. A stack has one trace in each, and those of a gather differ in the field that "
                "data.gather_byte names"
            )
        return None

    def _axes_of(self, traces: np.ndarray) -> tuple[range, range]:
        return line_range(self.inline[traces]), line_range(self.crossline[traces])

    def _too_large(self, inlines: range, crosslines: range) -> bool:
        return len(inlines) * len(crosslines) > max(ALWAYS_ALLOWED_BINS, MAX_BINS_PER_TRACE * len(self.crossline))


def _stray_zeros(numbers: np.ndarray, counted: np.ndarray) -> np.ndarray:
    """The zeros among line numbers that otherwise come nowhere near zero."""
    zero = numbers == 0
    if not zero.any() or not (counted & ~zero).any():
        return np.zeros_like(zero)
    axis = line_range(numbers[counted & ~zero])
    return zero & (0 not in range(axis.start - axis.step, axis.stop + axis.step, axis.step))


def _places(numbers: np.ndarray, axis: range) -> np.ndarray:
    places, remainders = np.divmod(numbers.astype(np.int64) - axis.start, axis.step)
    return np.where((remainders == 0) & (places >= 0) & (places < len(axis)), places, -1)
