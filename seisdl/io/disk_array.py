"""Scratch arrays that are too large for memory."""

import math
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np

from seisdl.io.bins import Bins


class DiskArray:
    """An array of shape (trace, ...) in a file, zero until written.

    It uses plain reads and writes: a memory map would grow the process, and crash it when the disk is full.
    """

    def __init__(self, path: Path, shape: tuple[int, ...], dtype: type = np.float16) -> None:
        self.path = path
        self.shape = shape
        self.dtype = dtype
        self._trace_bytes = np.dtype(dtype).itemsize * math.prod(shape[1:])
        with path.open("ab") as file:  # never emptied: other processes may be writing to it, or an earlier run may have
            file.truncate(shape[0] * self._trace_bytes)

    def write(self, numbers: np.ndarray, values: np.ndarray) -> None:
        order = np.argsort(numbers)
        in_order: np.ndarray = np.ascontiguousarray(values[order], self.dtype)
        with self.path.open("r+b") as file:
            for offset, run in self._runs(numbers[order]):
                file.seek(offset)
                file.write(in_order[run].data)

    def read(self, numbers: np.ndarray) -> np.ndarray:
        rising, places = np.unique(numbers, return_inverse=True)
        in_order: np.ndarray = np.empty((len(rising), *self.shape[1:]), self.dtype)
        with self.path.open("rb") as file:
            for offset, run in self._runs(rising):
                file.seek(offset)
                file.readinto(in_order[run].data)
        return in_order if np.array_equal(rising, numbers) else in_order[places]

    def _runs(self, rising: np.ndarray) -> Iterator[tuple[int, slice]]:
        """Group increasing trace numbers into runs that are contiguous in the file: (byte offset, slice)."""
        starts = np.flatnonzero(np.diff(rising, prepend=-2) != 1)
        for first, stop in pairwise([*starts.tolist(), len(rising)]):
            yield int(rising[first]) * self._trace_bytes, slice(first, stop)


class DiskMap:
    """An array of shape (inline, crossline, value) in a file that has room for the `live` bins only."""

    def __init__(self, path: Path, live: np.ndarray, values: int) -> None:
        self.path = path
        self._bins = Bins(live)
        self._array = DiskArray(path, (len(self._bins), values), np.float32)

    def write(self, row: int, column: int, values: np.ndarray) -> None:
        numbers = self._bins.numbers[row : row + values.shape[0], column : column + values.shape[1]]
        self._array.write(numbers[numbers >= 0], values[numbers >= 0])

    def read(self) -> np.ndarray:
        """Read the whole array, with NaN at the bins that are not live."""
        return self._bins.as_map(self._array.read(np.arange(len(self._bins))))
