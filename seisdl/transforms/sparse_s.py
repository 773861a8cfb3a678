"""The sparse S transform (Liu et al. 2024, eq. 10)."""

import math
from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor

from seisdl.transforms.dictionary import Dictionary
from seisdl.transforms.lasso import UnrolledLasso, coefficient_power
from seisdl.transforms.magnitude import safe_divide, safe_magnitude, safe_sqrt
from seisdl.transforms.precision import full_precision
from seisdl.transforms.pursuit import Pursuit
from seisdl.transforms.s_transform import STransform, gaussian_windows

STEPS_PER_OCTAVE = 6
BAND_MARGIN = 1.5


class SparseS(Pursuit):
    """The fewest of the S transform's own Gaussian wavelets that add up to the trace.

    They lie at every sixth of an octave, from somewhat below `low_hz` to somewhat above `high_hz`. alpha is `sparsity`
    times sqrt(2 ln samples) times the noise level. The solution is a scatter of single samples, so each is spread over
    `smoothing` times the S transform's own window; 0 leaves them bare. An isolated wavelet reads as about its
    amplitude. The phase is the S transform's. With `learnable`, training moves the solver's steps and thresholds.

    Shape: (..., time) -> (..., frequency, time), complex.
    """

    def __init__(
        self,
        dt_ms: float,
        frequencies_hz: Sequence[float],
        *,
        low_hz: float,
        high_hz: float,
        sparsity: float = 1.0,
        smoothing: float = 0.4,
        noise_rms: float | None = None,
        noise_floor: float = 0.05,
        iterations: int = 400,
        learnable: bool = False,
    ) -> None:
        if not 0 < low_hz < high_hz <= 500 / dt_ms or sparsity <= 0 or smoothing < 0:
            raise ValueError(
                f"need 0 < low_hz < high_hz <= {500 / dt_ms:g} Hz, a positive sparsity and smoothing of 0 or more; "
                f"got {low_hz}, {high_hz}, {sparsity} and {smoothing}"
            )
        # Wavelets far below the band are long and hold little. A fixed ladder lets surveys share a trained network.
        ends_hz = max(low_hz / BAND_MARGIN, high_hz / 16), min(high_hz * BAND_MARGIN, 425 / dt_ms)
        first, last = (round(STEPS_PER_OCTAVE * math.log2(hz)) for hz in ends_hz)
        centres_hz = [2 ** (step / STEPS_PER_OCTAVE) for step in range(first, max(last, first + 1) + 1)]
        solver = UnrolledLasso(len(centres_hz), iterations, learnable=learnable)
        super().__init__(dt_ms, frequencies_hz, centres_hz, solver, 1500 / centres_hz[0], noise_rms, noise_floor)
        self.sparsity = sparsity
        self.smoothing = smoothing
        self.plain = STransform(dt_ms, frequencies_hz)

    def dictionary(self, padded: Tensor) -> Dictionary:
        hz = self._fourier_hz(padded)
        centres = padded.new_tensor(self.centres_hz)
        return Dictionary(gaussian_windows(hz, centres, 1 / centres), padded.shape[-1])

    def penalty(self, samples: int) -> float:
        return self.sparsity * math.sqrt(2 * math.log(max(2, samples)))

    def forward(self, traces: Tensor) -> Tensor:
        return self.with_phase(self.magnitude(traces), traces)

    def magnitude(self, traces: Tensor) -> Tensor:
        return self.solve(traces, lambda _, coefficients: self.at_frequencies(self.smoothed(coefficients)))

    def magnitudes_at_centres(self, traces: Tensor) -> Tensor:
        """The magnitudes at `centres_hz`: (..., time) -> (..., wavelet, time)."""
        return self.solve(traces, lambda _, coefficients: self.smoothed(coefficients))

    @full_precision
    def smoothed(self, coefficients: Tensor) -> Tensor:
        """Smoothed amplitudes: (..., phase, wavelet, time) -> (..., wavelet, time)."""
        centres = coefficients.new_tensor(self.centres_hz)
        deviation = 1000 / self.dt_ms / centres[:, None]  # of each wavelet's envelope, in samples
        amplitudes = safe_sqrt(coefficient_power(coefficients)) * (2 / math.sqrt(math.pi) / deviation).sqrt()
        if self.smoothing == 0:
            return amplitudes
        blur = gaussian_windows(self._fourier_hz(amplitudes), 0 * centres, self.smoothing / centres)
        blur = blur * (math.sqrt(2 * math.pi) * self.smoothing * deviation).clamp(min=1)
        in_time = torch.fft.irfft(torch.fft.rfft(amplitudes) * blur, amplitudes.shape[-1])
        distance = (centres[:, None] / centres).log() * 2 * math.pi / self.smoothing
        return (torch.exp(-0.5 * distance**2) * (distance.abs() < 6) @ in_time).relu()

    @full_precision
    def at_frequencies(self, ladder: Tensor) -> Tensor:
        """Interpolate from `centres_hz` to `frequencies_hz`. There is nothing beyond the ladder's ends."""
        steps = STEPS_PER_OCTAVE * np.log2(np.divide.outer(self.frequencies_hz, self.centres_hz) + 1e-9)
        return ladder.new_tensor((1 - np.abs(steps)).clip(min=0)) @ ladder

    def with_phase(self, magnitudes: Tensor, traces: Tensor) -> Tensor:
        plain = self.plain(traces)
        return plain * safe_divide(magnitudes, safe_magnitude(plain))

    ladder = magnitudes_at_centres  # released names
    picture = smoothed

    def _fourier_hz(self, like: Tensor) -> Tensor:
        return torch.fft.rfftfreq(like.shape[-1], self.dt_ms / 1000, dtype=like.dtype, device=like.device)


def renyi_entropy(magnitudes: Tensor, order: float = 3) -> Tensor:
    """log2(sum p^order) / (1 - order) in bits, with p the magnitudes scaled to sum to one. Sparser is lower.

    Shape: (..., frequency, time) -> (...).
    """
    shares = safe_divide(magnitudes, magnitudes.sum((-2, -1), keepdim=True))
    total = (shares**order).sum((-2, -1))
    return torch.where(total > 0, total, 1).log2() / (1 - order)
