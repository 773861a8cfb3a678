"""Fit local plane waves to sections, (..., trace, time). Slopes are in samples per trace.

Everything is measured between pairs of live traces, so edges and holes add no false dip. Two traces a and b, shifted
toward each other by half of the slope p each, differ by  across + p along + p^2 bend.  Those terms are the gradient
across traces, the gradient along time and the correction of Fomel's (2002) plane-wave destructor, without which a
two-trace difference would be too small for steep dips.

Products are only ever summed over windows, so they are returned as sums over blocks of `step` samples.
"""

import math

import torch
from torch import Tensor
from torch.nn import functional as F

from seisdl.kernels.eligibility import suits_kernel
from seisdl.kernels.fallback import optional_kernel
from seisdl.kernels.threads import in_threads
from seisdl.transforms.magnitude import safe_divide, safe_sqrt
from seisdl.transforms.windows import block_sums, pad_axis

RIESZ_REACH = 3
STEERED_TRACES = 2
STEEPEST = 8.0
DAMPING = 1e-6  # eps, as a share of the trace's mean energy


def riesz_products(sections: Tensor, live: Tensor, step: int) -> Tensor:
    """The Riesz transform's time component times each of the three terms, stacked on a new first axis.

    That transform, -i k / |k|, is a gradient followed by the filter 1 / |k|.
    """
    total, difference = _pairs(sections, live)
    across, along, bend = map(_over_wavenumber, _terms(difference, total))
    return _on_traces([across * along, along * along, bend * along], step)


def steered_products(sections: Tensor, live: Tensor, slope: Tensor, step: int) -> Tensor:
    """The products for a Gauss-Newton step from `slope`, after smoothing along it.

    Noise pulls least squares toward zero dip. After this smoothing it pulls only toward the last estimate.
    """
    if _suits_kernel(sections, slope):
        compiled = _compiled("steered_products", sections, live, slope, step, STEERED_TRACES)
        if compiled is not None:
            return compiled
    total, difference = _pairs(sections, live)
    between = _between(slope)
    along = F.pad(_half_derivative(_aligned(total, difference, between)), [1, 1])
    fields = torch.stack([along, _aligned(difference, total, between)])
    for _ in range(STEERED_TRACES):
        for spread, there in ((1, slope), (0, between)):
            padded = pad_axis(fields, spread, spread, -2) if spread else fields
            first, second = padded[..., :-1, :], padded[..., 1:, :]
            fields = _aligned(first + second, second - first, there) / 2
    along, misfit = fields
    return _on_traces([along * (misfit - between * along), along * along], step)


def correlation_products(sections: Tensor, live: Tensor, slope: Tensor, step: int) -> Tensor:
    """The numerator and denominator of each trace's correlation with its neighbours, along `slope`."""
    stack, misfit = _aligned_energies(sections, live, slope, step)
    return torch.stack([stack - misfit, stack + misfit])


def solve_slope(moments: Tensor) -> Tensor:
    """The smaller root p of moments[0] + p moments[1] + p^2 moments[2] = 0. The last term may be absent."""
    linear = moments[1] + DAMPING * moments[1].mean(-1, keepdim=True)
    slope = -safe_divide(moments[0], linear)
    if len(moments) == 3:
        slope = 2 * slope / (1 + safe_sqrt((1 + 4 * slope * safe_divide(moments[2], linear)).relu()))
    return slope.clamp(-STEEPEST, STEEPEST)


def _aligned_energies(sections: Tensor, live: Tensor, slope: Tensor, step: int) -> Tensor:
    """The energies of the sum and of the difference of each two neighbouring traces, once aligned by `slope`."""
    if _suits_kernel(sections, slope):
        compiled = _compiled("aligned_energies", sections, live, slope, step)
        if compiled is not None:
            return compiled
    total, difference = _pairs(sections, live)
    between = _between(slope)
    stack = _aligned(total, difference, between)
    misfit = _aligned(difference, total, between)
    return _on_traces([stack**2, misfit**2], step)


