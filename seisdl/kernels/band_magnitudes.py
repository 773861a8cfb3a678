"""The magnitudes of traces in many frequency bands, with the windows, FFTs and magnitudes in one pass.

A block of traces is transformed side by side, one trace in each lane of a vector. A row of a block is one sample or
one Fourier bin: a vector of real parts, and then a vector of imaginary parts.

The FFT decimates in time. It starts with direct sums as long as the length's odd factor, and these skip the bins
that a window shuts out. Stages of radix four and two follow.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from seisdl.kernels.compiling import in_threads, kernel
from seisdl.kernels.vectors import LANES, aligned_zeros, filled, load, sqrt, store

REAL, IMAGINARY = 0, LANES  # where each part starts in a row

Complex = tuple[Any, Any]  # a vector of real parts and one of imaginary parts


class Plan(NamedTuple):
    """What an FFT of one length needs."""

    cosines: np.ndarray  # of each multiple of 2 pi / length
    sines: np.ndarray
    first_rows: np.ndarray  # where each of the short transforms goes; their order is that of reversed bits


def band_magnitudes(traces: np.ndarray, windows: np.ndarray, length: int) -> np.ndarray:
    """`abs(ifft(fft(traces, length) * windows, norm="forward"))`, cut to the traces' own samples.

    Shape: float32 (trace, time) and (band, bin) -> (trace, band, time). Bins beyond the windows' last are shut out.
    """
    magnitudes = np.empty((len(traces), len(windows), traces.shape[1]), np.float32)
    blocks = math.ceil(len(traces) / LANES)
    in_threads(_fill_share, blocks * len(windows), traces, windows, _plan(length), magnitudes)
    return magnitudes


def _plan(length: int) -> Plan:
    angles = 2 * np.pi * np.arange(length) / length
    first_rows = np.zeros(1, np.int64)
    while length % 2 == 0:
        length //= 2
        first_rows = np.concatenate([first_rows, first_rows + length])
    return Plan(np.cos(angles).astype(np.float32), np.sin(angles).astype(np.float32), first_rows)


def _fill_share(
    first: int, stop: int, traces: np.ndarray, windows: np.ndarray, plan: Plan, magnitudes: np.ndarray
) -> None:
    spectra, work = aligned_zeros(2, len(plan.cosines), 2 * LANES)
    ones = np.ones(traces.shape[1], np.float32)
    _fill(first, stop, traces, windows, plan, magnitudes, ones, spectra, work)


@kernel
def _fill(
    first: int,
    stop: int,
    traces: np.ndarray,
    windows: np.ndarray,
    plan: Plan,
    magnitudes: np.ndarray,
    ones: np.ndarray,
    spectra: np.ndarray,
    work: np.ndarray,
) -> None:
    """Fill `magnitudes` for a range of the (block, band) pairs. `spectra` and `work` are room for a block each."""
    samples = traces.shape[1]
    for pair in range(first, stop):
        block, band = divmod(pair, len(windows))
        first_trace = block * LANES
        lanes = min(LANES, len(traces) - first_trace)

        if band == 0 or pair == first:
            for row in range(samples):
                _put(work, row, (filled(0), filled(0)))
                for lane in range(lanes):
                    work[row, lane] = traces[first_trace + lane, row]
            # The spectrum of a real trace is the conjugate of its inverse transform.
            _inverse_fft(work, ones, plan, spectra)
            for row in range(len(spectra)):
                store(spectra, (row, IMAGINARY), filled(0) - load(spectra, (row, IMAGINARY)))

        _inverse_fft(spectra, windows[band], plan, work)
        packed = work.reshape(-1, LANES)  # magnitudes take half the room, and are quicker to gather without gaps
        for row in range(samples):
            real, imaginary = _get(work, row)
            store(packed, (row, 0), sqrt(real * real + imaginary * imaginary))
        for lane in range(lanes):
            for row in range(samples):
                magnitudes[first_trace + lane, band, row] = packed[row, lane]


@kernel
def _inverse_fft(source: np.ndarray, weights: np.ndarray, plan: Plan, result: np.ndarray) -> None:
    """Transform the first rows of `source`, each times its weight, and take the others as zero."""
    length = len(result)
    groups = len(plan.first_rows)
    size = length // groups
    for row in range(length):
        _put(result, row, (filled(0), filled(0)))
    for term in range(len(weights)):
        if weights[term] == 0:
            continue
        group = term & (groups - 1)  # the remainder by a power of two
        real, imaginary = _get(source, term)
        weighted = (real * filled(weights[term]), imaginary * filled(weights[term]))
        turn = 0
        for row in range(plan.first_rows[group], plan.first_rows[group] + size):
            _put(result, row, _sum(_get(result, row), _turned(weighted, plan, turn)))
            turn += term - group
            if turn >= length:
                turn -= length

    while 4 * size <= length:
        step = length // (4 * size)
        for start in range(0, length, 4 * size):
            for place in range(size):
                row = start + place
                turn = place * step
                first = _get(result, row)
                third = _turned(_get(result, row + size), plan, 2 * turn)
                second = _turned(_get(result, row + 2 * size), plan, turn)
                fourth = _turned(_get(result, row + 3 * size), plan, 3 * turn)
                even_sum, even_difference = _butterfly(first, third)
                odd_sum, (real, imaginary) = _butterfly(second, fourth)
                first, third = _butterfly(even_sum, odd_sum)
                second, fourth = _butterfly(even_difference, (filled(0) - imaginary, real))
                _put(result, row, first)
                _put(result, row + size, second)
                _put(result, row + 2 * size, third)
                _put(result, row + 3 * size, fourth)
        size *= 4

    if size < length:
        for row in range(size):
            first, second = _butterfly(_get(result, row), _turned(_get(result, row + size), plan, row))
            _put(result, row, first)
            _put(result, row + size, second)


@kernel
def _get(block: np.ndarray, row: int) -> Complex:
    return load(block, (row, REAL)), load(block, (row, IMAGINARY))


@kernel
def _put(block: np.ndarray, row: int, value: Complex) -> None:
    store(block, (row, REAL), value[0])
    store(block, (row, IMAGINARY), value[1])


@kernel
def _turned(value: Complex, plan: Plan, turn: int) -> Complex:
    """`value` times exp(2 pi i turn / length)."""
    real, imaginary = value
    cosine = filled(plan.cosines[turn])
    sine = filled(plan.sines[turn])
    return real * cosine - imaginary * sine, real * sine + imaginary * cosine


@kernel
def _sum(first: Complex, second: Complex) -> Complex:
    return first[0] + second[0], first[1] + second[1]


@kernel
def _butterfly(first: Complex, second: Complex) -> tuple[Complex, Complex]:
    """Their sum and their difference."""
    return _sum(first, second), (first[0] - second[0], first[1] - second[1])
