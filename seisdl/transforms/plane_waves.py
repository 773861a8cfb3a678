"""Fit local plane waves to sections, (..., trace, time). Slopes are in samples per trace.

Everything is measured between pairs of live traces, so edges and holes add no false dip. Two traces a and b, shifted
toward each other by half of the slope p each, differ by  across + p along + p^2 bend.  Those terms are the gradient
across traces, the gradient along time and the correction of Fomel's (2002) plane-wave destructor, without which a
two-trace difference would be too small for steep dips.
"""

import torch
from torch import Tensor
from torch.nn import functional as F

from seisdl.transforms.fourier import fast_length
from seisdl.transforms.magnitude import safe_divide, safe_sqrt
from seisdl.transforms.windows import pad_axis

RIESZ_TRACES, RIESZ_SAMPLES = 3, 4
STEERED_TRACES = 2
STEEPEST = 8.0
DAMPING = 1e-6  # eps, as a share of the trace's mean energy


def riesz_products(sections: Tensor, live: Tensor) -> Tensor:
    """The Riesz transform's time component times each of the three terms, stacked on a new first axis.

    That transform, -i k / |k|, is a gradient followed by the filter 1 / |k|, whose kernel is 1 / r. Any filter keeps
    the proportion between a plane wave's gradients, so the kernel can be cut short at no cost in accuracy.
    """
    total, difference = _pairs(sections, live)
    sizes, reaches = total.shape[-2:], (RIESZ_TRACES, RIESZ_SAMPLES)
    lengths = [fast_length(size + reach) for size, reach in zip(sizes, reaches, strict=True)]
    across, along = (torch.fft.fftfreq(n, 1 / n, dtype=total.dtype, device=total.device).abs() for n in lengths)
    taper = (1 - across / (reaches[0] + 1)).relu()[:, None] * (1 - along / (reaches[1] + 1)).relu()
    response = torch.fft.rfft2(taper * (across[:, None] ** 2 + along**2 + 0.25).rsqrt()).real
    spectra = torch.fft.rfft2(torch.stack(_terms(difference, total)), lengths)
    riesz = torch.fft.irfft2(spectra * response, lengths)[..., : sizes[0], : sizes[1]]
    return _on_traces(riesz * riesz[1])


def steered_products(sections: Tensor, live: Tensor, slope: Tensor) -> Tensor:
    """The products for a Gauss-Newton step from `slope`, after smoothing along it.

    Noise pulls least squares toward zero dip. After this smoothing it pulls only toward the last estimate.
    """
    total, difference = _pairs(sections, live)
    between = _between(slope)
    fields = torch.stack([_half_derivative(_aligned(total, difference, between)), _aligned(difference, total, between)])
    for _ in range(STEERED_TRACES):
        for spread, there in ((1, slope), (0, between)):
            padded = pad_axis(fields, spread, spread, -2)
            first, second = padded[..., :-1, :], padded[..., 1:, :]
            fields = _aligned(first + second, second - first, there) / 2
    along, misfit = fields
    return _on_traces(torch.stack([along * (misfit - between * along), along * along]))


def correlation_products(sections: Tensor, live: Tensor, slope: Tensor) -> Tensor:
    """The numerator and denominator of each trace's correlation with its neighbours, along `slope`."""
    total, difference = _pairs(sections, live)
    between = _between(slope)
    stack, misfit = _aligned(total, difference, between).square(), _aligned(difference, total, between).square()
    return _on_traces(torch.stack([stack - misfit, stack + misfit]))


def solve_slope(moments: Tensor) -> Tensor:
    """The smaller root p of moments[0] + p moments[1] + p^2 moments[2] = 0. The last term may be absent."""
    linear = moments[1] + DAMPING * moments[1].mean(-1, keepdim=True)
    slope = -safe_divide(moments[0], linear)
    if len(moments) == 3:
        slope = 2 * slope / (1 + safe_sqrt((1 + 4 * slope * safe_divide(moments[2], linear)).relu()))
    return slope.clamp(-STEEPEST, STEEPEST)


def _pairs(sections: Tensor, live: Tensor) -> tuple[Tensor, Tensor]:
    both = (live[..., :-1, :] & live[..., 1:, :]).to(sections.dtype)
    first, second = sections[..., :-1, :], sections[..., 1:, :]
    return (second + first) * both, (second - first) * both


def _between(slope: Tensor) -> Tensor:
    return (slope[..., :-1, :] + slope[..., 1:, :]) / 2


def _on_traces(products: Tensor) -> Tensor:
    padded = pad_axis(products, 1, 1, -2)
    return padded[..., :-1, :] + padded[..., 1:, :]


def _aligned(main: Tensor, other: Tensor, slope: Tensor) -> Tensor:
    """A pair's sum (`main`, with `other` its difference) or its difference (the reverse), once aligned by `slope`."""
    constant, linear, quadratic = _terms(main, other)
    return torch.addcmul(constant, slope, torch.addcmul(linear, slope, quadratic))


def _terms(main: Tensor, other: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """They are zero at the first and last sample, where they would need samples beyond the trace."""
    middle = main[..., 1:-1]
    bend = (main[..., 2:] + main[..., :-2]).sub(middle, alpha=2) / 12
    return F.pad(middle.add(bend, alpha=2), [1, 1]), _half_derivative(other), F.pad(bend, [1, 1])


def _half_derivative(values: Tensor) -> Tensor:
    return F.pad((values[..., 2:] - values[..., :-2]) / 4, [1, 1])
