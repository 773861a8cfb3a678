"""A bank of two-dimensional Gabor filters."""

import math

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from seisdl.transforms.magnitude import safe_hypot
from seisdl.transforms.precision import full_precision
from seisdl.transforms.time_frequency import add_tensor


class GaborBank(nn.Module):
    """Magnitudes of an image convolved with G(z) = |k|^2 / s^2 exp(-|k|^2 |z|^2 / 2 s^2) (exp(i k.z) - c).

    Xiong et al., eq. 14, with |k| = pi 2^(-(scale + 2) / 2), evenly spread directions and s = `sigma`.
    The constant c makes each filter sum to zero on its `template` x `template` samples. With `learnable`, training
    moves each filter's wavenumber, width and direction. `stride` keeps every n-th frequency row.

    Shape: (..., frequency, time) -> (..., scale * direction, ceil(frequency / stride), time).
    """

    log_wavenumber: Tensor
    log_sigma: Tensor
    direction: Tensor

    def __init__(
        self,
        *,
        scales: int = 4,
        directions: int = 6,
        template: int = 16,
        sigma: float = math.pi,
        stride: int = 1,
        learnable: bool = False,
    ) -> None:
        super().__init__()
        if min(scales, directions, stride, template - 1) < 1 or sigma <= 0:
            raise ValueError("scales, directions, stride and sigma must be positive, and template at least 2")
        self.template, self.stride, self.filters = template, stride, scales * directions
        scale, turn = torch.cartesian_prod(torch.arange(scales), torch.arange(directions)).T
        add_tensor(self, "log_wavenumber", math.log(math.pi) - (scale + 2) / 2 * math.log(2), learnable)
        add_tensor(self, "log_sigma", torch.full((self.filters,), math.log(sigma)), learnable)
        add_tensor(self, "direction", turn * math.pi / directions, learnable)

    def kernels(self) -> Tensor:
        """The complex filters, (filter, frequency, time). Direction zero oscillates along time."""
        axis = torch.arange(self.template).to(self.direction) - self.template // 2
        down, along = axis[:, None], axis
        wavenumber, sigma, direction = (
            values[:, None, None] for values in (self.log_wavenumber.exp(), self.log_sigma.exp(), self.direction)
        )
        sharpness = (wavenumber / sigma) ** 2
        envelope = sharpness * torch.exp(-(sharpness * (down**2 + along**2) / 2).clamp(max=30))  # no denormal numbers
        wave = torch.exp(1j * wavenumber * (along * direction.cos() + down * direction.sin()))
        offset = (envelope * wave).sum((1, 2), keepdim=True) / envelope.sum((1, 2), keepdim=True)
        return envelope * (wave - offset)

    @full_precision
    def forward(self, images: Tensor) -> Tensor:
        # For a real image, correlating with G gives the conjugate of convolving with it, and so the same magnitude.
        kernels = self.kernels()
        before, after = self.template // 2, (self.template - 1) // 2
        padded = F.pad(images.reshape(-1, 1, *images.shape[-2:]), [before, after] * 2)
        parts = F.conv2d(padded, torch.cat([kernels.real, kernels.imag])[:, None], stride=(self.stride, 1))
        magnitudes = safe_hypot(*parts.chunk(2, dim=1))
        return magnitudes.reshape(*images.shape[:-2], *magnitudes.shape[1:])
