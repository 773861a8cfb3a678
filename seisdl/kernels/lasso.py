"""All iterations of `UnrolledLasso`, on a few traces at a time that stay in the cache.

A wavelet's two phases are one complex signal, z = a[0] - i a[1]. The spectrum of D a is then the sum over wavelets of
their spectrum times that of z, at positive frequencies. Each wavelet needs only the bins of its own band. So an FFT
stops after its radix-4 passes, which leave the signal in short blocks, and each wanted bin is a sum over one block.
The inverse takes the same steps backward, and nothing is ever put in order. The length must be a multiple of four.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from seisdl.kernels.compiling import in_threads, kernel
from seisdl.kernels.lanes import WIDTH, Lanes, clear, clipped, copy, empty_rows, load, real_part, shrunk, store, times_i

Four = tuple[Lanes, Lanes, Lanes, Lanes]

_inlined = register_jitable(forceinline=True)


class Schedule(NamedTuple):
    """The solver's numbers. A descent takes the plain step, and the part of it within `reach` takes the extra one."""

    plain_steps: np.ndarray  # (wavelet,)
    extra_steps: np.ndarray  # (iteration, wavelet)
    thresholds: np.ndarray  # (iteration, wavelet)
    momenta: np.ndarray  # (iteration + 1,): before the first iteration and after each; zero at both ends
    reach: np.floating
    phases: int


@dataclass(frozen=True)
class Solution:
    """Its arrays stay in lanes until they are asked for."""

    traces: int
    phases: int
    coefficient_lanes: np.ndarray
    residual_lanes: np.ndarray

    def coefficients(self) -> np.ndarray:
        """(trace, phase, wavelet, time)."""
        coefficients = _from_lanes(self.coefficient_lanes[..., : self.phases, :], self.traces)
        coefficients[:, 1:] *= -1
        return coefficients

    def residual_spectra(self) -> np.ndarray:
        """Those of s - D a: (trace, bin)."""
        parts = _from_lanes(self.residual_lanes, self.traces)
        return parts[:, 0] + 1j * parts[:, 1]


class _Plan(NamedTuple):
    """The tables of an FFT of one length."""

    roots: np.ndarray  # (time,): exp(-2 pi i t / length)
    block_starts: np.ndarray  # (bin,): the first row of the block that gives a bin
    block_roots: np.ndarray  # (bin, row of the block): the weights of its sum


class _Step(NamedTuple):
    """The part of the schedule for one wavelet in one iteration."""

    plain: float
    extra: float
    threshold: float
    momentum: float
    next_momentum: float
    reach: np.floating
    phases: int


def solve(
    data_spectra: np.ndarray, wavelet_spectra: np.ndarray, schedule: Schedule, start: np.ndarray | None
) -> Solution:
    """The spectra are (trace, bin) and (wavelet, bin), and `start` is (trace, phase, wavelet, time)."""
    wavelets, bins = wavelet_spectra.shape
    length = 2 * (bins - 1)
    residuals = _to_lanes(data_spectra.real, data_spectra.imag)
    if start is None:
        coefficients = np.zeros((len(residuals), wavelets, length, 2, WIDTH), residuals.dtype)
    else:
        coefficients = _to_lanes(start[:, 0], -start[:, 1:].sum(1))
    plan = _plan(length, data_spectra.dtype)

    def solve_share(first: int, stop: int) -> None:
        sizes = (wavelets * length, wavelets * length, length, bins, bins)
        scratch = tuple(empty_rows(rows, residuals.dtype) for rows in sizes)
        share = slice(first, stop)
        _solve_groups(
            coefficients[share], residuals[share], wavelet_spectra, schedule, plan, start is not None, scratch
        )

    in_threads(solve_share, len(residuals))
    return Solution(len(data_spectra), schedule.phases, coefficients, residuals)


