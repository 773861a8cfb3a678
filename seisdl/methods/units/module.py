"""What `Segmenter` does for stratigraphic units."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from seisdl.datamodules.batches import Batch
from seisdl.datamodules.segmentation import SegmentationData
from seisdl.datamodules.survey import SurveyData
from seisdl.losses import UnitLoss
from seisdl.methods.units.confidence import USUAL_WEIGHTS, Cases, calibration, confidence
from seisdl.methods.units.data import UnitExamples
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
from seisdl.transforms.units import SectionGuide

FITTING_BATCHES = 120  # that a baseline takes its samples from
MOST_DRAWN = 3


@dataclass(frozen=True, eq=False)
class BlindLine:
    """(trace, time) units. `tied` are the cases when a few of the line's own traces are given back as a guide."""

    line: UnitLine
    true: np.ndarray
    found: np.ndarray
    baseline: np.ndarray
    is_guided: bool  # whether its survey has training labels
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
            is_scored = np.zeros_like(seen.is_labelled)
            for line in lines:
                true = line.labels.only(~is_scored).read(*line.bins)  # where two lines cross, the trace counts once
                is_scored[line.bins] = True
                found, cases = self._on_line(line, guide.section(*line.bins), true, device)
                _, tied = self._on_line(line, line.tied(0, np.arange(len(true))), true, device)
                baseline = self.frame.stratigraphy.units[guide.interpolated_classes(*line.bins)]
                outcomes.append(BlindLine(line, true, found, baseline, bool(seen.is_labelled.any()), cases, tied))
        return outcomes

    def calibrate(self, blind: Sequence[BlindLine]) -> dict[str, float]:
        self.calibration = calibration([cases for each in blind for cases in (each.cases, each.tied)])
        return self.calibration

    def blind_scores(self, data: SegmentationData, blind: Sequence[BlindLine]) -> dict[str, Any]:
        """Each line's confidence is calibrated on the other blind lines, and each blind survey's on the other surveys.

        Their ties are left out, since a tie's tops are compared with those of the blind lines around it.
        """
        model = UnitTally()
        baseline = UnitTally()
        confidences = []
        groups = [each.line if each.is_guided else each.line.survey for each in blind]
        weights = {
            group: calibration([each.cases for each, other in zip(blind, groups, strict=True) if other is not group])
            for group in dict.fromkeys(groups)
        }
        for each, group in zip(blind, groups, strict=True):
            dt_ms = each.line.survey.geometry.dt_ms
            model.add(each.true, each.found, dt_ms)
            baseline.add(each.true, each.baseline, dt_ms)
            confidences.append(confidence(each.cases.probability, each.cases.distance, weights[group]))
        is_guided = any(each.is_guided for each in blind)
        return unit_metrics(model, baseline, is_guided, confidences, [each.cases.is_right for each in blind])

    def skill_warning(self, metrics: Mapping[str, Any]) -> str:
        return units_warning(metrics)

    def training_report(self, data: SegmentationData, blind: Sequence[BlindLine], metrics: Mapping[str, Any]) -> Report:
        assert isinstance(data.examples, UnitExamples)
        surveys = [each.survey for each in data.examples.surveys]
        sections = [scores_section("Blind scores", metrics, surveys[0].geometry.unit)]
        for each in blind[:MOST_DRAWN]:
            line = each.line
            geometry = line.survey.geometry
            drawn = Line.at(geometry, *line.place).through(*line.bins, geometry)
            units = {"labels": each.true, "model": each.found, method_name(baseline_key(each.is_guided)): each.baseline}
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