def _suits_kernel(sections: Tensor, slope: Tensor) -> bool:
    return (
        suits_kernel(sections, slope)
        and sections.dtype in (torch.float32, torch.float64)
        and slope.dtype == sections.dtype
        and slope.shape == sections.shape
    )


@optional_kernel("plane_waves")
def _compiled(name: str, sections: Tensor, live: Tensor, slope: Tensor, step: int, *options: int) -> Tensor:
    from seisdl.kernels import plane_waves as kernels

    *leading, traces, samples = sections.shape
    count = math.prod(leading)
    blocks = math.ceil(samples / step)
    products = sections.new_zeros(2, count, traces, blocks)
    inputs = (
        sections.reshape(count, traces, samples),
        live.expand(*leading, traces, 1).reshape(count, traces),
        slope.reshape(count, traces, samples),
    )
    arrays = [values.contiguous().numpy(force=True) for values in inputs]
    in_threads(getattr(kernels, name), count, *arrays, products.numpy(), step, *options)
    return products.view(2, *leading, traces, blocks)


def _over_wavenumber(term: Tensor) -> Tensor:
    """Filter by 1 / |k|, whose kernel is 1 / r, as a sum of blurs an octave apart. The result spans the whole trace.

    Any filter keeps the proportion between a plane wave's gradients, so the kernel can stop at RIESZ_REACH at no cost
    in accuracy.
    """
    padded = F.pad(term, [RIESZ_REACH + 1] * 2 + [RIESZ_REACH] * 2)
    near = _blur(padded, 1)
    return padded[..., 3:-3, 3:-3].add(near[..., 2:-2, 2:-2].add(_blur(near, 2), alpha=1 / 4), alpha=1 / 8)


def _blur(values: Tensor, gap: int) -> Tensor:
    """Weights of 1, 2, 1, `gap` samples apart along both axes."""
    for _ in range(2):
        values = values[..., gap:, :] + values[..., :-gap, :]
        values = values[..., gap:] + values[..., :-gap]
    return values


def _pairs(sections: Tensor, live: Tensor) -> tuple[Tensor, Tensor]:
    """The sum and the difference of each two neighbours, or zero unless both are live."""
    both = (live[..., :-1, :] & live[..., 1:, :]).to(sections.dtype)
    first = sections[..., :-1, :] * both
    total = torch.addcmul(first, sections[..., 1:, :], both)
    return total, total.sub(first, alpha=2)


def _between(slope: Tensor) -> Tensor:
    return slope[..., :-1, :].lerp(slope[..., 1:, :], 0.5)


def _on_traces(products: list[Tensor], step: int) -> Tensor:
    padded = pad_axis(torch.stack([block_sums(product, step) for product in products]), 1, 1, -2)
    return padded[..., :-1, :] + padded[..., 1:, :]


def _aligned(main: Tensor, other: Tensor, slope: Tensor) -> Tensor:
    """The sum or the difference of each two neighbouring traces, once aligned by `slope`.

    For the sum, `main` is the unaligned sum and `other` the unaligned difference. For the difference, swap them.
    """
    constant, linear, quadratic = _terms(main, other)
    inner = slope[..., 1:-1]
    return F.pad(constant.addcmul_(inner, linear.addcmul_(inner, quadratic)), [1, 1])


def _terms(main: Tensor, other: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """The constant, linear and quadratic terms in the slope, without the first and last sample of each trace."""
    middle = main[..., 1:-1]
    bend = (main[..., 2:] + main[..., :-2]).sub_(middle, alpha=2).mul_(1 / 12)
    return middle.add(bend, alpha=2), _half_derivative(other), bend


def _half_derivative(values: Tensor) -> Tensor:
    return (values[..., 2:] - values[..., :-2]).mul_(1 / 4)
