"""Magnitudes, quotients and angles with finite gradients at zero, the value of muted zones and dead traces."""

import torch
from torch import Tensor


def safe_sqrt(power: Tensor) -> Tensor:
    if not power.requires_grad:
        return power.rsqrt().reciprocal_()  # on a CPU, quicker than sqrt
    positive = power > 0
    return torch.where(positive, power, 1).sqrt() * positive


def safe_hypot(real: Tensor, imaginary: Tensor) -> Tensor:
    return safe_sqrt((real * real).addcmul_(imaginary, imaginary))


def safe_magnitude(values: Tensor) -> Tensor:
    parts = torch.view_as_real(values.resolve_conj())  # squared while they lie side by side, which is vectorised
    return safe_sqrt(torch.add(*(parts * parts).unbind(-1)))


def safe_divide(numerator: Tensor, denominator: Tensor) -> Tensor:
    """Divide by a denominator that is not negative. The result is zero where the denominator is zero."""
    positive = denominator.detach().sign().relu()  # on a CPU, comparing and choosing are far slower than arithmetic
    return numerator * (positive / torch.addcmul(1 - positive, denominator, positive))


def safe_angle(real: Tensor, imaginary: Tensor) -> Tensor:
    return torch.atan2(imaginary, real + (1 - (real.abs() + imaginary.abs()).detach().sign()))


def unit_peak(values: Tensor, dim: int | tuple[int, ...] = -1) -> Tensor:
    """Scale to a largest magnitude of one, so that products of values stay within float32's range."""
    return safe_divide(values, values.abs().amax(dim, keepdim=True))
