"""A module's loss function, with a clear error when it does not fit the module."""

import inspect
from typing import Any

import torch
from torch import Tensor, nn

from seisdl.errors import InputError, is_from_own_code


class Criterion:
    """Holds a loss outside the module's tree of layers, so that a checkpoint's weights do not depend on the loss."""

    def __init__(self, function: Any, module_name: str, device: torch.device) -> None:
        self.function = function.to(device) if isinstance(function, nn.Module) else function
        self.module_name = module_name

    def takes(self, argument: str) -> bool:
        """Whether the loss has an argument of this name."""
        return argument in self._parameters()

    def takes_weights(self) -> bool:
        """Whether the loss takes the samples' weights as its third argument.

        Torch's own losses do not. Nor does a loss whose third argument is a setting with a default, such as `smooth=1`.
        """
        if getattr(self.function, "__module__", "").startswith("torch."):
            return False
        parameters = list(self._parameters().values())
        if any(each.kind is each.VAR_POSITIONAL for each in parameters[:3]):
            return True
        if len(parameters) < 3 or parameters[2].kind in (inspect.Parameter.KEYWORD_ONLY, inspect.Parameter.VAR_KEYWORD):
            return False
        third = parameters[2]
        return third.default is third.empty or third.default is None or third.name in ("weight", "weights")

    def __call__(self, *arguments: Tensor) -> Tensor:
        try:
            return self.function(*arguments)
        except torch.OutOfMemoryError:
            raise
        except (IndexError, RuntimeError, TypeError, ValueError) as error:
            if is_from_own_code(error):
                raise
            name = getattr(self.function, "__name__", type(self.function).__name__)
            shapes = " and ".join(str(tuple(argument.shape)) for argument in arguments)
            raise InputError(
                f"module.loss: {name} fails on tensors of shape {shapes} ({error}). "
                f"Give a loss that takes the arguments that the docstring of {self.module_name} lists."
            ) from error

    def _parameters(self) -> dict[str, inspect.Parameter]:
        try:
            return dict(inspect.signature(getattr(self.function, "forward", self.function)).parameters)
        except ValueError:  # a compiled function has no signature
            return {}
