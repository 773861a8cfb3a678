"""Seismic interpretation with PyTorch Lightning. Public names are those in each package's `__all__`."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from seisdl.errors import InputError

if TYPE_CHECKING:
    from lightning import LightningModule

__all__ = ["CONFIG_DIR", "InputError", "__version__", "load", "predict", "train"]
__version__ = "0.2.0"

_PACKAGE = Path(__file__).resolve().parent
CONFIG_DIR = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"  # a wheel's, or a clone's


def train(settings: Mapping[str, Any], config_dir: str | Path | None = None) -> dict[str, Any]:
    """`seisdl-train` from Python. Returns the contents of `metrics.json`.

    `settings` has the command line's keys, or is a whole config that Hydra composed or OmegaConf loaded.
    `config_dir` is a folder of your own choices, as `--config-dir` is.
    """
    from seisdl.cli import commands

    config, given = commands.composed("train", settings, config_dir)
    return commands.train(config, given=given).metrics


def predict(settings: Mapping[str, Any], config_dir: str | Path | None = None) -> dict[str, Any] | None:
    """`seisdl-predict` from Python, likewise. Given `data.reference`, it returns the contents of `metrics.json`."""
    from seisdl.cli import commands

    config, given = commands.composed("predict", settings, config_dir)
    return commands.predict(config, given=given)


def load(path: str | Path, trusted: Collection[str] = (), **arguments: Any) -> "LightningModule":
    """The module of a checkpoint of any release, on the CPU and in evaluation mode.

    No pickled code is run, and no classes are built but seisdl's own and those whose full names are `trusted`.
    """
    from seisdl.checkpoints.loading import load_module

    return load_module(path, trusted, arguments)
