"""All iterations of `UnrolledLasso`, on a few traces at a time that stay in the cache.

A wavelet's two phases are one complex signal, z = a[0] - i a[1]. The spectrum of D a is then the sum over wavelets of
their spectrum times that of z, at positive frequencies. Each wavelet needs only the bins of its own band. So an FFT
stops after its radix-4 passes, which leave the signal in short blocks, and each wanted bin is a sum over one block.
The inverse takes the same steps backward, and nothing is ever put in order.
"""

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from seisdl.kernels.compiling import in_threads, kernel
from seisdl.kernels.lanes import WIDTH, clear, clipped, load, real_part, shrunk, store, times_i


class Schedule(NamedTuple):
    """The solver's numbers. A descent takes the plain step, and the part of it within `reach` takes the extra one."""

    plain_steps: np.ndarray  # (wavelet,)
    extra_steps: np.ndarray  # (iteration, wavelet)
    thresholds: np.ndarray  # (iteration, wavelet)
    momenta: np.ndarray  # (iteration,): that which led to the iteration's starting point
    reach: np.floating


class _Plan(NamedTuple):
    """The tables of an FFT of one length."""

    roots: np.ndarray  # (time,): exp(-2 pi i t / length)
    block_starts: np.ndarray  # (bin,): the first row of the block that gives a bin
    block_roots: np.ndarray  # (bin, row of the block): the weights of its sum


