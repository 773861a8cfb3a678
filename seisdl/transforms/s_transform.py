"""The S transform of Stockwell, Mansinha and Lowe (1996), with a generalised window."""

import math
from collections.abc import Callable, Sequence

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional as F

from seisdl.kernels.eligibility import keeps_methods, suits_kernel
from seisdl.kernels.fallback import optional_kernel
from seisdl.transforms.chunks import in_chunks
from seisdl.transforms.fourier import fast_length
from seisdl.transforms.magnitude import safe_magnitude
from seisdl.transforms.time_frequency import TimeFrequency

PADDED_DEVIATIONS = 4
WIDEST_STRETCH = 1.5  # a learned window must stay within the padding
LARGEST_ODD_FACTOR = 15  # of an FFT's length; the kernel's cost grows with it


def gaussian_windows(hz: Tensor, centres_hz: Tensor, deviations_s: Tensor) -> Tensor:
    """Spectra of unit-area Gaussians in time, moved to `centres_hz`: (centre, hz)."""
    exponent = -2 * (math.pi * deviations_s[:, None] * (hz - centres_hz[:, None])) ** 2
    return exponent.exp() * (exponent > -30)  # denormal numbers would slow every later product


class STransform(TimeFrequency):
    """The S transform of Stockwell, Mansinha and Lowe (1996), with a generalised window.

    S(f, t) = integral of Z(f + b) exp(-2 pi^2 b^2 w(f)^2) exp(2 pi i b t) db, where Z is the spectrum of the analytic
    signal. The window's standard deviation is w(f) = width / f^exponent seconds. A unit cosine has magnitude one, phase
    refers to the first sample, and 0 Hz gives the mean.

    Shape: (..., time) -> (..., frequency, time), complex.

    Args:
        dt_ms: the sample interval, in ms.
        frequencies_hz: the frequencies of the result, in Hz, from 0 to the Nyquist frequency.
        width: the factor in w(f). With an `exponent` of 1 it is in periods. Stockwell's window has 1.
        exponent: the power of the frequency in w(f). Stockwell's window has 1.
        periodic: whether a trace wraps around. Otherwise it is padded, so that its ends do not meet.
        learnable: whether training scales the width of each frequency's window.

    Example:
        >>> trace = torch.cos(2 * torch.pi * 30 * 0.004 * torch.arange(250))  # 30 Hz
        >>> magnitudes = STransform(dt_ms=4, frequencies_hz=[15, 30]).magnitude(trace)
        >>> [round(value, 2) for value in magnitudes[:, 125].tolist()]
        [0.0, 1.0]
    """

    _kept_windows: tuple[object, np.ndarray] | None = None

    def __init__(
        self,
        dt_ms: float,
        frequencies_hz: Sequence[float],
        *,
        width: float = 1.0,
        exponent: float = 1.0,
        periodic: bool = False,
        learnable: bool = False,
    ) -> None:
        super().__init__(dt_ms, frequencies_hz)
        if width <= 0 or exponent < 0:
            raise ValueError(f"width must be positive and exponent not negative; got {width} and {exponent}")
        self.periodic = periodic
        self.deviations_s = [width / hz**exponent if hz else 1e6 for hz in self.frequencies_hz]
        self.log_width_scale = nn.Parameter(torch.zeros(len(self.frequencies_hz))) if learnable else None

    @classmethod
    def invertible(cls, dt_ms: float, samples: int, *, width: float = 1.0, exponent: float = 1.0) -> "STransform":
        """Build the periodic transform at every Fourier frequency of a trace. `inverse` undoes it exactly.

        Args:
            dt_ms: the sample interval, in ms.
            samples: the length of the traces.
            width: the factor in the window's standard deviation, as for the class.
            exponent: the power of the frequency in the window's standard deviation, as for the class.
        """
        frequencies_hz = [2 * index / samples * (500 / dt_ms) for index in range(samples // 2 + 1)]
        return cls(dt_ms, frequencies_hz, width=width, exponent=exponent, periodic=True)

    def forward(self, traces: Tensor) -> Tensor:
        # In float32 the phase of a long trace would be wrong in the fourth digit.
        cycles = torch.tensor(self.frequencies_hz, dtype=torch.float64)[:, None] * self.dt_ms / 1000
        cycles = (cycles * torch.arange(traces.shape[-1])).frac().to(traces)
        carrier = torch.exp(-2j * math.pi * cycles)
        return self._filtered(traces, lambda bands: bands * carrier)

    def magnitude(self, traces: Tensor) -> Tensor:
        if not keeps_methods(self, STransform, "forward"):
            return super().magnitude(traces)
        if self._suits_kernel(traces) and (compiled := self._compiled_magnitude(traces)) is not None:
            return compiled
        return self._filtered(traces, safe_magnitude)

    def inverse(self, coefficients: Tensor) -> Tensor:
        """Restore traces, or their part in this transform's band. Summing S over time gives the Fourier spectrum.

        Args:
            coefficients: complex (..., frequency, time), from a transform such as `invertible` builds.

        Returns:
            The traces, (..., time).
        """
        samples = coefficients.shape[-1]
        bins = [hz * samples * self.dt_ms / 1000 for hz in self.frequencies_hz]
        if not self.periodic or any(abs(index - round(index)) > 1e-4 for index in bins):
            raise ValueError("inverse needs a periodic transform at Fourier frequencies: use STransform.invertible")
        spectrum = coefficients.new_zeros(*coefficients.shape[:-2], samples // 2 + 1)
        spectrum[..., [round(index) for index in bins]] = coefficients.sum(-1)
        return torch.fft.irfft(spectrum / _one_sided(samples, spectrum.real), samples)

    def _suits_kernel(self, traces: Tensor) -> bool:
        if not keeps_methods(self, STransform, "_filtered", "_windows"):
            return False
        if traces.dtype != torch.float32 or not suits_kernel(traces, *self.parameters()) or traces.shape[-1] == 0:
            return False
        length = self._length(traces.shape[-1])
        power_of_two = math.gcd(length, 1 << length.bit_length())
        return length // power_of_two <= LARGEST_ODD_FACTOR

    @optional_kernel("band_magnitudes")
    def _compiled_magnitude(self, traces: Tensor) -> Tensor:
        from seisdl.kernels.band_magnitudes import band_magnitudes

        samples = traces.shape[-1]
        flat = traces.reshape(-1, samples).contiguous().numpy(force=True)
        magnitudes = band_magnitudes(flat, self._kernel_windows(traces), self._length(samples))
        return torch.from_numpy(magnitudes).view(*traces.shape[:-1], *magnitudes.shape[1:])

    def _kernel_windows(self, traces: Tensor) -> np.ndarray:
        """The windows, cached. Computing them wakes torch's threads, which then spin on cores that the kernel needs."""
        scales = None if self.log_width_scale is None else self.log_width_scale.tolist()
        settings = (traces.shape[-1], self.periodic, self.dt_ms, *self.frequencies_hz, *self.deviations_s, scales)
        kept = self._kept_windows
        if kept is None or kept[0] != settings:
            kept = (settings, self._windows(traces).numpy(force=True))
            self._kept_windows = kept
        return kept[1]

    def _filtered(self, traces: Tensor, finish: Callable[[Tensor], Tensor]) -> Tensor:
        samples = traces.shape[-1]
        length = self._length(samples)
        # The windows are scaled, padded and made complex once, so each frequency takes one product and one FFT.
        windows = self._windows(traces)
        windows = F.pad(windows, [0, length - windows.shape[-1]]) + 0j

        def transform(chunk: Tensor) -> Tensor:
            return finish(
                torch.fft.ifft(torch.fft.fft(chunk, length)[:, None] * windows, norm="forward")[..., :samples]
            )

        return in_chunks(transform, traces, 2 * len(windows))

    def _length(self, samples: int) -> int:
        """The length of the FFTs."""
        padding = min(samples, math.ceil(PADDED_DEVIATIONS * max(self.deviations_s) * 1000 / self.dt_ms))
        return samples if self.periodic else fast_length(samples + padding)

    def _windows(self, traces: Tensor) -> Tensor:
        """The weights of the traces' spectrum from 0 Hz to Nyquist, (frequency, bin), with the inverse FFT's scale."""
        samples = traces.shape[-1]
        length = self._length(samples)
        hz = torch.fft.rfftfreq(length, self.dt_ms / 1000, dtype=torch.float64)
        deviations_s = hz.new_tensor(self.deviations_s)
        if self.log_width_scale is not None:
            hz = hz.to(traces)
            deviations_s = deviations_s.to(traces) * self.log_width_scale.exp().clamp(max=WIDEST_STRETCH)
        windows = gaussian_windows(hz, hz.new_tensor(self.frequencies_hz), deviations_s)
        gains = [length / samples if centre == 0 else 1 for centre in self.frequencies_hz]  # the mean omits the padding
        windows = windows * hz.new_tensor(gains)[:, None]
        return windows.to(traces) * _one_sided(length, traces) / length


def _one_sided(length: int, like: Tensor) -> Tensor:
    """The weights that turn a real signal's spectrum into its analytic signal's."""
    index = torch.arange(length // 2 + 1, device=like.device)
    return 1 + ((index > 0) & (2 * index < length)).to(like.dtype)
