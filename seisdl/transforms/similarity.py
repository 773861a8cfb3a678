"""Normalised cross-correlation of waveforms: between neighbouring traces, and against a template."""

import torch
from torch import Tensor
from torch.nn import functional as F

from seisdl.transforms.precision import full_precision
from seisdl.transforms.windows import moving_sum, pad_axis, peak_offset

LINK_HALO = 3


def neighbour_links(cube: Tensor, axis: int, period: float) -> tuple[Tensor, Tensor]:
    """How far each sample's waveform moves on the next trace along `axis`, in samples, and how alike the two are.

    The cube has unit local RMS, and `period` is the dominant period in samples. A result depends on traces up to
    `LINK_HALO` away. Shape: (inline, crossline, time) -> the same, twice.
    """
    half_width, reach, length = round(1.5 * period), round(0.6 * period) + 1, cube.shape[-1]
    following = F.pad(pad_axis(cube.narrow(axis, 1, cube.shape[axis] - 1), 0, 1, axis), [reach, reach])

    def pooled(product: Tensor) -> Tensor:
        return moving_sum(moving_sum(product, half_width), 1, 1 - axis)

    lagged = following.unfold(-1, length, 1)
    own, other = (pooled(traces.square()).add(1e-3).rsqrt() for traces in (cube, following))
    correlation = pooled(cube[:, :, None] * lagged) * own[:, :, None] * other.unfold(-1, length, 1)
    # Dip is averaged along the axis too. Likeness is not, or it would blur faults.
    steady = moving_sum(correlation, 2, axis)
    lags = torch.arange(1 - reach, reach, device=cube.device)[:, None]
    best = (steady[:, :, 1:-1] - 0.5 * (lags / reach) ** 2).max(2, keepdim=True).indices + 1
    offset = peak_offset(*(steady.gather(2, best + step) for step in (-1, 0, 1)))
    return (best - reach + offset).squeeze(2), correlation.gather(2, best).squeeze(2)


@full_precision
def template_match(traces: Tensor, templates: Tensor) -> Tensor:
    """The tapered correlation coefficient of each trace with its own template, at every full overlap.

    Shape: (trace, time), (trace, length) -> (trace, time - length + 1).
    """
    length = templates.shape[-1]
    taper = torch.hann_window(length + 2, periodic=False, device=traces.device)[1:-1]
    product = F.conv1d(traces[None], (templates * taper)[:, None], groups=len(traces))[0]
    energy = F.conv1d(traces.square()[:, None], taper[None, None])[:, 0]
    return product * ((energy + 1e-2) * ((templates.square() * taper).sum(-1, keepdim=True) + 1e-2)).rsqrt()
