"""The private base of seisdl's trained modules. It builds their layers from the data, optimizes, and logs."""

import inspect
from collections.abc import Mapping
from typing import Any, ClassVar, Self

import torch
from lightning.pytorch.utilities.types import OptimizerLRScheduler
from torch import Tensor, nn

from seisdl.checkpoints.files import Checkpoint
from seisdl.checkpoints.trust import check_facts
from seisdl.checks import check_not_negative, check_positive
from seisdl.errors import InputError
from seisdl.specs import Built, build
from seisdl.tasks.criterion import Criterion
from seisdl.tasks.optimization import configure_optimization
from seisdl.tasks.stored import StoredModule


class Task(StoredModule):
    """A module whose layers depend on its arguments, and on facts about the data such as the sample interval.

    The module builds its layers when it first meets its datamodule or a checkpoint. This class uses the arguments
    `optimizer`, `scheduler` and `learning_rate`, and also `loss` and `weight_decay` if the module has them.
    """

    data_class: ClassVar[type]
    inherited_facts: ClassVar[tuple[str, ...]] = ()  # the facts that the weights depend on, which `init_from` keeps
    _network_path: ClassVar[str] = "network"  # the attribute that holds what the argument `model` builds
    _criterion: Criterion  # from `setup` on, if the module has a loss

    def __init__(self) -> None:
        super().__init__()
        self._inherited: dict[str, Any] = {}
        self._has_statistics = False
        self._frozen: list[nn.Module] = []

    @property
    def network(self) -> nn.Module:
        """The network that this module trains, or the adapter of its scikit-learn estimator."""
        if (own := self._modules.get("network")) is not None:
            return own
        if self.facts:
            return self.get_submodule(self._network_path)
        given = self.hparams.get("model")
        if isinstance(given, Built) and isinstance(given.part, nn.Module):
            return given.part
        raise AttributeError("network")

    def __getattr__(self, name: str) -> Any:
        if name == "network":  # torch's own message would hide the cause
            raise AttributeError(
                f"This {type(self).__name__} has no network yet, because its sizes follow from the data. "
                "Fit the module, or call adapt_to(data, device)."
            )
        return super().__getattr__(name)

    @property
    def is_baseline(self) -> bool:
        """Whether the model is a classical estimator, which is fitted at once at the start of `Trainer.fit`."""
        return False

    @property
    def uses_gradients(self) -> bool:
        return not self.is_baseline

    def start_from(self, checkpoint: Checkpoint) -> None:
        """Prepare to build layers that fit the weights of a checkpoint, also when the survey is another one.

        Args:
            checkpoint: the contents of the file.
        """
        facts = checkpoint["facts"] if isinstance(checkpoint.get("facts"), Mapping) else {}
        self._inherited = {key: facts[key] for key in self.inherited_facts if key in facts}
        check_facts(self._inherited)

    def adapt_to(self, data: Any, device: torch.device) -> None:
        """Build the layers for this data, unless they are built already. `Trainer.fit` calls this.

        Args:
            data: the datamodule that the module will be fitted on.
            device: the device that will train.
        """
        if not isinstance(data, self.data_class):
            raise InputError(
                f"{type(self).__name__} cannot learn from {type(data).__name__}. "
                f"Give it seisdl.datamodules.{self.data_class.__name__}, or a class derived from that."
            )
        check_not_negative("module.weight_decay", self.hparams.get("weight_decay", 0))
        if not self.facts:
            self._build_for(data, device)
        check_positive("learning_rate", self._learning_rate())

    def setup(self, stage: str) -> None:
        if stage == "predict":
            return
        data = self._data()
        device = self.trainer.strategy.root_device
        if data is not None or stage == "fit" or not self.facts:  # a trained module can also test on a bare loader
            self.adapt_to(data, device)
            self._connect(data, device)
        if (loss := self._build_loss()) is not None:
            self._criterion = Criterion(loss, type(self).__name__, device)
        if stage == "fit":
            self.training_surveys = data.training_surveys()
            self.metrics = {}

    def on_fit_start(self) -> None:
        self.train()
        if self.is_baseline or not self._has_statistics:
            with torch.no_grad():
                self._fit_statistics(self._data())
            self._has_statistics = True

    def configure_optimizers(self) -> OptimizerLRScheduler:
        if not self.uses_gradients:
            return None
        optimizer = self.hparams["optimizer"]
        scheduler = self.hparams["scheduler"]
        return configure_optimization(
            self._parameter_groups(), self.trainer, optimizer, scheduler, self._learning_rate()
        )

    def training_step(self, batch: Any) -> Tensor | None:
        if self.is_baseline:
            self.trainer.should_stop = True
            return None
        loss = self._training_loss(batch)
        self._log_mean("train_loss", loss)
        return loss

    def test_step(self, batch: Any, batch_idx: int = 0) -> None:
        """Log what `validation_step` logs, with `test_` in the place of `val_`.

        Args:
            batch: a batch of the module's datamodule.
            batch_idx: the number of the batch.
        """
        takes_index = "batch_idx" in inspect.signature(self.validation_step).parameters  # as a subclass's may
        self.validation_step(*((batch, batch_idx) if takes_index else (batch,)))

    def train(self, mode: bool = True) -> Self:
        super().train(mode)
        for layer in self._frozen:
            layer.eval()  # so that batch-norm statistics are frozen too
        return self

    def load_state_dict(self, state_dict: Mapping[str, Any], strict: bool = True, assign: bool = False) -> Any:
        outcome = super().load_state_dict(state_dict, strict, assign)
        self._has_statistics = set(outcome.missing_keys) <= dict(self.named_parameters()).keys()
        return outcome

    def _build_for(self, data: Any, device: torch.device) -> None:
        self._build_from(data.facts() | self._inherited)

    def _connect(self, data: Any, device: torch.device) -> None:
        """Check that the data suits the layers, and pass to the data any settings that its batches depend on."""

    def _build_loss(self) -> Any:
        spec = self.hparams.get("loss")
        if not isinstance(spec, Mapping):
            return self._default_loss()
        return build(spec, {"target_width": self.hparams.get("target_width")})

    def _default_loss(self) -> Any:
        """The loss when the argument `loss` is None or absent."""
        return None

    def _fit_statistics(self, data: Any) -> None:
        """Fit the parts that gradients do not train, such as the scaling of features or a classical estimator."""

    def _training_loss(self, batch: Any) -> Tensor:
        raise NotImplementedError

    def _learning_rate(self) -> float:
        return self.hparams["learning_rate"]

    def _parameter_groups(self) -> list[dict[str, Any]]:
        """`weight_decay` applies to convolution kernels only. A `weight_decay` in the optimizer's spec applies to all.

        Decay would drag biases, and physical parameters such as a filter's direction, toward zero.
        """
        trainable = [parameter for parameter in self.parameters() if parameter.requires_grad]
        if "weight_decay" in (self.hparams["optimizer"] or {}):
            return [{"params": trainable}]
        kernels = [parameter for parameter in trainable if parameter.ndim > 2]
        others = [parameter for parameter in trainable if parameter.ndim <= 2]
        groups: list[dict[str, Any]] = [
            {"params": kernels, "weight_decay": self.hparams.get("weight_decay", 0.0)},
            {"params": others, "weight_decay": 0.0},
        ]
        return [group for group in groups if group["params"]]

    def _loss(self, *arguments: Tensor) -> Tensor:
        return self._criterion(*arguments)

    def _freeze(self, *layers: nn.Module) -> None:
        for layer in layers:
            self._frozen.append(layer.requires_grad_(False).eval())

    def _log_mean(self, name: str, value: Tensor | float, weight: int = 1) -> None:
        if self.trainer.testing:
            name = name.replace("val_", "test_", 1)
        is_loss = name.endswith("_loss")
        self.log(name, value, on_step=False, on_epoch=True, prog_bar=is_loss, batch_size=weight, sync_dist=True)

    def _data(self) -> Any:
        return getattr(self.trainer, "datamodule", None)
