"""The viewer's command line. Any setting that is not the viewer's is passed to training, and Hydra checks it."""

import hashlib
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from seisdl.cli.overrides import explain, for_hydra
from seisdl.cli.settings import compose_config
from seisdl.cli.unused import given_settings, key_of, refuse_unused
from seisdl.errors import InputError

SETTING = re.compile(r"[+~]*[\w.@]+=.*", re.S)
OWN_KEYS = ("port", "browser", "output_dir", "data.seismic", "data.horizons", "data.wells")
# A round sets these itself.
RESERVED_KEYS = ("experiment", "callbacks", "overwrite", "data.surveys", "datamodule.blind_traces")
HIGHEST_PORT = 65535


@dataclass(frozen=True)
class ViewSettings:
    seismic: list[Path]  # one file, or partial stacks
    results: list[Path]
    horizons: list[Path]  # the last is the folder that picks are saved in, and may not exist yet
    wells: list[Path]
    output_dir: Path
    port: int
    browser: bool
    overrides: list[str]  # for training, as they were typed
    training: dict[str, Any]  # the training config, with the overrides applied


def parse_arguments(arguments: Sequence[str]) -> ViewSettings:
    settings = [each for each in arguments if SETTING.fullmatch(each) and not os.path.lexists(each)]
    paths = [each for each in arguments if each not in settings]
    given = given_settings(settings)
    if options := [each for each in paths if each.startswith("--")]:
        raise InputError(f"{options[0]}: no such option. Give each setting as key=value; --help shows them.")
    if reserved := [key for key in RESERVED_KEYS if key in given]:
        raise InputError(f"{reserved[0]}: the viewer sets this for each round. Leave it out, or use seisdl-train.")
    if "data.seismic" not in given and paths:
        settings.append(f"data.seismic={paths.pop(0)}")

    config = _composed([each for each in settings if key_of(each) not in ("port", "browser")])
    seismic = _paths(config["data"]["seismic"])
    if not seismic:
        raise InputError("There is no survey. Run seisdl-view <volume>; --help shows more.")
    if config["trainer"].get("devices", 1) != 1:
        raise InputError("A round of the viewer runs on one device. Give trainer=gpu, or use seisdl-train.")
    if missing := [path for path in paths if not os.path.lexists(path)]:
        raise InputError(f"{missing[0]}: no such folder. Give the output_dir of a prediction.")
    output_dir = Path(str(config["output_dir"])) if "output_dir" in given else _default_output_dir(seismic[0])
    return ViewSettings(
        seismic=seismic,
        results=[Path(path) for path in paths],
        horizons=_with_picks_folder(_paths(config["data"]["horizons"]), output_dir),
        wells=_paths(config["data"]["wells"]),
        output_dir=output_dir,
        port=_port(given.get("port", "0")),
        browser=_opens_browser(given.get("browser", "true")),
        overrides=[each for each in settings if key_of(each) not in OWN_KEYS],
        training=config,
    )


def _composed(overrides: Sequence[str]) -> Any:
    quoted = [for_hydra(each, is_sweep=False) for each in overrides]
    try:
        config = compose_config("train", quoted)
        refuse_unused("train", config, given_settings(each for each in overrides if key_of(each) not in OWN_KEYS))
        return OmegaConf.to_container(config, resolve=True)
    except (HydraException, OmegaConfBaseException) as error:
        raise InputError(explain(error, "train", quoted)) from error


def _paths(setting: Any) -> list[Path]:
    items = setting if isinstance(setting, list) else [setting]
    return [Path(str(item)) for item in items if item is not None]


def _default_output_dir(seismic: Path) -> Path:
    """The default `output_dir`. A hash of the survey's path tells surveys with the same file name apart."""
    mark = hashlib.sha256(os.fsencode(seismic.resolve())).hexdigest()[:6]
    return Path("outputs", "view", f"{seismic.stem}_{mark}")


def _with_picks_folder(horizons: list[Path], output_dir: Path) -> list[Path]:
    """End the list with a folder for edits: the user's last path if it can be one, or else `output_dir/picks`."""
    if horizons:
        last = horizons[-1]
        is_new_folder = not os.path.lexists(last) and not last.suffix
        if is_new_folder or (last.is_dir() and os.access(last, os.W_OK)):
            return horizons
    return [*horizons, output_dir / "picks"]


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > HIGHEST_PORT:
        raise InputError(f"port={text}: give a number up to {HIGHEST_PORT}, or 0 for any port that is free.")
    return int(text)


def _opens_browser(text: str) -> bool:
    if text.lower() not in ("true", "false"):
        raise InputError(f"browser={text}: give true or false.")
    return text.lower() == "true"
