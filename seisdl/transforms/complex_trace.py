"""Attributes of the analytic signal (Taner, Koehler and Sheriff 1979). Shape: (..., time) -> (..., time)."""

import math

import torch
from torch import Tensor
from torch.nn import functional as F

from seisdl.transforms.fourier import fast_length
from seisdl.transforms.magnitude import safe_angle, safe_magnitude, unit_peak
from seisdl.transforms.volumes import Attribute, Volume


def analytic_signal(traces: Tensor) -> Tensor:
    """s + i H(s), where H is the Hilbert transform along time. Padding keeps the trace's two ends apart."""
    samples = traces.shape[-1]
    length = fast_length(samples * 3 // 2)
    return torch.complex(traces, torch.fft.irfft(-1j * torch.fft.rfft(traces, length), length)[..., :samples])


class Amplitude(Attribute):
    """The unchanged traces, for cropping them, converting them to depth or sampling them along horizons.

    Args:
        name: the name of the resulting volume.
    """

    def __init__(self, name: str = "amplitude") -> None:
        super().__init__()
        self.volumes = {name: Volume("Amplitude", "waveform")}

    def forward(self, traces: Tensor) -> Tensor:
        return traces


class Envelope(Attribute):
    """Instantaneous amplitude, |s + i H(s)|, where H is the Hilbert transform (Taner, Koehler and Sheriff 1979).

    Shape: (..., time) -> (..., time), in the traces' units.

    Example:
        >>> trace = 2 * torch.cos(0.7 * torch.arange(200))
        >>> round(float(Envelope()(trace)[100]), 1)
        2.0
    """

    def __init__(self) -> None:
        super().__init__()
        self.volumes = {"envelope": Volume("Envelope (instantaneous amplitude)", "positive")}

    def forward(self, traces: Tensor) -> Tensor:
        return safe_magnitude(analytic_signal(traces))


class Phase(Attribute):
    """Instantaneous phase in degrees: 0 at a peak, 180 at a trough, and increasing with time."""

    def __init__(self) -> None:
        super().__init__()
        self.volumes = {"phase": Volume("Instantaneous phase in degrees, -180 to 180", "angle")}

    def forward(self, traces: Tensor) -> Tensor:
        signal = analytic_signal(unit_peak(traces))
        return safe_angle(signal.real, signal.imag).rad2deg()


class InstantaneousFrequency(Attribute):
    """The rate of change of phase, in Hz, from the phase steps to both neighbouring samples. It can be negative.

    Shape: (..., time) -> (..., time).

    Args:
        dt_ms: the sample interval, in ms.
    """

    def __init__(self, dt_ms: float) -> None:
        super().__init__()
        self.dt_ms = dt_ms
        self.volumes = {"frequency": Volume("Instantaneous frequency in Hz", "positive")}

    def forward(self, traces: Tensor) -> Tensor:
        signal = analytic_signal(unit_peak(traces))
        steps = F.pad(signal[..., 1:] * signal[..., :-1].conj(), [1, 1])
        turn = steps[..., 1:] + steps[..., :-1]
        return safe_angle(turn.real, turn.imag) * (1000 / (2 * math.pi * self.dt_ms))
