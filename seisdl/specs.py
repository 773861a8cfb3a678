"""Build objects from configs: mappings whose `_target_` names a class and whose other keys are its arguments.

The code calls such a config a spec. The form is Hydra's, with three additions: arguments that follow from the survey
are filled in, `_state_` holds weights, and `_built_` stands for an object that the caller has built.
"""

import inspect
import pickle
from collections.abc import Callable, Mapping
from copy import deepcopy
from functools import partial
from pkgutil import resolve_name
from typing import Any

from seisdl.errors import InputError, is_from_own_code

Spec = Mapping[str, Any]


class Options(dict[str, Any]):
    """A nested argument. Like the DictConfig that Hydra would pass, it also gives its values as attributes."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(name)
        return self[name]


class Built(dict[str, Any]):
    """The spec of an object that the caller has built, such as an `nn.Module`. `build` returns that object.

    A checkpoint stores only the two keys, so the object must be given again when the checkpoint is loaded.
    """

    def __init__(self, argument: str, part: Any) -> None:
        super().__init__(_built_=getattr(part, "__qualname__", type(part).__qualname__), _argument_=argument)
        self.part = part

    def __deepcopy__(self, memo: dict[int, Any]) -> "Built":
        return Built(self["_argument_"], deepcopy(self.part, memo))

    def __reduce__(self) -> tuple[Any, ...]:
        """If the object cannot be pickled, pickle only the keys. Otherwise Lightning would delete the argument."""
        try:
            pickle.dumps(self.part)
        except Exception:  # pickling fails in many ways
            return dict, (dict(self),)
        return Built, (self["_argument_"], self.part)


def with_built_parts(argument: str, value: Any) -> Any:
    """The value of an argument as a spec, in which `Built` wraps each layer, function or estimator."""
    if callable(value) or hasattr(value, "fit"):
        return Built(argument, value)
    if type(value) is dict and "_target_" in value:
        return {key: with_built_parts(f"{argument}.{key}", item) for key, item in value.items()}
    return value


def build(spec: Any, context: Spec) -> Any:
    """Call each `_target_`, innermost first, with its arguments `filled` from `context`.

    With `_partial_`, the call is left to the object that receives it. With `_recursive_: false`, the arguments are
    passed on as they are. So are those that a class lists in `_config_arguments`, unless they have `_partial_`. With
    `_state_`, the module gets those weights.
    """
    if isinstance(spec, list | tuple):
        return [build(item, context) for item in spec]
    if not isinstance(spec, Mapping):
        return spec
    if isinstance(spec, Built):
        return spec.part
    if "_built_" in spec:
        raise InputError(
            f"{spec['_argument_']} was given as a built object ({spec['_built_']}), which a checkpoint cannot rebuild. "
            f"Build it again, and pass it to seisdl.load as the argument {spec['_argument_']}. "
            "To use seisdl-predict, train with a config in the place of the object."
        )
    if "_target_" not in spec:
        return Options({key: build(value, context) for key, value in spec.items()})

    state = spec.get("_state_")
    if state:
        _check_sample_interval(spec, context)
        context = {}  # a trained layer keeps the settings that it was trained with
    name = str(spec["_target_"])
    arguments = arguments_of(spec)
    if spec.get("_recursive_", True):
        listed = spec.keys() & getattr(locate(name), "_config_arguments", ())
        configs = {key: spec[key] for key in listed if not _is_partial(spec[key])}
        others = {key: value for key, value in arguments_of(filled(spec, context)).items() if key not in configs}
        arguments = {**build(others, context), **configs}

    call = partial(_call, name, state, *build(spec.get("_args_", []), context), **arguments)
    if not spec.get("_partial_"):
        return call()
    call.__signature__ = inspect.Signature(list(parameters_of(name).values()))  # type: ignore[attr-defined]
    return call


def filled(spec: Spec, context: Spec) -> dict[str, Any]:
    """`context` holds what follows from the data, such as `dt_ms`. It fills the arguments left out or null."""
    if "_state_" in spec:
        return dict(spec)
    accepted = parameters_of(str(spec["_target_"]))
    own = {key: value for key, value in context.items() if key in accepted and spec.get(key) is None}
    inner = {
        key: filled(value, context) for key, value in spec.items() if isinstance(value, Mapping) and "_target_" in value
    }
    return {**spec, **own, **inner}


def arguments_of(spec: Spec) -> dict[str, Any]:
    return {key: value for key, value in spec.items() if not key.startswith("_")}


def parameters_of(name: str) -> Mapping[str, inspect.Parameter]:
    try:
        return inspect.signature(locate(name)).parameters
    except ValueError:  # compiled functions do not say
        return {}


def locate(name: str) -> Callable[..., Any]:
    try:
        target = resolve_name(name)
    except (ImportError, AttributeError, ValueError) as error:
        if is_from_own_code(error):  # the file was found, and failed as it was imported
            raise
        raise InputError(f"_target_={name}: {error}. Name a class that Python can import.") from error
    if not callable(target):
        raise InputError(f"_target_={name} cannot be called. Name a class or a function.")
    return target


def _is_partial(spec: Any) -> bool:
    return isinstance(spec, Mapping) and bool(spec.get("_partial_"))


def _check_sample_interval(spec: Spec, context: Spec) -> None:
    if spec["dt_ms"] != context.get("dt_ms", spec["dt_ms"]):
        raise InputError(
            f"transform.checkpoint was trained on samples every {spec['dt_ms']:g} ms, and cannot work on these, every "
            f"{context['dt_ms']:g} ms. Train it on this survey."
        )


def _call(name: str, state: Spec | None, /, *positional: Any, **arguments: Any) -> Any:
    try:
        built = locate(name)(*positional, **arguments)
    except (TypeError, ValueError) as error:
        if is_from_own_code(error):
            raise
        raise InputError(f"{name}: {str(error).rstrip('.')}. Correct that setting; --cfg job lists them.") from error
    if state:
        built.load_state_dict(state)
    return built
