"""The input features of a gas classifier."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from seisdl.transforms.avo import avo_terms
from seisdl.transforms.volumes import Attribute

WINDOW_PERIODS, SAMPLES_PER_PERIOD = 2, 8


class GatherFeatures(nn.Module):
    """Features of each sample for a gas classifier: the gather's amplitudes in a window, and attributes of its stack.

    Shape: (..., gather, time) -> (..., time, feature).

    Args:
        dt_ms: the sample interval, in ms.
        dominant_hz: the survey's dominant frequency, in Hz.
        rms: the survey's RMS amplitude, by which the gathers are divided.
        window_ms: the length of the window, in ms; by default two dominant periods. Oversampled data is decimated
            within it.
        avo: the number of AVO terms (mean, gradient, curvature) that replace the gather's traces, which averages out
            noise. With 0, every trace of the gather is kept.
        extras: attribute layers to apply to the stack. Each of their volumes adds one feature.

    Example:
        >>> GatherFeatures(dt_ms=4, dominant_hz=25, rms=1.0)(torch.randn(5, 12, 100)).shape  # 2 terms x 21 samples
        torch.Size([5, 100, 42])
    """

    def __init__(
        self,
        dt_ms: float,
        dominant_hz: float,
        rms: float,
        *,
        window_ms: float | None = None,
        avo: int = 2,
        extras: Sequence[Attribute] = (),
    ) -> None:
        super().__init__()
        window_ms = WINDOW_PERIODS * 1000 / dominant_hz if window_ms is None else window_ms
        if window_ms < 0 or avo not in (0, 1, 2, 3):
            raise ValueError(f"window_ms must not be negative, and avo must be from 0 to 3; got {window_ms} and {avo}")
        self.stride = max(1, int(1000 / dominant_hz / dt_ms / SAMPLES_PER_PERIOD))
        self.half_width = self.stride * round(window_ms / dt_ms / 2 / self.stride)
        self.rms = rms
        self.avo = avo
        self.extras = nn.ModuleList(extras)

    def channels(self, gathers: Tensor) -> Tensor:
        """Compute the amplitudes or AVO terms, followed by the extra attributes.

        Args:
            gathers: (..., gather, time).

        Returns:
            The channels, (..., channel, time).
        """
        gathers = gathers / self.rms
        parts = [avo_terms(gathers, self.avo) if self.avo else gathers]
        for layer in self.extras:
            found = layer(gathers.mean(-2))
            parts.append(torch.stack(list(found.values()) if isinstance(found, dict) else [found], -2))
        return torch.cat(parts, -2)

    def windows(self, channels: Tensor) -> Tensor:
        """Cut a window of amplitudes about each sample. The extra attributes are taken at the sample alone.

        Args:
            channels: the result of `channels`, (..., channel, time).

        Returns:
            The features, (..., time, feature).
        """
        count = self.amplitude_channels(channels)
        around = F.pad(channels[..., :count, :], [self.half_width] * 2).unfold(-1, 2 * self.half_width + 1, 1)
        return torch.cat([around[..., :: self.stride].movedim(-3, -2).flatten(-2), channels[..., count:, :].mT], -1)

    def amplitude_channels(self, channels: Tensor) -> int:
        """Count the channels that hold amplitudes or AVO terms. They come before the extra attributes.

        Args:
            channels: the result of `channels`, (..., channel, time).
        """
        return channels.shape[-2] - sum(len(layer.volumes) for layer in self.extras)  # type: ignore[arg-type, misc]

    def forward(self, gathers: Tensor) -> Tensor:
        return self.windows(self.channels(gathers))
