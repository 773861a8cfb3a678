"""The magnitudes of images under Gabor filters, as one pass down the columns and one along the rows.

A filter is `envelope * (wave - offset)`. Both `envelope * wave` and `envelope` are a column times a row, so a
template of n x n samples takes 8 n products for each result, and not 2 n^2.
"""

import math

import numpy as np

from seisdl.kernels.compiling import kernel
from seisdl.kernels.threads import in_threads
from seisdl.kernels.vectors import LANES, aligned_zeros, filled, load, sqrt, store

REAL, IMAGINARY, ENVELOPE = range(3)


def gabor_magnitudes(
    images: np.ndarray, down: np.ndarray, along: np.ndarray, offsets: np.ndarray, stride: int
) -> np.ndarray:
    """Correlate with each filter, at every `stride`-th row, with zeros beyond the edges.

    `down` and `along` are the factors, (filter, tap, 3): the real and imaginary parts of `envelope * wave`, and the
    `envelope`. `offsets` is (filter, 2), with real and imaginary parts.

    Shape: float32 (image, row, column) -> (image, filter, ceil(row / stride), column).
    """
    count, rows, columns = images.shape
    kept_rows = math.ceil(rows / stride)
    magnitudes = np.empty((count, len(down), kept_rows, columns), np.float32)
    in_threads(_fill_share, count * kept_rows, images, down, along, offsets, stride, magnitudes)
    return magnitudes


def _fill_share(
    first: int,
    stop: int,
    images: np.ndarray,
    down: np.ndarray,
    along: np.ndarray,
    offsets: np.ndarray,
    stride: int,
    magnitudes: np.ndarray,
) -> None:
    rows, columns = images.shape[1:]
    width = _whole_vectors(columns)
    margin = _whole_vectors(along.shape[1] // 2)
    image = aligned_zeros(rows, width + LANES)  # rows a power of two apart would compete for the same cache lines
    lines = aligned_zeros(3, margin + width + margin)
    finished = aligned_zeros(width)
    _fill(first, stop, images, down, along, offsets, stride, magnitudes, image, lines, finished)


def _whole_vectors(count: int) -> int:
    return math.ceil(count / LANES) * LANES


@kernel
def _fill(
    first: int,
    stop: int,
    images: np.ndarray,
    down: np.ndarray,
    along: np.ndarray,
    offsets: np.ndarray,
    stride: int,
    magnitudes: np.ndarray,
    image: np.ndarray,
    lines: np.ndarray,
    finished: np.ndarray,
) -> None:
    """Fill `magnitudes` for a range of the (image, kept row) pairs. The last three arguments are scratch arrays."""
    rows, columns = images.shape[1:]
    filters, taps = down.shape[:2]
    margin = (lines.shape[1] - len(finished)) // 2
    for pair in range(first, stop):
        number, kept_row = divmod(pair, magnitudes.shape[2])
        if kept_row == 0 or pair == first:
            for row in range(rows):
                for column in range(columns):
                    image[row, column] = images[number, row, column]

        top = kept_row * stride - taps // 2
        for which in range(filters):
            for column in range(0, columns, LANES):
                real = imaginary = blurred = filled(0)
                for tap in range(max(0, -top), min(taps, rows - top)):
                    values = load(image, (top + tap, column))
                    real += values * filled(down[which, tap, REAL])
                    imaginary += values * filled(down[which, tap, IMAGINARY])
                    blurred += values * filled(down[which, tap, ENVELOPE])
                store(lines, (REAL, margin + column), real)
                store(lines, (IMAGINARY, margin + column), imaginary)
                store(lines, (ENVELOPE, margin + column), blurred)

            for column in range(0, columns, LANES):
                # Five sums, so that none waits for the one before.
                real_cosine = real_sine = imaginary_cosine = imaginary_sine = blurred = filled(0)
                for tap in range(taps):
                    place = margin + column + tap - taps // 2
                    real = load(lines, (REAL, place))
                    imaginary = load(lines, (IMAGINARY, place))
                    cosine = filled(along[which, tap, REAL])
                    sine = filled(along[which, tap, IMAGINARY])
                    real_cosine += real * cosine
                    real_sine += real * sine
                    imaginary_cosine += imaginary * cosine
                    imaginary_sine += imaginary * sine
                    blurred += load(lines, (ENVELOPE, place)) * filled(along[which, tap, ENVELOPE])
                real = real_cosine - imaginary_sine - blurred * filled(offsets[which, REAL])
                imaginary = real_sine + imaginary_cosine - blurred * filled(offsets[which, IMAGINARY])
                store(finished, (column,), sqrt(real * real + imaginary * imaginary))

            for column in range(columns):
                magnitudes[number, which, kept_row, column] = finished[column]
