"""Compose a config with Hydra: from a notebook's settings, or from a `config.yaml` that an earlier release wrote."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hydra import compose, initialize_config_dir
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.types import Quote, QuotedString
from omegaconf import DictConfig, OmegaConf, open_dict
from omegaconf.errors import ConfigAttributeError, ConfigKeyError

from seisdl import CONFIG_DIR
from seisdl.errors import InputError


def groups(own_folders: Sequence[Path] = ()) -> set[str]:
    return {folder.name for root in (CONFIG_DIR, *own_folders) for folder in root.iterdir() if folder.is_dir()}


def compose_config(command: str, overrides: Sequence[str]) -> DictConfig:
    with _hydra_set_aside(), initialize_config_dir(str(CONFIG_DIR), version_base="1.3"):
        return compose(command, list(overrides))


def from_settings(command: str, settings: Mapping[str, Any], config_dir: str | Path | None = None) -> DictConfig:
    """`settings` has the command line's keys. Choices go through Hydra's grammar; values are set as they are."""
    own_folders = [] if config_dir is None else [Path(config_dir).resolve()]
    if own_folders and not own_folders[0].is_dir():
        raise InputError(f"{config_dir}: no such folder. Give the one that holds your own experiment/ or model/.")
    known_groups = groups(own_folders)
    choices = {
        key: value
        for key, value in settings.items()
        if key.lstrip("+") in known_groups and not isinstance(value, Mapping)
    }
    overrides = [f"{key}={_choice(value)}" for key, value in choices.items()]
    overrides += [f"hydra.searchpath=[{_quoted(f'file://{folder}')}]" for folder in own_folders]
    config = compose_config(command, overrides)
    for key, value in settings.items():
        if key not in choices:
            try:
                OmegaConf.update(config, key.lstrip("+"), _plain(value), force_add=key.startswith("+"))
            except (ConfigAttributeError, ConfigKeyError):
                raise InputError(f"{key}: no such setting. To add a new one, write +{key}.") from None
    return config


def brought_up_to_date(config: DictConfig) -> DictConfig:
    """A config of release 0.1.0 names only its `task`. It gets what the experiment of that name has gained since."""
    if "module" in config or not (CONFIG_DIR / "experiment" / f"{config.get('task')}.yaml").is_file():
        return config
    today = compose_config("train", [f"experiment={config.task}"])
    unresolved: Any = OmegaConf.to_container(today)
    config = config.copy()
    with open_dict(config):
        for key in unresolved.keys() - config.keys() - {"logger"}:
            config[key] = unresolved[key]
        for key in unresolved["data"].keys() - config.data.keys():
            config.data[key] = unresolved["data"][key]
    return config


@contextmanager
def _hydra_set_aside() -> Iterator[None]:
    """Hydra composes from one search path at a time, and the program may have a Hydra of its own."""
    running = GlobalHydra.instance().hydra
    GlobalHydra.instance().clear()
    try:
        yield
    finally:
        GlobalHydra.instance().hydra = running


def _choice(value: Any) -> str:
    if value is None:
        return "[]"
    if isinstance(value, list | tuple):
        return f"[{','.join(_quoted(str(item)) for item in value)}]"
    return _quoted(str(value))


def _quoted(text: str) -> str:
    return QuotedString(text, Quote.single).with_quotes()


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return str(value).replace("${", "\\${") if isinstance(value, Path) else value
