"""Dilated convolutions along a trace, which let a classifier of samples see the beds above and below."""

import torch
from torch import Tensor, nn
from torch.nn import functional as F


class TraceEncoder(nn.Module):
    """Residual dilated convolutions along a trace, which give each sample the context of the beds above and below.

    Shape: (..., time, in_channels) -> (..., time, width).

    Args:
        in_channels: the number of features of each sample.
        dt_ms: the sample interval, in ms.
        dominant_hz: the survey's dominant frequency, in Hz.
        width: the number of channels of each layer, and of the result.
        layers: the number of layers. The dilation is a quarter of a dominant period in the first, and then doubles.

    Example:
        >>> TraceEncoder(in_channels=2, dt_ms=4, dominant_hz=30)(torch.randn(5, 100, 2)).shape
        torch.Size([5, 100, 48])
    """

    def __init__(self, in_channels: int, dt_ms: float, dominant_hz: float, *, width: int = 48, layers: int = 4) -> None:
        super().__init__()
        if min(width, layers) < 1:
            raise ValueError(f"width and layers must be positive, not {width} and {layers}")
        quarter_period = 250 / dominant_hz / dt_ms
        self.reaches = [max(1, round(quarter_period * 2**layer)) for layer in range(layers)]
        self.entry = nn.Linear(in_channels, width)
        self.mixers = nn.ModuleList(nn.Linear(3 * width, width) for _ in range(layers))

    def forward(self, features: Tensor) -> Tensor:
        samples = features.shape[-2]
        hidden = self.entry(features)
        for reach, mix in zip(self.reaches, self.mixers, strict=True):
            active = F.gelu(hidden)
            padded = F.pad(active, [0, 0, reach, reach])
            hidden = hidden + mix(torch.cat([padded[..., :samples, :], active, padded[..., -samples:, :]], -1))
        return hidden
