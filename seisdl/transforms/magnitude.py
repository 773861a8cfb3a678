"""Lengths whose gradient is finite at zero, since muted zones and dead traces are exactly zero."""

import torch
from torch import Tensor


def safe_sqrt(power: Tensor) -> Tensor:
    if not power.requires_grad:
        return power.sqrt()
    positive = power > 0
    return torch.where(positive, power, 1).sqrt() * positive


def safe_hypot(real: Tensor, imaginary: Tensor) -> Tensor:
    return safe_sqrt(torch.addcmul(real * real, imaginary, imaginary))


def safe_magnitude(values: Tensor) -> Tensor:
    return safe_hypot(values.real, values.imag)


def safe_divide(numerator: Tensor, denominator: Tensor) -> Tensor:
    """The quotient by a denominator that is not negative, and zero where that is zero."""
    positive = denominator > 0
    return numerator * (positive / torch.where(positive, denominator, 1))
