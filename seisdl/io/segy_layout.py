"""Byte positions in a SEG-Y file, shared by the reader and the writer. Positions count from 1, as the standard's do."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import segyio

TEXT_BYTES, FILE_HEADER_BYTES, TRACE_HEADER_BYTES = 3200, 3600, 240

# File header
FILE_INTERVAL, FILE_SAMPLES, FORMAT, FOLD, SORTING, UNITS = 3217, 3221, 3225, 3227, 3229, 3255
REVISION, FIXED_LENGTH = 3501, 3503
SAMPLE_BYTES = {1: 4, 2: 4, 3: 2, 5: 4, 6: 8, 8: 1, 9: 8, 10: 4, 11: 2, 12: 8, 16: 1}  # by format code

# Trace header
CDP, TRACE_KIND, COORDINATE_SCALAR, SOURCE_X, SOURCE_Y = 21, 29, 71, 73, 77
DELAY, SAMPLES, INTERVAL, X, Y, INLINE, CROSSLINE, TIME_SCALAR = 109, 115, 117, 181, 185, 189, 193, 215
DEAD = 2  # a TRACE_KIND

_STARTS = sorted({int(start) for start in segyio.TraceField.enums()})
_FIELD_BYTES = {start: end - start for start, end in pairwise([*_STARTS, TRACE_HEADER_BYTES + 1])}
# Indexing a little-endian trace header with this makes it big-endian.
BYTE_SWAP = np.concatenate([np.arange(start - 1, start - 1 + size)[::-1] for start, size in _FIELD_BYTES.items()])


def field(headers: np.ndarray, byte: int, kind: str = "i4") -> np.ndarray:
    """A writable view of one field in big-endian headers, (..., bytes) uint8 -> (...)."""
    return headers[..., byte - 1 : byte - 1 + int(kind[1])].view(">" + kind)[..., 0]


def scaled(values: np.ndarray, scalar: np.ndarray) -> np.ndarray:
    """Apply a SEG-Y scalar: positive multiplies, negative divides, zero means one."""
    size = np.maximum(np.abs(scalar.astype(np.float64)), 1)
    return np.where(scalar < 0, values / size, values * size)


def runs(indices: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Group trace positions, skipping -1, into runs that are contiguous on disk: (first trace, places in `indices`)."""
    places = np.argsort(indices, kind="stable")
    places = places[indices[places] >= 0]
    if len(places):
        for run in np.split(places, np.flatnonzero(np.diff(indices[places]) != 1) + 1):
            yield int(indices[run[0]]), run
