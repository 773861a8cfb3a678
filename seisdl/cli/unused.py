"""Refuse a setting that was given, but that nothing in this job would read.

Only overrides are checked, so that the `config.yaml` of any earlier run can be run again.
"""

import logging
from collections.abc import Iterable, Mapping
from typing import Any

from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from seisdl import CONFIG_DIR
from seisdl.cli.conditions import CONDITIONS, Config
from seisdl.errors import InputError

log = logging.getLogger(__name__)

# The engine reads these keys. Any other key acts only if one of these refers to it.
_EVERY_RUN = (
    "task",
    "output_dir",
    "overwrite",
    "seed",
    "debug",
    "trusted",
    "trainer",
    "callbacks",
    "logger",
    "module",
    "datamodule",
)
READ_KEYS = {
    "train": (
        *_EVERY_RUN,
        "optimizer",
        "scheduler",
        "learning_rate",
        "init_from",
        "init_prefix",
        "freeze",
        "final_from_fold",
        "ranked_by",
        "generated",
        "synthetic",
    ),
    "predict": (*_EVERY_RUN, "checkpoint", "attribute"),
}
HYDRA_KEYS = ("hydra", "experiment", "launcher", "search", "run")


def refuse_unused(command: str, config: DictConfig, given: Mapping[str, Any], in_sweep: bool = False) -> None:
    """`given` are the overrides, by their keys.

    A sweep only warns, since its other jobs may use the setting. So does a new key, which may be the user's label.
    """
    values: Any = OmegaConf.to_container(config, resolve=True)
    for key in given:
        if _root(key) in HYDRA_KEYS or key == "data" or not _has_value(values, key):
            continue
        reason, is_refused = _why_unused(command, config, values, key, given)
        if not reason and key == "ranked_by" and not in_sweep:
            reason = "it ranks the jobs of a sweep, and there is no -m"
        if not reason:
            continue
        overruling = {f"{part}.{key.removeprefix('data.')}" for part in ("module", "datamodule")} & given.keys()
        if overruling:
            log.warning("%s has no effect: %s overrules it.", key, overruling.pop())
        elif in_sweep or not is_refused or not _is_seisdls(key):
            log.warning("%s has no effect: %s.", key, reason)
        else:
            raise InputError(f"{key} would have no effect: {reason}. Leave it out.")


def given_settings(overrides: Iterable[str]) -> dict[str, str]:
    return {key_of(override): override.partition("=")[2] for override in overrides}


def _why_unused(
    command: str, config: DictConfig, values: Config, key: str, given: Mapping[str, Any]
) -> tuple[str, bool]:
    """The reason, which is empty if the key acts; and whether to refuse it."""
    if _root(key) not in READ_KEYS[command] and not _is_referred_to(config, values, key, READ_KEYS[command]):
        job = f"experiment={values.get('task')}" if command == "train" else "this prediction"
        users = ("attribute", "features", "model") if _root(key) == "transform" else ()
        parts = " and ".join(f"{part}={given[part]}" for part in users if part in given)
        return f"with {parts}, {job} does not use it" if parts else f"{job} does not use it", True
    if key.startswith("transform.") and key != "transform.checkpoint" and "_trained_by_" in values["transform"]:
        return "a trained layer keeps the settings that it was trained with", False
    for condition in CONDITIONS[command]:
        if any(f"{key}.".startswith(f"{each}.") for each in condition.keys) and not condition.holds(values):
            return condition.reason, condition.is_refused
    return "", True


def _is_referred_to(config: DictConfig, values: Config, key: str, readers: Iterable[str]) -> bool:
    """Whether another value of the key would change any of the `readers`."""
    changed: Any = OmegaConf.to_container(config)
    if f"${{oc.select:{key}." in str(changed):  # a part that this choice lacks; its reader says which choice has it
        return True
    *parents, name = key.split(".")
    node = changed
    for parent in parents:
        node = node.get(parent)
        if not isinstance(node, dict):  # an item of a list, or of a reference
            return _is_referred_to(config, values, ".".join(parents), readers)
    node[name] = "another value"
    probe = OmegaConf.create(changed)
    OmegaConf.copy_cache(config, probe)  # the time in output_dir must stay
    try:
        probed: Any = OmegaConf.to_container(probe, resolve=True)
    except OmegaConfBaseException:
        return True
    return any(probed.get(reader) != values.get(reader) for reader in readers)


def _has_value(values: Any, key: str) -> bool:
    """A null or an empty list asks for nothing, and so is never refused."""
    for name in key.split("."):
        if isinstance(values, list):
            return True
        values = values.get(name) if isinstance(values, Mapping) else None
    return values not in (None, [], {})


def _is_seisdls(key: str) -> bool:
    files = [*CONFIG_DIR.glob("*.yaml"), *CONFIG_DIR.glob("experiment/*.yaml")]
    return (CONFIG_DIR / _root(key)).is_dir() or any(_root(key) in OmegaConf.load(file) for file in files)


def _root(key: str) -> str:
    return key.partition(".")[0]


def key_of(override: str) -> str:
    """The key of `+key=value`, or the place of `group@place=choice`, with dots between its parts."""
    return override.partition("=")[0].lstrip("+~").rpartition("@")[2].replace("/", ".")
