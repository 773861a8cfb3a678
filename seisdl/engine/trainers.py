"""The Trainers of a run, from its `trainer` and `callbacks` settings."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from lightning import Callback, Trainer
from lightning.fabric.plugins.environments import SLURMEnvironment
from lightning.fabric.utilities.exceptions import MisconfigurationException
from lightning.pytorch.callbacks import BaseFinetuning, Checkpoint, EarlyStopping, ModelCheckpoint, ProgressBar
from lightning.pytorch.loggers import Logger
from lightning.pytorch.strategies import SingleDeviceStrategy
from lightning.pytorch.utilities.exceptions import SIGTERMException

from seisdl.callbacks.freezing import SupportFinetuning
from seisdl.engine.processes import Processes
from seisdl.engine.signals import Terminated, requeue_slurm_job
from seisdl.errors import InputError
from seisdl.specs import Spec, build

# These would make a prediction skip tiles.
FITTING_ONLY = ("fast_dev_run", "limit_predict_batches", "overfit_batches")


class Trainers:
    """Every fit and every prediction gets a new Trainer, with new callbacks."""

    def __init__(self, config: Spec, processes: Processes, folder: Path) -> None:
        self._settings = dict(config["trainer"])
        self._config = config
        self._processes = processes
        self._folder = folder

    @property
    def shows_progress(self) -> bool:
        return any(isinstance(callback, ProgressBar) for callback in user_callbacks(self._config))

    def for_fit(
        self,
        name: str,
        own: Sequence[Callback],
        loggers: Sequence[Logger],
        *,
        has_validation: bool,
        uses_gradients: bool,
        epochs: int | None,
    ) -> Trainer:
        """Without validation, the callbacks that monitor it are left out. `epochs` replaces `trainer.max_epochs`."""
        callbacks = [each for each in user_callbacks(self._config) if has_validation or not monitors_validation(each)]
        for callback in callbacks:
            if isinstance(callback, ModelCheckpoint):
                self._name_files_by_fit(callback, name)
        if any(isinstance(each, BaseFinetuning) for each in callbacks):
            callbacks.insert(0, SupportFinetuning())
        callbacks += own
        settings = self._settings | {"enable_checkpointing": any(isinstance(each, Checkpoint) for each in callbacks)}
        if epochs is not None:
            settings["max_epochs"] = epochs
        if not uses_gradients and self._processes.count > 1:  # there is nothing to share, so each fits by itself
            settings |= {"strategy": SingleDeviceStrategy(self._processes.device), "devices": 1, "num_nodes": 1}
        return self._build(settings, callbacks, loggers)

    def for_prediction(self, own: Sequence[Callback]) -> Trainer:
        for_fitting = EarlyStopping | ModelCheckpoint | BaseFinetuning
        callbacks = [each for each in user_callbacks(self._config) if not isinstance(each, for_fitting)]
        settings = {key: value for key, value in self._settings.items() if key not in FITTING_ONLY}
        return self._build(settings | {"enable_checkpointing": False}, [*own, *callbacks], loggers=[])

    def _name_files_by_fit(self, callback: ModelCheckpoint, fit: str) -> None:
        if callback.dirpath is None:
            callback.dirpath = str(self._folder.resolve() / "checkpoints" / fit)
        elif callback.filename is None:
            callback.filename = fit + "-{epoch}-{step}"

    def _build(self, settings: Spec, callbacks: list[Callback], loggers: Sequence[Logger]) -> Trainer:
        defaults = {
            "accelerator": "cpu",
            "devices": 1,
            "strategy": "ddp_find_unused_parameters_true" if self._processes.count > 1 else "auto",
            "default_root_dir": str(self._folder),
            "enable_autolog_hparams": False,
            "enable_model_summary": False,
            "enable_progress_bar": any(isinstance(callback, ProgressBar) for callback in callbacks),
            "log_every_n_steps": 1,
            "num_sanity_val_steps": 0,
        }
        arguments: dict[str, Any] = {**defaults, **settings, "callbacks": callbacks, "logger": list(loggers) or False}
        with lightning_errors():
            trainer = build({"_target_": "lightning.Trainer", **arguments}, {})
        # Lightning has no public way to change its signal handlers, so pyproject.toml pins its minor release.
        # The run handles SIGTERM. Lightning would first broadcast it, and hang if no other process listens.
        trainer._signal_connector._sigterm_notifier_fn = partial(_note_sigterm, trainer)
        # A requeued run resumes from its last epoch. Lightning would also save the present state, for all to load.
        trainer._signal_connector._slurm_sigusr_handler_fn = requeue_slurm_job
        self._keep_out_requeue_checkpoints(Path(trainer.default_root_dir))
        return trainer

    def _keep_out_requeue_checkpoints(self, root: Path) -> None:
        """Under SLURM, Lightning loads the newest of these files into every fit and every prediction."""
        for path in root.glob("*hpc_ckpt_*") if SLURMEnvironment.detect() else ():
            if root.resolve() != self._folder.resolve():
                raise InputError(
                    f"{path}: Lightning would load these weights into every fit and prediction. "
                    "Move the file away, or leave out trainer.default_root_dir."
                )
            path.unlink()


def _note_sigterm(trainer: Trainer, *_: object) -> None:
    trainer._signal_connector.received_sigterm = True


def user_callbacks(config: Spec) -> list[Callback]:
    specs = [spec for spec in (config.get("callbacks") or {}).values() if spec]
    with lightning_errors():
        callbacks = build(specs, {})
    for spec, callback in zip(specs, callbacks, strict=True):
        if not isinstance(callback, Callback):
            raise InputError(f"callbacks: {spec} is not a Lightning callback. Give {{_target_: <its class>}}.")
    return callbacks


def keeps_checkpoints(config: Spec) -> bool:
    """Whether a callback will write to the run's own `checkpoints/`."""
    return any(isinstance(each, ModelCheckpoint) and each.dirpath is None for each in user_callbacks(config))


def monitors_validation(callback: Callback) -> bool:
    return str(getattr(callback, "monitor", "")).startswith("val")


@contextmanager
def lightning_errors() -> Iterator[None]:
    """Turn Lightning's refusals of a setting into `InputError`, and its exits into the signal that caused them."""
    try:
        yield
    except SIGTERMException:
        raise Terminated from None
    except SystemExit as ending:
        if isinstance(ending.__context__, KeyboardInterrupt):
            raise KeyboardInterrupt from None
        raise
    except MisconfigurationException as error:
        raise InputError(f"Lightning refuses these settings: {error}") from error
    except (RuntimeError, ValueError) as error:
        if str(error).strip().startswith(("Early stopping conditioned on", "`val_check_interval`")):
            raise InputError(f"Lightning refuses these settings: {error}") from error
        raise
