"""The processes of a run on several devices.

All of them run the whole job. They share the work of `Trainer.fit` and `Trainer.predict`, and only the first one's
files are kept. So the code of a job is written as for one process.
"""

import os
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import torch
from lightning import Fabric, Trainer
from lightning.fabric.plugins.environments import SLURMEnvironment
from lightning.fabric.utilities.exceptions import MisconfigurationException

from seisdl.cores import slurm_cores_per_task
from seisdl.engine.lifeline import FIRST_PID, Lifeline, stop_children
from seisdl.engine.threads import share_cores
from seisdl.errors import InputError
from seisdl.specs import Spec

Shared = TypeVar("Shared")

_launchers: list[Any] = []  # the processes that one run starts serve the later runs of the program too


class Processes:
    """The processes that the Trainer's settings ask for. Lightning starts them, unless torchrun or SLURM has."""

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
        self._lifeline: Lifeline | None = None
        share_cores(self._sharing_cores())

    @cached_property
    def device(self) -> torch.device:
        """The device that this process's Trainers will work on."""
        return Trainer(
            **self._settings, logger=False, enable_checkpointing=False, enable_progress_bar=False
        ).strategy.root_device

    @contextmanager
    def leading(self) -> Iterator[None]:
        """For the first process: start the others, and stop them if a signal ends the block."""
        try:
            if self.count > 1:
                self._start_others()
            yield
        except (KeyboardInterrupt, SystemExit):
            while _launchers:
                children: list[subprocess.Popen] = getattr(_launchers.pop(), "procs", [])
                stop_children(children)
            raise

    @contextmanager
    def following(self) -> Iterator[Path]:
        """For the others: join the first, and end if it does. Gives a folder whose files are thrown away."""
        with tempfile.TemporaryDirectory() as scratch:
            self._lifeline = Lifeline(Path(scratch))
            with self._lifeline.watching():
                self._fabric.launch()
                yield Path(scratch)

    def stop_if_first_is_gone(self) -> None:
        if self._lifeline:
            self._lifeline.check()

    def wait(self) -> None:
        if self.count > 1:
            self._fabric.barrier()

    def from_first(self, value: Shared) -> Shared:
        return self._fabric.broadcast(value) if self.count > 1 else value

    def _sharing_cores(self) -> int:
        """How many of the processes work on the cores that this one is allowed."""
        cluster = getattr(self._fabric.strategy, "cluster_environment", None)
        if isinstance(cluster, SLURMEnvironment) and slurm_cores_per_task():
            return 1  # each is a task, with cores of its own
        return getattr(self._fabric.strategy, "num_processes", 1)

    def _start_others(self) -> None:
        _launchers.append(self._fabric.strategy.launcher)
        os.environ[FIRST_PID] = str(os.getpid())
        try:
            self._fabric.launch()
        finally:
            del os.environ[FIRST_PID]
