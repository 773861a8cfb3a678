"""One fit: a new module, trained on one datamodule."""

import logging
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import lightning
from lightning import Callback, LightningDataModule, LightningModule, Trainer, seed_everything
from lightning.pytorch.utilities.model_helpers import is_overridden

from seisdl.callbacks.freezing import Freeze
from seisdl.callbacks.history import History
from seisdl.callbacks.resuming import EpochCheckpoint, SeedEachStep, StayStopped
from seisdl.callbacks.weights import ContinueFrom, MarkCheckpoints, StartFrom, refuse_baseline
from seisdl.checkpoints.files import Checkpoint, load_verified, plain, plain_entries, stamp
from seisdl.checkpoints.foreign import read_weights
from seisdl.datamodules.training import TrainingData
from seisdl.engine.hooks import has_hook, warn_of_misplaced_hooks
from seisdl.engine.sampling import sampling_of_run
from seisdl.engine.settings import build_checked
from seisdl.engine.trainers import lightning_errors
from seisdl.engine.workspace import Workspace
from seisdl.errors import InputError
from seisdl.hooks import AdaptsToData, StartsFromCheckpoint
from seisdl.reporting.training import FINAL
from seisdl.specs import Spec, arguments_of
from seisdl.tasks.optimization import configure_optimization
from seisdl.tasks.sampling import SAMPLING, Sampling
from seisdl.tasks.stored import StoredModule
from seisdl.tasks.volume_module import VolumeModule

log = logging.getLogger(__name__)

DEFAULT_LEARNING_RATE = 1e-3
GRADIENT_SETTINGS = ("optimizer", "scheduler", "learning_rate", "module.loss", "module.weight_decay")
EPOCH_SETTINGS = ("trainer.max_epochs", "trainer.max_steps")  # these do not apply to a classical estimator
BATCH_SETTINGS = ("batch_size", "datamodule.batches_per_epoch")  # nor these to a rule that takes all samples at once


@dataclass(frozen=True)
class Fit:
    module: Any
    trainer: Trainer
    history: History

    @property
    def epochs(self) -> int:
        return 1 + max((epoch for curve in self.history.curves.values() for epoch in curve), default=0)


