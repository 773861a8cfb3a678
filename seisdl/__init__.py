"""Seismic interpretation with PyTorch Lightning. Public names are those in each package's `__all__`."""

from collections.abc import Mapping
from typing import Any

from seisdl.errors import InputError

__all__ = ["InputError", "__version__", "predict", "train"]
__version__ = "0.1.0"


def train(settings: Mapping[str, Any]) -> dict[str, Any]:
    """`seisdl-train` from Python, with the same keys and without Hydra. Returns the contents of `metrics.json`."""
    from seisdl.cli import commands
    from seisdl.cli.settings import assemble

    return commands.train(assemble("train", settings))


def predict(settings: Mapping[str, Any]) -> None:
    """`seisdl-predict` from Python, with the same keys and without Hydra."""
    from seisdl.cli import commands
    from seisdl.cli.settings import assemble

    commands.predict(assemble("predict", settings))
