"""Train a classifier of stratigraphic units, guided by the labels nearby."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from sklearn.base import BaseEstimator
from torch import Tensor, nn

from seisdl.datamodules.batches import Batch
from seisdl.datamodules.survey import SurveyData
from seisdl.losses import UnitLoss
from seisdl.methods.units.confidence import PRIOR_WEIGHTS, ScoredSamples, calibration, confidence
from seisdl.methods.units.data import UnitData
from seisdl.methods.units.frame import UnitFrame
from seisdl.methods.units.guide import UnitGuide
from seisdl.methods.units.layers import UnitClassifier
from seisdl.methods.units.lines import UnitLine
from seisdl.methods.units.prediction import UnitPrediction, chosen_units
from seisdl.methods.units.report import describe_order, line_figure, method_name, scores_section, units_warning
from seisdl.methods.units.scores import UnitTally, baseline_key, unit_metrics
from seisdl.reporting.figures import Line
from seisdl.reporting.page import Report, Section, describe_surveys
from seisdl.specs import Spec
from seisdl.tasks.optimization import ADAMW, ONE_CYCLE
from seisdl.tasks.parts import STORED_BASELINE
from seisdl.tasks.prediction import Prediction, Predictor
from seisdl.tasks.sections import UNET, SectionTask
from seisdl.transforms.units import SectionGuide

LEARNING_RATE = 8e-3
FITTING_BATCHES = 120  # a scikit-learn classifier takes its samples from this many batches
MOST_DRAWN = 3  # lines in the report


@dataclass(frozen=True, eq=False)
class BlindLine:
    """The true, the predicted and the baseline's units on a blind line, each (trace, time)."""

    line: UnitLine
    true: np.ndarray
    found: np.ndarray
    baseline: np.ndarray
    is_guided: bool  # whether its survey has training labels
    samples: ScoredSamples  # predicted with the guide from the training labels
    controlled_samples: ScoredSamples  # predicted with a few of the line's own traces as control traces


