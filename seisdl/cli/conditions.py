"""Settings of seisdl's own jobs that act only together with certain others."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

Config = Mapping[str, Any]


class Condition(NamedTuple):
    """The `keys`, and all within them, act only in a config for which `holds` is true."""

    keys: tuple[str, ...]
    holds: Callable[[Config], bool]
    reason: str
    is_refused: bool = True  # False gives a warning, for a setting that a script may give to every model


def _generates(config: Config) -> bool:
    data = config.get("datamodule") or {}
    return bool(config.get("generated")) and data.get("seismic") is None and data.get("surveys") is None


def _has_wells(config: Config) -> bool:
    data = _shipped_datamodule(config)
    if _generates(config) and "wells" in config["generated"]:
        return True
    return data.get("wells", ...) is not None or data.get("surveys") is not None


def _is_not(key: str, value: object) -> Callable[[Config], bool]:
    """The condition that the datamodule has no argument `key`, or that the argument has another value."""
    return lambda config: _shipped_datamodule(config).get(key, ...) is not value


def _shipped_datamodule(config: Config) -> Config:
    """A user's own datamodule may use the same names for other things, so its arguments are not looked at."""
    data = config.get("datamodule") or {}
    return data if str(data.get("_target_")).startswith("seisdl.") else {}


_CURVES = ("data.sonic", "data.density", "data.shear")
_TRAINING_PARTS = (
    "optimizer",
    "scheduler",
    "learning_rate",
    "loss",
    "weight_decay",
    "target_width",
    "evidence_scales",
    "final_radius",
)
_TABLES = ("horizons", "wells", "faults", "time_depth", "velocity", "reference", "surveys")
_IN_EVERY_JOB = (
    Condition(
        ("data.columns", "data.line"),
        lambda config: _generates(config) or any(config["data"].get(name) is not None for name in _TABLES),
        "it says how to read a table, and this job has none",
        is_refused=False,
    ),
    Condition(
        ("transform.noise_floor",),
        lambda config: config["transform"].get("noise_rms") is None,
        "it limits the estimate of the noise, and transform.noise_rms gives the noise",
        is_refused=False,
    ),
)
_IN_PREDICTION = (
    Condition(
        tuple(f"module.{name}" for name in _TRAINING_PARTS),
        lambda config: False,
        "it applies to training",
        is_refused=False,
    ),
)
_IN_TRAINING = (
    Condition(
        ("validation_share", "datamodule.generated_share"),
        lambda config: _is_not("faults", None)(config) or _is_not("surveys", None)(config),
        "it applies to fault sticks, and there is no data.faults",
        is_refused=False,
    ),
    Condition(
        ("init_prefix",),
        lambda config: config.get("init_from") is not None,
        "it names a part of the file of init_from, and there is no init_from",
    ),
    Condition(("synthetic",), _generates, "it shapes a generated survey, and this run generates none"),
    Condition(
        (*_CURVES, "data.elevation_m", "data.time_depth"), _has_wells, "it describes wells, and there is no data.wells"
    ),
    Condition(("data.cutoff", "data.gas_is"), _is_not("curve", None), "it applies to the log that data.curve names"),
    Condition(
        (*_CURVES, "data.angles", "datamodule.pseudo_wells", "datamodule.max_shift_ms", "datamodule.max_stretch"),
        _is_not("tie", False),
        "it applies to tied wells, and datamodule.tie is false",
    ),
    Condition(
        ("datamodule.stretch", "datamodule.wobble", "datamodule.blend", "datamodule.gain"),
        _is_not("augment", False),
        "it sets the augmentation, which is switched off",
    ),
)
CONDITIONS = {"train": (*_IN_EVERY_JOB, *_IN_TRAINING), "predict": (*_IN_EVERY_JOB, *_IN_PREDICTION)}