def _to_lanes(real: np.ndarray, imaginary: np.ndarray) -> np.ndarray:
    """Two of (trace, ...) -> (group, ..., 2, lane). Spare lanes are zero."""
    groups = math.ceil(len(real) / WIDTH)
    parts = np.zeros((groups * WIDTH, 2, *real.shape[1:]), real.dtype)
    parts[: len(real), 0] = real
    parts[: len(real), 1] = imaginary
    grouped = parts.reshape(groups, WIDTH, *parts.shape[1:])
    return np.moveaxis(grouped, (1, 2), (-1, -2)).copy()


def _from_lanes(lanes: np.ndarray, traces: int) -> np.ndarray:
    """(group, ..., part, lane) -> (trace, part, ...)."""
    grouped = np.moveaxis(lanes, (-1, -2), (1, 2)).copy()
    return grouped.reshape(-1, *grouped.shape[2:])[:traces]


@lru_cache(maxsize=8)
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
    coefficients: np.ndarray,
    residuals: np.ndarray,
    spectra: np.ndarray,
    schedule: Schedule,
    plan: _Plan,
    has_start: bool,
    scratch: tuple[np.ndarray, ...],
) -> None:
    """`coefficients` go from the start to the solution, and `residuals` from the data's spectra to what is left."""
    groups, wavelets, length = coefficients.shape[:3]
    current, previous, signal, residual, next_residual = scratch
    for group in range(groups):
        copy(coefficients[group], current)
        copy(coefficients[group], previous)
        copy(residuals[group], residual)
        if has_start:
            for wavelet in range(wavelets):
                copy(coefficients[group, wavelet], signal)
                _forward_passes(signal, plan.roots, 1)
                _subtract_band(signal, spectra[wavelet], plan, residual)

        for iteration in range(len(schedule.thresholds)):
            copy(residuals[group], next_residual)
            for wavelet in range(wavelets):
                step = _Step(
                    schedule.plain_steps[wavelet],
                    schedule.extra_steps[iteration, wavelet],
                    schedule.thresholds[iteration, wavelet],
                    schedule.momenta[iteration],
                    schedule.momenta[iteration + 1],
                    schedule.reach,
                    schedule.phases,
                )
                rows = slice(wavelet * length, (wavelet + 1) * length)
                _spread_band(residual, spectra[wavelet], plan, signal)
                _inner_inverse_passes(signal, plan.roots, plan.block_roots.shape[1])
                _advance(signal, current[rows], previous[rows], plan.roots, step)
                _forward_passes(signal, plan.roots, 4)
                _subtract_band(signal, spectra[wavelet], plan, next_residual)
            current, previous = previous, current
            residual, next_residual = next_residual, residual

        copy(current, coefficients[group])
        copy(residual, residuals[group])


@register_jitable
def _advance(signal: np.ndarray, current: np.ndarray, previous: np.ndarray, roots: np.ndarray, step: _Step) -> None:
    """The inverse FFT's last pass, the solver's step and the FFT's first pass, in one visit to each sample."""
    quarter = len(signal) // 4
    for row in range(quarter):
        a, b, c, d = _merged(_load_four(signal, row, quarter), roots, row)
        a = _stepped(a, current, previous, row, step)
        b = _stepped(b, current, previous, row + quarter, step)
        c = _stepped(c, current, previous, row + 2 * quarter, step)
        d = _stepped(d, current, previous, row + 3 * quarter, step)
        _store_four(signal, row, quarter, _split((a, b, c, d), roots, row))


@_inlined
def _stepped(descent: Lanes, current: np.ndarray, previous: np.ndarray, time: int, step: _Step) -> Lanes:
    """Write the next coefficient over the previous one, and return the point that the next step starts from."""
    if step.phases == 1:
        descent = real_part(descent)
    old = load(current, time)
    ahead = old + (old - load(previous, time)) * step.momentum
    moved = ahead + descent * step.plain
    if step.extra != 0:
        moved = moved + clipped(descent, step.reach) * step.extra
    new = shrunk(moved, step.threshold)
    store(previous, time, new)
    return new + (new - old) * step.next_momentum


