"""Refuse, before torch is imported, what is plainly wrong. Modules and datamodules check their own settings."""

import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from seisdl.cli.sweeps import RANKING_HEADER
from seisdl.cli.unused import given_settings
from seisdl.errors import InputError

Rule = tuple[Callable[[Any], bool], str]
_RULES: dict[str, Rule] = {
    "output_dir": (lambda value: isinstance(value, str | int) and value != "", "the path of a folder"),
    "overwrite": (lambda value: isinstance(value, bool), "true or false"),
    "debug": (lambda value: value is None or isinstance(value, bool), "true or false"),
    "seed": (lambda value: type(value) is int and 0 <= value < 2**32, "a whole number, 0 or more"),
    "trusted": (lambda value: isinstance(value, list), "a list of class names in square brackets"),
}
_ZARR_MARKS = ("zarr.json", ".zarray", ".zgroup")  # seisdl.io is too slow to import here
_NO_CHECKPOINT = "no such file. Give the model.ckpt that training wrote."
_IF_MISSING = {
    "seismic": "No such file or directory. Give the path of a local volume, such as a SEG-Y file.",
    "horizons": "no such file or folder. Give a horizon file, a folder of them, or a list.",
    "wells": "No such file or directory. Check the path.",
    "reference": "no such file or folder. Give the labels to score against.",
}


def check_settings(config: dict[str, Any]) -> None:
    for key, (is_valid, wanted) in _RULES.items():
        if not is_valid(config.get(key)):
            raise InputError(f"{key}={config.get(key)}: give {wanted}.")
    for key, message in _IF_MISSING.items():
        _check_exists(config["data"].get(key), message)
    for key in ("checkpoint", "init_from"):
        _check_exists(config.get(key), _NO_CHECKPOINT)


def check_prediction(config: dict[str, Any]) -> None:
    attribute = config.get("attribute") or {}
    if (config["checkpoint"] is None) == (not attribute):
        raise InputError("Give either checkpoint=<model.ckpt> or attribute=<name>; --help lists the attributes.")
    if config["data"]["seismic"] is None:
        raise InputError("There is nothing to predict on. Add data.seismic=<file>.")
    if config["data"]["velocity"] is None and attribute.get("name") == "depth":
        raise InputError("attribute=depth needs data.velocity: a number in m/s, a time-depth table or a volume.")


def check_sweep_folder(arguments: Sequence[str]) -> None:
    """Hydra writes into a sweep's `output_dir` before any job has checked its inputs."""
    settings = given_settings(arguments)
    output = settings.get("output_dir", "").strip("'\"")
    ranking = Path(output, "ranking.csv")
    if output and os.path.isfile(ranking) and not ranking.read_bytes().startswith(RANKING_HEADER.encode()):  # noqa: PTH113
        raise InputError(f"{ranking} already exists, and seisdl did not write it. Choose another output_dir.")
    above = [Path(os.path.realpath(output)), *Path(os.path.realpath(output)).parents] if output else []
    if stores := [folder for folder in above if any(os.path.isfile(folder / mark) for mark in _ZARR_MARKS)]:  # noqa: PTH113
        raise InputError(f"{output} is in the Zarr store {stores[0]}. Choose another output_dir.")
    for key, value in settings.items():
        is_input = key.removeprefix("data.") in ("seismic", "labels", "horizons", "faults", "reference", "surveys")
        for item in re.split(r"[][{},]|: ", value) if is_input and output else ():
            folder = item.strip(" '\"")
            if os.path.isdir(folder) and os.path.realpath(folder) == os.path.realpath(output):  # noqa: PTH112
                raise InputError(f"{output}: the run reads its input from this folder. Choose another output_dir.")


def _check_exists(setting: Any, message: str) -> None:
    for item in setting if isinstance(setting, list) else [setting]:
        try:
            is_missing = item is not None and not Path(str(item)).exists()
        except OSError as error:
            raise InputError(f"{item}: {error.strerror}. Check the path.") from error
        if is_missing:
            raise InputError(f"{item}: {message}")
