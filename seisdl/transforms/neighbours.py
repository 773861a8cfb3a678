"""What the neighbouring traces of a patch say about a trace and about its noise."""

import math

import torch
from torch import Tensor

from seisdl.transforms.windows import pad_axis, triangle_sum

DIFFERENCES = 4  # over all lateral axes. More of them let less signal through, and need more traces.


def trim_padding(patches: Tensor) -> Tensor:
    """Cut off the traces and samples at the edges that are zero in the whole batch, as where a survey is small.

    Args:
        patches: (batch, channel, ...).

    Example:
        >>> trim_padding(torch.tensor([[[0, 4, 0, 5, 0, 0]]])).tolist()
        [[[4, 0, 5]]]
    """
    for axis in range(2, patches.ndim):
        places = [place for place, used in enumerate(patches.movedim(axis, 0).flatten(1).any(1).tolist()) if used]
        if places:
            patches = patches.narrow(axis, places[0], 1 + places[-1] - places[0])
    return patches


def unmuted(traces: Tensor) -> Tensor:
    """Mark the samples that are neither dead nor muted.

    Three or more zeros in a row are a mute, and so are the zeros at either end of a trace. Other zeros are data, as
    they often are in a file of whole numbers.

    Args:
        traces: (..., time).

    Example:
        >>> unmuted(torch.tensor([0.0, 2, 0, 1, 0, 0, 0, 3])).int().tolist()
        [0, 1, 1, 1, 0, 0, 0, 1]
    """
    is_data = pad_axis(traces, 2, 2, -1) != 0
    is_near = is_data[..., :-2] | is_data[..., 1:-1] | is_data[..., 2:]
    return is_near[..., :-2] & is_near[..., 1:-1] & is_near[..., 2:]


def fill_gaps(patches: Tensor, known: Tensor) -> Tensor:
    """Replace each unknown sample by the mean of the known samples on the adjacent traces, or else by zero.

    In 3D, the four diagonal neighbours count half. No result depends on an unknown sample.

    Args:
        patches: (batch, channel, trace, time) or (batch, channel, inline, crossline, time).
        known: True at the samples to keep, in the same shape.

    Example:
        >>> traces = torch.tensor([1.0, 9, 2]).view(1, 1, 3, 1)
        >>> fill_gaps(traces, traces < 9).flatten().tolist()
        [1.0, 1.5, 2.0]
    """
    sums, weights = torch.where(known, patches, 0), known.to(patches.dtype)
    for axis in range(2, patches.ndim - 1):
        sums, weights = triangle_sum(sums, 1, axis), triangle_sum(weights, 1, axis)
    return torch.where(known, patches, sums / weights.clamp(min=1))


def draw_noise(patches: Tensor, known: Tensor) -> Tensor:
    """Draw new noise with the level and the spectrum of the random noise in each patch, and their change with time.

    A fourth difference across traces cancels the reflections. It leaves the noise that is independent from trace to
    trace. Each trace gets such a difference from a random place in its patch, with a random sign.

    Args:
        patches: (batch, 1, trace, time) or (batch, 1, inline, crossline, time).
        known: True at the samples that hold data, in the same shape. The result is zero elsewhere.

    Example:
        >>> patches = 3 * torch.randn(2, 1, 200, 500) + 10 * torch.randn(500)
        >>> round(draw_noise(patches, patches != 0).std().item())
        3
    """
    axes = [axis for axis in range(2, patches.ndim - 1) if patches.shape[axis] > 1]
    differences, is_usable = fill_gaps(patches, known), known
    for axis in axes:
        order = min(DIFFERENCES // len(axes), patches.shape[axis] - 1)
        differences = differences.diff(order, axis) / math.sqrt(math.comb(2 * order, order))
        is_usable = is_usable.narrow(axis, order // 2, differences.shape[axis])
    differences = (differences * is_usable * bool(axes)).flatten(1, -2)
    chances = is_usable.flatten(1, -2).sum(-1) + 1e-6
    chosen = torch.multinomial(chances, patches.shape[2:-1].numel(), replacement=True)
    drawn = differences.gather(1, chosen[..., None].expand(-1, -1, patches.shape[-1])).view_as(patches)
    return drawn * torch.randn_like(drawn[..., :1]).sign() * known
