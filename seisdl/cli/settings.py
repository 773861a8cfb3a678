"""Put a config together from `conf/` without Hydra, for notebooks. It knows only what those files use."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any, cast

from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import ConfigAttributeError, ConfigKeyError

from seisdl.errors import InputError

_PACKAGE = Path(__file__).resolve().parents[1]
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"  # in a wheel, or a checkout


def assemble(command: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    """`settings` has the command line's keys. Where that needs a + to add a new one, so does this."""
    root = cast(DictConfig, OmegaConf.load(CONF / f"{command}.yaml"))
    entries: list[Any] = [
        entry if isinstance(entry, str) else next(iter(entry.items())) for entry in root.pop("defaults")
    ]
    choices = dict(entry for entry in entries if entry != "_self_" and "hydra" not in entry[0])
    asked = {group: settings[group] for group in choices if group in settings}
    for group in ("experiment", "attribute"):
        for _, overrides in _files(group, (choices | asked).get(group)):
            choices |= overrides
    choices |= asked

    parts = []
    for entry in entries:
        parts += [root] if entry == "_self_" else [part for part, _ in _files(entry[0], choices.get(entry[0]))]
    config = cast(DictConfig, OmegaConf.merge(*parts))
    del config["hydra"]
    config.output_dir = f"outputs/{config.task}/{datetime.now():%Y-%m-%d_%H-%M-%S}"
    OmegaConf.set_struct(config, True)
    for key in [key for key in settings if key not in asked]:
        try:
            OmegaConf.update(config, key.lstrip("+"), _plain(settings[key]), force_add=key.startswith("+"))
        except (ConfigAttributeError, ConfigKeyError):
            raise InputError(f"{key}: no such setting. To add a new one, write +{key}.") from None
    return cast(dict[str, Any], OmegaConf.to_container(config, resolve=True))


def _files(group: str, choice: str | list[str] | None) -> Iterator[tuple[Any, dict[str, str]]]:
    """Each chosen file after those that it builds on, with the choices that it makes in other groups."""
    for name in [choice] if isinstance(choice, str) else choice or []:
        options = sorted(path.stem for path in (CONF / group).glob("*.yaml"))
        if name not in options:
            raise InputError(f"{group}={name}: no such choice. Choose from {', '.join(options)}.")
        text = (CONF / group / f"{name}.yaml").read_text("utf-8")
        content, overrides = cast(DictConfig, OmegaConf.create(text)), dict[str, str]()
        for entry in content.pop("defaults", []):
            if isinstance(entry, str):
                yield from _files(group, entry)
            else:
                overrides |= {key.removeprefix("override /"): value for key, value in entry.items()}
        yield content if text.startswith("# @package _global_") else {group: content}, overrides


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return str(value).replace("${", "\\${") if isinstance(value, Path) else value
