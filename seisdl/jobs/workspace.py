"""A job in progress: its Trainers, its files and its dashboards."""

import json
import logging
from collections.abc import Mapping, Sequence
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import yaml
from lightning import Callback, LightningDataModule, LightningModule, Trainer, seed_everything
from lightning.pytorch.callbacks import ProgressBar
from torch import Tensor
from torch.utils.data import DataLoader

from seisdl.data.tiles import Tiles
from seisdl.io.disk_array import DiskArray
from seisdl.jobs.processes import Processes
from seisdl.jobs.resuming import EpochCheckpoint, SeedEachStep
from seisdl.jobs.tile_writer import Sink, TileWriter, finished_tiles
from seisdl.reporting.dashboards import Dashboards
from seisdl.reporting.history import History
from seisdl.reporting.page import Section, write_report
from seisdl.specs import build

if TYPE_CHECKING:
    from seisdl.jobs.run import Run

log = logging.getLogger(__name__)


class Workspace:
    """Results go to `folder`, which is thrown away unless this process `is_first`. All processes see `shared`.

    Steps are numbered in the order that they are called, which is how a resumed job finds their files again.
    """

    def __init__(self, run: "Run", folder: Path, shared: Path, processes: Processes, dashboards: Dashboards) -> None:
        self.run, self.folder, self.shared, self.is_first = run, folder, shared, processes.rank == 0
        self._processes, self._dashboards, self._steps = processes, dashboards, count()
        self.reseed()

    def reseed(self) -> None:
        seed_everything(self.run.seed, verbose=False)

    def scratch(self, shape: tuple[int, ...], dtype: type = np.float16) -> DiskArray:
        return DiskArray(self.shared / f"{next(self._steps)}.array", shape, dtype)

    def fit(self, task: LightningModule, data: LightningDataModule, *, logged: bool = True) -> dict[str, list[float]]:
        """Train, from the last epoch of a run that was killed if there is one. Returns the logged values by epoch."""
        history, saver = History(), EpochCheckpoint(self.shared, str(next(self._steps)))
        last = self._processes.from_first(saver.path if saver.path.exists() else None)
        if last:
            log.info("Resuming an unfinished training")
        trainer = self._trainer([history, saver, SeedEachStep(self.run.seed)], logged, enable_checkpointing=True)
        trainer.fit(task, datamodule=data, ckpt_path=last, weights_only=True)
        task.load_state_dict(self._processes.from_first(task.state_dict()))  # batch-norm statistics differ by process
        return history.curves

    def fit_on(self, task: LightningModule, batch: Tensor, *, quiet: bool = False) -> None:
        """A short training with one batch for each epoch, the same in every process."""
        self._trainer([], logged=not quiet, quiet=quiet).fit(task, DataLoader([batch], batch_size=None))  # type: ignore[arg-type]

    def predict(self, task: LightningModule, tiles: Tiles, sinks: Mapping[str, Sink]) -> None:
        """The one prediction path: each named result of each tile goes to its place in the sink of that name."""
        processes, journal = self._processes, self.shared / f"{next(self._steps)}.tiles"
        task, done = processes.from_first((task, finished_tiles(journal)))
        if done:
            log.info("Resuming an unfinished prediction: %d of %d tiles are done", len(done), len(tiles))
        if remaining := [index for index in range(len(tiles)) if index not in done]:
            mine = remaining[processes.rank :: processes.count]
            task.allow_zero_length_dataloader_with_multiple_devices = True
            trainer = self._trainer([TileWriter(sinks, mine, journal / str(processes.rank))], logged=False)
            trainer.predict(task, DataLoader(tiles, batch_size=None, sampler=mine), return_predictions=False)
        processes.wait()

    def record(self, metrics: Mapping[str, Any]) -> None:
        """Write `metrics.json` and `config.yaml`, and pass the scores and `model.ckpt` to the loggers."""
        (self.folder / "metrics.json").write_text(json.dumps(metrics, indent=2, allow_nan=False) + "\n", "utf-8")
        (self.folder / "config.yaml").write_text(self._config_yaml(), "utf-8")
        self._dashboards.log_results(metrics, self.folder / "model.ckpt")

    def report(self, title: str, summary: str, sections: Sequence[Section]) -> None:
        if self.is_first:
            write_report(self.folder / "report.html", title, summary, sections, self._config_yaml())
            self._dashboards.log_sections(sections)

    def _config_yaml(self) -> str:
        return yaml.safe_dump(dict(self.run.config), sort_keys=False, allow_unicode=True)

    def _trainer(self, own: list[Callback], logged: bool, quiet: bool = False, **fixed: Any) -> Trainer:
        callbacks = [*own, *([] if quiet else build(list(self.run.callbacks), {}))]
        defaults = {
            "accelerator": "cpu",
            "devices": 1,
            "strategy": "ddp_find_unused_parameters_true" if self._processes.count > 1 else "auto",
            "default_root_dir": str(self.folder),
            "enable_checkpointing": False,
            "enable_model_summary": False,
            "enable_progress_bar": any(isinstance(callback, ProgressBar) for callback in callbacks),
            "log_every_n_steps": 1,
            "num_sanity_val_steps": 0,
        }
        fixed |= {"callbacks": callbacks, "logger": (logged and self._dashboards.loggers) or False}
        # The samplers divide the work themselves. Lightning's would repeat items to even out the processes.
        return build(
            {
                "_target_": "lightning.Trainer",
                **defaults,
                **self.run.trainer,
                **fixed,
                "use_distributed_sampler": False,
            },
            {},
        )
