"""A bank of two-dimensional Gabor filters."""

import math

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from seisdl.kernels.eligibility import keeps_methods, suits_kernel
from seisdl.kernels.fallback import optional_kernel
from seisdl.transforms.magnitude import safe_hypot
from seisdl.transforms.precision import full_precision
from seisdl.transforms.time_frequency import add_tensor

LARGEST_EXPONENT = 30  # a smaller envelope would give denormal numbers, which are slow


class GaborBank(nn.Module):
    """The magnitudes of an image after convolution with a bank of two-dimensional Gabor filters.

    A filter is G(z) = |k|^2 / s^2 exp(-|k|^2 |z|^2 / 2 s^2) (exp(i k.z) - c), with |k| = pi 2^(-(scale + 2) / 2)
    radians per sample (Xiong et al., eq. 14). The constant c makes each filter sum to zero on its samples.

    Shape: (..., frequency, time) -> (..., scale * direction, ceil(frequency / stride), time).

    Args:
        scales: the number of wavenumbers |k|.
        directions: the number of directions of k, spread evenly over 180 degrees.
        template: the height and width of each filter, in samples.
        sigma: s, the standard deviation of the envelope, in radians of the filter's wave.
        stride: the result keeps every n-th frequency row.
        learnable: whether training adjusts each filter's wavenumber, width and direction.

    Example:
        >>> GaborBank(scales=2, directions=3, stride=4)(torch.randn(5, 16, 100)).shape
        torch.Size([5, 6, 4, 100])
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
        self.template = template
        self.stride = stride
        self.filters = scales * directions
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
        envelope = sharpness * torch.exp(-(sharpness * (down**2 + along**2) / 2).clamp(max=LARGEST_EXPONENT))
        wave = torch.exp(1j * wavenumber * (along * direction.cos() + down * direction.sin()))
        offset = (envelope * wave).sum((1, 2), keepdim=True) / envelope.sum((1, 2), keepdim=True)
        return envelope * (wave - offset)

    @full_precision
    def forward(self, images: Tensor) -> Tensor:
        if self._suits_kernel(images) and (compiled := self._compiled(images)) is not None:
            return compiled
        # For a real image, correlating with G gives the conjugate of convolving with it, and so the same magnitude.
        kernels = self.kernels()
        before, after = self.template // 2, (self.template - 1) // 2
        padded = F.pad(images.reshape(-1, 1, *images.shape[-2:]), [before, after] * 2)
        parts = F.conv2d(padded, torch.cat([kernels.real, kernels.imag])[:, None], stride=(self.stride, 1))
        magnitudes = safe_hypot(*parts.chunk(2, dim=1))
        return magnitudes.reshape(*images.shape[:-2], *magnitudes.shape[1:])

    def _suits_kernel(self, images: Tensor) -> bool:
        tensors = (images, self.log_wavenumber, self.log_sigma, self.direction)
        if not keeps_methods(self, GaborBank, "kernels"):  # other filters need not be separable
            return False
        if any(tensor.dtype != torch.float32 for tensor in tensors):
            return False
        return suits_kernel(*tensors) and images.shape[-2:].numel() > 0

    @optional_kernel("gabor_magnitudes")
    def _compiled(self, images: Tensor) -> Tensor:
        from seisdl.kernels.gabor_magnitudes import gabor_magnitudes

        flat = images.reshape(-1, *images.shape[-2:]).contiguous().numpy(force=True)
        down, along, offsets = (part.numpy(force=True) for part in self._factors())
        magnitudes = gabor_magnitudes(flat, down, along, offsets, self.stride)
        return torch.from_numpy(magnitudes).view(*images.shape[:-2], *magnitudes.shape[1:])

    def _factors(self) -> tuple[Tensor, Tensor, Tensor]:
        """The filters' factors along frequency and along time, and their offsets, as `gabor_magnitudes` takes them."""
        axis = torch.arange(self.template).to(self.direction) - self.template // 2
        wavenumber = self.log_wavenumber.exp()[:, None]
        root_sharpness = wavenumber / self.log_sigma.exp()[:, None]
        envelope = root_sharpness * torch.exp(-((root_sharpness * axis) ** 2 / 2).clamp(max=LARGEST_EXPONENT))
        down = envelope * torch.exp(1j * wavenumber * axis * self.direction.sin()[:, None])
        along = envelope * torch.exp(1j * wavenumber * axis * self.direction.cos()[:, None])
        offsets = down.sum(1) * along.sum(1) / envelope.sum(1) ** 2
        return (
            torch.stack([down.real, down.imag, envelope], -1),
            torch.stack([along.real, along.imag, envelope], -1),
            torch.view_as_real(offsets),
        )
