"""Byte positions in a SEG-Y file, shared by the reader and the writer. Positions count from 1, as the standard's do."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import segyio

TEXT_BYTES, FILE_HEADER_BYTES, TRACE_HEADER_BYTES = 3200, 3600, 240

# File header
FILE_INTERVAL, FILE_SAMPLES, FORMAT, FOLD, SORTING, UNITS = 3217, 3221, 3225, 3227, 3229, 3255
REVISION, FIXED_LENGTH, EXTRA_TEXTS = 3501, 3503, 3505
LONG_SAMPLES, LONG_INTERVAL, EXTRA_HEADERS, FIRST_TRACE, TRAILERS = 3269, 3273, 3507, 3521, 3529  # revision 2
SAMPLE_TYPES = {1: "u4", 2: "i4", 3: "i2", 5: "f4", 6: "f8", 8: "i1", 9: "i8", 10: "u4", 11: "u2", 12: "u8", 16: "u1"}
DEPTH_MARK = "Vertical axis: depth in m"  # in the text header

# Trace header
CDP, TRACE_KIND, COORDINATE_SCALAR, SOURCE_X, SOURCE_Y = 21, 29, 71, 73, 77
DELAY, SAMPLES, INTERVAL, X, Y, INLINE, CROSSLINE, TIME_SCALAR = 109, 115, 117, 181, 185, 189, 193, 215
FIELD_RECORD, OFFSET = 9, 37
DEAD = 2  # a TRACE_KIND

_STARTS = sorted({int(start) for start in segyio.TraceField.enums()})
_FIELD_BYTES = {start: end - start for start, end in pairwise([*_STARTS, TRACE_HEADER_BYTES + 1])}
# Indexing a little-endian trace header with this makes it big-endian.
BYTE_SWAP = np.concatenate([np.arange(start - 1, start - 1 + size)[::-1] for start, size in _FIELD_BYTES.items()])


def kind_at(byte: int) -> str:
    """The integer type of the trace header field that starts here: four bytes, unless the standard's has two."""
    return "i2" if _FIELD_BYTES.get(byte) == 2 and byte < X else "i4"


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
