"""Keep signal processing out of mixed and reduced precision."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import wraps
from typing import ParamSpec, TypeVar

import torch

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def full_precision(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Switch off autocast and TF32, which round convolutions and matrix products to three digits."""

    @wraps(function)
    def wrapped(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        with _without_autocast(), _without_tf32():
            return function(*args, **kwargs)

    return wrapped


def _without_autocast() -> ExitStack:
    stack = ExitStack()
    for backend in ("cpu", "cuda", "mps"):
        if torch.is_autocast_enabled(backend):
            stack.enter_context(torch.autocast(backend, enabled=False))
    return stack


@contextmanager
def _without_tf32() -> Iterator[None]:
    """cuDNN uses TF32 unless told not to. Matrix products do after `torch.set_float32_matmul_precision("high")`."""
    backends = torch.backends
    with ExitStack() as undo:
        try:
            convolutions_use_tf32 = backends.cudnn.allow_tf32
            product_precision = torch.get_float32_matmul_precision()
        except RuntimeError:  # torch refuses these two once a program has set its newer flags
            for flags in (backends.cudnn.conv, backends.cuda.matmul):  # type: ignore[attr-defined]
                undo.callback(setattr, flags, "fp32_precision", flags.fp32_precision)
                flags.fp32_precision = "ieee"
        else:
            undo.callback(setattr, backends.cudnn, "allow_tf32", convolutions_use_tf32)
            backends.cudnn.allow_tf32 = False
            if product_precision != "highest":
                undo.callback(torch.set_float32_matmul_precision, product_precision)
                torch.set_float32_matmul_precision("highest")
        yield
