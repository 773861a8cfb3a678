"""Callbacks with which a resumed training gives the same weights as one that was never interrupted."""

import random
from pathlib import Path
from typing import Any

import numpy as np
import torch
from lightning import Callback, LightningDataModule, LightningModule, Trainer
from lightning.pytorch.callbacks import Checkpoint
from lightning.pytorch.utilities.model_helpers import is_overridden

from seisdl.io.outputs import UNFINISHED, replace_flushed


class EpochCheckpoint(Checkpoint):
    """Saves the Trainer's whole state after each epoch, under a name that cannot be taken for a finished model."""

    FILE_EXTENSION = ".resume"

    def __init__(self, folder: Path, name: str) -> None:
        self.path = folder / (name + self.FILE_EXTENSION)

    def on_train_epoch_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        """The new file gets another name first, so that a full disk or a kill cannot destroy the last epoch's."""
        unfinished = Path(f"{self.path}{UNFINISHED}")
        trainer.save_checkpoint(unfinished, weights_only=False)
        if trainer.is_global_zero:
            replace_flushed(unfinished, self.path)


class StayStopped(Callback):
    """A fit that had stopped early does not carry on when its run is resumed."""

    def __init__(self) -> None:
        self.had_stopped = False

    def on_save_checkpoint(self, trainer: Trainer, pl_module: LightningModule, checkpoint: dict) -> None:
        checkpoint["stopped_early"] = trainer.should_stop

    def on_load_checkpoint(self, trainer: Trainer, pl_module: LightningModule, checkpoint: dict) -> None:
        self.had_stopped = checkpoint.get("stopped_early", False)

    def on_fit_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        trainer.should_stop = self.had_stopped


class SeedEachStep(Callback):
    """Give every batch and every process its own random numbers, which are the same in a resumed run.

    This seeds the global generators of torch, NumPy and Python, which dropout, noise and a user's dataset draw from.
    """

    def __init__(self, seed: int) -> None:
        self.seed = seed
        self._seeded_after: int | None = None  # the last batch before the epoch that has been seeded
        self._began_unseeded = False

    def on_fit_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        """Lightning starts a fit's first pass over the data as soon as it has the loader, before any other hook."""
        self._began_unseeded = trainer.ckpt_path is not None and trainer.train_dataloader is not None
        data: Any = getattr(trainer, "datamodule", None)
        if not is_overridden("train_dataloader", data, LightningDataModule):
            return
        make_loader = data.train_dataloader
        is_attribute = "train_dataloader" in vars(data)

        def make_loader_and_seed() -> Any:
            del data.train_dataloader
            if is_attribute:
                data.train_dataloader = make_loader
            loader = make_loader()  # a random split that is made in there must be the same in all processes
            self._seed_epoch(trainer)
            return loader

        data.train_dataloader = make_loader_and_seed

    def on_train_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        """Begin a resumed fit's pass again, if Lightning began it early to tell a scheduler the number of steps."""
        fetcher = trainer.fit_loop._data_fetcher  # Lightning has no public way to restart a pass
        if self._began_unseeded and fetcher is not None:
            self._seed_epoch(trainer)
            iter(fetcher)

    def on_train_epoch_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        self._seed_epoch(trainer)

    def _seed_epoch(self, trainer: Trainer) -> None:
        if self._seeded_after != trainer.fit_loop.total_batch_idx:
            self._seeded_after = trainer.fit_loop.total_batch_idx
            _seed_generators(self.seed, self._seeded_after + 1, trainer.global_rank, 0)

    def on_train_batch_start(self, trainer: Trainer, pl_module: LightningModule, batch: object, batch_idx: int) -> None:
        _seed_generators(self.seed, trainer.fit_loop.total_batch_idx, trainer.global_rank)


def _seed_generators(*numbers: int) -> None:
    seed = hash(numbers)
    torch.manual_seed(seed)
    np.random.seed(seed % 2**32)  # noqa: NPY002
    random.seed(seed)
