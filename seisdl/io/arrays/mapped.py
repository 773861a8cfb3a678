"""Map an uncompressed array into memory, and release the pages that were read."""

import math
import threading
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from seisdl.errors import InputError

MOST_MAPPED_BYTES = 128 << 20  # for all files of a process together
MOST_MAPS = 64  # each map holds a file descriptor
READ_AROUND_BYTES = 64 << 10  # the system maps about this much around each page that is read

_touched_bytes: "WeakKeyDictionary[MappedArray, int]" = WeakKeyDictionary()
_lock = threading.Lock()


class MappedArray:
    """An array at `offset` bytes in a file. Indexing with slices gives a view, which the caller copies.

    Pages of a memory map count as the process's memory while it is open. So all maps are closed whenever much has been
    read. A pickled copy holds no samples.
    """

    def __init__(self, path: Path, shape: tuple[int, ...], dtype: np.dtype, offset: int, is_fortran: bool) -> None:
        self.path = path.absolute()
        self.shape = shape
        self.dtype = dtype
        self.offset = offset
        self.is_fortran = is_fortran
        self.nbytes = math.prod(shape) * dtype.itemsize
        self._map: np.ndarray | None = None

    def __getitem__(self, index: tuple[slice, ...]) -> np.ndarray:
        with _lock:
            if sum(_touched_bytes.values()) > MOST_MAPPED_BYTES or len(_touched_bytes) > MOST_MAPS:
                for array in _touched_bytes:
                    array._map = None
                _touched_bytes.clear()
            if self._map is None:
                self._map = self._open()
            view = self._map[index]
            _touched_bytes[self] = min(self.nbytes, _touched_bytes.get(self, 0) + _mapped_bytes(view))
        return view

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_map": None}

    def _open(self) -> np.ndarray:
        try:
            mapped = np.memmap(self.path, self.dtype, "r", self.offset, self.shape, "F" if self.is_fortran else "C")
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", "it has become shorter since it was opened")
            raise InputError(f"{self.path}: {cause}. Make sure that the file stays as it is.") from error
        return np.asarray(mapped)


def _mapped_bytes(view: np.ndarray) -> int:
    """Estimate how much of the file is mapped when this view is read."""
    size = READ_AROUND_BYTES
    for stride, length in sorted(zip(view.strides, view.shape, strict=True)):
        size += (length - 1) * min(stride, size)
    return size
