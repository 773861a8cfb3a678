"""The values that the plain settings may take. Layers and models check their own."""

from collections.abc import Callable
from typing import Any

from seisdl.errors import InputError
from seisdl.io.horizons import EXPORTS

Rule = tuple[Callable[[Any], bool], str]
_COUNT: Rule = (lambda value: type(value) is int and value > 0, "a positive whole number")
_RULES: dict[str, Rule] = {
    "output_dir": (lambda value: isinstance(value, str | int) and value != "", "the path of a folder"),
    "overwrite": (lambda value: isinstance(value, bool), "true or false"),
    "seed": (lambda value: type(value) is int and 0 <= value < 2**32, "a whole number, 0 or more"),
    "trusted": (lambda value: isinstance(value, list), "a list of class names in square brackets"),
    "batch_size": _COUNT,
    "export": (
        lambda value: isinstance(value, list) and all(style in list(EXPORTS) for style in value),
        f"a list from [{','.join(EXPORTS)}]",
    ),
    "radius": (lambda value: type(value) is int and 0 <= value <= 20, "a number of bins from 0 to 20"),
    "traces": _COUNT,
    "learning_rate": (lambda value: type(value) in (int, float) and value > 0, "a positive number"),
    "validation_share": (lambda value: type(value) in (int, float) and 0 <= value <= 0.7, "a share from 0 to 0.7"),
}


def check_settings(config: dict[str, Any]) -> None:
    for key, (is_valid, wanted) in _RULES.items():
        if key in config and not is_valid(config[key]):
            raise InputError(f"{key}={config[key]}: give {wanted}.")
