"""Public names that are imported when they are first used."""

from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any


def lazy_names(package: str, modules_by_name: Mapping[str, str]) -> Callable[[str], Any]:
    """Make a package's `__getattr__`, so that a job does not spend seconds on the imports of all other jobs."""

    def find(name: str) -> Any:
        if name not in modules_by_name:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(modules_by_name[name]), name)

    return find
