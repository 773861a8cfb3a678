"""The base of the modules that label each sample of a vertical section."""

from collections.abc import Callable, Mapping
from typing import Any

from torch import Tensor

from seisdl.checkpoints.files import Checkpoint
from seisdl.datamodules.batches import Batch
from seisdl.datamodules.tiles import Tile
from seisdl.tasks.base import Task
from seisdl.transforms.magnitude import safe_divide

UNET = {"_target_": "seisdl.networks.SectionUNet"}


class SectionTask(Task):
    """A module that learns from the batches of a `SectionData`.

    Its `forward` takes a batch. It returns logits of the shape (batch, trace, time) or (batch, class, trace, time).
    """

    _predict_tile: Callable[[Tile], dict[str, Tensor]]  # `plan_prediction` sets it

    @property
    def labeller(self) -> "_Labeller":
        # In seisdl 0.2, a layer of this name held the network and computed the logits.
        return _Labeller(self)

    def validation_step(self, batch: Batch) -> None:
        """Log `val_loss`, and the module's other scores.

        Args:
            batch: a batch of the module's datamodule.
        """
        self._log_validation(self(batch), batch)

    def predict_step(self, tile: Tile) -> dict[str, Tensor]:
        """Compute the volumes that `plan_prediction` has planned, by name.

        Args:
            tile: a part of the survey, from `SurveyData`.
        """
        return self._predict_tile(tile)

    def start_from(self, checkpoint: Checkpoint) -> None:
        """Prepare to take the weights of a checkpoint, as for `init_from`.

        Args:
            checkpoint: the contents of the file. Its state dict gets the keys that this module uses.
        """
        super().start_from(checkpoint)
        checkpoint["state_dict"] = with_current_keys(checkpoint["state_dict"])

    def load_state_dict(self, state_dict: Mapping[str, Any], strict: bool = True, assign: bool = False) -> Any:
        """Load weights, as torch does.

        Args:
            state_dict: the weights by name, from any release.
            strict: whether a missing or unknown name is an error.
            assign: whether to take the given tensors themselves, in place of copying their values.
        """
        outcome = super().load_state_dict(with_current_keys(state_dict), strict, assign)
        self._has_statistics = True  # also after an encoder alone, which a method's default weights must not replace
        return outcome

    def _training_loss(self, batch: Batch) -> Tensor:
        return self._batch_loss(self(batch), batch)

    def _log_validation(self, logits: Tensor, batch: Batch) -> None:
        self._log_mean("val_loss", self._batch_loss(logits, batch))

    def _batch_loss(self, logits: Tensor, batch: Batch) -> Tensor:
        """A loss that takes no weights gets only the known samples. If it gives a value for each, they are weighted."""
        targets, weights = batch["targets"], batch["weights"]
        if self._criterion.takes_weights():
            return self._loss(logits, targets, weights)
        is_known = weights > 0
        known_logits = (logits.movedim(1, -1) if logits.ndim > weights.ndim else logits)[is_known]
        if len(known_logits) == 0:
            return known_logits.sum()  # zero, where a mean would be NaN
        loss = self._loss(known_logits, targets[is_known])
        if loss.shape == (len(known_logits),):
            return safe_divide((weights[is_known] * loss).sum(), weights.sum())
        return loss

    def _learning_rate(self) -> float:
        given = self.hparams["learning_rate"]
        return self._default_learning_rate() if given is None else given

    def _default_learning_rate(self) -> float:
        raise NotImplementedError


class _Labeller:
    """Gives a module's layers and facts as attributes. A call runs seisdl's `forward`, and not a subclass's."""

    def __init__(self, module: SectionTask) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name == "learning_rate":
            return self._module._default_learning_rate()
        if name in self._module.facts and not hasattr(self._module, name):
            return self._module.facts[name]
        return getattr(self._module, name)

    def __call__(self, batch: Batch) -> Tensor:
        ours: Any = next(each for each in type(self._module).__mro__ if each.__module__.startswith("seisdl."))
        return ours.forward(self._module, batch)


def with_current_keys(state: Mapping[str, Any]) -> dict[str, Any]:
    """Remove the prefix `labeller.`, which the state keys have in checkpoints of seisdl 0.2."""
    return {name.removeprefix("labeller."): values for name, values in state.items()}
