"""Count pairs of grey levels about each bin, and reduce the counts to texture properties.

Grey levels lie along one axis, bin after bin and gather member after member, so that a step in any direction is a
shift along it. A pair of levels has the code `first * levels + second`. Pairs with a missing sample share the code
`levels**2`, which no property reads. Unsigned indices spare Numba its test for counting from the end.
"""

from functools import lru_cache
from typing import NamedTuple

import numba
import numpy as np

from seisdl.kernels.compiling import helper, kernel
from seisdl.kernels.threads import in_threads
from seisdl.kernels.vectors import aligned_zeros

PROPERTY_COUNT = 4
TALLIES = 4  # neighbouring pairs often share a code, and with a single tally each would wait for the one before
SPARE_CODES = 32  # in a tally: room for the missing pairs, which keeps the next tally on a cache line
ONE = np.float32(1)

Step = tuple[int, int, int, int]  # along inline, crossline, gather and time


class Elements(NamedTuple):
    """How elements are cut from cubes that are stacked along their rows."""

    rows_per_cube: int
    half_height: int
    half_width: int
    members: int
    samples: int
    levels: int


class Scratch(NamedTuple):
    """One thread's arrays to work in."""

    grey: np.ndarray  # (sample,)
    pairs: np.ndarray  # (sample,): the codes of one row of bins
    tallies: np.ndarray  # (tally, code)
    totals: np.ndarray  # (place, code): sums of the tallies


