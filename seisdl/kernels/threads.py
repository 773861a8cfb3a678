"""Share a kernel's work among threads."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from itertools import pairwise
from typing import Any

import torch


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
    """Starting a thread is slow, so the pool is kept. `process` is in the key because a fork inherits no threads."""
    return ThreadPoolExecutor(threads)
