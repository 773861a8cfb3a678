"""Read traces from an array, whatever the order of its axes."""

import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from numbers import Real

import numpy as np

from seisdl.errors import InputError
from seisdl.io.arrays.stored import AXES, StoredArray, axes_of
from seisdl.io.geometry import Geometry, line_range
from seisdl.io.segy.amplitudes import NULL, PROBED_TRACES
from seisdl.io.segy.layout import spread
from seisdl.io.segy.unsigned import Unsigned

log = logging.getLogger(__name__)

EVERY = slice(None)
BLOCK_SAMPLES = 1 << 21  # about this much is read at a time
LARGEST_BLOCK = 1 << 25  # in samples. Chunks that are wider than this are read in several parts.
PROBED_SAMPLES = 8  # a trace with a signal in these is live, and the rest of it is not read
MOST_BINS_PER_TRACE = 100
UNITS = {"time": "ms", "depth": "m"}


class ArrayVolume:
    """An array, read as float32 (inline, crossline, gather, time). An axis that it lacks has the length 1.

    A trace's *position* counts the stored bins, with the crossline varying fastest. A sample that is not a number reads
    as `missing`. If `missing` is zero, a trace of zeros is dead.
    """

    def __init__(self, stored: StoredArray, axes: Sequence[str] | None, missing: float) -> None:
        if stored.values.dtype.kind not in "biuf":
            raise InputError(f"{stored.path} has the type {stored.values.dtype}. Give real numbers.")
        self.stored = stored
        self.axes = axes_of(stored, axes)
        self.missing = missing
        self.unsigned: Unsigned | None = None  # set if the samples are seismic whose zero is not stored as 0
        self._places = [AXES.index(axis) for axis in self.axes]
        self._order = tuple(np.argsort(self._places))
        self._new_axes = tuple(EVERY if axis in self.axes else None for axis in AXES)
        self.shape = self._in_our_order(stored.values.shape)
        self._block = self._block_shape()
        self._is_in_grid_order = True

    @property
    def gather(self) -> np.ndarray | None:
        if "gather" not in self.axes:
            return None
        return np.arange(1.0, self.shape[2] + 1) if self.stored.gather is None else self.stored.gather.astype(float)

    def make_geometry(self, dt_ms: float | None, domain: str | None) -> Geometry:
        """Place the traces by the file's line numbers, or count the lines from 0. This finds the dead traces."""
        stored = self.stored
        step, unit = self._vertical_axis(dt_ms, domain)
        inlines, rows = self._lines(stored.inlines, 0)
        crosslines, columns = self._lines(stored.crosslines, 1)

        def on_grid(values: np.ndarray, fill: float) -> np.ndarray:
            grid = np.full((len(inlines), len(crosslines)), fill, values.dtype)
            grid[np.ix_(rows, columns)] = values
            return grid

        positions = np.arange(len(rows) * len(columns)).reshape(self.shape[:2])
        index = on_grid(positions, -1)
        self._is_in_grid_order = np.array_equal(index, positions)
        x, y = (np.zeros(positions.shape) if each is None else each.astype(float) for each in (stored.x, stored.y))
        live = on_grid(self._find_live(), False)
        x, y = on_grid(x, np.nan), on_grid(y, np.nan)
        if live.any():
            index[np.isnan(x) & ~live] = -1
        if np.isnan(x).all():
            x, y = (np.where(index < 0, np.nan, 0.0) for _ in "xy")
        return Geometry(inlines, crosslines, index, live, x, y, stored.start or 0.0, step, self.shape[3], unit)

    def geometry_like(self, other: Geometry) -> Geometry:
        """Place the traces on the bins of another survey, which has the same shape."""
        index = np.arange(other.live.size).reshape(other.shape)
        self._is_in_grid_order = True
        return replace(other, trace_index=index, live=self._find_live().reshape(other.shape))

    def centre(self, geometry: Geometry) -> None:
        """Find the zero of unsigned amplitudes, as for SEG-Y. A trace of that value is then dead in `geometry`."""
        dtype = self.stored.values.dtype
        if dtype.kind != "u" or not geometry.live.any():
            return
        traces = self.read(spread(geometry.trace_index[geometry.live], PROBED_TRACES), EVERY).reshape(-1, self.shape[3])
        traces = traces[np.ptp(traces, axis=1) > 0]
        if len(traces) and (unsigned := Unsigned.of(traces.astype(dtype.newbyteorder("=")))):
            self.unsigned = unsigned
            log.warning("%s: its samples are unsigned. Reading %d as zero amplitude.", self.stored.path, unsigned.zero)
            geometry.live[geometry.live] = self._find_live().ravel()[geometry.trace_index[geometry.live]]

    def read(self, positions: np.ndarray, samples: slice, is_box: bool = False) -> np.ndarray:
        """Read (*positions.shape, gather, time). With `is_box`, the positions fill a rectangle of the grid."""
        if self.unsigned and samples != EVERY:  # a mute is recognised by its length, so whole traces are needed
            return self.read(positions, EVERY, is_box)[..., samples].copy()
        count = len(range(self.shape[3])[samples])
        if is_box and self._is_in_grid_order and positions.size and positions.min() >= 0:
            (top, left), (bottom, right) = (divmod(int(positions.flat[end]), self.shape[1]) for end in (0, -1))
            traces = np.empty((bottom + 1 - top, right + 1 - left, self.shape[2], count), np.float32)
            for rows, columns in self._blocks(range(top, bottom + 1), range(left, right + 1)):
                part = traces[rows.start - top : rows.stop - top, columns.start - left : columns.stop - left]
                self._convert(self._box(rows, columns, samples), part)
        else:
            traces = self._scattered(positions.ravel(), samples, count)
        return traces.reshape(*positions.shape, self.shape[2], count)

    def _scattered(self, positions: np.ndarray, samples: slice, count: int) -> np.ndarray:
        traces = np.full((len(positions), self.shape[2], count), self.missing, np.float32)
        wanted = np.flatnonzero(positions >= 0)
        rows, columns = np.divmod(positions, self.shape[1])
        blocks = (rows // self._block[0] * self.shape[1] + columns // self._block[1])[wanted]
        order = np.argsort(blocks, kind="stable")
        for group in np.split(wanted[order], np.flatnonzero(np.diff(blocks[order])) + 1) if len(wanted) else ():
            down, across = rows[group], columns[group]
            box = self._box(slice(down.min(), down.max() + 1), slice(across.min(), across.max() + 1), samples)
            traces[group] = self._convert(box[down - down.min(), across - across.min()])
        return traces

    def _box(self, rows: slice, columns: slice, samples: slice) -> np.ndarray:
        index = (rows, columns, EVERY, samples)
        return self.stored.values[tuple(index[place] for place in self._places)].transpose(self._order)[self._new_axes]

    def _convert(self, values: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
        out = np.empty(values.shape, np.float32) if out is None else out
        with np.errstate(over="ignore", invalid="ignore"):
            if self.unsigned:
                out[...] = self.unsigned.amplitudes(values.reshape(-1, values.shape[-1])).reshape(values.shape)
            else:
                out[...] = values
        if values.dtype.kind == "f" and not -NULL < out.min() <= out.max() < NULL:
            out[~(np.abs(out) < NULL)] = self.missing
        return out

    def _find_live(self) -> np.ndarray:
        stated = np.ones(self.shape[:2], bool) if self.stored.live is None else self.stored.live.astype(bool)
        if self.missing != 0:
            return stated
        middle = self.shape[3] // 2
        live = np.zeros(self.shape[:2], bool)
        for rows, columns in self._blocks(range(self.shape[0]), range(self.shape[1])):
            for samples in (EVERY,) if self.unsigned else (slice(middle, middle + PROBED_SAMPLES), EVERY):
                if (stated[rows, columns] & ~live[rows, columns]).any():
                    live[rows, columns] = self._convert(self._box(rows, columns, samples)).any(axis=(2, 3))
        return live & stated

    def _blocks(self, rows: range, columns: range) -> Iterator[tuple[slice, ...]]:
        """Split a rectangle of bins at the edges of the blocks."""
        cuts = [
            [
                slice(max(first, lines.start), min(first + size, lines.stop))
                for first in range(lines.start - lines.start % size, lines.stop, size)
            ]
            for lines, size in zip((rows, columns), self._block, strict=True)
        ]
        return product(*cuts)

    def _block_shape(self) -> list[int]:
        """The bins that are read together: whole chunks, joined first along the axis that is stored closer together."""
        block = list(self._in_our_order(self.stored.chunks)[:2]) if self.stored.chunks else [1, 1]
        fastest_first = self._places if getattr(self.stored.values, "is_fortran", False) else self._places[::-1]
        for axis in (place for place in fastest_first if place < 2):
            times = max(1, BLOCK_SAMPLES // math.prod([*block, *self.shape[2:]]))
            block[axis] = min(self.shape[axis], block[axis] * times)
        while math.prod([*block, *self.shape[2:]]) > LARGEST_BLOCK and max(block) > 1:
            block[block.index(max(block))] = (max(block) + 1) // 2
        return block

    def _in_our_order(self, sizes: Sequence[int]) -> tuple[int, ...]:
        return tuple(sizes[self.axes.index(axis)] if axis in self.axes else 1 for axis in AXES)

    def _vertical_axis(self, dt_ms: float | None, domain: str | None) -> tuple[float, str]:
        stored = self.stored
        step = stored.step if dt_ms is None else dt_ms
        if step is None:
            raise InputError(
                f"{stored.path} does not state its sample interval. Add data.dt_ms=<the interval in ms>, or dt_ms= in "
                "Python."
            )
        if isinstance(step, bool) or not isinstance(step, Real) or not 0 < float(step) < math.inf:
            raise InputError(f"data.dt_ms={step}: give the sample interval of {stored.path} in ms, above 0.")
        if stored.format == "zgy" and stored.unit is None and domain is None:
            message = "%s does not state its vertical unit. Reading it as ms. If it is depth, add data.domain=depth."
            log.warning(message, stored.path)
        return float(step), UNITS[domain] if domain else stored.unit or "ms"

    def _lines(self, numbers: np.ndarray | None, axis: int) -> tuple[np.ndarray, np.ndarray]:
        """The evenly spaced line numbers of the grid, and the place of each stored line among them."""
        numbers = np.arange(self.shape[axis]) if numbers is None else numbers
        is_whole = numbers.dtype.kind in "iuf" and (np.abs(numbers) < 2**31).all() and (numbers % 1 == 0).all()
        lines = line_range(numbers) if is_whole and len(np.unique(numbers)) == self.shape[axis] else range(0)
        if not 0 < len(lines) <= MOST_BINS_PER_TRACE * len(numbers):
            raise InputError(
                f"{self.stored.path}: its {AXES[axis]} numbers are not distinct whole numbers on a regular grid. "
                "Correct them, or save the array without them."
            )
        return np.array(lines), (numbers.astype(np.int64) - lines.start) // lines.step
