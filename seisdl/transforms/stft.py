"""The short-time Fourier transform, as a convolution."""

import math
from collections.abc import Sequence

import torch
from torch import Tensor
from torch.nn import functional as F

from seisdl.transforms.magnitude import safe_hypot
from seisdl.transforms.precision import full_precision
from seisdl.transforms.time_frequency import TimeFrequency, add_tensor

DEFAULT_PERIODS = 3
WIDEST_STRETCH = 1.5


class STFT(TimeFrequency):
    """The short-time Fourier transform at every sample, with a Hamming window w.

    X(f, t) = 2 sum_u s(t + u) w(u) exp(-2 pi i f u) / sum_u w(u). A unit cosine has magnitude one.

    Shape: (..., time) -> (..., frequency, time), complex.

    Args:
        dt_ms: the sample interval, in ms.
        frequencies_hz: the frequencies of the result, in Hz, from 0 to the Nyquist frequency.
        window_ms: the length of the window, in ms; by default three periods of `dominant_hz`.
        dominant_hz: the survey's dominant frequency, in Hz; by default the mean of `frequencies_hz`.
        learnable: whether training scales each frequency and the width of its window.

    Example:
        >>> trace = torch.cos(2 * torch.pi * 30 * 0.004 * torch.arange(250))  # 30 Hz
        >>> round(float(STFT(dt_ms=4, frequencies_hz=[30]).magnitude(trace)[0, 125]), 1)
        1.0
    """

    log_frequency_scale: Tensor
    log_width_scale: Tensor

    def __init__(
        self,
        dt_ms: float,
        frequencies_hz: Sequence[float],
        *,
        window_ms: float | None = None,
        dominant_hz: float | None = None,
        learnable: bool = False,
    ) -> None:
        super().__init__(dt_ms, frequencies_hz)
        count = len(self.frequencies_hz)
        if window_ms is None:
            window_ms = DEFAULT_PERIODS * 1000 / (dominant_hz or max(1.0, sum(self.frequencies_hz) / count))
        if window_ms < 2 * dt_ms:
            raise ValueError(f"window_ms must span at least two sample intervals ({2 * dt_ms:g} ms), not {window_ms}")
        self.half_width = round(window_ms / dt_ms / 2)
        self.reach = math.ceil(self.half_width * WIDEST_STRETCH) if learnable else self.half_width
        add_tensor(self, "log_frequency_scale", torch.zeros(count), learnable)
        add_tensor(self, "log_width_scale", torch.zeros(count), learnable)

    def forward(self, traces: Tensor) -> Tensor:
        return torch.complex(*self._parts(traces))

    def magnitude(self, traces: Tensor) -> Tensor:
        return safe_hypot(*self._parts(traces))

    @full_precision
    def _parts(self, traces: Tensor) -> tuple[Tensor, Tensor]:
        lag = torch.arange(-self.reach, self.reach + 1, dtype=traces.dtype, device=traces.device)
        half_width = self.half_width * self.log_width_scale.exp().clamp(max=WIDEST_STRETCH)[:, None]
        # The Hamming window ends in a step. Spread over one sample, it becomes differentiable in the width.
        edge = (half_width + 1 - lag.abs()).clamp(0, 1)
        window = (0.54 + 0.46 * torch.cos(math.pi * lag / half_width)) * edge**2 * (3 - 2 * edge)
        window = 2 * window / window.sum(-1, keepdim=True)
        hz = traces.new_tensor(self.frequencies_hz) * self.log_frequency_scale.exp()
        angle = -2e-3 * math.pi * self.dt_ms * hz[:, None] * lag
        kernels = torch.cat([window * angle.cos(), window * angle.sin()])

        parts = F.conv1d(traces.reshape(-1, 1, traces.shape[-1]), kernels[:, None], padding=self.reach)
        real, imaginary = parts.reshape(*traces.shape[:-1], 2, len(hz), -1).unbind(-3)
        return real, imaginary
