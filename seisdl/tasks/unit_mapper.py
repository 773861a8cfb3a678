"""What `Segmenter` does for stratigraphic units."""

import logging
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from seisdl.datamodules.batches import Batch
from seisdl.datamodules.segmentation import SegmentationData
from seisdl.datamodules.survey import SurveyData
from seisdl.datamodules.unit_examples import UnitExamples
from seisdl.datamodules.unit_frame import UnitFrame
from seisdl.datamodules.unit_guide import UnitGuide
from seisdl.datamodules.unit_lines import UnitLine
from seisdl.losses import UnitLoss
from seisdl.reporting.figures import Line
from seisdl.reporting.page import Report, Section, describe_surveys
from seisdl.reporting.units import describe_order, line_figure, scores_section, training_verdict
from seisdl.specs import Spec
from seisdl.tasks.unit_classifier import UnitClassifier
from seisdl.tasks.unit_confidence import USUAL_WEIGHTS, Cases, calibration, confidence
from seisdl.tasks.unit_prediction import UnitPrediction, chosen_units
from seisdl.tasks.unit_scores import UnitTally, unit_metrics
from seisdl.transforms.units import SectionGuide

log = logging.getLogger(__name__)

FITTING_BATCHES = 120  # that a baseline takes its samples from
MOST_DRAWN = 3


@dataclass(frozen=True, eq=False)
class BlindLine:
    """(trace, time) units. `tied` are the cases when a few of the line's own traces are given back as a guide."""

    line: UnitLine
    true: np.ndarray
    found: np.ndarray
    interpolated: np.ndarray
    cases: Cases
    tied: Cases


class UnitMapper(nn.Module):
    ranked_by = "model.mean_iou"
    usual_loss = UnitLoss
    learning_rate = 8e-3

    def __init__(self, model: Spec, facts: Spec, trusted: Collection[str]) -> None:
        super().__init__()
        self.frame = UnitFrame.from_facts(facts)
        self.classifier = UnitClassifier(model, self.frame, trusted)
        self.is_baseline = self.classifier.is_baseline
        self.calibration = facts.get("calibration", USUAL_WEIGHTS)

    def forward(self, batch: Batch) -> Tensor:
        return self.classifier(batch["sections"], batch["priors"])

    def connect(self, examples: UnitExamples) -> None:
        examples.conform_to(self.frame)

    def start(self, data: SegmentationData) -> None:
        if self.is_baseline:
            batches = data.training_batches()
            self.classifier.fit(batches[number] for number in range(FITTING_BATCHES))

    def plan_prediction(
        self, data: SurveyData, device: torch.device, training_surveys: Sequence[Spec], metrics: Spec
    ) -> UnitPrediction:
        return UnitPrediction(self.classifier, self.calibration, training_surveys, metrics, data, device)

    @torch.no_grad()
    def predict_blind(self, examples: UnitExamples, device: torch.device) -> list[BlindLine]:
        outcomes = []
        for each, seen in zip(examples.surveys, examples.seen, strict=True):
            lines = [line for line in examples.blind_lines() if line.survey is each.survey]
            if not lines:
                continue
            guide = UnitGuide.over(each.survey, seen, self.frame)
            for line in lines:
                true = line.labels.read(*line.bins)
                found, cases = self._on_line(line, guide.section(*line.bins), true, device)
                _, tied = self._on_line(line, line.tied(0, np.arange(len(true))), true, device)
                interpolated = self.frame.stratigraphy.units[guide.interpolated_classes(*line.bins)]
                outcomes.append(BlindLine(line, true, found, interpolated, cases, tied))
        return outcomes

    def calibrate(self, blind: Sequence[BlindLine]) -> dict[str, float]:
        self.calibration = _calibration_on(blind)
        return self.calibration

    def blind_scores(self, data: SegmentationData, blind: Sequence[BlindLine]) -> dict[str, Any]:
        """Each line's confidence is calibrated on the other blind lines."""
        model = UnitTally()
        interpolation = UnitTally()
        confidences = []
        for each in blind:
            dt_ms = each.line.survey.geometry.dt_ms
            model.add(each.true, each.found, dt_ms)
            interpolation.add(each.true, each.interpolated, dt_ms)
            weights = _calibration_on([other for other in blind if other is not each])
            confidences.append(confidence(each.cases.probability, each.cases.distance, weights))
        metrics = unit_metrics(model, interpolation, confidences, [each.cases.is_right for each in blind])
        if blind:
            shares = (100 * metrics[method]["accuracy"] for method in ("model", "interpolation"))
            log.info("Blind samples in the right unit: %.1f %%, and %.1f %% by interpolation", *shares)
        return metrics

    def skill_warning(self, metrics: Mapping[str, Any]) -> str:
        return training_verdict(metrics)

    def training_report(self, data: SegmentationData, blind: Sequence[BlindLine], metrics: Mapping[str, Any]) -> Report:
        assert isinstance(data.examples, UnitExamples)
        surveys = [each.survey for each in data.examples.surveys]
        sections = [scores_section("Blind scores", metrics, surveys[0].geometry.unit)]
        for each in blind[:MOST_DRAWN]:
            line = each.line
            geometry = line.survey.geometry
            drawn = Line.at(geometry, *line.place).through(*line.bins, geometry)
            units = {"labels": each.true, "model": each.found, "interpolation": each.interpolated}
            seismic = line.survey.read(*line.bins)
            figure = line_figure(geometry, drawn, seismic, units, self.frame.stratigraphy.units, true=each.true)
            title = f"{drawn.title} of {line.survey.path.name}"
            sections.append(Section(title, "The first model did not see these labels. Errors are black.", [], [figure]))
        summary = f"{describe_order(self.frame.layers, self.frame.bodies)} {describe_surveys(surveys)}"
        return Report("Unit training", summary, sections)

    def _on_line(
        self, line: UnitLine, guide: SectionGuide, true: np.ndarray, device: torch.device
    ) -> tuple[np.ndarray, Cases]:
        geometry = line.survey.geometry
        probabilities = self.classifier.on_section(line.amplitudes.to(device), guide.to(device), geometry)
        found, probability = chosen_units(probabilities, self.frame, geometry)
        distance = guide.distance.numpy()
        return found, Cases.of(probability, distance, found == true, (true >= 0) & (distance[:, None] > 0))


def _calibration_on(blind: Sequence[BlindLine]) -> dict[str, float]:
    return calibration([cases for each in blind for cases in (each.cases, each.tied)])
