"""What every job needs: somewhere to write, and Trainers that are set up as the user asked."""

import json
import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml
from lightning import Callback, LightningDataModule, LightningModule, Trainer, seed_everything
from lightning.pytorch.callbacks import ProgressBar
from lightning.pytorch.loggers import Logger
from torch.utils.data import DataLoader

from seisdl.data.tiles import Tiles
from seisdl.io.outputs import OutputFolder
from seisdl.jobs.tile_writer import Sink, TileWriter
from seisdl.reporting.history import History
from seisdl.reporting.page import Section, write_report
from seisdl.specs import Spec, build

log = logging.getLogger(__name__)

TRAINING_OUTPUTS = ("model.ckpt", "metrics.json", "config.yaml", "report.html", "logs")


@dataclass(frozen=True, kw_only=True)
class Run:
    """The settings that all jobs share. `config` is only recorded, beside the results."""

    output: OutputFolder
    seed: int = 0
    trainer: Spec = field(default_factory=dict)
    loggers: Sequence[Spec] = ()
    callbacks: Sequence[Spec] = ()
    tile: tuple[int, int] | None = None
    trusted: Sequence[str] = ()
    config: Spec = field(default_factory=dict)

    @contextmanager
    def start(self, outputs: Iterable[str]) -> Iterator["Workspace"]:
        """Work in a hidden folder, from which `outputs` move into place if the block succeeds."""
        with self.output.staged(outputs) as folder:
            yield Workspace(self, folder)
        log.info("Done. Open %s", self.output.path / "report.html")


class Workspace:
    """A run in progress."""

    def __init__(self, run: Run, folder: Path) -> None:
        self.run, self.folder = run, folder
        self.loggers: list[Logger] = build(list(run.loggers), {"save_dir": str(folder)})
        self.reseed()

    def reseed(self) -> None:
        seed_everything(self.run.seed, verbose=False)

    def fit(self, task: LightningModule, data: LightningDataModule, *, logged: bool = True) -> dict[str, list[float]]:
        """Train, and return the curves of the logged values by epoch."""
        history = History()
        self._trainer(history, logged).fit(task, datamodule=data)
        return history.curves

    def predict(self, task: LightningModule, tiles: Tiles, sinks: Mapping[str, Sink]) -> None:
        """The one prediction path: each named result of each tile goes to its place in the sink of that name."""
        trainer = self._trainer(TileWriter(sinks), logged=False)
        trainer.predict(task, DataLoader(tiles, batch_size=None), return_predictions=False)

    def record(self, metrics: Mapping[str, Any]) -> None:
        """Write `metrics.json` and `config.yaml`."""
        (self.folder / "metrics.json").write_text(json.dumps(metrics, indent=2, allow_nan=False) + "\n", "utf-8")
        (self.folder / "config.yaml").write_text(self._config_yaml(), "utf-8")

    def report(self, title: str, summary: str, sections: Sequence[Section]) -> None:
        write_report(self.folder / "report.html", title, summary, sections, self._config_yaml())

    def _config_yaml(self) -> str:
        return yaml.safe_dump(dict(self.run.config), sort_keys=False, allow_unicode=True)

    def _trainer(self, own: Callback, logged: bool) -> Trainer:
        callbacks = [own, *build(list(self.run.callbacks), {})]
        settings = {
            "_target_": "lightning.Trainer",
            "accelerator": "cpu",
            "default_root_dir": str(self.folder),
            "enable_checkpointing": False,
            "enable_model_summary": False,
            "enable_progress_bar": any(isinstance(callback, ProgressBar) for callback in callbacks),
            "log_every_n_steps": 1,
            "num_sanity_val_steps": 0,
            **self.run.trainer,
        }
        return build(settings | {"callbacks": callbacks, "logger": (logged and self.loggers) or False}, {})
