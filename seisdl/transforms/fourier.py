"""Lengths and batch sizes that keep FFTs quick."""

from collections.abc import Callable

import torch
from torch import Tensor

CACHED_VALUES = 1 << 19


def fast_length(samples: int) -> int:
    """The shortest even length of at least `samples` that is a power of two times 1, 3, 5 or 7."""
    return min(factor << max(1, ((samples - 1) // factor).bit_length()) for factor in (1, 3, 5, 7))


def in_chunks(function: Callable[[Tensor], Tensor], traces: Tensor, channels: int) -> Tensor:
    """Apply a (trace, time) -> (trace, ...) function to (..., time), a few traces at a time on a CPU.

    `channels` is how many trace-long arrays the function works on for each trace. They should fit the cache together.
    """
    flat = traces.reshape(-1, traces.shape[-1])
    count = max(2, CACHED_VALUES // (channels * flat.shape[-1]))
    if flat.device.type != "cpu" or len(flat) <= count:
        result = function(flat)
    else:
        result = torch.cat([function(chunk) for chunk in flat.split(count)])
    return result.reshape(*traces.shape[:-1], *result.shape[1:])
