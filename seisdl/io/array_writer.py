"""Write a volume as a NumPy file, tile by tile and in any order."""

import math
from collections.abc import Iterator, Sequence
from io import BytesIO
from itertools import product
from pathlib import Path

import numpy as np

from seisdl.io.geometry import Geometry
from seisdl.io.outputs import reserve
from seisdl.io.segy.layout import runs
from seisdl.io.segy.reader import BLOCK_SAMPLES

SAMPLE = np.dtype("<f4")
INLINE, CROSSLINE, VERTICAL = USUAL_AXES = (0, 1, 2)

Box = tuple[slice, ...]


class TraceFile:
    """A flat file of traces, in which several processes may write different tiles.

    It has room for the bins of the map `stored`, inline by inline, after the `header`. It uses plain reads and writes:
    a memory map would grow the process, and crash it when the disk is full.
    """

    def __init__(self, path: Path, geometry: Geometry, stored: np.ndarray, header: bytes = b"") -> None:
        self.path = path
        self.geometry = geometry
        self._numbers = np.where(geometry.trace_index >= 0, stored.cumsum().reshape(stored.shape) - 1, -1)
        self._start = len(header)
        self._trace_bytes = SAMPLE.itemsize * geometry.samples
        _create(path, header, int(stored.sum()) * self._trace_bytes)

    def write(self, row: int, column: int, traces: np.ndarray) -> None:
        """Store (inline, crossline, time) traces whose first bin is at (row, column). Holes are skipped."""
        numbers = self._numbers[row : row + traces.shape[0], column : column + traces.shape[1]].ravel()
        flat = np.asarray(traces, SAMPLE).reshape(len(numbers), self.geometry.samples)
        with self.path.open("r+b") as file:
            for first, places in runs(numbers):
                file.seek(self._start + first * self._trace_bytes)
                file.write(flat[places].data)

    def read(self, rows: np.ndarray | slice, columns: np.ndarray | slice, fill: float = 0) -> np.ndarray:
        """Read traces, indexed like `cube[rows, columns]`. Holes read as `fill`."""
        numbers = self._numbers[rows, columns]
        traces = np.full((numbers.size, self.geometry.samples), fill, SAMPLE)
        with self.path.open("rb") as file:
            for first, places in runs(numbers.ravel()):
                file.seek(self._start + first * self._trace_bytes)
                stored = np.frombuffer(file.read(len(places) * self._trace_bytes), SAMPLE)
                traces[places] = stored.reshape(len(places), -1)
        return traces.reshape(*numbers.shape, self.geometry.samples)


class ArrayWriter:
    """The base of the writers of arrays. Tiles go to a flat file, and `finish` makes the array `target` from it.

    `axes` lists the array's axes by their places in (inline, crossline, time). A 2D line may leave out its axis of
    length 1. `fill` is the value at holes.
    """

    def __init__(self, target: Path, traces: TraceFile, axes: Sequence[int], fill: float) -> None:
        self.target = target
        self.path = traces.path
        self.geometry = traces.geometry
        self._traces = traces
        self._axes = tuple(axes)
        self._fill = fill

    def write(self, row: int, column: int, traces: np.ndarray) -> None:
        self._traces.write(row, column, traces)

    def read(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return self._traces.read(rows, columns)

    def _rectangles(self, rows: int, columns: int) -> Iterator[tuple[slice, slice]]:
        """Cover the grid with rectangles of this many rows and columns."""
        height, width = self.geometry.shape
        for row, column in product(range(0, height, rows), range(0, width, columns)):
            yield slice(row, min(row + rows, height)), slice(column, min(column + columns, width))

    def _block(self, rows: slice, columns: slice) -> tuple[Box, np.ndarray]:
        """The place of a rectangle's traces in the array, and their samples in the array's order of axes."""
        spans = (rows, columns, slice(0, self.geometry.samples))
        left_out = [axis for axis in USUAL_AXES if axis not in self._axes]
        traces = self._traces.read(rows, columns, self._fill).transpose(*left_out, *self._axes)
        return tuple(spans[axis] for axis in self._axes), traces.reshape(traces.shape[len(left_out) :])


class NpyWriter(ArrayWriter):
    """A new `.npy` file of float32. With its axes in the usual order, tiles go straight to it, not to `scratch`."""

    def __init__(self, target: Path, scratch: Path, geometry: Geometry, axes: Sequence[int], fill: float) -> None:
        self._shape = stored_shape(geometry, axes)
        header = BytesIO()
        np.lib.format.write_array_header_1_0(
            header, {"descr": SAMPLE.str, "fortran_order": False, "shape": self._shape}
        )
        self._start = header.tell()
        if list(axes) == sorted(axes):
            traces = TraceFile(target, geometry, np.ones(geometry.shape, bool), header.getvalue())
        else:
            traces = TraceFile(scratch, geometry, geometry.trace_index >= 0)
            _create(target, header.getvalue(), SAMPLE.itemsize * math.prod(self._shape))
        super().__init__(target, traces, axes, fill)

    def finish(self) -> None:
        """Copy the traces from the scratch file, if there is one, and fill the holes."""
        with self.target.open("r+b") as file:
            for rectangle in self._rectangles(*self._rectangle_size()):
                is_hole = self.geometry.trace_index[rectangle] < 0
                needs_traces = self.path != self.target and not is_hole.all()
                if needs_traces or (self._fill != 0 and is_hole.any()):
                    for first, samples in _contiguous_parts(*self._block(*rectangle), self._shape):
                        file.seek(self._start + first * SAMPLE.itemsize)
                        file.write(samples.data)

    def _rectangle_size(self) -> tuple[int, int]:
        """Rectangles are long on the map axis that comes later in the array, so that there are few writes."""
        later = [axis for axis in self._axes if axis != VERTICAL][-1]
        traces = max(1, BLOCK_SAMPLES // self.geometry.samples)
        length = min(traces, self.geometry.shape[later])
        return (traces // length, length) if later == CROSSLINE else (length, traces // length)


def stored_shape(geometry: Geometry, axes: Sequence[int]) -> tuple[int, ...]:
    return tuple((*geometry.shape, geometry.samples)[axis] for axis in axes)


def _create(path: Path, header: bytes, data_bytes: int) -> None:
    path.touch()  # never emptied: other processes may be writing to it, or an earlier run may have
    with path.open("r+b") as file:
        file.write(header)
        reserve(file, len(header) + data_bytes)


def _contiguous_parts(box: Box, values: np.ndarray, shape: tuple[int, ...]) -> Iterator[tuple[int, np.ndarray]]:
    """Split the `values` of a `box` into parts that are contiguous in a C-ordered array: (flat index, samples)."""
    values = np.ascontiguousarray(values)
    last_cut = max((axis for axis, size in enumerate(shape) if values.shape[axis] < size), default=0)
    strides = [math.prod(shape[axis + 1 :]) for axis in range(len(shape))]
    corner = sum(span.start * stride for span, stride in zip(box, strides, strict=True))
    for index in np.ndindex(values.shape[:last_cut]):
        yield corner + sum(step * stride for step, stride in zip(index, strides, strict=False)), values[index]
