"""All iterations of `UnrolledLasso`, on `LANES` traces at a time, which stay in the CPU's cache.

A wavelet's two phases form one complex signal, z = a[0] - i a[1]. At positive frequencies, the spectrum of D a is then
the sum over wavelets of the wavelet's spectrum times the spectrum of z. Each wavelet needs only the bins of its own
band, which the pruned FFT exploits. The length must be a multiple of four.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from seisdl.kernels import fft
from seisdl.kernels.compiling import helper, inlined, kernel
from seisdl.kernels.complex_vectors import Complex, Pair, clear, copy, load_row, store_row, zero_signal
from seisdl.kernels.threads import in_threads
from seisdl.kernels.vectors import LANES, filled, maximum, minimum, sqrt


class Schedule(NamedTuple):
    """The solver's steps, thresholds and momenta.

    The whole gradient takes the plain step. The gradient clipped to `reach` also takes the extra, learned step.
    """

    plain_steps: np.ndarray  # (wavelet,)
    extra_steps: np.ndarray  # (iteration, wavelet)
    thresholds: np.ndarray  # (iteration, wavelet)
    momenta: np.ndarray  # (iteration + 1,): before the first iteration and after each; zero at both ends
    reach: np.floating
    phases: int


@dataclass(frozen=True)
class Solution:
    """The solver's result. Its arrays are converted from the kernel's layout only when they are asked for."""

    traces: int
    phases: int
    coefficient_lanes: np.ndarray
    residual_lanes: np.ndarray

    def coefficients(self) -> np.ndarray:
        """The coefficients a, (trace, phase, wavelet, time)."""
        coefficients = _from_lanes(self.coefficient_lanes[..., : self.phases, :], self.traces)
        coefficients[:, 1:] *= -1
        return coefficients

    def residual_spectra(self) -> np.ndarray:
        """The spectra of the residuals s - D a, (trace, bin)."""
        parts = _from_lanes(self.residual_lanes, self.traces)
        return parts[:, 0] + 1j * parts[:, 1]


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
    """Run the solver. The spectra are (trace, bin) and (wavelet, bin), and `start` is (trace, phase, wavelet, time)."""
    wavelets, bins = wavelet_spectra.shape
    length = 2 * (bins - 1)
    residuals = _to_lanes(data_spectra.real, data_spectra.imag)
    if start is None:
        coefficients = np.zeros((len(residuals), wavelets, length, 2, LANES), residuals.dtype)
    else:
        coefficients = _to_lanes(start[:, 0], -start[:, 1:].sum(1))
    plan = fft.make_plan(length, data_spectra.dtype)

    def solve_share(first: int, stop: int) -> None:
        sizes = (wavelets * length, wavelets * length, length, bins, bins)
        scratch = tuple(zero_signal(rows, residuals.dtype.type) for rows in sizes)
        own_coefficients = coefficients[first:stop].reshape(-1, wavelets * length, 2 * LANES)  # views, as signals
        own_residuals = residuals[first:stop].reshape(-1, bins, 2 * LANES)
        _solve_groups(own_coefficients, own_residuals, wavelet_spectra, schedule, plan, start is not None, scratch)

    in_threads(solve_share, len(residuals))
    return Solution(len(data_spectra), schedule.phases, coefficients, residuals)


def _to_lanes(real: np.ndarray, imaginary: np.ndarray) -> np.ndarray:
    """Lay traces side by side: two of (trace, ...) -> (group, ..., 2, lane). Spare lanes are zero."""
    groups = math.ceil(len(real) / LANES)
    parts = np.zeros((groups * LANES, 2, *real.shape[1:]), real.dtype)
    parts[: len(real), 0] = real
    parts[: len(real), 1] = imaginary
    grouped = parts.reshape(groups, LANES, *parts.shape[1:])
    return np.moveaxis(grouped, (1, 2), (-1, -2)).copy()


def _from_lanes(lanes: np.ndarray, traces: int) -> np.ndarray:
    """Undo `_to_lanes`: (group, ..., part, lane) -> (trace, part, ...)."""
    grouped = np.moveaxis(lanes, (-1, -2), (1, 2)).copy()
    return grouped.reshape(-1, *grouped.shape[2:])[:traces]


@kernel
def _solve_groups(
    coefficients: np.ndarray,
    residuals: np.ndarray,
    spectra: np.ndarray,
    schedule: Schedule,
    plan: fft.Plan,
    has_start: bool,
    scratch: tuple[np.ndarray, ...],
) -> None:
    """Solve in place. `coefficients` enter as the starting point, and `residuals` as the data's spectra."""
    current, previous, signal, residual, next_residual = scratch
    wavelets = len(spectra)
    length = len(signal)
    for group in range(len(coefficients)):
        copy(coefficients[group], current)
        copy(coefficients[group], previous)
        copy(residuals[group], residual)
        if has_start:
            for wavelet in range(wavelets):
                copy(current[wavelet * length :], signal)
                fft.forward_passes(signal, plan, 1)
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
                fft.inverse_passes(signal, plan, length // 4)
                _advance(signal, current[rows], previous[rows], plan.roots, step)
                fft.forward_passes(signal, plan, 4)
                _subtract_band(signal, spectra[wavelet], plan, next_residual)
            current, previous = previous, current
            residual, next_residual = next_residual, residual

        copy(current, coefficients[group])
        copy(residual, residuals[group])


@helper
def _advance(signal: np.ndarray, current: np.ndarray, previous: np.ndarray, roots: np.ndarray, step: _Step) -> None:
    """The inverse FFT's last pass, the solver's step and the FFT's first pass, in one visit to each sample."""
    quarter = len(signal) // 4
    for row in range(quarter):
        a, b, c, d = fft.merge(fft.load_four(signal, row, quarter), roots, row)
        a = _stepped(a, current, previous, row, step)
        b = _stepped(b, current, previous, row + quarter, step)
        c = _stepped(c, current, previous, row + 2 * quarter, step)
        d = _stepped(d, current, previous, row + 3 * quarter, step)
        fft.store_four(signal, row, quarter, fft.split((a, b, c, d), roots, row))


@inlined
def _stepped(descent: Complex, current: np.ndarray, previous: np.ndarray, time: int, step: _Step) -> Complex:
    """Write the next coefficient over the previous one, and return the point that the next step starts from."""
    if step.phases == 1:
        descent = Pair(descent.real, filled(current.dtype.type(0)))
    old = load_row(current, time)
    ahead = old + (old - load_row(previous, time)) * step.momentum
    moved = ahead + descent * step.plain
    if step.extra != 0:
        moved = moved + _clipped(descent, step.reach) * step.extra
    new = _shrunk(moved, step.threshold, current.dtype.type(0))
    store_row(previous, time, new)
    return new + (new - old) * step.next_momentum


@inlined
def _clipped(value: Complex, limit: np.floating) -> Complex:
    """The real and the imaginary part, each kept between -limit and limit."""
    highest = filled(limit)
    return Pair(minimum(maximum(value.real, -highest), highest), minimum(maximum(value.imag, -highest), highest))


@inlined
def _shrunk(value: Complex, threshold: float, zero: float) -> Complex:
    """Soft thresholding: take `threshold` off the magnitude, down to zero, and keep the phase."""
    magnitude = sqrt(value.real * value.real + value.imag * value.imag)
    kept = maximum(filled(zero), filled(type(zero)(1)) - filled(threshold) / magnitude)  # zero in place of 0 / 0
    return Pair(value.real * kept, value.imag * kept)


@helper
def _subtract_band(blocks: np.ndarray, spectrum: np.ndarray, plan: fft.Plan, residual: np.ndarray) -> None:
    """End the FFT of one wavelet's coefficients, and subtract what they explain from the residual's spectrum."""
    _, starts, roots = plan
    for index in range(len(spectrum)):
        if spectrum[index] != 0:
            explained = fft.read_bin(blocks, roots, starts[index], index) * spectrum[index]
            store_row(residual, index, load_row(residual, index) - explained)


@helper
def _spread_band(residual: np.ndarray, spectrum: np.ndarray, plan: fft.Plan, blocks: np.ndarray) -> None:
    """Begin the inverse FFT that correlates the residual with one wavelet."""
    _, starts, roots = plan
    scale = blocks.dtype.type(2 / len(blocks))
    clear(blocks)
    for index in range(len(spectrum)):
        if spectrum[index] != 0:
            fft.add_bin(blocks, roots, starts[index], index, load_row(residual, index) * (spectrum[index] * scale))
