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
CONFIG_DIR = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"  # installed, or a clone


def train(settings: Mapping[str, Any], config_dir: str | Path | None = None) -> dict[str, Any]:
    """Run `seisdl-train` from Python.

    Args:
        settings: the command line's keys and their values, or a whole config that Hydra composed or OmegaConf loaded.
        config_dir: a folder of your own configs, as for `--config-dir`.

    Returns:
        The contents of `metrics.json`.

    Example:
        >>> settings = {"experiment": "lista", "data.seismic": "cube.sgy", "transform.iterations": 2}
        >>> metrics = seisdl.train(settings | {"trainer.max_steps": 2, "output_dir": "run"})
    """
    from seisdl.cli import commands

    config, given = commands.composed("train", settings, config_dir)
    return commands.train(config, given=given).metrics


def predict(settings: Mapping[str, Any], config_dir: str | Path | None = None) -> dict[str, Any] | None:
    """Run `seisdl-predict` from Python.

    Args:
        settings: the command line's keys and their values, or a whole config that Hydra composed or OmegaConf loaded.
        config_dir: a folder of your own configs, as for `--config-dir`.

    Returns:
        The contents of `metrics.json` if `data.reference` is given, and otherwise None.

    Example:
        >>> seisdl.predict({"attribute": "envelope", "data.seismic": "cube.sgy", "output_dir": "envelope"})
    """
    from seisdl.cli import commands

    config, given = commands.composed("predict", settings, config_dir)
    return commands.predict(config, given=given)


def load(path: str | Path, trusted: Collection[str] = (), **arguments: Any) -> "LightningModule":
    """Load the module of a checkpoint that any release has written. Loading runs no pickled code.

    Args:
        path: a `model.ckpt`, or a checkpoint that a `Trainer` saved of a seisdl module.
        trusted: the full names of the classes, other than seisdl's own, that the checkpoint may build.
        **arguments: arguments of the module that replace the stored ones. A layer that the module was given as a built
            object must be given again here, as in `model=network`.

    Returns:
        The module, on the CPU and in evaluation mode.

    Example:
        >>> seisdl.load("teacher/model.ckpt").training
        False
    """
    from seisdl.checkpoints.loading import load_module

    return load_module(path, trusted, arguments)
