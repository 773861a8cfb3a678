"""Sliding sums and sampling between samples."""

import math

import torch
from torch import Tensor
from torch.nn import functional as F

SINC_LOBES = 4


def pad_axis(values: Tensor, before: int, after: int, dim: int) -> Tensor:
    return F.pad(values, [0, 0] * (values.ndim - 1 - dim % values.ndim) + [before, after])


def window_sums(values: Tensor, width: int, dim: int = -1) -> Tensor:
    """The sum of every run of `width` samples that fits along one axis.

    Runs are built by doubling. A cumulative sum would lose weak amplitudes to rounding after strong ones.
    """
    places = values.shape[dim] - width + 1
    if width == 0:
        return values.new_zeros(*values.shape[:dim], places, *values.shape[dim:][1:])
    parts = []
    covered = 0
    size = 1
    while size <= width:
        if width & size:
            parts.append(values.narrow(dim, covered, places))
            covered += size
        if 2 * size <= width:
            count = values.shape[dim] - size
            values = values.narrow(dim, 0, count) + values.narrow(dim, size, count)
        size *= 2
    return sum(parts[1:], parts[0])


def moving_sum(values: Tensor, half_width: int, dim: int = -1) -> Tensor:
    """The sum over 2 * half_width + 1 samples along one axis, with zeros beyond its ends."""
    return window_sums(pad_axis(values, half_width, half_width, dim), 2 * half_width + 1, dim)


def triangle_sum(values: Tensor, half_width: int, dim: int = -1) -> Tensor:
    """The sum over 2 * half_width + 1 samples along one axis, with weights that fall linearly from the middle."""
    if values.shape[dim] == 1:
        return values
    padded = pad_axis(values, half_width, half_width, dim)
    return window_sums(window_sums(padded, half_width + 1, dim), half_width + 1, dim)


def block_sums(values: Tensor, step: int) -> Tensor:
    """The sum of each `step` samples: (..., time) -> (..., ceil(time / step))."""
    spare = -values.shape[-1] % step
    first, *others = (F.pad(values, [0, spare]) if spare else values).unflatten(-1, (-1, step)).unbind(-1)
    return sum(others, first)


def from_blocks(values: Tensor, step: int, samples: int) -> Tensor:
    """Interpolate linearly from the middles of blocks of `step` samples back to all `samples`."""
    rows = F.interpolate(values.reshape(1, -1, values.shape[-1]), scale_factor=step, mode="linear")
    return rows.view(*values.shape[:-1], -1)[..., :samples]


def moving_mean(values: Tensor, half_width: int) -> Tensor:
    """The mean along time over the part of the window that lies inside the trace."""
    return moving_sum(values, half_width) / moving_sum(values.new_ones(values.shape[-1]), half_width)


def cut_windows(traces: Tensor, starts: Tensor, width: int) -> Tensor:
    """`width` samples of each trace, from its own start: (trace, time), (trace,) -> (trace, width)."""
    return traces.unfold(-1, width, 1)[torch.arange(len(traces), device=traces.device), starts]


def sample_at(traces: Tensor, positions: Tensor, bandwidth: float = 1.0) -> Tensor:
    """Lanczos interpolation at fractional sample numbers, with zeros beyond the trace's ends.

    `bandwidth` is the share of the input's band to keep: pass 1 / step when sampling more coarsely.
    Shape: (..., time), (..., points) -> (..., points), where `positions` broadcasts.
    """
    reach = math.ceil(SINC_LOBES / bandwidth)
    length = traces.shape[-1]
    below = positions.detach().floor()
    values = traces.new_zeros(())
    weights = traces.new_zeros(())
    for step in range(1 - reach, reach + 1):
        index = below + step
        distance = ((positions - index) * bandwidth).to(traces.dtype)
        weight = distance.sinc() * (distance / SINC_LOBES).sinc() * (distance.abs() < SINC_LOBES)
        gathered = traces.gather(-1, index.clamp(0, length - 1).long().expand(*traces.shape[:-1], -1))
        values = values + gathered * (weight * ((index >= 0) & (index < length)))
        weights = weights + weight
    return values / weights


def resampled_length(samples: int, dt_ms: float, new_dt_ms: float) -> int:
    return math.floor((samples - 1) * dt_ms / new_dt_ms + 1e-6) + 1


def resample(traces: Tensor, dt_ms: float, new_dt_ms: float) -> Tensor:
    """Resample traces to another sample interval over the same span of time, without aliasing."""
    if math.isclose(dt_ms, new_dt_ms):
        return traces
    count = resampled_length(traces.shape[-1], dt_ms, new_dt_ms)
    positions = torch.arange(count, device=traces.device, dtype=traces.dtype) * (new_dt_ms / dt_ms)
    return sample_at(traces, positions, min(1.0, dt_ms / new_dt_ms))


def peak_offset(before: Tensor, at: Tensor, after: Tensor) -> Tensor:
    """Where the parabola through three neighbouring values peaks, in samples from the middle one."""
    return ((after - before) / (2 * (2 * at - before - after).clamp(min=1e-6))).clamp(-0.5, 0.5)
