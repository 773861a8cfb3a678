"""Public names that are imported when they are first used."""

from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any


def lazy_names(package: str, modules_by_name: Mapping[str, str]) -> Callable[[str], Any]:
    """A package's `__getattr__`. With it, one job does not spend seconds importing the libraries of all the others."""

    def find(name: str) -> Any:
        if name not in modules_by_name:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(modules_by_name[name]), name)

    return find
