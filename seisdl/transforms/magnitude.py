"""Lengths whose gradient is finite at zero, since muted zones and dead traces are exactly zero."""

import torch
from torch import Tensor


def safe_sqrt(power: Tensor) -> Tensor:
    if not power.requires_grad:
        return power.sqrt()
    positive = power > 0
    return torch.where(positive, power, 1).sqrt() * positive


def safe_hypot(real: Tensor, imaginary: Tensor) -> Tensor:
    power = (real * real).addcmul_(imaginary, imaginary)
    return safe_sqrt(power) if power.requires_grad else power.sqrt_()


def safe_magnitude(values: Tensor) -> Tensor:
    return safe_hypot(values.real, values.imag)


def safe_divide(numerator: Tensor, denominator: Tensor) -> Tensor:
    """The quotient by a denominator that is not negative, and zero where that is zero."""
    positive = denominator > 0
    return numerator * (positive / torch.where(positive, denominator, 1))


def safe_angle(real: Tensor, imaginary: Tensor) -> Tensor:
    return torch.atan2(imaginary, torch.where((real == 0) & (imaginary == 0), 1, real))


def unit_peak(values: Tensor, dim: int | tuple[int, ...] = -1) -> Tensor:
    """Scale to a largest magnitude of one, so that products of values stay within float32's range."""
    return safe_divide(values, values.abs().amax(dim, keepdim=True))
