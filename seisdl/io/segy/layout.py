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
BYTE_ORDER = 3297  # revision 2
IBM, IEEE = 1, 5  # FORMAT codes
CDP_ENSEMBLES, STACKED = 2, 4  # SORTING codes
METRES, FEET = 1, 2  # UNITS codes
MAX_SAMPLES = 1_000_000

# Trace header
CDP, TRACE_KIND, COORDINATE_SCALAR, SOURCE_X, SOURCE_Y = 21, 29, 71, 73, 77
DELAY, SAMPLES, INTERVAL, X, Y, INLINE, CROSSLINE, TIME_SCALAR = 109, 115, 117, 181, 185, 189, 193, 215
FIELD_RECORD, CHANNEL, OFFSET, RECEIVER_X, RECEIVER_Y, COORDINATE_UNITS, WEIGHT = 9, 13, 37, 81, 85, 89, 169
OTHER_TIMES = (95, 97, 99, 101, 103, 105, 107, 111, 113)  # uphole times, statics, lags, mutes: under TIME_SCALAR too
SEISMIC, DEAD, DUMMY, DEPTH_SEISMIC = 1, 2, 3, 25  # TRACE_KIND codes
AUXILIARY = (*range(4, 11), *range(18, 25))  # time breaks, sweeps, gun signatures, vibrator signals and tables

_STARTS = sorted({int(start) for start in segyio.TraceField.enums()})
_FIELD_BYTES = {start: end - start for start, end in pairwise([*_STARTS, TRACE_HEADER_BYTES + 1])}
# Indexing a little-endian trace header with this makes it big-endian.
BYTE_SWAP = np.concatenate([np.arange(start - 1, start - 1 + size)[::-1] for start, size in _FIELD_BYTES.items()])


# Where a program might keep a number. Before revision 1, the bytes from X on were free.
NUMBER_BYTES = (*(start for start in _STARTS if start < X), *range(X, TRACE_HEADER_BYTES, 4))


def kind_at(byte: int) -> str:
    """The integer type of the trace header field that starts here: four bytes, unless the standard's has two."""
    return "i2" if _FIELD_BYTES.get(byte) == 2 and byte < X else "i4"


def field(headers: np.ndarray, byte: int, kind: str = "i4") -> np.ndarray:
    """A writable view of one field in big-endian headers, (..., bytes) uint8 -> (...)."""
    return headers[..., byte - 1 : byte - 1 + int(kind[1])].view(">" + kind)[..., 0]


def scaled(values: np.ndarray, scalar: np.ndarray) -> np.ndarray:
    """Apply a SEG-Y scalar: positive multiplies, negative divides, zero means one."""
    if scalar.size and scalar.min() == scalar.max():  # as in most files, and much quicker
        common = int(scalar.min())
        return values / -common if common < 0 else values * float(max(common, 1))
    size = np.maximum(np.abs(scalar.astype(np.float64)), 1)
    return np.where(scalar < 0, values / size, values * size)


def unscaled(values: np.ndarray, scalar: int) -> np.ndarray:
    """The whole numbers that `scaled` turns into these values, or the nearest."""
    return np.round(values * -scalar if scalar < 0 else values / max(scalar, 1))


def spread(positions: np.ndarray, most: int) -> np.ndarray:
    """Sample up to `most` of these positions, in order.

    They are drawn at random, since a stride could follow one line.
    """
    if len(positions) <= most:
        return positions
    return positions[np.sort(np.random.default_rng(0).choice(len(positions), most, replace=False))]


def runs(indices: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Group trace positions, skipping -1, into runs that are contiguous on disk: (first trace, places in `indices`)."""
    places = np.argsort(indices, kind="stable")
    places = places[indices[places] >= 0]
    if len(places):
        for run in np.split(places, np.flatnonzero(np.diff(indices[places]) != 1) + 1):
            yield int(indices[run[0]]), run