def textures(
    cubes: np.ndarray, levels: int, element: tuple[int, ...], amplitude: float | None, directions: np.ndarray
) -> np.ndarray:
    """Energy, contrast, homogeneity and correlation, for the arguments of `GLCM`.

    Each of the `directions` is a step along the cubes' four axes, of one or zero. Along inlines it may be minus one.

    Shape: float32 (cube, inline, crossline, gather, time) -> (cube, inline, crossline, direction, property).
    """
    count, rows, columns, members, samples = cubes.shape
    elements = Elements(rows, element[0] // 2, element[1] // 2, members, samples, levels)
    stacked = cubes.reshape(count * rows, columns, members * samples)
    result = np.empty((count * rows, columns, len(directions), PROPERTY_COUNT), np.float32)
    in_threads(_fill_rows, len(stacked), stacked, amplitude, elements, directions, _weights(levels), result)
    return result.reshape(count, rows, *result.shape[1:])


@lru_cache(maxsize=4)
def _weights(levels: int) -> np.ndarray:
    """The functions of the two levels whose sums the properties need, (6, code)."""
    i, j = np.indices((levels, levels), np.float32).reshape(2, -1) - levels // 2
    weights = aligned_zeros(6, levels**2)
    weights[:] = i, j, i * i, j * j, i * j, 1 / (1 + (i - j) ** 2)
    return weights


def _fill_rows(
    first: int,
    stop: int,
    cube: np.ndarray,
    amplitude: float | None,
    elements: Elements,
    directions: np.ndarray,
    weights: np.ndarray,
    result: np.ndarray,
) -> None:
    origin = max(0, first - elements.half_height)
    reached = cube[origin : stop + elements.half_height]
    height = 2 * elements.half_height + 1
    width = 2 * elements.half_width + 1
    if amplitude is None:
        peaks = np.nan_to_num(np.fmax.reduce(np.abs(reached), -1))
        scratch = _scratch(elements, rows=height, columns=width, totals=2)
        _with_own_scales(first, stop, origin, reached, peaks, elements, directions, weights, scratch, result)
    else:
        rows, columns = reached.shape[:2]
        scratch = _scratch(elements, rows, columns, totals=(height + 1) * (columns + 1))
        _quantise_all(reached.ravel(), np.float32(amplitude), elements.levels, scratch.grey)
        _with_one_scale(first, stop, origin, elements, directions, weights, scratch, result)


def _scratch(elements: Elements, rows: int, columns: int, totals: int) -> Scratch:
    """Allocate the scratch arrays, as uint16 if every code and count fits. That doubles the values in a vector."""
    codes = elements.levels**2
    values = elements.members * elements.samples
    largest_count = (2 * elements.half_height + 1) * (2 * elements.half_width + 1) * values
    dtype = np.uint16 if max(codes, largest_count) < 2**16 else np.uint32
    return Scratch(
        grey=np.empty(rows * columns * values, dtype),
        pairs=np.empty(columns * values, dtype),
        tallies=aligned_zeros(TALLIES, codes + SPARE_CODES, dtype=dtype),
        totals=aligned_zeros(totals, codes, dtype=dtype),
    )


@kernel
def _with_one_scale(
    first: int,
    stop: int,
    origin: int,
    elements: Elements,
    directions: np.ndarray,
    weights: np.ndarray,
    scratch: Scratch,
    result: np.ndarray,
) -> None:
    """Fill a range of rows from grey levels that start at row `origin`, and count each bin's pairs only once.

    The total at a row and column counts all pairs above it and to its left, so four of them give any element's counts.
    Only the rows that an element spans are kept. A total may wrap round, which leaves the differences right.
    """
    grey, pairs, tallies, totals = scratch
    columns = result.shape[1]
    values = elements.members * elements.samples
    kept_rows = len(totals) // (columns + 1)
    for direction in range(len(directions)):
        step = _step(directions, direction)
        counted = 0  # rows. Stale counts in the first row's totals cancel in every element's difference.
        for row in range(first, stop):
            top, bottom = _row_span(row, elements)
            top -= origin
            bottom -= origin + abs(step[0])
            while counted < bottom:
                above = counted % kept_rows * (columns + 1)
                below = (counted + 1) % kept_rows * (columns + 1)
                _code_pairs(grey, counted, columns, step, elements, pairs)
                _clear(tallies)
                for column in range(columns - step[1]):
                    _tally(pairs, column * values, values, tallies)
                    _add_up(tallies, totals, above + column + 1, below + column + 1)
                counted += 1

            above = top % kept_rows * (columns + 1)
            below = bottom % kept_rows * (columns + 1)
            for column in range(columns):
                left = max(0, column - elements.half_width)
                right = min(columns, column + elements.half_width + 1) - step[1]
                corners = (above + left, above + right, below + left, below + right)
                _write_properties(totals, corners, weights, result[row, column, direction])


@kernel
def _with_own_scales(
    first: int,
    stop: int,
    origin: int,
    cube: np.ndarray,
    peaks: np.ndarray,
    elements: Elements,
    directions: np.ndarray,
    weights: np.ndarray,
    scratch: Scratch,
    result: np.ndarray,
) -> None:
    """Fill a range of rows from a `cube` that starts at row `origin`. Each element's pairs are counted afresh."""
    grey, pairs, tallies, totals = scratch
    columns, values = cube.shape[1:]
    for row in range(first, stop):
        top, bottom = _row_span(row, elements)
        height = bottom - top
        top -= origin
        for column in range(columns):
            left = max(0, column - elements.half_width)
            width = min(columns, column + elements.half_width + 1) - left
            peak = np.float32(0)
            for line in range(height):
                for place in range(width):
                    peak = max(peak, peaks[top + line, left + place])
            gain = ONE / peak if peak > 0 else ONE
            for line in range(height):
                amplitudes = cube[top + line, left : left + width].ravel()
                _quantise(amplitudes, gain, ONE, elements.levels, grey[line * width * values :])

            for direction in range(len(directions)):
                step = _step(directions, direction)
                _clear(tallies)
                for line in range(height - abs(step[0])):
                    _code_pairs(grey, line, width, step, elements, pairs)
                    _tally(pairs, 0, (width - step[1]) * values, tallies)
                _add_up(tallies, totals, 0, 1)  # the first total stays zero
                _write_properties(totals, (0, 0, 0, 1), weights, result[row, column, direction])


@helper
def _row_span(row: int, elements: Elements) -> tuple[int, int]:
    """The first row of an element, and the one after its last. It ends at the edges of its own cube."""
    cube_top = row - row % elements.rows_per_cube
    top = max(cube_top, row - elements.half_height)
    bottom = min(cube_top + elements.rows_per_cube, row + elements.half_height + 1)
    return top, bottom


@helper
def _step(directions: np.ndarray, index: int) -> Step:
    return directions[index, 0], directions[index, 1], directions[index, 2], directions[index, 3]


# A sample halfway between two levels must fall as it does in the torch form, so nothing here may be fused or reordered.
@numba.njit(fastmath=False, error_model="numpy")
def _level(value: np.float32, gain: np.float32, amplitude: np.float32, half_range: np.float32) -> np.float32:
    scaled = value * gain / amplitude
    clamped = scaled if np.isnan(scaled) else min(max(scaled, -ONE), ONE)
    return np.rint((clamped + ONE) * half_range)


@helper
def _quantise(values: np.ndarray, gain: np.float32, amplitude: np.float32, levels: int, grey: np.ndarray) -> None:
    half_range = np.float32((levels - 1) / 2)
    missing = np.float32(levels**2)
    for index in range(len(values)):
        level = _level(values[index], gain, amplitude, half_range)
        grey[index] = np.int32(missing if np.isnan(level) else level)


@kernel
def _quantise_all(values: np.ndarray, amplitude: np.float32, levels: int, grey: np.ndarray) -> None:
    _quantise(values, ONE, amplitude, levels, grey)


@helper
def _code_pairs(grey: np.ndarray, row: int, columns: int, step: Step, elements: Elements, pairs: np.ndarray) -> None:
    """The code of every pair whose upper sample is in this row of bins, in the order of their left samples."""
    down, across, gather_step, time_step = step
    values = elements.members * elements.samples
    shift = gather_step * elements.samples + time_step
    levels = np.uint16(elements.levels)  # or the products would be worked out in eight bytes
    missing = np.uint32(elements.levels**2)
    first = np.uintp((row + max(0, -down)) * columns * values)
    second = np.uintp(((row + max(0, down)) * columns + across) * values + shift)
    for index in range(np.uintp((columns - across) * values - shift)):
        pairs[index] = min(np.uint32(grey[first + index] * levels + grey[second + index]), missing)

    # No pair reaches from one member into the next, or from one bin into the next.
    if time_step:
        for member in range(columns * elements.members):
            pairs[np.uintp((member + 1) * elements.samples - 1)] = missing
    if gather_step:
        for column in range(columns):
            for sample in range(elements.samples):
                pairs[np.uintp((column + 1) * values - shift + sample)] = missing


@helper
def _clear(tallies: np.ndarray) -> None:
    for tally in range(TALLIES):
        for code in range(tallies.shape[1]):
            tallies[tally, code] = 0


@helper
def _tally(pairs: np.ndarray, start: int, count: int, tallies: np.ndarray) -> None:
    for turn in range(count // TALLIES):
        for tally in range(TALLIES):
            tallies[tally, pairs[np.uintp(start + turn * TALLIES + tally)]] += 1
    for index in range(count - count % TALLIES, count):
        tallies[0, pairs[start + index]] += 1


@helper
def _add_up(tallies: np.ndarray, totals: np.ndarray, source: int, target: int) -> None:
    """Set the total at `target` to the one at `source` plus all the tallies."""
    for code in range(totals.shape[1]):
        total = totals[source, code]
        for tally in range(TALLIES):
            total += tallies[tally, code]
        totals[target, code] = total


@helper
def _write_properties(
    totals: np.ndarray, corners: tuple[int, int, int, int], weights: np.ndarray, result: np.ndarray
) -> None:
    """The four properties of the counts between the totals at these corners."""
    top_left, top_right, bottom_left, bottom_right = corners
    pairs = si = sj = sii = sjj = sij = closeness = squares = np.float32(0)
    for code in range(totals.shape[1]):
        to_bottom = totals[bottom_right, code] - totals[bottom_left, code]
        to_top = totals[top_right, code] - totals[top_left, code]
        count = np.float32(totals.dtype.type(to_bottom - to_top))
        pairs += count
        si += count * weights[0, code]
        sj += count * weights[1, code]
        sii += count * weights[2, code]
        sjj += count * weights[3, code]
        sij += count * weights[4, code]
        closeness += count * weights[5, code]
        squares += count * count

    total = np.float64(pairs)  # the variances would cancel too much for float32
    first_variance = total * sii - np.float64(si) * si
    second_variance = total * sjj - np.float64(sj) * sj
    covariance = total * sij - np.float64(si) * sj
    spread = np.sqrt(max(first_variance, 0.0) * max(second_variance, 0.0))
    result[0] = squares / total**2 if total else 1.0
    result[1] = (np.float64(sii) + sjj - 2 * sij) / total if total else 0.0
    result[2] = closeness / total if total else 1.0
    result[3] = covariance / spread if spread > 1e-5 * total**2 else 1.0
