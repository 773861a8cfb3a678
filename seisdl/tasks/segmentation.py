"""Label each sample of vertical sections."""

from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor

from seisdl.checkpoints.files import Checkpoint
from seisdl.datamodules.batches import Batch
from seisdl.datamodules.segmentation import SegmentationData
from seisdl.datamodules.survey import SurveyData
from seisdl.datamodules.tiles import Tile
from seisdl.errors import InputError
from seisdl.methods.faults.module import FaultFinder
from seisdl.methods.units.module import UnitMapper
from seisdl.reporting.page import Report
from seisdl.specs import Spec
from seisdl.tasks.base import Task
from seisdl.tasks.optimization import ADAMW, ONE_CYCLE
from seisdl.tasks.parts import STORED_BASELINE
from seisdl.tasks.prediction import Prediction, Predictor

UNET = {"_target_": "seisdl.networks.SectionUNet"}


class Segmenter(Task):
    """Faults or stratigraphic units at each sample, whichever its `SegmentationData` is labelled with.

    Args:
        model: the spec of a network from (batch, in_channels, trace, time) to (batch, out_channels, trace, time). It
            may state its `halo` and `alignment`, as `seisdl.networks.SectionUNet` does. For units it may also be a
            scikit-learn classifier, which judges each sample by itself.
        pretrained: for faults, whether to start from the shipped weights; by default, if the data has sticks.
        loss: the spec of a function of the scores, the targets and their weights; by default `seisdl.losses.FaultLoss`
            or `UnitLoss`, which give the shapes.
        optimizer, scheduler: specs of torch's. The scheduler may be None.
        learning_rate: at the schedule's peak; by default 0.008 for units, 0.0005 with sticks and 0.006 without.
        weight_decay: of convolution kernels.

    It logs `train_loss` and `val_loss`, and for units `val_accuracy`.

    Example:
        >>> mapper = Segmenter()
        >>> Trainer(max_steps=2).fit(mapper, SegmentationData("cube.sgy", labels="labels.sgy", batch_size=2))
        >>> Trainer(callbacks=[ResultWriter("units")]).predict(mapper, SurveyData("cube.sgy"))
    """

    task = "faults"
    other_tasks = ("units",)
    data_class = SegmentationData
    inherited_facts = ("frame",)

    def __init__(
        self,
        model: Spec = UNET,
        *,
        pretrained: bool | None = None,
        loss: Spec | None = None,
        optimizer: Spec = ADAMW,
        scheduler: Spec | None = ONE_CYCLE,
        learning_rate: float | None = None,
        weight_decay: float = 0.02,
    ) -> None:
        super().__init__()
        self.save_hyperparameters(logger=False)
        if pretrained not in (None, True, False):
            raise InputError(f"module.pretrained={pretrained}: give true, false or null.")

    @property
    def is_baseline(self) -> bool:
        return bool(self.facts) and self.labeller.is_baseline

    @property
    def ranked_by(self) -> str:
        return self.labeller.ranked_by

    def forward(self, batch: Batch) -> Tensor:
        """The log-odds of a fault, (batch, trace, time), or the units' scores, (batch, unit, trace, time)."""
        return self.labeller(batch)

    def validation_step(self, batch: Batch) -> None:
        scores = self(batch)
        weights = batch["weights"]
        self._log_mean("val_loss", self._loss(scores, batch["targets"], weights))
        if isinstance(self.labeller, UnitMapper):
            is_right = scores.max(1).indices == batch["targets"]
            self._log_mean("val_accuracy", (weights * is_right).sum() / weights.sum().clamp(min=1))

    def plan_prediction(self, data: SurveyData, device: torch.device) -> Prediction:
        self._check_trained()
        self._aids["prediction"] = self.labeller.plan_prediction(data, device, self.training_surveys, self.metrics)
        return self._aids["prediction"]

    def predict_step(self, tile: Tile) -> dict[str, Tensor]:
        return self._aids["prediction"].results(tile)

    def predict_blind(self, fold: SegmentationData, predict: Predictor, device: torch.device) -> list[Any]:
        """Each blind line by itself, as if it were a 2D line."""
        return self.labeller.to(device).eval().predict_blind(fold.examples, device)

    def calibrate_on_folds(self, data: SegmentationData, outcomes: Sequence[list[Any]]) -> None:
        if isinstance(self.labeller, UnitMapper):
            self.facts["calibration"] = self.labeller.calibrate(_joined(outcomes))

    def blind_scores(self, data: SegmentationData, outcomes: Sequence[list[Any]]) -> dict[str, Any]:
        self.metrics = self.labeller.blind_scores(data, _joined(outcomes))
        return self.metrics

    def skill_warning(self) -> str:
        return self.labeller.skill_warning(self.metrics)

    def training_report(self, data: SegmentationData, outcomes: Sequence[list[Any]]) -> Report:
        return self.labeller.training_report(data, _joined(outcomes), self.metrics)

    def on_save_checkpoint(self, checkpoint: Checkpoint) -> None:
        super().on_save_checkpoint(checkpoint)
        checkpoint["task"] = self.facts.get("kind", self.task)

    def _build_layers(self) -> None:
        self.labeller: Any
        if self.facts["kind"] == "units":
            self.labeller = UnitMapper(self.hparams["model"], self.facts, self._trusted)
        else:
            self.labeller = FaultFinder(self.hparams["model"], self.facts, self.hparams["pretrained"])

    def _stored_arguments(self) -> dict[str, Any]:
        return super()._stored_arguments() | ({"model": STORED_BASELINE} if self.is_baseline else {})

    def _connect(self, data: SegmentationData, device: torch.device) -> None:
        if data.examples.kind != self.facts["kind"]:
            raise InputError(
                f"This Segmenter has learned {self.facts['kind']}. Make a new one for {data.examples.kind}."
            )
        self.labeller.connect(data.examples)
        self._aids["loss"] = self.labeller.usual_loss()

    def _fit_statistics(self, data: SegmentationData) -> None:
        self.labeller.start(data)

    def _training_loss(self, batch: Batch) -> Tensor:
        return self._loss(self(batch), batch["targets"], batch["weights"])

    def _learning_rate(self) -> float:
        given = self.hparams["learning_rate"]
        return self.labeller.learning_rate if given is None else given


def _joined(outcomes: Sequence[list[Any]]) -> list[Any]:
    return [line for fold in outcomes for line in fold]
