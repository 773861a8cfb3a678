"""Run a layer's plain form when its kernel cannot be compiled. This file does not import Numba."""

import logging
from collections.abc import Callable
from functools import wraps
from importlib import import_module
from typing import ParamSpec, TypeVar

log = logging.getLogger(__name__)

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

COMPILER = "compiling"  # the module that imports Numba, which every kernel needs

# The modules of `seisdl.kernels` that this process has given up on, and why.
failures: dict[str, Exception] = {}


class CompileError(Exception):
    """Numba could not compile a kernel."""


def optional_kernel(module: str) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result | None]]:
    """Decorate a function that imports and calls a kernel, so that it returns None if the kernel is unusable.

    The caller then runs its torch or NumPy form. The first failure logs a warning, and the kernel is not tried again.
    An error that a kernel raises while it runs is passed on.

    Args:
        module: the name of the kernel's module in `seisdl.kernels`.
    """

    def decorate(function: Callable[Arguments, Result]) -> Callable[Arguments, Result | None]:
        @wraps(function)
        def call(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result | None:
            if not is_usable(module):
                return None
            try:
                return function(*args, **kwargs)
            except CompileError as error:
                _give_up(module, error)
                return None

        return call

    return decorate


def is_usable(module: str) -> bool:
    """Whether Numba and this module of `seisdl.kernels` can be imported, and its kernels have not failed to compile."""
    for name in (COMPILER, module):
        if name in failures:
            return False
        try:
            import_module(f"seisdl.kernels.{name}")
        except Exception as error:  # a Numba that does not match NumPy or LLVM raises more than ImportError
            _give_up(name, error)
            return False
    return True


def first_line(error: Exception) -> str:
    """The type of an error and the first line of its message. Numba's messages fill pages."""
    message = str(error).strip().partition("\n")[0]
    return message if isinstance(error, CompileError) else f"{type(error).__name__}: {message}"


def _give_up(module: str, error: Exception) -> None:
    if failures.setdefault(module, error) is not error:  # another thread has warned
        return
    log.warning(
        "%s (%s). seisdl uses plain torch or NumPy instead, which is slower and differs only by rounding. "
        "Try `pip install --upgrade numba`, or set SEISDL_KERNELS=0 to do without compiled kernels.",
        "Numba cannot be used" if module == COMPILER else f"The kernel seisdl.kernels.{module} cannot be compiled",
        first_line(error),
    )
    log.debug("The kernel failed here:", exc_info=error)
