"""A bank of two-dimensional Gabor filters."""

import math

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from seisdl.transforms.chunks import CACHED_VALUES, joined
from seisdl.transforms.magnitude import safe_hypot
from seisdl.transforms.precision import full_precision
from seisdl.transforms.time_frequency import add_tensor


class GaborBank(nn.Module):
    """Magnitudes of an image convolved with G(z) = |k|^2 / s^2 exp(-|k|^2 |z|^2 / 2 s^2) (exp(i k.z) - c).

    Xiong et al. (2024), eq. 14, with |k| = pi 2^(-(scale + 2) / 2), evenly spread directions and s = `sigma`.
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
        down, along, down_bell, along_bell = self._factors()
        return down[:, :, None] * along[:, None] + down_bell[:, :, None] * along_bell[:, None]

    @full_precision
    def forward(self, images: Tensor) -> Tensor:
        # Each filter is the sum of two separable ones, so two matrix products replace the convolution. They correlate,
        # which for a real image gives the conjugate of convolving, and so the same magnitude.
        (height, length), before = images.shape[-2:], self.template // 2
        down, along, down_bell, along_bell = self._factors()
        in_time = torch.cat([along.real, along.imag, along_bell])
        rows = torch.arange(height, device=images.device)
        tap = rows - rows[:: self.stride, None] + before
        taps = torch.stack([down, 1j * down, down_bell], -1)[:, tap.clamp(0, self.template - 1)]
        taps = (taps * ((tap >= 0) & (tap < self.template))[..., None]).flatten(2)
        in_frequency = torch.cat([taps.real, taps.imag], 1)

        def magnitudes(lagged: Tensor) -> Tensor:
            """(frequency, lag, time) -> (filter, frequency, time)."""
            filtered = in_time.expand(height, -1, -1).bmm(lagged).view(3 * height, self.filters, -1).transpose(0, 1)
            return safe_hypot(*in_frequency.bmm(filtered).chunk(2, dim=1))

        # The images are laid end to end in time, with zeros between them.
        padded = F.pad(images.reshape(-1, height, length).transpose(0, 1), [before, self.template - before]).flatten(1)
        total = padded.shape[-1]
        lagged = F.pad(padded, [0, self.template - 1]).unfold(-1, total, 1)
        step = max(64, CACHED_VALUES // (len(in_time) * height)) if images.device.type == "cpu" else total
        result = joined((magnitudes(part.contiguous()) for part in lagged.split(step, -1)), total, -1)
        result = result.unflatten(-1, (-1, length + self.template))[..., :length].movedim(2, 0)
        return result.reshape(*images.shape[:-2], *result.shape[1:])

    def _factors(self) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        """The wave's factors along frequency and time, then those of the bell that removes its mean: (filter, tap)."""
        axis = torch.arange(self.template).to(self.direction) - self.template // 2
        wavenumber, direction = self.log_wavenumber.exp()[:, None], self.direction[:, None]
        sharpness = wavenumber / self.log_sigma.exp()[:, None]
        bell = sharpness * torch.exp(-((sharpness * axis).square() / 2).clamp(max=30))
        down, along = (bell * torch.exp(1j * wavenumber * part * axis) for part in (direction.sin(), direction.cos()))
        offset = down.sum(1, keepdim=True) * along.sum(1, keepdim=True) / bell.sum(1, keepdim=True) ** 2
        return down, along, -offset * bell, bell
