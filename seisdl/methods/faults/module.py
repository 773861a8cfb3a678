"""What `Segmenter` does for faults."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from seisdl.checkpoints.files import read_checkpoint
from seisdl.datamodules.band import survey_context
from seisdl.datamodules.batches import Batch
from seisdl.datamodules.segmentation import SegmentationData
from seisdl.datamodules.survey import SurveyData
from seisdl.errors import InputError
from seisdl.losses import FaultLoss
from seisdl.methods.faults.data import FaultExamples
from seisdl.methods.faults.lines import FaultLine
from seisdl.methods.faults.prediction import FaultPrediction
from seisdl.methods.faults.report import faults_warning, generated_figure, line_figure, scores_section
from seisdl.methods.faults.scores import ScoredSection, fault_metrics, incoherence, on_section
from seisdl.methods.faults.shipped import WEIGHTS, ShippedFaults, network_state
from seisdl.reporting.figures import Line
from seisdl.reporting.page import Report, Section, describe_surveys
from seisdl.specs import Spec
from seisdl.tasks.parts import SECTION_NETWORK, Slot, probe_signal, set_last_bias
from seisdl.transforms.faults import FaultProbability

MODEL = Slot("model", "faults", SECTION_NETWORK, "unet or resnet")
RATE_FROM_SCRATCH = 6e-3
RATE_FOR_TUNING = 5e-4
USUAL_LOG_ODDS = -3  # of a fault, which a new network starts from
ON_FAULT = 0.8  # of a generated target: the trace that the fault runs through
MOST_DRAWN = 4
THRESHOLD_LINES = 4


@dataclass(frozen=True)
class ScoredLine:
    line: FaultLine
    section: ScoredSection
    is_blind: bool


class FaultFinder(nn.Module):
    is_baseline = False
    ranked_by = "fault_score.model.f1"
    usual_loss = FaultLoss

    def __init__(self, model: Spec, facts: Spec, pretrained: bool | None) -> None:
        super().__init__()
        self.period_samples = facts["period_samples"]
        self.pretrained = pretrained
        self.learning_rate = RATE_FROM_SCRATCH
        self.network = MODEL.build_layer(model, {"in_channels": 1, "out_channels": 1})
        MODEL.try_out(model, self.network, lambda: self.network(probe_signal(2, 1, 21, 35)), (2, 1, 21, 35))
        set_last_bias(self.network, USUAL_LOG_ODDS)

    def forward(self, batch: Batch) -> Tensor:
        return self.network(batch["sections"])[:, 0].to(batch["sections"].dtype)

    def connect(self, examples: FaultExamples) -> None:
        is_tuning = examples.lines and self.pretrained is not False
        self.learning_rate = RATE_FOR_TUNING if is_tuning else RATE_FROM_SCRATCH

    def start(self, data: SegmentationData) -> None:
        """Called only if no weights were loaded."""
        if self.pretrained or (self.pretrained is None and _examples(data).lines):
            try:
                self.network.load_state_dict(network_state(read_checkpoint(WEIGHTS)))
            except RuntimeError as error:
                raise InputError(
                    "The shipped weights fit only model=unet at its default size. Train this model without data.faults "
                    "first and give that run's model.ckpt as init_from, or add module.pretrained=false."
                ) from error

    def plan_prediction(
        self, data: SurveyData, device: torch.device, training_surveys: Sequence[Spec], metrics: Spec
    ) -> FaultPrediction:
        return FaultPrediction(self._layer(survey_context(data.survey)), training_surveys, metrics, data, device)

    def predict_blind(self, examples: FaultExamples, device: torch.device) -> list[ScoredLine]:
        """A single blind line has no other to choose its threshold, so some training lines come too."""
        outcomes = []
        seen = examples.seen_lines[:THRESHOLD_LINES] if len(examples.blind_lines) == 1 else []
        for line in [*examples.blind_lines, *seen]:
            context = examples.contexts[line.survey]
            axis = context["dt_ms"], context["dominant_hz"]
            traces = line.read()
            by_method = {
                "model": on_section(self._layer(context), traces, device),
                "shipped": on_section(ShippedFaults(*axis), traces, device),
                "coherence": incoherence(traces, *axis),
            }
            outcomes.append(ScoredLine(line, ScoredSection(line.picked(), by_method), line in examples.blind_lines))
        return outcomes

    def blind_scores(self, data: SegmentationData, lines: Sequence[ScoredLine]) -> dict[str, Any]:
        is_generated = not _examples(data).lines
        sections = self._on_generated(data)[1] if is_generated else [each.section for each in lines if each.is_blind]
        seen = [each.section for each in lines if not each.is_blind]
        return {**fault_metrics(sections, seen), "is_generated": is_generated}

    def skill_warning(self, metrics: Mapping[str, Any]) -> str:
        return faults_warning(metrics)

    def training_report(
        self, data: SegmentationData, lines: Sequence[ScoredLine], metrics: Mapping[str, Any]
    ) -> Report:
        examples = _examples(data)
        sections = [scores_section("Blind scores", metrics)]
        if not examples.lines:
            amplitudes, scored = self._on_generated(data, MOST_DRAWN)
            picked = np.array([section.picked for section in scored], float)
            found = np.array([section.by_method["model"] for section in scored])
            sections.append(Section("Generated sections", figures=[generated_figure(amplitudes, picked, found)]))
            return Report("Fault training", "On generated sections alone.", sections)

        for line, scored_line in [(each.line, each.section) for each in lines if each.is_blind][:MOST_DRAWN]:
            geometry = line.survey.geometry
            drawn = Line.at(geometry, line.axis, line.position, thinned=False)
            title = f"{drawn.title} of {line.survey.path.name}"
            figure = line_figure(geometry, drawn, title, line.read(), scored_line.picked, scored_line.by_method)
            sections.append(Section(title, "The first model did not see these sticks.", figures=[figure]))
        summary = f"Lines with sticks: {len(examples.lines)}. {describe_surveys(list(examples.contexts))}"
        return Report("Fault training", summary, sections)

    def _layer(self, context: Spec) -> FaultProbability:
        return FaultProbability(self.network, context["dt_ms"], context["dominant_hz"], self.period_samples)

    def _on_generated(self, data: SegmentationData, most: int | None = None) -> tuple[np.ndarray, list[ScoredSection]]:
        """Unseen generated sections, and their scoring. Their samples count as 1 ms."""
        context = {"dt_ms": 1.0, "dominant_hz": 1000 / self.period_samples}
        device = next(self.parameters()).device
        batches = data.examples.validation_set(data)
        amplitudes = torch.cat([batch["sections"][:, 0] for batch in batches])[:most].numpy()
        targets = torch.cat([batch["targets"] for batch in batches])[:most].numpy()
        scored = []
        for traces, target in zip(amplitudes, targets, strict=True):
            by_method = {
                "model": on_section(self._layer(context), traces, device),
                "coherence": incoherence(traces, **context),
            }
            scored.append(ScoredSection(target > ON_FAULT, by_method))
        return amplitudes, scored


def _examples(data: SegmentationData) -> FaultExamples:
    assert isinstance(data.examples, FaultExamples)
    return data.examples
