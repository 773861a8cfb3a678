"""The LightningModule of dense segmentation."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import torch
from torch import Tensor, nn
from torchmetrics import Metric, MetricCollection

from seisdl import InputError
from seisdl.datamodules import PatchData
from seisdl.export import ExportPlan
from seisdl.hooks import VolumePredictor
from seisdl.methods.segmentation.losses import UNKNOWN, ClassWeights, class_weights_for, loss_on_known
from seisdl.methods.segmentation.pictures import log_patches
from seisdl.methods.segmentation.report import training_report
from seisdl.methods.segmentation.scores import LeftOut, predict_left_out, scores_of
from seisdl.reporting import Report
from seisdl.reporting.classes import classes_warning
from seisdl.specs import Spec, build, parameters_of
from seisdl.tasks import PatchModule
from seisdl.tasks.optimization import ONE_CYCLE
from seisdl.tasks.patch_module import UNET
from seisdl.transforms import Volume

CROSS_ENTROPY = {"_target_": "torch.nn.CrossEntropyLoss"}
MUON = {"_target_": "seisdl.optimizers.Muon"}
TRACE_STRIDES = (1, 2, 4)
STRIDES_IN_CLASS = 8  # across the narrowest one
METRICS = {
    "accuracy": {"_target_": "torchmetrics.classification.MulticlassAccuracy", "average": "micro"},
    "mean_iou": {"_target_": "torchmetrics.classification.MulticlassJaccardIndex"},
}


class PatchSegmenter(PatchModule):
    """Gives each sample a class, from the seismic alone. It learns from the `labels` of a `PatchData`.

    The network has one output for each class that occurs in the labels, in rising order. `forward` gives their
    probabilities.

    Args:
        network: a 2D or 3D network that gives logits, or the config of one. See `PatchModule.build_network`.
        loss: a function of (logits, labels), or the config of one. A config gets `weight` and `ignore_index` filled
            in, if its class has them. By default it is the cross-entropy.
        class_weights: "auto" weights each class by the inverse square root of its share, and "balanced" by the inverse
            of its share. A list has a weight for each class that occurs. None weights all samples alike.
        class_names: a name for each class that occurs, for the reports and for ONNX.
        metrics: further torchmetrics metrics or their configs, by name. Each is logged as `val_<name>` and
            `test_<name>`. A config gets `task`, `num_classes` and `ignore_index` filled in.
        direction: the lines that a 2D network predicts on: "inline", "crossline" or "both".
        overlap: the share of a window that overlaps the next one, for a network without a halo.
        optimizer: the config of an optimizer. By default it is `seisdl.optimizers.Muon`.
        scheduler: the config of one of torch's schedulers, or None.
        learning_rate: the optimizer's learning rate.

    Example:
        >>> data = PatchData("cube.sgy", labels="labels.sgy", patch=(16, 64), batch_size=2)
        >>> module = PatchSegmenter()
        >>> Trainer(max_steps=2, limit_val_batches=1).fit(module, data)
        >>> Trainer(callbacks=[ResultWriter("classes")]).predict(module, SurveyData("cube.sgy"))
    """

    title = "Segmentation"
    ranked_by = "model.mean_iou"

    def __init__(
        self,
        network: nn.Module | Spec = UNET,
        *,
        loss: Callable[[Tensor, Tensor], Tensor] | Spec | None = None,
        class_weights: ClassWeights = "auto",
        class_names: Sequence[str] | None = None,
        metrics: Mapping[str, Metric | Spec] | None = None,
        direction: str = "both",
        overlap: float | None = None,
        optimizer: Spec = MUON,
        scheduler: Spec | None = ONE_CYCLE,
        learning_rate: float = 0.008,
    ) -> None:
        super().__init__(
            network,
            direction=direction,
            overlap=overlap,
            loss=CROSS_ENTROPY if loss is None else loss,
            optimizer=optimizer,
            scheduler=scheduler,
            learning_rate=learning_rate,
        )
        self.class_weights = class_weights
        self._class_names = class_names
        self._metric_configs = {**METRICS, **(metrics or {})}
        self._last_metrics: dict[str, dict[str, float]] = {}
        self._left_out: dict[str, LeftOut] = {}
        self.scores: dict[str, Any] = {}

    def build_layers(self) -> None:
        numbers = self.facts.get("class_numbers")
        if numbers is None:
            raise InputError("Segmentation learns from classes. Add data.labels, a volume of whole numbers.")
        if "target_std" in self.facts:
            raise InputError("data.targets would have no effect: segmentation learns from data.labels. Leave it out.")
        if len(numbers) < 2:
            raise InputError(
                f"data.labels holds only the class {numbers[0]}. Label at least two: give the background a number too."
            )
        self.classes = dict(zip(numbers, _checked_names(self._class_names, numbers), strict=True))
        self.volumes = {
            "classes": Volume("The class of each sample; -1 at dead traces", "classes", self.classes),
            "class_probability": Volume("The network's probability for that class", "fraction"),
        }
        self.network = self.build_network(len(numbers), trace_stride=_trace_stride(self.facts["narrowest_class"]))
        channels = torch.full((max(numbers) + 2,), UNKNOWN)  # the last entry serves the label -1
        channels[numbers] = torch.arange(len(numbers))
        self.register_buffer("_channels", channels, persistent=False)

    def forward(self, patches: Tensor) -> Tensor:
        """Compute the (batch, class, ...) probabilities.

        Args:
            patches: (batch, 1, ...), in the survey's own amplitudes.
        """
        return self._logits(patches).softmax(1)

    def volumes_from(self, results: Tensor) -> dict[str, Tensor]:
        probability, channel = results.max(0)
        return {"classes": results.new_tensor(list(self.classes))[channel], "class_probability": probability}

    def compute_loss(self, batch: Any) -> Tensor:
        """Compute the loss over the samples whose class is known.

        Args:
            batch: a batch of `PatchData`.
        """
        return loss_on_known(self._loss_function, self._logits(batch["traces"]), self._channels_of(batch))

    def validation_step(self, batch: Any, batch_idx: int = 0) -> Tensor:
        return self._evaluate("val", batch, batch_idx)

    def test_step(self, batch: Any, batch_idx: int = 0) -> Tensor:
        return self._evaluate("test", batch, batch_idx)

    def on_validation_epoch_end(self) -> None:
        self._log_metrics("val")

    def on_test_epoch_end(self) -> None:
        self._log_metrics("test")

    def plan_export(self) -> ExportPlan:
        plan = super().plan_export()
        metadata = {**plan.metadata, "class_numbers": list(self.classes)}
        return replace(plan, outputs=list(self.classes.values()), are_classes=True, metadata=metadata)

    def predict_blind(self, fold: PatchData, predict: VolumePredictor, device: torch.device) -> LeftOut:
        return predict_left_out(self, fold, "validation", device, self._last_metrics.get("val", {}))

    def blind_scores(self, data: PatchData, outcomes: Sequence[LeftOut]) -> dict[str, Any]:
        device = self.trainer.strategy.root_device
        validation = outcomes or [predict_left_out(self, data, "validation", device, self._last_metrics.get("val", {}))]
        test = predict_left_out(self, data, "test", device, self._last_metrics.get("test", {}))
        self._left_out = {"validation": LeftOut.joined(validation), "test": test}
        self.scores = scores_of(**self._left_out)
        return self.scores

    def skill_warning(self) -> str:
        warning = classes_warning(self.scores.get("test", self.scores), self.classes)
        return warning and f"On the labels that training left out: {warning}"

    def training_report(self, data: PatchData, outcomes: Sequence[LeftOut]) -> Report:
        return training_report(data, self.classes, self.scores, self._left_out)

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        super().on_save_checkpoint(checkpoint)
        checkpoint["metrics"] = self.scores

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        super().on_load_checkpoint(checkpoint)
        self.scores = checkpoint["metrics"]

    def _set_up_training(self, device: torch.device) -> None:
        loss = self._given["loss"]
        takes_weights = isinstance(loss, Mapping) and "weight" in parameters_of(loss.get("_target_", "dict"))
        weights = class_weights_for(self.class_weights, self.facts)
        if self.class_weights not in ("auto", None) and not takes_weights:
            raise InputError("module.class_weights would have no effect: this loss takes no weight. Leave it out.")
        if takes_weights and loss.get("weight") is not None:
            raise InputError("module.loss.weight: give the weights as module.class_weights.")
        has_activation = isinstance(loss, Mapping) and bool(loss.get("sigmoid") or loss.get("other_act"))
        defaults = {"weight": weights, "ignore_index": UNKNOWN, "softmax": not has_activation}
        self._use_loss(build(loss, defaults), device)

        context = {"task": "multiclass", "num_classes": len(self.classes), "ignore_index": UNKNOWN}
        metrics = {name: build(config, context) for name, config in self._metric_configs.items()}
        if wrong := [name for name, metric in metrics.items() if not isinstance(metric, Metric)]:
            raise InputError(f"module.metrics.{wrong[0]} is not a metric. Give the _target_ of one of torchmetrics.")
        self.torchmetrics = MetricCollection(metrics, compute_groups=False)

    def _logits(self, patches: Tensor) -> Tensor:
        return self.network(self.scaling(patches)).float()

    def _channels_of(self, batch: Any) -> Tensor:
        return self.get_buffer("_channels")[batch["labels"]]

    def _evaluate(self, stage: str, batch: Any, number: int) -> Tensor:
        logits, channels = self._logits(batch["traces"]), self._channels_of(batch)
        is_known = channels != UNKNOWN
        if is_known.any():
            self.torchmetrics.update(logits.movedim(1, -1)[is_known].softmax(1), channels[is_known])
        if number == 0 and self.trainer.is_global_zero and not self.trainer.sanity_checking:
            pictures = (batch["traces"][:, 0], channels, logits.argmax(1))
            log_patches(self.loggers, f"{stage}_patches", self.global_step, len(self.classes), *pictures)
        return self._logged(f"{stage}_loss", loss_on_known(self._loss_function, logits, channels))

    def _log_metrics(self, stage: str) -> None:
        """A metric with a value for each class is logged as `<name>_<class>`."""
        values: dict[str, float] = {}
        for name, value in self.torchmetrics.compute().items():
            if not isinstance(value, Tensor) or value.shape not in ((), (len(self.classes),)):
                raise InputError(f"module.metrics.{name} must give one number, or one for each class. Choose another.")
            names = [f"{name}_{number}" for number in self.classes] if value.ndim else [name]
            values |= dict(zip(names, value.reshape(-1).tolist(), strict=True))
        self.torchmetrics.reset()
        self.log_dict({f"{stage}_{name}": value for name, value in values.items()}, sync_dist=True)
        self._last_metrics[stage] = {name: value for name, value in values.items() if name not in METRICS}


def _trace_stride(narrowest_class: float) -> int:
    """How many adjacent traces the network may average, without blurring any class."""
    return max(stride for stride in TRACE_STRIDES if stride == 1 or stride * STRIDES_IN_CLASS <= narrowest_class)


def _checked_names(names: Sequence[str] | None, numbers: Sequence[int]) -> list[str]:
    if names is None:
        return [f"class {number}" for number in numbers]
    if (
        isinstance(names, str)
        or not isinstance(names, Sequence)
        or not len(set(map(str, names))) == len(names) == len(numbers)
    ):
        raise InputError(f"module.class_names={names}: give {len(numbers)} different names, for the classes {numbers}.")
    return [str(name) for name in names]
