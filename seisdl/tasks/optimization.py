"""Build what `configure_optimizers` returns from the specs of an optimizer and a scheduler."""

from typing import Any

from lightning import Trainer
from lightning.pytorch.utilities.types import OptimizerLRScheduler
from torch import optim

from seisdl.errors import InputError
from seisdl.specs import Spec, build

ADAM = {"_target_": "torch.optim.Adam"}
ADAMW = {"_target_": "torch.optim.AdamW"}
ONE_CYCLE = {"_target_": "torch.optim.lr_scheduler.OneCycleLR", "pct_start": 0.15}
COSINE = {"_target_": "torch.optim.lr_scheduler.CosineAnnealingLR"}
FEWEST_STEPS = 10  # OneCycleLR fails with fewer
SCHEDULED_RATES = ("initial_lr", "max_lr", "min_lr")  # schedulers keep these in each parameter group
SCHEDULED_MOMENTA = ("base_momentum", "max_momentum")


def configure_optimization(
    groups: list[dict[str, Any]], trainer: Trainer, optimizer: Spec | None, scheduler: Spec | None, learning_rate: float
) -> OptimizerLRScheduler:
    if callable(optimizer) or callable(scheduler):
        raise InputError("Give the optimizer and the scheduler as configs with a _target_, and without _partial_.")
    if not optimizer or "_target_" not in optimizer:
        raise InputError("There is no optimizer. Use optimizer=adamw, adam or sgd, or give optimizer._target_.")
    built = build({"lr": learning_rate, **optimizer, "_partial_": True}, {})(groups)
    if not scheduler:
        return built
    return {"optimizer": built, "lr_scheduler": _schedule(built, scheduler, trainer)}


def _schedule(optimizer: optim.Optimizer, spec: Spec, trainer: Trainer) -> Any:
    """A scheduler steps with every batch, unless its spec has `interval: epoch` or it is a `ReduceLROnPlateau`."""
    arguments = {key: value for key, value in spec.items() if key not in ("interval", "monitor")}
    interval = spec.get("interval", "step")
    length = trainer.max_epochs if interval == "epoch" else trainer.estimated_stepping_batches
    if length is None or not 0 <= length < float("inf"):
        raise InputError("A schedule needs to know how long training is. Set trainer.max_epochs, or scheduler=none.")
    context = {
        "max_lr": [group["lr"] for group in optimizer.param_groups],
        "total_steps": max(FEWEST_STEPS, int(length)),
        "T_max": max(1, int(length)),
        "cycle_momentum": bool({"momentum", "betas"} & optimizer.defaults.keys()),
    }
    scheduler = build({**arguments, "_partial_": True}, context)(optimizer)
    _schedule_added_groups(optimizer, scheduler)
    if isinstance(scheduler, optim.lr_scheduler.ReduceLROnPlateau):
        return {
            "scheduler": scheduler,
            "interval": "epoch",
            "monitor": spec.get("monitor", "train_loss"),
            "strict": False,
        }
    return {"scheduler": scheduler, "interval": interval}


def _schedule_added_groups(optimizer: optim.Optimizer, scheduler: Any) -> None:
    """Let a parameter group that is added during the fit, as by `BaseFinetuning`, follow the first group's schedule.

    The group keeps the ratio of its rate to the first group's rate. A callback may change that ratio between steps.
    """
    first_added = len(optimizer.param_groups)
    add_param_group = optimizer.add_param_group

    def scale_schedules(*_: object) -> None:
        first = optimizer.param_groups[0]
        for group in optimizer.param_groups[first_added:]:
            ratio = group["lr"] / first["lr"] if first["lr"] else 1.0
            group.update({key: ratio * first[key] for key in SCHEDULED_RATES if key in first})
            group.update({key: first[key] for key in SCHEDULED_MOMENTA if key in first})

    def add_and_schedule(group: dict[str, Any]) -> None:
        add_param_group(group)
        scale_schedules()
        if hasattr(scheduler, "base_lrs"):
            scheduler.base_lrs.append(optimizer.param_groups[-1]["initial_lr"])

    vars(optimizer)["add_param_group"] = add_and_schedule
    optimizer.register_step_pre_hook(scale_schedules)
