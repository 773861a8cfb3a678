"""The products of `seisdl.transforms.plane_waves` that follow a slope, one section at a time.

Sections are (section, trace, time) and `live` is (section, trace). The results are added to `products`, which is
(2, section, trace, block). Loops run through a section's samples as one long row, which vectorises well; the ends of
each trace, where such a loop has mixed two traces, are then set to zero.
"""

import numpy as np

from seisdl.kernels.compiling import helper, kernel


@kernel
def steered_products(
    first: int,
    stop: int,
    sections: np.ndarray,
    live: np.ndarray,
    slopes: np.ndarray,
    products: np.ndarray,
    step: int,
    smoothings: int,
) -> None:
    """The compiled form of `seisdl.transforms.plane_waves.steered_products`, for a range of the sections."""
    traces, samples = sections.shape[1:]
    between = np.zeros((traces - 1, samples), sections.dtype)
    stack = np.zeros((traces - 1, samples), sections.dtype)
    on_traces = np.zeros((traces, samples), sections.dtype)
    padded_along = np.zeros((traces + 1, samples), sections.dtype)
    padded_misfit = np.zeros((traces + 1, samples), sections.dtype)
    along = padded_along[1:-1]
    misfit = padded_misfit[1:-1]
    for index in range(first, stop):
        _align_pairs(sections[index], live[index], slopes[index], between, stack, misfit)
        _half_derivative(stack, along)
        for _ in range(smoothings):
            for padded in (padded_along, padded_misfit):
                _combine_neighbours(padded, slopes[index], 0.5, 0.5, on_traces)
                _combine_neighbours(on_traces, between, 0.5, 0.5, padded[1:-1])
        for pair in range(traces - 1):
            for time in range(samples):
                misfit[pair, time] -= between[pair, time] * along[pair, time]
        _add_block_sums(along, misfit, step, products[0, index])
        _add_block_sums(along, along, step, products[1, index])


@kernel
def aligned_energies(
    first: int, stop: int, sections: np.ndarray, live: np.ndarray, slopes: np.ndarray, products: np.ndarray, step: int
) -> None:
    """The energies of the sum and of the difference of each two neighbouring traces, once aligned by `slopes`."""
    traces, samples = sections.shape[1:]
    between = np.zeros((traces - 1, samples), sections.dtype)
    stack = np.zeros((traces - 1, samples), sections.dtype)
    misfit = np.zeros((traces - 1, samples), sections.dtype)
    for index in range(first, stop):
        _align_pairs(sections[index], live[index], slopes[index], between, stack, misfit)
        _add_block_sums(stack, stack, step, products[0, index])
        _add_block_sums(misfit, misfit, step, products[1, index])


@helper
def _align_pairs(
    section: np.ndarray, live: np.ndarray, slope: np.ndarray, between: np.ndarray, stack: np.ndarray, misfit: np.ndarray
) -> None:
    """Fill `between` with each pair's slope, and `stack` and `misfit` with its sum and difference once aligned."""
    pairs, samples = between.shape
    half = between.dtype.type(0.5)
    for pair in range(pairs):
        for time in range(samples):
            between[pair, time] = half * (slope[pair, time] + slope[pair + 1, time])
    _combine_neighbours(section, between, 1.0, 1.0, stack)
    _combine_neighbours(section, between, -1.0, 1.0, misfit)
    for pair in range(pairs):
        if not (live[pair] and live[pair + 1]):
            for time in range(samples):
                stack[pair, time] = 0
                misfit[pair, time] = 0


@helper
def _combine_neighbours(
    section: np.ndarray, slope: np.ndarray, first_weight: float, second_weight: float, result: np.ndarray
) -> None:
    """The weighted sum of each two neighbours, shifted toward each other by half of the slope each."""
    number = result.dtype.type
    first = section[:-1].reshape(-1)
    second = section[1:].reshape(-1)
    slopes = slope.reshape(-1)
    combined = result.reshape(-1)
    for above in range(len(combined) - 2):
        middle = above + 1
        below = above + 2
        linear = slopes[middle] * number(1 / 4)
        quadratic = (number(2) + slopes[middle] * slopes[middle]) * number(1 / 12)
        first_bend = first[above] + first[below] - number(2) * first[middle]
        second_bend = second[above] + second[below] - number(2) * second[middle]
        first_shifted = first[middle] - linear * (first[below] - first[above]) + quadratic * first_bend
        second_shifted = second[middle] + linear * (second[below] - second[above]) + quadratic * second_bend
        combined[middle] = number(first_weight) * first_shifted + number(second_weight) * second_shifted
    _clear_ends(result)


@helper
def _half_derivative(section: np.ndarray, result: np.ndarray) -> None:
    quarter = result.dtype.type(1 / 4)
    values = section.reshape(-1)
    derivative = result.reshape(-1)
    for above in range(len(values) - 2):
        derivative[above + 1] = quarter * (values[above + 2] - values[above])
    _clear_ends(result)


@helper
def _clear_ends(section: np.ndarray) -> None:
    for trace in range(len(section)):
        section[trace, 0] = 0
        section[trace, -1] = 0


@helper
def _add_block_sums(first: np.ndarray, second: np.ndarray, step: int, sums: np.ndarray) -> None:
    """Sum the product of two (pair, time) fields over blocks of `step` samples, onto both traces of each pair."""
    pairs, samples = first.shape
    for pair in range(pairs):
        for block in range(sums.shape[1]):
            total = sums.dtype.type(0)
            for time in range(np.uint64(block * step), np.uint64(min((block + 1) * step, samples))):
                total += first[pair, time] * second[pair, time]
            sums[pair, block] += total
            sums[pair + 1, block] += total