class Fitter:
    """Makes the fits of one run. Each starts from the same seed, or from its last epoch if the run was killed."""

    def __init__(self, work: Workspace) -> None:
        self.work = work
        self.config = work.settings.values
        self.module_spec = work.settings.part("module")
        path = self.config.get("init_from")
        self.start_path = None if path is None else Path(str(path))
        self.start = None if self.start_path is None else read_weights(self.start_path, self.config.get("init_prefix"))
        self.sampling: Sampling | None = None
        self._is_first_fit = True

    def fit(self, name: str, data: LightningDataModule, epochs: int | None = None, earlier: Fit | None = None) -> Fit:
        """The final fit logs its values under their own names, and a blind fold under `<name>/`.

        A fit starts from the weights of an `earlier` one, if that is given.
        """
        work = self.work
        seed_everything(self.config["seed"], workers=True, verbose=False)
        module = self._new_module(data)
        uses_gradients = getattr(module, "uses_gradients", True)
        if name == FINAL and not uses_gradients:
            self._warn_of_gradient_settings(module)

        history = History()
        callbacks: list[Callback] = [history, SeedEachStep(self.config["seed"]), MarkCheckpoints(self.mark)]
        last_epoch = None
        if uses_gradients:  # other fits are too short to resume
            saver = EpochCheckpoint(work.shared, name)
            callbacks += [StayStopped(), saver]
            last_epoch = work.processes.from_first(_readable(saver.path))
        if last_epoch:
            log.info("Resuming an unfinished training")
        elif self.start_path and self.start:
            callbacks.append(StartFrom(self.start_path, self.start))
        if earlier and not last_epoch:
            callbacks.append(ContinueFrom(earlier.module))
        if self.config.get("freeze") not in (None, []):
            callbacks.append(Freeze(self.config["freeze"]))

        loggers = work.dashboards.loggers if name == FINAL else work.dashboards.for_fold(name)
        trainer = work.trainers.for_fit(
            name,
            callbacks,
            loggers if work.is_first or uses_gradients else [],
            has_validation=getattr(data, "has_validation", True),
            uses_gradients=uses_gradients,
            epochs=epochs,
        )
        with lightning_errors():
            trainer.fit(module, datamodule=data, ckpt_path=last_epoch, weights_only=True)
            if name == FINAL and is_overridden("test_step", module) and _has_own_test_set(data):
                trainer.test(module, datamodule=data, verbose=False)
                history.note(trainer)
        if uses_gradients and work.processes.count > 1:  # batch-norm statistics differ by process
            module.load_state_dict(work.processes.from_first(module.state_dict()))
        return Fit(module.eval(), trainer, history)

    def checkpoint_of(self, fit: Fit, metrics: Spec) -> Checkpoint:
        """Make a checkpoint in Lightning's layout, without the state of the optimizer and the loops."""
        checkpoint = {
            "pytorch-lightning_version": lightning.__version__,
            "epoch": fit.trainer.current_epoch,
            "global_step": fit.trainer.global_step,
            "state_dict": fit.module.state_dict(),
        }
        if fit.module.hparams:
            checkpoint["hyper_parameters"] = dict(fit.module.hparams)
            checkpoint["hparams_name"] = getattr(fit.module, "_hparams_name", None)  # Lightning has no public name
        self.mark(checkpoint)
        fit.module.on_save_checkpoint(checkpoint)
        checkpoint["metrics"] = plain(metrics)
        _warn_of_unstored(arguments_of(self.module_spec), fit.module.hparams, checkpoint["hyper_parameters"])
        stored = plain_entries(checkpoint) | {"state_dict": checkpoint["state_dict"]}
        if left_out := checkpoint.keys() - stored.keys():
            log.warning("model.ckpt holds only tensors and plain values, so it is without %s.", ", ".join(left_out))
        return stored

    def mark(self, checkpoint: Checkpoint) -> None:
        """Record how to build the module and its datamodule again. seisdl's own modules then replace their part."""
        arguments = {key: value for key, value in arguments_of(self.module_spec).items() if not _is_spec(value)}
        checkpoint.setdefault("hyper_parameters", plain_entries(arguments))
        checkpoint["datamodule"] = _with_data_references(
            self.config["datamodule"], self.work.settings.recorded["datamodule"]
        )
        if self.sampling:
            checkpoint[SAMPLING] = self.sampling
        stamp(checkpoint, str(self.config["task"]), self.module_spec)

    def _new_module(self, data: LightningDataModule) -> Any:
        module = build_checked(self.module_spec, LightningModule)
        if self._is_first_fit:
            warn_of_misplaced_hooks(module, data)
            if not isinstance(module, StoredModule):  # seisdl's own modules store the interval among their facts
                self.sampling = sampling_of_run(self.work.settings, data)
            self._is_first_fit = False
        self._impose_optimizer(module)
        if self.start and has_hook(module, StartsFromCheckpoint):
            module.start_from(self.start)
        if has_hook(module, AdaptsToData):
            module.adapt_to(data, self.work.processes.device)
        if self.start:
            refuse_baseline(module)
        return module

    def _warn_of_gradient_settings(self, module: Any) -> None:
        """This only warns, so that one command can serve both for a network and for its baseline."""
        others = EPOCH_SETTINGS if getattr(module, "is_baseline", False) else BATCH_SETTINGS
        if unused := self.work.settings.given_among(*GRADIENT_SETTINGS, *others):
            log.warning("This model is fitted without gradients, so these have no effect: %s.", ", ".join(unused))

    def _impose_optimizer(self, module: Any) -> None:
        """As in Lightning's own CLI, `optimizer=` replaces the optimizers of a module that does not take it itself."""
        optimizer = self.config.get("optimizer")
        scheduler = self.config.get("scheduler")
        if "optimizer" in self.module_spec:
            if optimizer and optimizer != self.module_spec["optimizer"]:
                log.warning("The module has an optimizer argument of its own, so optimizer= has no effect.")
            return
        if isinstance(module, VolumeModule) and not is_overridden("configure_optimizers", module, VolumeModule):
            module._replace_optimization(optimizer, scheduler, self.config.get("learning_rate"))
            return
        if not optimizer and not scheduler:
            recorded = self.work.settings.recorded
            if (
                "learning_rate" in self.config
                and "learning_rate}" not in f"{recorded['module']}{recorded['datamodule']}"
            ):
                log.warning("learning_rate has no effect on a module that makes its own optimizer. Add optimizer=adam.")
            return
        if not optimizer:
            raise InputError("This module makes its own optimizer, which scheduler= cannot reach. Add optimizer=adamw.")
        learning_rate = self.config.get("learning_rate") or DEFAULT_LEARNING_RATE
        module.configure_optimizers = partial(_imposed, module, optimizer, scheduler, learning_rate)


def _has_own_test_set(data: LightningDataModule) -> bool:
    """The test loader of `TrainingData` only repeats its validation batches, which the final fit has trained on."""
    is_own = is_overridden("test_dataloader", data) and is_overridden("test_dataloader", data, TrainingData)
    return is_own and getattr(data, "has_test", True)


def _imposed(module: LightningModule, optimizer: Spec, scheduler: Spec | None, learning_rate: float) -> Any:
    groups = [{"params": [parameter for parameter in module.parameters() if parameter.requires_grad]}]
    return configure_optimization(groups, module.trainer, optimizer, scheduler, learning_rate)


def _readable(path: Path) -> Path | None:
    if not path.exists():
        return None
    try:
        load_verified(path)
    except Exception:  # a damaged archive raises almost anything
        log.warning("The state of an unfinished training is damaged or needs pickle, so that training starts again.")
        return None
    return path


def _warn_of_unstored(configured: Spec, saved: Spec, stored: Spec) -> None:
    built = [name for name, value in configured.items() if _is_spec(value)]
    if missing := [name for name in dict.fromkeys([*built, *saved]) if name not in stored]:
        message = (
            "model.ckpt cannot hold the objects %s. Open it with seisdl.load, or pass them to load_from_checkpoint."
        )
        log.warning(message, ", ".join(missing))


def _is_spec(value: Any) -> bool:
    return isinstance(value, dict) and "_target_" in value


def _with_data_references(resolved: Spec, recorded: Spec) -> dict[str, Any]:
    """The datamodule's spec, with each `${data.<key>}` kept for a prediction to fill in."""
    references = {key: text for key, text in recorded.items() if isinstance(text, str) and text.startswith("${data.")}
    return {**resolved, **references}
