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
    """The sparse S transform (Liu et al. 2024, eq. 10): min |s - D a|^2 / 2 + alpha |a|_1.

    D holds the S transform's own Gaussian wavelets, one at every sixth of an octave. The solution a consists of
    isolated samples, so each is smoothed. The magnitude of an isolated wavelet is then about its amplitude. The phase
    is taken from the plain S transform.

    Shape: (..., time) -> (..., frequency, time), complex.

    Args:
        dt_ms: the sample interval, in ms.
        frequencies_hz: the frequencies of the result, in Hz, from 0 to the Nyquist frequency.
        low_hz: the lower end of the survey's band, in Hz. The wavelets reach up to 1.5 times lower.
        high_hz: the upper end of the survey's band, in Hz. The wavelets reach up to 1.5 times higher.
        sparsity: alpha, in units of sqrt(2 ln samples) times the noise level.
        smoothing: the width of the smoothing, as a fraction of the S transform's window. 0 gives the bare coefficients.
        noise_rms: the standard deviation of the noise, in the traces' units. By default it is estimated for each trace,
            from the top quarter of the spectrum.
        noise_floor: the least estimate of the noise, as a fraction of the trace's RMS amplitude.
        iterations: the number of FISTA iterations.
        learnable: whether training adjusts the solver's steps, thresholds and momenta.

    Example:
        >>> SparseS(4, [20, 30, 40], low_hz=10, high_hz=60, iterations=50).magnitude(torch.randn(5, 100)).shape
        torch.Size([5, 3, 100])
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
        # Wavelets far below the band are long and hold little energy.
        # The centre frequencies lie on a fixed grid, so that surveys can share a trained network.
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
        """Compute the magnitudes at `centres_hz`, the frequencies of the wavelets.

        Args:
            traces: (..., time).

        Returns:
            The magnitudes, (..., wavelet, time).
        """
        return self.solve(traces, lambda _, coefficients: self.smoothed(coefficients))

    @full_precision
    def smoothed(self, coefficients: Tensor) -> Tensor:
        """Turn the solver's coefficients into amplitudes, smoothed along time and frequency.

        Args:
            coefficients: (..., phase, wavelet, time).

        Returns:
            The amplitudes, (..., wavelet, time).
        """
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
        """Interpolate magnitudes from `centres_hz` to `frequencies_hz`. They are zero beyond the wavelets' range.

        Args:
            ladder: the magnitudes at `centres_hz`, (..., wavelet, time).

        Returns:
            The magnitudes, (..., frequency, time).
        """
        steps = STEPS_PER_OCTAVE * np.log2(np.divide.outer(self.frequencies_hz, self.centres_hz) + 1e-9)
        return ladder.new_tensor((1 - np.abs(steps)).clip(min=0)) @ ladder

    def with_phase(self, magnitudes: Tensor, traces: Tensor) -> Tensor:
        """Combine magnitudes with the phase of the plain S transform.

        Args:
            magnitudes: (..., frequency, time).
            traces: the traces that give the phase, (..., time).

        Returns:
            Complex coefficients, (..., frequency, time).
        """
        plain = self.plain(traces)
        return plain * safe_divide(magnitudes, safe_magnitude(plain))

    ladder = magnitudes_at_centres  # released names
    picture = smoothed

    def _fourier_hz(self, like: Tensor) -> Tensor:
        return torch.fft.rfftfreq(like.shape[-1], self.dt_ms / 1000, dtype=like.dtype, device=like.device)


def renyi_entropy(magnitudes: Tensor, order: float = 3) -> Tensor:
    """The Renyi entropy of a time-frequency map: log2(sum p^order) / (1 - order). A sparser map has a lower entropy.

    Args:
        magnitudes: (..., frequency, time). p is the magnitudes scaled to sum to one.
        order: the order of the entropy, which must not be 1.

    Returns:
        The entropy in bits, (...).

    Example:
        >>> float(renyi_entropy(torch.ones(4, 4)))
        4.0
    """
    shares = safe_divide(magnitudes, magnitudes.sum((-2, -1), keepdim=True))
    total = (shares**order).sum((-2, -1))
    return torch.where(total > 0, total, 1).log2() / (1 - order)
