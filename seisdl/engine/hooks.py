"""The optional methods of a module or a datamodule, which docs/architecture.md lists."""

import inspect
from collections.abc import Callable
from typing import Any


def hook(owner: object, name: str) -> Callable[..., Any] | None:
    """The method of this name. A layer, a metric or a list that happens to have the name is not one."""
    found = getattr(owner, name, None)
    return found if inspect.ismethod(found) else None