class UnitMapper(SectionTask):
    """Finds the stratigraphic unit at each sample, guided by the labels nearby.

    It learns from `UnitData`, and logs `train_loss`, `val_loss` and `val_accuracy`.

    Args:
        model: a network from (batch, units + 5, trace, time) to (batch, units + 1, trace, time), or a scikit-learn
            classifier, which classifies each sample by itself. Give a config or a built object. A config's
            `in_channels` and `out_channels` are filled in. A network may state its `halo` and `alignment` in traces,
            as `seisdl.networks.SectionUNet` does. A built network keeps its own weights, and must be given again when
            its checkpoint is loaded.
        loss: a config, a module or a function; by default `seisdl.losses.UnitLoss`. A loss of three arguments gets
            the logits, (batch, unit, trace, time), and the classes and the weights, both (batch, trace, time). A loss
            of two arguments, such as `torch.nn.CrossEntropyLoss`, gets the logits of the known samples,
            (sample, unit), and their classes, (sample,).
        optimizer: config of a torch optimizer.
        scheduler: config of a torch learning-rate scheduler, or None.
        learning_rate: the peak of the schedule; by default 0.008.
        weight_decay: the decay of the convolution kernels.

    Example:
        >>> mapper = UnitMapper(loss=torch.nn.CrossEntropyLoss())
        >>> data = UnitData("cube.sgy", labels="labels.sgy", patch=[32, 32], batch_size=2)
        >>> Trainer(max_steps=2, limit_val_batches=0).fit(mapper, data)
        >>> Trainer(callbacks=[ResultWriter("units")]).predict(mapper, SurveyData("cube.sgy"))
    """

    task = "units"
    data_class = UnitData
    inherited_facts = ("frame",)
    ranked_by = "model.mean_iou"
    _network_path = "classifier.model"

    def __init__(
        self,
        model: Spec | nn.Module | BaseEstimator = UNET,
        *,
        loss: Spec | Callable[..., Tensor] | None = None,
        optimizer: Spec = ADAMW,
        scheduler: Spec | None = ONE_CYCLE,
        learning_rate: float | None = None,
        weight_decay: float = 0.02,
    ) -> None:
        super().__init__()
        self.save_hyperparameters(logger=False)

    @property
    def is_baseline(self) -> bool:
        return bool(self.facts) and self.classifier.is_baseline

    def forward(self, batch: Batch) -> Tensor:
        """Compute the logits of the units.

        Args:
            batch: a batch of `UnitData`.

        Returns:
            The logits, (batch, unit, trace, time).
        """
        return self.classifier(batch["sections"], batch["priors"])

    def plan_prediction(self, data: SurveyData, device: torch.device) -> Prediction:
        """Plan the volumes `units` and `units_confidence`.

        Args:
            data: the survey to predict on. Its `labels`, if any, guide the model in place of the training labels.
            device: the device that will compute the tiles.
        """
        self._check_trained()
        weights = self.facts.get("calibration", PRIOR_WEIGHTS)
        prediction = UnitPrediction(self.classifier, weights, self.training_surveys, self.metrics, data, device)
        self._predict_tile = prediction.results
        return prediction

    @torch.no_grad()
    def predict_blind(self, fold: UnitData, predict: Predictor, device: torch.device) -> list[Any]:
        """Apply this model and the baseline to each blind line, as if it were a 2D line.

        Args:
            fold: the data that this module was fitted on.
            predict: the engine's tiled prediction, which is not needed here.
            device: the device to compute on.

        Returns:
            The results on each line.
        """
        self.to(device).eval()
        frame = self.classifier.frame
        outcomes = []
        for each, seen in zip(fold._labelled_surveys, fold._seen_labels, strict=True):
            lines = [line for line in fold._blind_lines() if line.survey is each.survey]
            if not lines:
                continue
            guide = UnitGuide.over(each.survey, seen, frame)
            is_scored = np.zeros_like(seen.is_labelled)
            for line in lines:
                true = line.labels.only(~is_scored).read(*line.bins)  # where two lines cross, the trace counts once
                is_scored[line.bins] = True
                found, samples = self._on_line(line, guide.section(*line.bins), true, device)
                _, controlled = self._on_line(line, line.with_control_traces(0, np.arange(len(true))), true, device)
                baseline = frame.stratigraphy.units[guide.interpolated_classes(*line.bins)]
                is_guided = bool(seen.is_labelled.any())
                outcomes.append(BlindLine(line, true, found, baseline, is_guided, samples, controlled))
        return outcomes

    def calibrate_on_folds(self, data: UnitData, outcomes: Sequence[list[Any]]) -> None:
        """Calibrate the confidence on the blind lines.

        Args:
            data: the data of the final fit.
            outcomes: the result of `predict_blind` for each fold.
        """
        groups = [part for fold in outcomes for each in fold for part in (each.samples, each.controlled_samples)]
        self.facts["calibration"] = calibration(groups)

    def blind_scores(self, data: UnitData, outcomes: Sequence[list[Any]]) -> dict[str, Any]:
        """Score the blind lines, beside the baseline.

        The confidence of each blind line, or of each blind survey, is calibrated on the other ones.

        Args:
            data: the data of the final fit.
            outcomes: the result of `predict_blind` for each fold.

        Returns:
            The contents of `metrics.json`.
        """
        blind: list[BlindLine] = [each for fold in outcomes for each in fold]
        model = UnitTally()
        baseline = UnitTally()
        confidences = []
        groups = [each.line if each.is_guided else each.line.survey for each in blind]
        # The results with control traces are left out here. The tops of a control trace are compared with the tops
        # of the blind lines around it, so they are not independent of those lines.
        weights = {
            group: calibration([each.samples for each, other in zip(blind, groups, strict=True) if other is not group])
            for group in dict.fromkeys(groups)
        }
        for each, group in zip(blind, groups, strict=True):
            dt_ms = each.line.survey.geometry.dt_ms
            model.add(each.true, each.found, dt_ms)
            baseline.add(each.true, each.baseline, dt_ms)
            confidences.append(confidence(each.samples.probability, each.samples.distance, weights[group]))
        is_guided = any(each.is_guided for each in blind)
        self.metrics = unit_metrics(model, baseline, is_guided, confidences, [each.samples.is_right for each in blind])
        return self.metrics

    def skill_warning(self) -> str:
        """A warning if there are too few blind labels, or if the model misses a unit or does not beat its baseline."""
        return units_warning(self.metrics)

    def training_report(self, data: UnitData, outcomes: Sequence[list[Any]]) -> Report:
        """Show the blind scores, and the lines that they come from.

        Args:
            data: the data of the final fit.
            outcomes: the result of `predict_blind` for each fold.
        """
        frame = self.classifier.frame
        surveys = [each.survey for each in data._labelled_surveys]
        sections = [scores_section("Blind scores", self.metrics, surveys[0].geometry.unit)]
        blind: list[BlindLine] = [each for fold in outcomes for each in fold]
        for each in blind[:MOST_DRAWN]:
            line = each.line
            geometry = line.survey.geometry
            drawn = Line.at(geometry, *line.place).through(*line.bins, geometry)
            units = {"labels": each.true, "model": each.found, method_name(baseline_key(each.is_guided)): each.baseline}
            seismic = line.survey.read(*line.bins)
            figure = line_figure(geometry, drawn, seismic, units, frame.stratigraphy.units, true=each.true)
            title = f"{drawn.title} of {line.survey.path.name}"
            text = "The model of the blind fold did not see these labels. Errors are black."
            sections.append(Section(title, text, figures=[figure]))
        summary = f"{describe_order(frame.layers, frame.bodies)} {describe_surveys(surveys)}"
        return Report("Unit training", summary, sections)

    def _build_layers(self) -> None:
        self.classifier = UnitClassifier(self.hparams["model"], UnitFrame.from_facts(self.facts), self._trusted)

    def _stored_arguments(self) -> dict[str, Any]:
        return super()._stored_arguments() | ({"model": STORED_BASELINE} if self.is_baseline else {})

    def _connect(self, data: UnitData, device: torch.device) -> None:
        data._conform_to(self.classifier.frame)

    def _fit_statistics(self, data: UnitData) -> None:
        if self.is_baseline:
            batches = data.training_batches()
            self.classifier.fit(batches[number] for number in range(FITTING_BATCHES))

    def _default_loss(self) -> nn.Module:
        return UnitLoss()

    def _default_learning_rate(self) -> float:
        return LEARNING_RATE

    def _log_validation(self, logits: Tensor, batch: Batch) -> None:
        super()._log_validation(logits, batch)
        weights = batch["weights"]
        is_right = logits.max(1).indices == batch["targets"]
        self._log_mean("val_accuracy", (weights * is_right).sum() / weights.sum().clamp(min=1))

    def _on_line(
        self, line: UnitLine, guide: SectionGuide, true: np.ndarray, device: torch.device
    ) -> tuple[np.ndarray, ScoredSamples]:
        geometry = line.survey.geometry
        probabilities = self.classifier.on_section(line.amplitudes.to(device), guide.to(device), geometry)
        found, probability = chosen_units(probabilities, self.classifier.frame, geometry)
        distance = guide.distance.numpy()
        return found, ScoredSamples.of(probability, distance, found == true, (true >= 0) & (distance[:, None] > 0))
