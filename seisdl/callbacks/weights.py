"""Start a fit from the weights of an earlier one, and mark the checkpoints that it writes."""

import logging
from collections.abc import Callable
from pathlib import Path

from lightning import Callback, LightningModule, Trainer
from torch import Tensor
from torch.nn.parameter import is_lazy

from seisdl.checkpoints.files import Checkpoint
from seisdl.errors import InputError

log = logging.getLogger(__name__)

LEAST_SHARE = 0.5  # of the module's values that the checkpoint must fill


class StartFrom(Callback):
    """Copies every tensor whose name and shape fit. The others, such as a last layer for other labels, start anew."""

    def __init__(self, path: Path, checkpoint: Checkpoint) -> None:
        self.path = path
        self.state = checkpoint["state_dict"]

    def on_fit_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        own = {name: values for name, values in pl_module.state_dict().items() if isinstance(values, Tensor)}
        fitting = {
            name: self.state[name]
            for name, values in own.items()
            if name in self.state and (is_lazy(values) or getattr(self.state[name], "shape", None) == values.shape)
        }
        weights = {name: 1 if is_lazy(values) else values.numel() for name, values in pl_module.named_parameters()}
        filled = sum(count for name, count in weights.items() if name in fitting)
        if filled == 0 or filled < LEAST_SHARE * sum(weights.values()):
            raise InputError(
                f"init_from={self.path}: it fits only {filled} of this model's {sum(weights.values())} weights. "
                "Give the experiment, features and model settings that it was trained with."
            )
        if others := [name for name in own if name not in fitting]:
            log.warning("%s has nothing that fits %s, which start anew.", self.path, ", ".join(others))
        pl_module.load_state_dict(fitting, strict=False)


class MarkCheckpoints(Callback):
    """Adds seisdl's keys to every checkpoint that Lightning writes, so that seisdl can open it."""

    def __init__(self, mark: Callable[[Checkpoint], None]) -> None:
        self.mark = mark

    def on_save_checkpoint(self, trainer: Trainer, pl_module: LightningModule, checkpoint: Checkpoint) -> None:
        self.mark(checkpoint)
