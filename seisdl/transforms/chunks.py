"""Split work on a CPU into chunks that fit its cache."""

from collections.abc import Callable, Iterator
from itertools import chain

import torch
from torch import Tensor

CACHED_VALUES = 1 << 19
ACCELERATOR_FACTOR = 8


def scaled_for(device: torch.device, values_on_cpu: int) -> int:
    """The number of values to work on at once. A CPU is quickest on what fits its cache, and a GPU needs more."""
    return values_on_cpu if device.type == "cpu" else ACCELERATOR_FACTOR * values_on_cpu


def in_chunks(function: Callable[[Tensor], Tensor], traces: Tensor, channels: int, multiple: int = 1) -> Tensor:
    """Apply a (trace, time) -> (trace, ...) function to (..., time), a few traces at a time on a CPU.

    `channels` is how many trace-long arrays the function works on for each trace. They should fit the cache together.
    The number of traces is rounded up to a `multiple`.
    """
    flat = traces.reshape(-1, traces.shape[-1])
    count = max(2, CACHED_VALUES // (channels * flat.shape[-1])) if flat.device.type == "cpu" else max(1, len(flat))
    count += -count % multiple
    result = joined(map(function, flat.split(count)), len(flat), 0)
    return result.reshape(*traces.shape[:-1], *result.shape[1:])


def joined(parts: Iterator[Tensor], size: int, dim: int) -> Tensor:
    """Concatenate `parts` to a length of `size` along `dim`. Unlike `torch.cat`, it holds only one part at a time."""
    first = next(parts)
    if first.shape[dim] == size:
        return first
    if first.requires_grad:  # the backward pass of each copy would touch the whole result
        return torch.cat([first, *parts], dim)
    shape = list(first.shape)
    shape[dim] = size
    result = first.new_empty(shape)
    for place, part in zip(result.split(first.shape[dim], dim), chain([first], parts), strict=True):
        place.copy_(part)
    return result
