"""What a gas classifier sees at each sample."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from seisdl.transforms.avo import avo_terms
from seisdl.transforms.volumes import Attribute

WINDOW_PERIODS, SAMPLES_PER_PERIOD = 2, 8


class GatherFeatures(nn.Module):
    """Amplitudes across a gather in a window about each sample, and the `extras` attributes of its stack.

    With `avo` > 0 the members are first reduced to that many terms, which averages out noise. `window_ms` defaults to
    two periods of `dominant_hz`; oversampled data is thinned within it. `rms` is the survey's amplitude.

    Shape: (..., gather, time) -> (..., time, feature).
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
        """The amplitudes, then the extras: (..., gather, time) -> (..., channel, time)."""
        gathers = gathers / self.rms
        parts = [avo_terms(gathers, self.avo) if self.avo else gathers]
        for layer in self.extras:
            found = layer(gathers.mean(-2))
            parts.append(torch.stack(list(found.values()) if isinstance(found, dict) else [found], -2))
        return torch.cat(parts, -2)

    def windows(self, channels: Tensor) -> Tensor:
        """(..., channel, time) -> (..., time, feature). Extras count at the sample alone."""
        count = self.amplitude_channels(channels)
        around = F.pad(channels[..., :count, :], [self.half_width] * 2).unfold(-1, 2 * self.half_width + 1, 1)
        return torch.cat([around[..., :: self.stride].movedim(-3, -2).flatten(-2), channels[..., count:, :].mT], -1)

    def amplitude_channels(self, channels: Tensor) -> int:
        return channels.shape[-2] - sum(len(layer.volumes) for layer in self.extras)  # type: ignore[arg-type, misc]

    def forward(self, gathers: Tensor) -> Tensor:
        return self.windows(self.channels(gathers))