@register_jitable
def _subtract_band(blocks: np.ndarray, spectrum: np.ndarray, plan: _Plan, residual: np.ndarray) -> None:
    """End the FFT of one wavelet's coefficients, and take what they explain from the residual's spectrum."""
    for index in range(len(spectrum)):
        if spectrum[index] == 0:
            continue
        start = plan.block_starts[index]
        total = load(blocks, start)
        for row in range(1, plan.block_roots.shape[1]):
            total = total + load(blocks, start + row) * plan.block_roots[index, row]
        store(residual, index, load(residual, index) - total * spectrum[index])


@register_jitable
def _spread_band(residual: np.ndarray, spectrum: np.ndarray, plan: _Plan, blocks: np.ndarray) -> None:
    """Begin the inverse FFT that correlates the residual with one wavelet."""
    scale = blocks.dtype.type(2 / len(blocks))
    clear(blocks)
    for index in range(len(spectrum)):
        if spectrum[index] == 0:
            continue
        start = plan.block_starts[index]
        value = load(residual, index) * (spectrum[index] * scale)
        for row in range(plan.block_roots.shape[1]):
            store(blocks, start + row, load(blocks, start + row) + value * plan.block_roots[index, row].conjugate())


@register_jitable
def _forward_passes(signal: np.ndarray, roots: np.ndarray, blocks: int) -> None:
    """Split a signal that lies in so many blocks until their length is no multiple of four."""
    block = len(signal) // blocks
    while block % 4 == 0:
        quarter = block // 4
        for number in range(blocks):
            for offset in range(quarter):
                row = number * block + offset
                _store_four(signal, row, quarter, _split(_load_four(signal, row, quarter), roots, offset * blocks))
        blocks *= 4
        block = quarter


@register_jitable
def _inner_inverse_passes(signal: np.ndarray, roots: np.ndarray, shortest_block: int) -> None:
    """Merge blocks until four are left."""
    quarter = shortest_block
    while 4 * quarter < len(signal):
        block = 4 * quarter
        blocks = len(signal) // block
        for number in range(blocks):
            for offset in range(quarter):
                row = number * block + offset
                _store_four(signal, row, quarter, _merged(_load_four(signal, row, quarter), roots, offset * blocks))
        quarter = block


@_inlined
def _split(samples: Four, roots: np.ndarray, turn: int) -> Four:
    """Decimation in frequency: a block's quarters come to hold its bins 4k, 4k + 1, 4k + 2 and 4k + 3."""
    a, b, c, d = samples
    return (
        (a + c) + (b + d),
        ((a - c) - times_i(b - d)) * roots[turn],
        ((a + c) - (b + d)) * roots[2 * turn],
        ((a - c) + times_i(b - d)) * roots[3 * turn],
    )


@_inlined
def _merged(samples: Four, roots: np.ndarray, turn: int) -> Four:
    """The adjoint of `_split`."""
    a = samples[0]
    b = samples[1] * roots[turn].conjugate()
    c = samples[2] * roots[2 * turn].conjugate()
    d = samples[3] * roots[3 * turn].conjugate()
    return (a + c) + (b + d), (a - c) + times_i(b - d), (a + c) - (b + d), (a - c) - times_i(b - d)


@_inlined
def _load_four(signal: np.ndarray, row: int, gap: int) -> Four:
    return load(signal, row), load(signal, row + gap), load(signal, row + 2 * gap), load(signal, row + 3 * gap)


@_inlined
def _store_four(signal: np.ndarray, row: int, gap: int, samples: Four) -> None:
    store(signal, row, samples[0])
    store(signal, row + gap, samples[1])
    store(signal, row + 2 * gap, samples[2])
    store(signal, row + 3 * gap, samples[3])
