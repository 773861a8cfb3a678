"""Normalised cross-correlation of waveforms: between neighbouring traces, and against a template."""

import torch
from torch import Tensor
from torch.nn import functional as F

from seisdl.kernels.eligibility import suits_kernel
from seisdl.kernels.fallback import optional_kernel
from seisdl.kernels.threads import in_threads
from seisdl.transforms.precision import full_precision
from seisdl.transforms.windows import moving_sum, pad_axis, peak_offset

LINK_HALO = 3


def neighbour_links(
    traces: Tensor, neighbours: Tensor, wanted: Tensor, axis: int, period: float
) -> tuple[Tensor, Tensor]:
    """The time shift, in samples, from each sample's waveform to the next trace along `axis`, and their correlation.

    The traces must have unit local RMS. `period` is the dominant period in samples. `neighbours` holds the numbers of
    the traces before and after each trace, or -1 for none. A result depends on traces up to `LINK_HALO` away.

    Shape: (trace, time), (axis, 2, trace), and the numbers of the `wanted` traces -> two of (wanted, time).
    """
    half_width = round(1.5 * period)
    reach = round(0.6 * period) + 1
    preceding, following = neighbours[axis]
    beside = neighbours[1 - axis]
    padded = F.pad(traces, [reach, reach])
    scale = (_pooled(padded.square(), beside, half_width) + 1e-3).rsqrt()
    penalty = 0.5 * (torch.arange(1 - reach, reach, device=traces.device) / reach) ** 2

    # Dip is averaged along the axis too. The correlation is not, because that would blur faults.
    members = [wanted]
    for step in (preceding, following):
        adjacent = step[wanted]
        members += [adjacent, step[adjacent].where(adjacent >= 0, -1)]

    arguments = (padded, scale, following, beside, half_width, torch.stack(members), penalty)
    if suits_kernel(traces) and traces.dtype == torch.float32 and (compiled := _compiled_links(*arguments)) is not None:
        return compiled
    return _plain_links(*arguments)


def _plain_links(
    padded: Tensor, scale: Tensor, following: Tensor, beside: Tensor, half_width: int, members: Tensor, penalty: Tensor
) -> tuple[Tensor, Tensor]:
    reach = len(penalty) // 2 + 1
    length = padded.shape[-1] - 2 * reach
    product = padded[:, None, reach:-reach] * _rows(padded, following).unfold(-1, length, 1)
    scales = scale[:, None, reach:-reach] * _rows(scale, following).unfold(-1, length, 1)
    correlation = _pooled(product, beside, half_width) * scales
    own = correlation[members[0]]
    summed = sum((_rows(correlation, others) for others in members[1:]), own)
    best = (summed[:, 1:-1] - penalty[:, None]).max(1, keepdim=True).indices + 1
    offset = peak_offset(*(summed.gather(1, best + step) for step in (-1, 0, 1)))
    return (best - reach + offset).squeeze(1), own.gather(1, best).squeeze(1)


@optional_kernel("links")
def _compiled_links(
    padded: Tensor, scale: Tensor, following: Tensor, beside: Tensor, half_width: int, members: Tensor, penalty: Tensor
) -> tuple[Tensor, Tensor]:
    from seisdl.kernels.links import best_lags, correlate
    from seisdl.kernels.vectors import LANES

    reach = len(penalty) // 2 + 1
    length = padded.shape[-1] - 2 * reach
    spare_lags = -(2 * reach + 1) % LANES
    correlation = padded.new_empty(len(padded), length, 2 * reach + 1 + spare_lags).numpy()
    inputs = [F.pad(padded, [0, spare_lags]), F.pad(scale, [0, spare_lags]), following, beside]
    in_threads(correlate, len(padded), *(each.contiguous().numpy() for each in inputs), half_width, reach, correlation)
    shift, likeness = padded.new_empty(2, members.shape[1], length)
    in_threads(best_lags, len(shift), correlation, members.numpy(), penalty.numpy(), shift.numpy(), likeness.numpy())
    return shift, likeness


def _pooled(values: Tensor, beside: Tensor, half_width: int) -> Tensor:
    """The sum over a window of time, and over each trace and the two `beside` it."""
    return moving_sum(values + _rows(values, beside[0]) + _rows(values, beside[1]), half_width)


def _rows(values: Tensor, numbers: Tensor) -> Tensor:
    """The rows of `values` with these numbers. The number -1 gives zeros."""
    return pad_axis(values, 1, 0, 0).index_select(0, numbers + 1)


@full_precision
def template_match(traces: Tensor, templates: Tensor) -> Tensor:
    """The tapered correlation coefficient of each trace with its own template, at every full overlap.

    Shape: (trace, time), (trace, length) -> (trace, time - length + 1).
    """
    length = templates.shape[-1]
    taper = torch.hann_window(length + 2, periodic=False, device=traces.device)[1:-1]
    product = F.conv1d(traces[None], (templates * taper)[:, None], groups=len(traces))[0]
    energy = F.conv1d(traces.square()[:, None], taper[None, None])[:, 0]
    return product * ((energy + 1e-2) * ((templates.square() * taper).sum(-1, keepdim=True) + 1e-2)).rsqrt()
