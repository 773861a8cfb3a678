"""Compile a loop once, keep it between runs, and share its work among threads."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from itertools import pairwise
from typing import Any, TypeVar, cast

import numba
import torch

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered and fused, which lets them be vectorised. NaN and infinity keep their meaning.
OPTIONS: dict[str, Any] = {"nogil": True, "fastmath": {"reassoc", "contract", "nsz", "arcp"}, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile at the first call. The code is cached beside its source, or else in the user's cache folder.

    The cache notices changes to a kernel's own file only, so kernels that call each other share a file.
    """
    try:
        return cast(Function, numba.njit(cache=True, **OPTIONS)(function))
    except RuntimeError:  # neither folder can be written
        return cast(Function, numba.njit(**OPTIONS)(function))


def in_threads(function: Callable[..., None], count: int, *arguments: Any) -> None:
    """Call `function(first, stop, *arguments)` on equal shares of `range(count)`, one for each of torch's threads.

    These are Python's threads and not Numba's, which abort in a forked process and ignore `torch.set_num_threads`.
    """
    threads = min(count, torch.get_num_threads())
    if threads <= 1:
        function(0, count, *arguments)
        return
    own_share, *other_shares = pairwise(count * index // threads for index in range(threads + 1))
    pool = _pool(os.getpid(), torch.get_num_threads() - 1)
    others = [pool.submit(function, *share, *arguments) for share in other_shares]
    try:
        function(*own_share, *arguments)
    finally:
        wait(others)
    for other in others:
        other.result()


@cache
def _pool(process: int, threads: int) -> ThreadPoolExecutor:
    """Kept, since starting a thread takes as long as a small kernel. A forked `process` has lost its parent's."""
    return ThreadPoolExecutor(threads)
