"""Callbacks that hold parts of a network still, and that complete Lightning's fine-tuning callbacks."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import torch
from lightning import Callback, LightningModule, Trainer
from lightning.pytorch.callbacks import BackboneFinetuning
from torch import nn

from seisdl.errors import InputError

Part = nn.Module | nn.Parameter
MOST_LISTED = 40  # parts in an error message


class Freeze(Callback):
    """Holds parts of a module still during a fit. This is `freeze=` for your own `Trainer`.

    The parts get no gradients and no weight decay. They run in evaluation mode, so their batch-norm statistics stay and
    their dropout is off. After the fit, they can be trained again.

    Args:
        parts: the names of layers or parameters, such as `encoder` or `encoder.0`. Each name is looked up in the
            module, and then in the module's `network`.

    Example:
        >>> data = FaultData("cube.sgy", faults="sticks.csv", patch=[32, 32], batch_size=2)
        >>> Trainer(max_steps=1, limit_val_batches=0, callbacks=[Freeze(["encoder"])]).fit(FaultFinder(), data)
    """

    def __init__(self, parts: str | Sequence[str]) -> None:
        names = [parts] if isinstance(parts, str) else parts
        if not isinstance(names, Sequence) or any(type(name) not in (str, int) for name in names):
            raise InputError(f"freeze={parts}: give a list of names, such as freeze=[encoder].")
        self._names = [str(name) for name in names]
        self._parts: list[Part] = []
        self._were_trainable: list[nn.Parameter] = []

    def setup(self, trainer: Trainer, pl_module: LightningModule, stage: str) -> None:
        # The module may build its layers in `setup` or `configure_model`. Lightning has no hook between those and
        # the making of the optimizer and of DistributedDataParallel, which must both see the parts frozen.
        if stage != "fit":
            return
        configure_model = pl_module.configure_model
        is_attribute = "configure_model" in vars(pl_module)

        def configure_and_freeze() -> None:
            del vars(pl_module)["configure_model"]
            if is_attribute:
                vars(pl_module)["configure_model"] = configure_model
            configure_model()
            self._freeze(pl_module)

        vars(pl_module)["configure_model"] = configure_and_freeze

    def on_train_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        self._freeze(pl_module)  # `sync_batchnorm` or a checkpoint may have replaced layers

    def on_train_batch_start(self, trainer: Trainer, pl_module: LightningModule, batch: Any, batch_idx: int) -> None:
        for part in self._parts:  # the module or another callback may have switched them back
            part.requires_grad_(False)
            if isinstance(part, nn.Module):
                part.eval()

    def on_fit_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        self._release(pl_module)

    def on_exception(self, trainer: Trainer, pl_module: LightningModule, exception: BaseException) -> None:
        self._release(pl_module)

    def _freeze(self, module: LightningModule) -> None:
        if not getattr(module, "uses_gradients", True):
            raise InputError("freeze: this model is fitted without gradients, so nothing can be frozen. Leave it out.")
        self._parts = [_part_to_freeze(module, name) for name in self._names]
        for part in self._parts:
            for parameter in part.parameters() if isinstance(part, nn.Module) else [part]:
                if parameter.requires_grad:
                    self._were_trainable.append(parameter)
                    parameter.requires_grad = False
        if not any(parameter.requires_grad for parameter in module.parameters()):
            raise InputError(f"freeze=[{','.join(self._names)}] leaves nothing to train. Freeze fewer parts.")

    def _release(self, module: LightningModule) -> None:
        for parameter in self._were_trainable:
            parameter.requires_grad = True
        for part in self._parts:
            if isinstance(part, nn.Module):
                part.train(module.training)
        self._parts = []
        self._were_trainable = []


class SupportFinetuning(Callback):
    """Does what Lightning's `BaseFinetuning` leaves undone. It must come before that callback.

    It gives `BackboneFinetuning` a backbone. It keeps unfrozen layers trainable in a resumed fit. It also averages
    their gradients over the processes, since DistributedDataParallel knows only what was trainable at the start.
    """

    def __init__(self) -> None:
        self._frozen_at_start: list[nn.Parameter] = []
        self._resumed: dict[str, list[str]] = {}

    def setup(self, trainer: Trainer, pl_module: LightningModule, stage: str) -> None:
        callbacks = trainer.callbacks  # type: ignore[attr-defined]
        if hasattr(pl_module, "backbone") or not any(isinstance(each, BackboneFinetuning) for each in callbacks):
            return
        backbone = _find_part(pl_module, "backbone") or _find_part(pl_module, "encoder")
        if backbone is None:
            raise InputError(
                "BackboneFinetuning needs a part named backbone or encoder, in the module or in its network. "
                f"This model has {_part_names(pl_module)}. Derive a callback from BaseFinetuning, or use freeze=."
            )
        vars(pl_module)["backbone"] = backbone  # not as a submodule, which would repeat its keys in the state dict

    def on_fit_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        self._frozen_at_start = [parameter for parameter in pl_module.parameters() if not parameter.requires_grad]
        for name in self._resumed.get("trainable", ()):
            pl_module.get_parameter(name).requires_grad = True
        for name in self._resumed.get("tracking", ()):
            vars(pl_module.get_submodule(name))["track_running_stats"] = True

    def on_after_backward(self, trainer: Trainer, pl_module: LightningModule) -> None:
        if trainer.world_size == 1:
            return
        for parameter in self._frozen_at_start:
            if parameter.requires_grad:
                gradient = torch.zeros_like(parameter) if parameter.grad is None else parameter.grad
                gradient.copy_(trainer.strategy.reduce(gradient.contiguous(), reduce_op="mean"))
                parameter.grad = gradient

    def on_save_checkpoint(self, trainer: Trainer, pl_module: LightningModule, checkpoint: dict[str, Any]) -> None:
        layers = pl_module.named_modules()
        checkpoint["finetuning"] = {
            "trainable": [name for name, parameter in pl_module.named_parameters() if parameter.requires_grad],
            "tracking": [name for name, layer in layers if vars(layer).get("track_running_stats")],
        }

    def on_load_checkpoint(self, trainer: Trainer, pl_module: LightningModule, checkpoint: dict[str, Any]) -> None:
        self._resumed = checkpoint.get("finetuning", {})


def _part_to_freeze(module: nn.Module, name: str) -> Part:
    part = _find_part(module, name)
    if part is None:
        raise InputError(f"freeze: this model has no part {name}. Choose among {_part_names(module)}.")
    if isinstance(part, nn.Module) and not _has_weights(part):
        raise InputError(f"freeze: {name} has no weights. Choose among {_part_names(module)}.")
    return part


def _find_part(module: nn.Module, name: str) -> Part | None:
    for owner in (module, getattr(module, "network", None)):
        part = reduce(lambda parent, child: getattr(parent, child, None), name.split("."), owner)
        if isinstance(part, Part):
            return part
    return None


def _has_weights(layer: nn.Module) -> bool:
    return bool([*layer.parameters(), *layer.buffers()])


def _part_names(module: nn.Module) -> str:
    """The parts of the module and of its network, and then the parts of those."""
    names = []
    for owner in (getattr(module, "network", None), module):
        if isinstance(owner, nn.Module):
            names += [name for name, layer in owner.named_modules() if name and _has_weights(layer)]
            names += [name for name, _ in owner.named_parameters(recurse=False)]
    shallow = sorted((name for name in dict.fromkeys(names) if name.count(".") < 2), key=lambda name: name.count("."))
    return ", ".join(shallow[:MOST_LISTED]) + (" and others" if len(shallow) > MOST_LISTED else "")
