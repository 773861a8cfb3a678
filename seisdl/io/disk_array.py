"""Scratch arrays that are too large for memory."""

import math
from pathlib import Path

import numpy as np


class DiskArray:
    """An array of shape (inline, crossline, ...) in a file, zero until written.

    It uses plain reads and writes: a memory map would grow the process, and crash it when the disk is full.
    """

    def __init__(self, path: Path, shape: tuple[int, ...], dtype: type = np.float16) -> None:
        self.path, self.shape, self.dtype = path, shape, dtype
        self._bin_bytes = np.dtype(dtype).itemsize * math.prod(shape[2:])
        with path.open("ab") as file:  # never emptied: other processes may be writing to it, or an earlier run may have
            file.truncate(shape[0] * shape[1] * self._bin_bytes)

    def write(self, row: int, column: int, values: np.ndarray) -> None:
        with self.path.open("r+b") as file:
            for index, line in enumerate(values, row):
                file.seek((index * self.shape[1] + column) * self._bin_bytes)
                file.write(np.ascontiguousarray(line, self.dtype).data)

    def read(self, rows: slice = slice(None), columns: slice = slice(None)) -> np.ndarray:
        down, across = range(self.shape[0])[rows], range(self.shape[1])[columns]
        values: np.ndarray = np.empty((len(down), len(across), *self.shape[2:]), self.dtype)
        with self.path.open("rb") as file:
            for index, line in zip(down, values, strict=True):
                file.seek((index * self.shape[1] + across.start) * self._bin_bytes)
                file.readinto(line.data)
        return values
