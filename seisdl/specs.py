"""Build objects from plain descriptions: mappings whose `_target_` names a class and whose other keys are arguments."""

import inspect
from collections.abc import Callable, Collection, Mapping
from functools import partial
from importlib import import_module
from pkgutil import resolve_name
from typing import Any

from seisdl.errors import InputError

Spec = Mapping[str, Any]
SHIPPED_PACKAGES = ("seisdl.transforms", "seisdl.networks", "seisdl.baselines")


def build(spec: Any, context: Spec, trusted: Collection[str] | None = None) -> Any:
    """Call each `_target_`, innermost first; with `_partial_`, leave the call to the object that receives it.

    `context` holds what follows from the data, such as `dt_ms`. It fills those arguments that a target names and its
    spec leaves out or null. Given `trusted`, only those targets and seisdl's own public ones may be built.
    """
    if isinstance(spec, list | tuple):
        return [build(item, context, trusted) for item in spec]
    if not isinstance(spec, Mapping):
        return spec
    arguments = {
        key: build(value, context, trusted) for key, value in spec.items() if key not in ("_target_", "_partial_")
    }
    if "_target_" not in spec:
        return arguments
    name = str(spec["_target_"])
    target = _locate(name, trusted)
    accepted = inspect.signature(target).parameters
    arguments |= {key: value for key, value in context.items() if key in accepted and arguments.get(key) is None}
    call = partial(_call, name, target, **arguments)
    return call if spec.get("_partial_") else call()


def _call(name: str, target: Callable[..., Any], /, **arguments: Any) -> Any:
    try:
        return target(**arguments)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{name}: {str(error).rstrip('.')}. Correct that setting; --cfg job lists them all."
        ) from error


def _locate(name: str, trusted: Collection[str] | None) -> Callable[..., Any]:
    package, _, member = name.rpartition(".")
    is_shipped = package in SHIPPED_PACKAGES and member in import_module(package).__all__
    if trusted is not None and name not in trusted and not is_shipped:
        raise InputError(
            f"it asks to build {name}, which seisdl does not ship.\n"
            f"If you trust the file, run again with trusted=[{name}]."
        )
    try:
        target = resolve_name(name)
    except (ImportError, AttributeError, ValueError) as error:
        raise InputError(f"_target_={name}: {error}. Name a class that Python can import.") from error
    if not callable(target):
        raise InputError(f"_target_={name} cannot be called. Name a class or a function.")
    return target
