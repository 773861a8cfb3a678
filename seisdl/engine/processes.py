"""The processes of a run on several devices.

All of them run the whole job. They share the work of `Trainer.fit` and `Trainer.predict`, and only the first one's
files are kept, so a job reads as if it ran alone.
"""

from functools import cached_property
from typing import Any, TypeVar

import torch
from lightning import Fabric, Trainer
from lightning.fabric.utilities.exceptions import MisconfigurationException

from seisdl.errors import InputError
from seisdl.specs import Spec

Shared = TypeVar("Shared")


class Processes:
    """From the Trainer's settings. Lightning starts the processes, unless torchrun or SLURM already has."""

    def __init__(self, trainer: Spec) -> None:
        settings: dict[str, Any] = {"accelerator": "cpu", "devices": 1} | {
            key: trainer[key] for key in ("accelerator", "devices", "num_nodes") if key in trainer
        }
        if settings["accelerator"] in ("gpu", "cuda") and not torch.cuda.is_available():
            raise InputError("No CUDA GPU is available. Use trainer=default, or trainer=ddp_cpu for two processes.")
        try:
            self._fabric = Fabric(**settings, strategy="auto" if settings.get("num_nodes", 1) == 1 else "ddp")
        except (MisconfigurationException, RuntimeError, TypeError, ValueError) as error:
            raise InputError(f"The Trainer's devices cannot be set up: {error}") from error
        self._settings = settings
        self.rank = self._fabric.global_rank
        self.count = self._fabric.world_size

    @cached_property
    def device(self) -> torch.device:
        """The one that this process's Trainers will work on."""
        return Trainer(
            **self._settings, logger=False, enable_checkpointing=False, enable_progress_bar=False
        ).strategy.root_device

    def launch(self) -> None:
        if self.count > 1:
            self._fabric.launch()

    def wait(self) -> None:
        if self.count > 1:
            self._fabric.barrier()

    def from_first(self, value: Shared) -> Shared:
        return self._fabric.broadcast(value) if self.count > 1 else value
