"""Convert between two-way time and depth: dt = 2 dh / v (Cao et al. 2022, eq. 16)."""

import math

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from seisdl.transforms.chunks import CACHED_VALUES

LOBES = 8


def depth_from_velocity(interval_m_per_s: Tensor, dt_ms: float) -> Tensor:
    """Integrate interval velocities to the depth of each sample of a trace that starts at time zero.

    Args:
        interval_m_per_s: the interval velocity at each sample, in m/s, (..., time).
        dt_ms: the sample interval, in ms of two-way time.

    Returns:
        Depths in m, (..., time).

    Example:
        >>> depth_from_velocity(torch.full([3], 2000.0), dt_ms=4)
        tensor([0., 4., 8.])
    """
    return F.pad(torch.cumulative_trapezoid(interval_m_per_s, dx=dt_ms / 2000), [1, 0])


class DepthConversion(nn.Module):
    """Resample traces from time to evenly spaced depths, given the depth of each time sample.

    Where the new samples are coarser than the old, the band is narrowed to match, so nothing aliases. Gradients reach
    both the traces and the depths.

    Shape: traces (..., time) and depths in m (..., time) -> (..., samples). The depths must increase. They broadcast
    against the traces.

    Args:
        dz_m: the depth interval of the result, in m.
        samples: the number of depth samples.
        top_m: the depth of the first sample, in m.
        max_squeeze: the largest factor by which the band is narrowed. The cost grows with it.

    Example:
        >>> depth_m = depth_from_velocity(torch.full([100], 3000.0), dt_ms=4)
        >>> DepthConversion(dz_m=5, samples=120)(torch.randn(8, 100), depth_m).shape
        torch.Size([8, 120])
    """

    def __init__(self, dz_m: float, samples: int, *, top_m: float = 0, max_squeeze: float = 4) -> None:
        super().__init__()
        if dz_m <= 0 or samples < 2:
            raise ValueError(f"need a positive dz_m and two samples or more; got {dz_m} and {samples}")
        self.dz_m = dz_m
        self.samples = samples
        self.top_m = top_m
        self.max_squeeze = max(1, max_squeeze)

    def forward(self, traces: Tensor, depth_m: Tensor) -> Tensor:
        wanted = self.top_m + self.dz_m * torch.arange(self.samples).to(depth_m).expand(*depth_m.shape[:-1], -1)
        after = torch.searchsorted(depth_m.contiguous(), wanted.contiguous()).clamp(1, depth_m.shape[-1] - 1)
        above, below = depth_m.gather(-1, after - 1), depth_m.gather(-1, after)
        return self._warp(traces, after - 1 + (wanted - above) / (below - above))

    def inverse(self, traces: Tensor, depth_m: Tensor) -> Tensor:
        """Resample traces from depth back to time.

        Args:
            traces: traces in depth, (..., samples).
            depth_m: the depth of each time sample, in m, (..., time).

        Returns:
            Traces in time, (..., time).
        """
        return self._warp(traces, (depth_m - self.top_m) / self.dz_m)

    def _warp(self, traces: Tensor, positions: Tensor) -> Tensor:
        """Interpolate with a Blackman-windowed sinc, which is widened where positions are more than a sample apart."""
        reach = math.ceil(LOBES * self.max_squeeze)
        length = traces.shape[-1]
        taps = torch.arange(1 - reach, reach + 1, device=traces.device)

        def interpolated(part: Tensor, where: Tensor) -> Tensor:
            band = 1 / torch.gradient(where, dim=-1)[0].clamp(1, self.max_squeeze)
            index = where.detach().floor()[..., None] + taps
            distance = ((where[..., None] - index) * band[..., None]).to(part.dtype)
            cosine = torch.cos(math.pi * (distance / LOBES).clamp(-1, 1))
            weights = distance.sinc() * (0.34 + cosine * (0.5 + 0.16 * cosine))
            weights = weights / weights.sum(-1, keepdim=True) * ((index >= 0) & (index < length))
            near = part.gather(-1, index.clamp(0, length - 1).long().flatten(1).expand(len(part), -1))
            return (near.view(len(part), *index.shape[1:]) * weights).sum(-1)

        flat = traces.reshape(-1, length)
        count = positions.shape[-1]
        step = max(1, 4 * CACHED_VALUES // (count * len(taps))) if traces.device.type == "cpu" else len(flat)
        if positions.numel() == count:  # one velocity function for all
            parts = [interpolated(part, positions.reshape(1, count)) for part in flat.split(8 * step)]
        else:
            each = positions.expand(*traces.shape[:-1], count).reshape(-1, count)
            parts = [interpolated(*pair) for pair in zip(flat.split(step), each.split(step), strict=True)]
        return torch.cat(parts).reshape(*traces.shape[:-1], count)
