"""A learned filter of the local frequency-wavenumber (f-k) spectrum."""

import math
from collections.abc import Sequence
from typing import cast

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from seisdl.transforms.precision import full_precision
from seisdl.transforms.windows import moving_sum

COEFFICIENTS_IN_CHUNK = 1 << 16  # so that the hidden layer stays in a processor's cache
WEIGHT_SCALE = 10  # of the stored weights, so that they learn quickly at the learning rate of a U-Net
LEAST_POWER = 1e-7  # of an input with an RMS amplitude of about one


class FkNetwork(nn.Module):
    """Estimates the random noise of sections or cubes, as a share of each coefficient of their local f-k spectra.

    The input is cut into windows that overlap by half. A small perceptron gives each Fourier coefficient a gain from
    0 to 1. It sees the power of that coefficient, of the nearby frequencies and wavenumbers, and of the same
    coefficient in the nearby windows. It also sees the power at high wavenumbers, where there is little but noise.
    In evaluation mode, the result is the mean over two grids of windows.

    Shape: (batch, 1, trace, time) -> the same. In 3D, inline and crossline take the place of trace.

    Args:
        window: the size of a window as (traces, samples), each a multiple of 4. In 3D, it is square in map view.
        width: the number of hidden units.
        spatial_dims: 2 for sections, or 3 for cubes.

    Example:
        >>> FkNetwork(window=(8, 16), spatial_dims=3)(torch.randn(2, 1, 5, 20, 50)).shape
        torch.Size([2, 1, 5, 20, 50])
    """

    def __init__(self, *, window: Sequence[int] = (24, 16), width: int = 8, spatial_dims: int = 2) -> None:
        super().__init__()
        if len(window) != 2 or any(size < 4 or size % 4 for size in window):
            raise ValueError(f"window must be [traces, samples], each a multiple of 4, not {window}")
        if width < 1 or spatial_dims not in (2, 3):
            raise ValueError("width must be positive, and spatial_dims 2 or 3")
        traces, samples = window
        lateral = spatial_dims - 1
        self.alignment = traces // 2
        self.halo = 3 * self.alignment - 1  # a window, and its neighbour
        self._steps = {-1: samples // 2} | {-2 - axis: traces // 2 for axis in range(lateral)}
        self.transforms = nn.ModuleList(_WindowedFourier(2 * step, axis) for axis, step in self._steps.items())
        self.of_coefficient, self.of_window, self.head = (
            nn.Parameter((2 * torch.rand(outputs, inputs) - 1) / math.sqrt(inputs) / WEIGHT_SCALE)
            for outputs, inputs in ((width, 4), (width, 2), (1, width))
        )
        self.frequency_bias = nn.Parameter(torch.zeros(width, 1, samples // 2, 1))
        self.bias = nn.Parameter(torch.zeros(traces**lateral, samples // 2, 1))

        is_high = (torch.arange(traces) - traces // 2).abs() >= traces // 4
        is_high = is_high if lateral == 1 else (is_high[:, None] & is_high).flatten()
        means = F.normalize(torch.stack([is_high, torch.ones_like(is_high)]).float(), p=1)
        self.register_buffer("_means", means, persistent=False)

    @full_precision
    def forward(self, patches: Tensor) -> Tensor:
        values = patches[:, 0].to(self.bias.dtype)
        shifts = [0] if self.training else [0, 1]
        padded = [self._padded(values, shift, shifts[-1]) for shift in shifts]
        if torch.compiler.is_exporting():  # one pass halves the graph, and separate passes halve the memory
            noises = self._noise(torch.cat(padded)).unflatten(0, (len(shifts), values.shape[0])).unbind()
        else:
            noises = tuple(map(self._noise, padded))
        cropped = [self._cropped(noise, values.shape, shift) for noise, shift in zip(noises, shifts, strict=True)]
        return torch.stack(cropped, 1).mean(1, keepdim=True)

    def _padded(self, values: Tensor, shift: int, last_shift: int) -> Tensor:
        """Mirror each axis to whole windows, which start a quarter of their size earlier if `shift` is 1."""
        for axis, step in self._steps.items():
            length = values.shape[axis]
            count = (length + last_shift * step // 2 + 3 * step - 1) // step
            places = torch.arange(count * step, device=values.device) - step - shift * step // 2
            period = torch.full_like(places, 2 * length)
            places = places.remainder(period)
            values = values.index_select(axis, torch.minimum(places, period - 1 - places))
        return values

    def _cropped(self, values: Tensor, shape: Sequence[int], shift: int) -> Tensor:
        for axis, step in self._steps.items():
            values = values.index_select(axis, torch.arange(shape[axis], device=values.device) + shift * step // 2)
        return values

    def _noise(self, values: Tensor) -> Tensor:
        spectra = values[None, None]  # (real and imaginary part, coefficient, batch, *windows)
        for transform in self.transforms:
            spectra = transform(spectra)
        spectra = spectra * self._gains(spectra[0].square() + spectra[1].square() + LEAST_POWER)
        for transform in self._last_first():
            spectra = transform.inverse(spectra)
        return spectra[0, 0]

    def _last_first(self) -> list["_WindowedFourier"]:
        return cast("list[_WindowedFourier]", list(self.transforms)[::-1])

    def _gains(self, power: Tensor) -> Tensor:
        beside = power
        for axis in range(2, power.ndim - 1):
            beside = moving_sum(beside, 1, axis) / 3
        powers = [each.flatten(1).unflatten(0, self.bias.shape[:2]) for each in (power, beside)]
        powers.append(moving_sum(beside, 1).reshape_as(powers[0]) / 3)
        if torch.compiler.is_exporting() or power.device.type != "cpu":
            return self._perceptron(*powers).view_as(power)
        chunks = zip(*(each.split(max(32, COEFFICIENTS_IN_CHUNK // len(power)), -1) for each in powers), strict=True)
        return torch.cat([self._perceptron(*chunk) for chunk in chunks], -1).view_as(power)

    def _perceptron(self, power: Tensor, beside: Tensor, around: Tensor) -> Tensor:
        """Each argument, and the result, is (wavenumber, frequency, window)."""
        power, width = power.contiguous(), len(self.of_window)
        smoothed, before, rest = power, 1, self.bias.numel()
        for transform in self._last_first():
            count = len(transform.smoothing)
            smoothed = transform.smoothing @ smoothed.reshape(before, count, rest // count * power.shape[-1])
            before, rest = before * count, rest // count
        levels = (self.get_buffer("_means") @ power.flatten(1)).log()  # at high wavenumbers, and at all
        features = torch.stack([power, smoothed.view_as(power), beside, around]).log()
        features = features - levels[0].view_as(power[0])
        of_window = (self.of_window @ levels / 2).view(width, 1, *power.shape[1:]) + self.frequency_bias
        hidden = (self.of_coefficient @ features.flatten(1)).view(width, *power.shape) + of_window
        learned = (WEIGHT_SCALE * self.head @ hidden.relu().flatten(1)).view_as(power) + self.bias
        return torch.sigmoid(2 - features[1] - features[2] - WEIGHT_SCALE * learned)


class _WindowedFourier(nn.Module):
    """The Fourier transform of half-overlapping windows along one axis, as a matrix product that ONNX can hold.

    Shape: (part, coefficient, ...) -> (2, more coefficients, ...), where the axis then counts windows. Time comes
    first: it has only a real part, and only positive frequencies. Both tapers are learned, from a sine.
    """

    smoothing: Tensor  # over the neighbouring coefficients
    matrix: Tensor

    def __init__(self, size: int, axis: int) -> None:
        super().__init__()
        self.axis = axis
        self.step = size // 2
        places = torch.arange(size) + 0.5
        cycles = places[: self.step] if axis == -1 else torch.arange(size) - self.step
        phases = 2 * math.pi * cycles[:, None] * places / size
        real, imaginary = torch.cat([phases.cos(), -phases.sin()]), torch.cat([phases.sin(), phases.cos()])
        matrix = math.sqrt(2) * real[:, None] if axis == -1 else torch.stack([real, imaginary], 1)
        self.register_buffer("matrix", matrix * torch.sin(math.pi * places / size) / math.sqrt(size), persistent=False)
        smoothing = F.normalize(torch.exp(-0.7 * (cycles[:, None] - cycles) ** 2), p=1)
        self.register_buffer("smoothing", smoothing, persistent=False)
        self.tapers = nn.Parameter(torch.zeros(2, size))

    def forward(self, values: Tensor) -> Tensor:
        axis = values.ndim + self.axis
        count = values.shape[axis] // self.step
        halves = values.unflatten(axis, (count, self.step)).movedim(axis + 1, 1)
        windows = torch.cat([halves.narrow(axis + 1, 0, count - 1), halves.narrow(axis + 1, 1, count - 1)], 1)
        spectra = self._tapered(0) @ windows.flatten(0, 1).flatten(1)
        return spectra.view(2, len(self.smoothing) * values.shape[1], *windows.shape[3:])

    def inverse(self, spectra: Tensor) -> Tensor:
        """Add up the windows. The first and the last half window are left out, since nothing overlaps them."""
        axis, parts = spectra.ndim + self.axis, self.matrix.shape[1]
        others = spectra.shape[1] // len(self.smoothing)
        windows = self._tapered(1).T @ spectra.flatten(0, 1).unflatten(0, (len(self.matrix), others)).flatten(1)
        first, second = windows.view(parts, 2, self.step, others, *spectra.shape[2:]).unbind(1)
        count = spectra.shape[axis] - 1
        halves = first.narrow(axis + 1, 1, count) + second.narrow(axis + 1, 0, count)
        return halves.movedim(1, axis + 1).flatten(axis, axis + 1)

    def _tapered(self, direction: int) -> Tensor:
        return (self.matrix * (1 + 2 * self.tapers[direction])).flatten(1)