def solve(coefficients: np.ndarray, data_spectra: np.ndarray, wavelet_spectra: np.ndarray, schedule: Schedule) -> None:
    """Move (trace, phase, wavelet, time) `coefficients` from the start to the solution. The spectra are (..., bin)."""
    plan = _plan(coefficients.shape[-1], data_spectra.dtype)
    groups = -(-len(coefficients) // WIDTH)
    in_threads(_solve_groups, groups, coefficients, data_spectra, wavelet_spectra, schedule, plan)


def _plan(length: int, dtype: np.dtype) -> _Plan:
    block = length
    block_starts = np.zeros(length // 2 + 1, np.int64)
    bins_in_block = np.arange(length // 2 + 1)
    while block % 4 == 0:
        block //= 4
        bins_in_block, quarter = np.divmod(bins_in_block, 4)
        block_starts += quarter * block
    roots = np.exp(-2j * np.pi * np.arange(length) / length)
    block_roots = np.exp(-2j * np.pi * np.outer(bins_in_block, np.arange(block)) / block)
    return _Plan(roots.astype(dtype), block_starts, block_roots.astype(dtype))


@kernel
def _solve_groups(
    first: int,
    stop: int,
    coefficients: np.ndarray,
    data_spectra: np.ndarray,
    wavelet_spectra: np.ndarray,
    schedule: Schedule,
    plan: _Plan,
) -> None:
    traces, phases, wavelets, length = coefficients.shape
    bins = wavelet_spectra.shape[1]
    dtype = coefficients.dtype
    current = np.empty((wavelets, length, 2, WIDTH), dtype)
    previous = np.empty((wavelets, length, 2, WIDTH), dtype)
    signal = np.empty((length, 2, WIDTH), dtype)
    data = np.empty((bins, 2, WIDTH), dtype)
    residual = np.empty((bins, 2, WIDTH), dtype)
    next_residual = np.empty((bins, 2, WIDTH), dtype)
    iterations = len(schedule.thresholds)

    for group in range(first, stop):
        members = slice(group * WIDTH, min((group + 1) * WIDTH, traces))
        _spectra_to_lanes(data_spectra[members], data)
        _to_lanes(coefficients[members], current)
        _copy(current, previous)
        _copy(data, residual)
        for wavelet in range(wavelets):
            _copy(current[wavelet], signal)
            _subtract_wavelet(signal, wavelet_spectra[wavelet], plan, residual)

        for iteration in range(iterations):
            _copy(data, next_residual)
            for wavelet in range(wavelets):
                _correlate(residual, wavelet_spectra[wavelet], plan, signal)
                _step(signal, current[wavelet], previous[wavelet], schedule, iteration, wavelet, phases)
                if iteration + 1 < iterations:
                    _subtract_wavelet(signal, wavelet_spectra[wavelet], plan, next_residual)
            current, previous = previous, current
            residual, next_residual = next_residual, residual
        _from_lanes(current, coefficients[members])


@register_jitable
def _step(
    signal: np.ndarray,
    current: np.ndarray,
    previous: np.ndarray,
    schedule: Schedule,
    iteration: int,
    wavelet: int,
    phases: int,
) -> None:
    """Write the next coefficients over `previous`. `signal` brings the descent, and leaves with the next start."""
    plain_step = schedule.plain_steps[wavelet]
    extra_step = schedule.extra_steps[iteration, wavelet]
    threshold = schedule.thresholds[iteration, wavelet]
    momentum = schedule.momenta[iteration]
    next_momentum = schedule.momenta[iteration + 1]
    for time in range(len(signal)):
        descent = load(signal, time)
        if phases == 1:
            descent = real_part(descent)
        old = load(current, time)
        ahead = old + (old - load(previous, time)) * momentum
        moved = ahead + descent * plain_step
        if extra_step != 0:
            moved = moved + clipped(descent, schedule.reach) * extra_step
        new = shrunk(moved, threshold)
        store(previous, time, new)
        store(signal, time, new + (new - old) * next_momentum)


@register_jitable
def _subtract_wavelet(signal: np.ndarray, spectrum: np.ndarray, plan: _Plan, residual: np.ndarray) -> None:
    """Take what one wavelet's coefficients explain from the spectrum of the residual. This overwrites `signal`."""
    _forward_passes(signal, plan.roots)
    for index in range(len(spectrum)):
        if spectrum[index] == 0:
            continue
        start = plan.block_starts[index]
        total = load(signal, start)
        for row in range(1, plan.block_roots.shape[1]):
            total = total + load(signal, start + row) * plan.block_roots[index, row]
        store(residual, index, load(residual, index) - total * spectrum[index])


@register_jitable
def _correlate(residual: np.ndarray, spectrum: np.ndarray, plan: _Plan, signal: np.ndarray) -> None:
    """Fill `signal` with the descent of one wavelet's coefficients."""
    block = plan.block_roots.shape[1]
    scale = signal.dtype.type(2 / len(signal))
    clear(signal)
    for index in range(len(spectrum)):
        if spectrum[index] == 0:
            continue
        start = plan.block_starts[index]
        value = load(residual, index) * (spectrum[index] * scale)
        for row in range(block):
            store(signal, start + row, load(signal, start + row) + value * plan.block_roots[index, row].conjugate())
    _inverse_passes(signal, plan.roots, block)


@register_jitable
def _forward_passes(signal: np.ndarray, roots: np.ndarray) -> None:
    """Decimation in frequency. A pass splits each block in four, which hold its bins 4k, 4k + 1, 4k + 2 and 4k + 3."""
    blocks = 1
    block = len(signal)
    while block % 4 == 0:
        quarter = block // 4
        for number in range(blocks):
            for offset in range(quarter):
                row = number * block + offset
                turn = offset * blocks
                a = load(signal, row)
                b = load(signal, row + quarter)
                c = load(signal, row + 2 * quarter)
                d = load(signal, row + 3 * quarter)
                store(signal, row, (a + c) + (b + d))
                store(signal, row + quarter, ((a - c) - times_i(b - d)) * roots[turn])
                store(signal, row + 2 * quarter, ((a + c) - (b + d)) * roots[2 * turn])
                store(signal, row + 3 * quarter, ((a - c) + times_i(b - d)) * roots[3 * turn])
        blocks *= 4
        block = quarter


@register_jitable
def _inverse_passes(signal: np.ndarray, roots: np.ndarray, shortest_block: int) -> None:
    """The adjoint of `_forward_passes`."""
    quarter = shortest_block
    while quarter < len(signal):
        block = 4 * quarter
        blocks = len(signal) // block
        for number in range(blocks):
            for offset in range(quarter):
                row = number * block + offset
                turn = offset * blocks
                a = load(signal, row)
                b = load(signal, row + quarter) * roots[turn].conjugate()
                c = load(signal, row + 2 * quarter) * roots[2 * turn].conjugate()
                d = load(signal, row + 3 * quarter) * roots[3 * turn].conjugate()
                store(signal, row, (a + c) + (b + d))
                store(signal, row + quarter, (a - c) + times_i(b - d))
                store(signal, row + 2 * quarter, (a + c) - (b + d))
                store(signal, row + 3 * quarter, (a - c) - times_i(b - d))
        quarter = block


@register_jitable
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for row in range(source.size // (2 * WIDTH)):
        store(target, row, load(source, row))


@register_jitable
def _spectra_to_lanes(spectra: np.ndarray, lanes: np.ndarray) -> None:
    clear(lanes)
    for trace in range(len(spectra)):
        for index in range(len(lanes)):
            lanes[index, 0, trace] = spectra[trace, index].real
            lanes[index, 1, trace] = spectra[trace, index].imag


@register_jitable
def _to_lanes(coefficients: np.ndarray, lanes: np.ndarray) -> None:
    traces, phases, wavelets, length = coefficients.shape
    clear(lanes)
    for wavelet in range(wavelets):
        for trace in range(traces):
            for phase in range(phases):
                for time in range(length):
                    value = coefficients[trace, phase, wavelet, time]
                    lanes[wavelet, time, phase, trace] = -value if phase else value


@register_jitable
def _from_lanes(lanes: np.ndarray, coefficients: np.ndarray) -> None:
    traces, phases, wavelets, length = coefficients.shape
    for wavelet in range(wavelets):
        for trace in range(traces):
            for phase in range(phases):
                for time in range(length):
                    value = lanes[wavelet, time, phase, trace]
                    coefficients[trace, phase, wavelet, time] = -value if phase else value
