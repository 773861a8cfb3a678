"""Grey-level co-occurrence texture of four-dimensional elements (Cai et al. 2019)."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional as F

from seisdl.kernels.eligibility import keeps_methods, suits_kernel
from seisdl.kernels.fallback import optional_kernel
from seisdl.transforms.chunks import CACHED_VALUES, scaled_for
from seisdl.transforms.magnitude import safe_divide, safe_sqrt
from seisdl.transforms.precision import full_precision
from seisdl.transforms.windows import window_sums

# Steps along (inline, crossline, gather, time), in the order of the paper's Table 1.
DIRECTIONS = {
    "inline": (1, 0, 0, 0),
    "crossline": (0, 1, 0, 0),
    "time": (0, 0, 0, 1),
    "diagonal": (1, 1, 0, 0),
    "antidiagonal": (-1, 1, 0, 0),
    "gather": (0, 0, 1, 0),
}
PROPERTIES = ("energy", "contrast", "homogeneity", "correlation")
LEAST_EXPONENT = -20  # products of smaller shares would be denormal numbers, which are slow


class GLCM(nn.Module):
    """Texture from the grey-level co-occurrence matrix (GLCM) of the element about each bin (Cai et al. 2019).

    An element is a block of bins, with all their gather traces and samples. NaN is not counted, nor is anything beyond
    the edges. The six directions are inline, crossline, time, diagonal, antidiagonal and gather. The four properties
    are energy (the angular second moment), contrast, homogeneity and correlation. An element that is flat, or has no
    pairs, has a correlation of one.

    Shape: (..., inline, crossline, gather, time) -> (..., inline, crossline, direction, property).

    Args:
        levels: the number of grey levels, from 2 to 256.
        element: the size of an element, as odd numbers of (inline, crossline) bins.
        amplitude: the grey levels span -`amplitude` to `amplitude`, in the input's units. By default each element is
            scaled to its own largest magnitude.
        softness: the width, in grey levels, over which a sample is shared between nearby levels. Above 0, the layer is
            differentiable.

    Example:
        >>> GLCM(levels=16, element=(3, 3))(torch.randn(8, 10, 4, 25)).shape
        torch.Size([8, 10, 6, 4])
    """

    def __init__(
        self,
        *,
        levels: int = 16,
        element: tuple[int, int] = (3, 3),
        amplitude: float | None = None,
        softness: float = 0,
    ) -> None:
        super().__init__()
        if len(element) != 2 or not all(size > 0 and size % 2 for size in element) or not 2 <= levels <= 256:
            raise ValueError(f"element must be two odd sizes, and levels from 2 to 256; got {element} and {levels}")
        if softness < 0 or (amplitude is not None and amplitude <= 0):
            raise ValueError(
                f"softness must not be negative, and amplitude must be positive; got {softness}, {amplitude}"
            )
        self.levels = levels
        self.element = tuple(element)
        self.amplitude = amplitude
        self.softness = softness

    @full_precision
    def forward(self, windows: Tensor) -> Tensor:
        if self._suits_kernel(windows) and (compiled := self._compiled(windows)) is not None:
            return compiled
        down, across = self.element
        padded = F.pad(windows, [0, 0, 0, 0, across // 2, across // 2, down // 2, down // 2], value=torch.nan)
        if self.amplitude is not None:  # elements share their grey levels, so each trace's pairs are counted once
            return self._texture(padded / self.amplitude)
        elements = padded.unfold(-4, down, 1).unfold(-4, across, 1).movedim((-2, -1), (-4, -3)).flatten(0, -5)
        parts = elements.split(max(1, scaled_for(windows.device, 4 * CACHED_VALUES) // elements[0].numel()))
        scaled = (_keep_nan(part, part.nan_to_num().abs().amax((1, 2, 3, 4), keepdim=True)) for part in parts)
        return torch.cat([self._texture(part) for part in scaled]).reshape(*windows.shape[:-2], len(DIRECTIONS), -1)

    def _suits_kernel(self, windows: Tensor) -> bool:
        if self.softness or windows.dtype != torch.float32:
            return False
        if not keeps_methods(self, GLCM, "_texture", "_counts", "_weights", "_properties"):
            return False
        return suits_kernel(windows) and windows.shape[-4:].numel() > 0

    @optional_kernel("co_occurrence")
    def _compiled(self, windows: Tensor) -> Tensor:
        from seisdl.kernels.co_occurrence import textures

        cubes = windows.reshape(-1, *windows.shape[-4:]).contiguous().numpy(force=True)
        result = textures(cubes, self.levels, self.element, self.amplitude, np.array(list(DIRECTIONS.values())))
        return torch.from_numpy(result).view(*windows.shape[:-2], len(DIRECTIONS), len(PROPERTIES))

    def _texture(self, scaled: Tensor) -> Tensor:
        """The properties of every whole element of a cube whose amplitudes run from -1 to 1."""
        grey = (scaled.clamp(-1, 1) + 1) * ((self.levels - 1) / 2)
        if self.softness:
            distance = (grey.nan_to_num()[..., None] - torch.arange(self.levels, device=grey.device)) / self.softness
            exponent = distance.square().amin(-1, keepdim=True).detach() - distance.square()
            shares = exponent.clamp(min=LEAST_EXPONENT).softmax(-1)
            coded = shares * scaled.isfinite()[..., None]
        else:  # missing samples get a level of their own, which is dropped after counting
            coded = grey.round().nan_to_num(self.levels).long()[..., None]
        weights = self._weights(scaled)
        results = []
        for steps in DIRECTIONS.values():
            first, second = coded, coded
            for axis, step in zip((-5, -4, -3, -2), steps, strict=True):
                if step:  # the gradient of even a whole slice is a copy
                    size = coded.shape[axis] - abs(step)
                    first = first.narrow(axis, max(0, -step), size)
                    second = second.narrow(axis, max(0, step), size)
            counts = self._counts(first, second).to(scaled.dtype)
            for axis, size, step in zip((-3, -2), self.element, steps, strict=False):
                counts = window_sums(counts, size - abs(step), axis)
            flat = counts.flatten(0, -2)
            results.append(torch.cat([weights @ flat.T, (flat.square() @ weights[0])[None]]))
        return self._properties(torch.stack(results, -1)).view(*counts.shape[:-1], len(DIRECTIONS), -1)

    def _counts(self, first: Tensor, second: Tensor) -> Tensor:
        """Count pairs: two of (..., gather, time, code) -> (..., (levels + 1)^2). The last level means missing."""
        size = self.levels + 1
        if self.softness:
            return F.pad(first.flatten(-3, -2).mT @ second.flatten(-3, -2), [0, 1, 0, 1]).flatten(-2)
        codes = second.add(first, alpha=size).flatten(-3)
        counts = torch.zeros(*codes.shape[:-1], size**2, device=codes.device)
        return counts.scatter_add_(-1, codes, counts.new_ones(()).expand_as(codes))

    def _weights(self, like: Tensor) -> Tensor:
        """The functions of the two grey levels whose sums the properties need, (7, code)."""
        axis = torch.arange(self.levels + 1).to(like) - self.levels // 2
        i, j = torch.cartesian_prod(axis, axis).T
        real = (i < axis[-1]) & (j < axis[-1])
        return torch.stack([i**0, i, j, i * i, j * j, i * j, 1 / (1 + (i - j) ** 2)]) * real

    def _properties(self, sums: Tensor) -> Tensor:
        total, si, sj, sii, sjj, sij, closeness, squares = sums
        # The variances below would cancel too much for float32. So levels are counted from the one nearest to their
        # mean, which changes no property, and which is exact for the whole sums that hard counts give.
        middle = safe_divide(si, total).round().detach()
        sii = sii - middle * si
        sjj = sjj - middle * sj
        sij = sij - middle * si
        si = si - middle * total
        sj = sj - middle * total
        sii = sii - middle * si
        sjj = sjj - middle * sj
        sij = sij - middle * sj
        spread = safe_sqrt((total * sii - si * si).relu()) * safe_sqrt((total * sjj - sj * sj).relu())
        properties = [
            safe_divide(squares, total**2) + (total == 0),
            safe_divide(sii + sjj - 2 * sij, total),
            safe_divide(closeness, total) + (total == 0),
            torch.where(spread > 1e-5 * total**2, safe_divide(total * sij - si * sj, spread), 1),
        ]
        return torch.stack(properties, -1)


def _keep_nan(values: Tensor, peak: Tensor) -> Tensor:
    """`values / peak`, without NaN reaching the gradient."""
    return safe_divide(values.nan_to_num(), peak).masked_fill(values.isnan(), torch.nan)
