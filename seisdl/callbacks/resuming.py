"""What lets a training that was killed end where an unbroken one does."""

from pathlib import Path

import torch
from lightning import Callback, LightningModule, Trainer
from lightning.pytorch.callbacks import ModelCheckpoint

from seisdl.io.outputs import UNFINISHED, replace_flushed


class EpochCheckpoint(ModelCheckpoint):
    """The Trainer's whole state after each epoch, under a name that cannot be taken for a finished model."""

    FILE_EXTENSION = ".resume"

    def __init__(self, folder: Path, name: str) -> None:
        super().__init__(folder, name, save_on_train_epoch_end=True, enable_version_counter=False)
        self.path = folder / (name + self.FILE_EXTENSION)

    def _save_checkpoint(self, trainer: Trainer, filepath: str) -> None:
        """Lightning may copy over the earlier epoch's file, which a full disk or a kill would then destroy."""
        super()._save_checkpoint(trainer, filepath + UNFINISHED)
        if trainer.is_global_zero:
            replace_flushed(Path(filepath + UNFINISHED), Path(filepath))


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
    """Make dropout depend on the step, and not on how many came before it in this process."""

    def __init__(self, seed: int) -> None:
        self.seed = seed

    def on_train_batch_start(self, trainer: Trainer, pl_module: LightningModule, batch: object, batch_idx: int) -> None:
        accumulated = batch_idx % trainer.accumulate_grad_batches
        torch.manual_seed(hash((self.seed, trainer.global_step, trainer.global_rank)) + accumulated)
