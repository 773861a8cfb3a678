"""Compile a loop with Numba at its first call, and cache the machine code between runs."""

import hashlib
import logging
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
from numba.core import config
from numba.extending import register_jitable

from seisdl.kernels.fallback import CompileError, first_line

log = logging.getLogger(__name__)

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered and fused, which lets them be vectorised. NaN and infinity keep their meaning.
OPTIONS: dict[str, Any] = {"fastmath": {"reassoc", "contract", "nsz", "arcp"}, "error_model": "numpy"}

cache_errors: list[Exception] = []  # only the first is logged

if getattr(config, "DISABLE_JIT", False):
    raise CompileError("NUMBA_DISABLE_JIT is set")


def kernel(function: Function) -> Function:
    """Decorate a loop that Python calls. It writes its results into arrays that it is given."""
    return cast(Function, Kernel(cast(FunctionType, function)))


def helper(function: Function) -> Function:
    """Decorate a function that only kernels call. Its code is cached as part of theirs."""
    return register_jitable(**OPTIONS)(function)


def inlined(function: Function) -> Function:
    """Decorate a helper that must be inlined, so that its vectors stay in registers."""
    return register_jitable(forceinline=True, **OPTIONS)(function)


class Kernel:
    """A function that compiles at its first call with each set of argument types, or raises `CompileError`.

    The machine code is cached in `NUMBA_CACHE_DIR`, beside the source or in the user's cache folder: the first of them
    that can be written. If the cache is damaged or cannot be written, the kernel is compiled in memory.
    """

    def __init__(self, function: FunctionType) -> None:
        # Numba names its cache files after the function, and by itself notices only edits to the function's own file.
        # It would also load unchecked code under NUMBA_BOUNDSCHECK=1. So the name carries both facts.
        checks = "checked" if getattr(config, "BOUNDSCHECK", None) else "unchecked"
        self._file_prefix = f"{Path(function.__code__.co_filename).stem}.{function.__qualname__}.{checks}_"
        function.__qualname__ += f".{checks}_{_source_digest()}"
        self._in_memory = numba.njit(nogil=True, **OPTIONS)(function)
        try:
            self._dispatcher = numba.njit(nogil=True, cache=True, **OPTIONS)(function)
        except RuntimeError as error:  # no folder can be written
            self._dispatcher = self._in_memory
            _warn_of_cache(error)
        else:
            self._cache_folder = Path(self._dispatcher.stats.cache_path)
            self._delete_cache(keep=_source_digest())

    def __call__(self, *arguments: Any) -> None:
        dispatcher = self._dispatcher
        try:
            dispatcher(*arguments)
        except Exception as error:
            signature = tuple(numba.typeof(argument) for argument in arguments)
            if signature in dispatcher.signatures and not isinstance(error, OSError):
                raise  # from the running kernel. An OSError comes from saving it, before it has started.
            self._compile_in_memory(signature)
            if dispatcher is not self._in_memory:  # it compiles, so the cache was at fault
                _warn_of_cache(error)
                self._delete_cache()
                self._dispatcher = self._in_memory
            self._in_memory(*arguments)

    def _compile_in_memory(self, signature: tuple[Any, ...]) -> None:
        try:
            self._in_memory.compile(signature)
        except Exception as error:
            raise CompileError(first_line(error)) from error

    def _delete_cache(self, keep: str | None = None) -> None:
        """Delete this kernel's cache files, except those with the digest `keep`."""
        with suppress(OSError):
            for path in self._cache_folder.glob(f"{self._file_prefix}*.nb[ic]"):
                if keep is None or keep not in path.name:
                    path.unlink(missing_ok=True)


@cache
def _source_digest() -> str:
    """A hash of every source file of this package. Kernels take code from nowhere else in seisdl."""
    sources = sorted(Path(__file__).parent.glob("[!.]*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


def _warn_of_cache(error: Exception) -> None:
    cache_errors.append(error)
    if cache_errors[0] is error:
        log.warning(
            "The cache of compiled kernels is damaged or cannot be written (%s). They are compiled again, which takes "
            "some seconds each. If this warning returns in later runs, set NUMBA_CACHE_DIR to a writable folder.",
            first_line(error),
        )
