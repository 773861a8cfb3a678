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


def build(spec: Any, context: Spec) -> Any:
    """Call each `_target_`, innermost first, with its arguments `filled` from `context`.

    With `_partial_`, the call is left to the object that receives it. With `_state_`, the module gets those weights.
    """
    if isinstance(spec, list | tuple):
        return [build(item, context) for item in spec]
    if not isinstance(spec, Mapping):
        return spec
    if "_target_" not in spec:
        return {key: build(value, context) for key, value in spec.items()}
    name, state = str(spec["_target_"]), spec.get("_state_")
    if state and spec["dt_ms"] != context.get("dt_ms", spec["dt_ms"]):
        raise InputError(
            f"transform.checkpoint was trained on samples every {spec['dt_ms']:g} ms, and cannot work on these, every "
            f"{context['dt_ms']:g} ms. Train it on this survey."
        )
    context = {} if state else context  # a trained layer keeps the settings that it was trained with
    arguments = {key: build(value, context) for key, value in filled(spec, context).items() if key[0] != "_"}
    call = partial(_call, name, state, **arguments)
    return call if spec.get("_partial_") else call()


def filled(spec: Spec, context: Spec) -> dict[str, Any]:
    """`context` holds what follows from the data, such as `dt_ms`. It fills the arguments left out or null."""
    if "_state_" in spec:
        return dict(spec)
    accepted = inspect.signature(locate(str(spec["_target_"]))).parameters
    own = {key: value for key, value in context.items() if key in accepted and spec.get(key) is None}
    inner = {
        key: filled(value, context) for key, value in spec.items() if isinstance(value, Mapping) and "_target_" in value
    }
    return {**spec, **own, **inner}


def check_trust(spec: Any, trusted: Collection[str]) -> None:
    """Refuse a spec from a file unless each target is one of seisdl's public classes, or `trusted`."""
    if isinstance(spec, Mapping):
        if "_target_" in spec:
            name = str(spec["_target_"])
            package, _, member = name.rpartition(".")
            if name not in trusted and not (package in SHIPPED_PACKAGES and member in import_module(package).__all__):
                raise InputError(
                    f"it asks to build {name}, which seisdl does not ship.\n"
                    f"If you trust the file, run again with trusted=[{name}]."
                )
        spec = list(spec.values())
    for item in spec if isinstance(spec, list | tuple) else ():
        check_trust(item, trusted)


def _call(name: str, state: Spec | None, /, **arguments: Any) -> Any:
    try:
        built = locate(name)(**arguments)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name}: {str(error).rstrip('.')}. Correct that setting; --cfg job lists them.") from error
    if state:
        built.load_state_dict(state)
    return built


def locate(name: str) -> Callable[..., Any]:
    try:
        target = resolve_name(name)
    except (ImportError, AttributeError, ValueError) as error:
        raise InputError(f"_target_={name}: {error}. Name a class that Python can import.") from error
    if not callable(target):
        raise InputError(f"_target_={name} cannot be called. Name a class or a function.")
    return target
