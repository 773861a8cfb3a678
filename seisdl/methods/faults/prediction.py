"""Write a trained model's probability of faults, and score it against reference sticks."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor

from seisdl.datamodules.fingerprint import recall_labels
from seisdl.datamodules.survey import SurveyData
from seisdl.datamodules.tiles import Tile, Tiles
from seisdl.io.faults import read_sticks
from seisdl.methods.faults.lines import AXIS_NAMES, FaultLine, fault_lines
from seisdl.methods.faults.report import faults_warning, scores_section
from seisdl.methods.faults.scores import ScoredSection, fault_metrics, incoherence
from seisdl.reporting.page import Section
from seisdl.reporting.skill import warn_of_reference
from seisdl.tasks.halo_check import section_halo_warning
from seisdl.tasks.prediction import Findings, refuse_velocity
from seisdl.tasks.volume_prediction import VolumePrediction, volumes_of
from seisdl.transforms.faults import CAUTION, DEFAULT_ALIGNMENT, DEFAULT_HALO, FaultProbability

log = logging.getLogger(__name__)


class FaultPrediction(VolumePrediction):
    """Writes `fault_probability`, and scores it on the reference lines that training did not use."""

    def __init__(
        self,
        layer: FaultProbability,
        training_surveys: Sequence[Mapping[str, Any]],
        training_metrics: Mapping[str, Any],
        data: SurveyData,
        device: torch.device,
    ) -> None:
        refuse_velocity(data)
        notes = [scores_section("Blind scores in training", training_metrics)] if training_metrics else []
        notes.append(Section("How to read this", CAUTION))
        super().__init__(layer, data, device, notes=notes)
        self.layer = layer
        self.reference: list[FaultLine] | None = None
        if data.reference is not None:
            survey = data.survey
            sticks = read_sticks(data.reference, survey.geometry, columns=data.columns)
            seen = recall_labels(training_surveys, survey) or {}
            self.reference = [line for line in fault_lines(survey, sticks, data.reference) if not _was_seen(line, seen)]

    def results(self, tile: Tile) -> dict[str, Tensor]:
        return volumes_of(self.layer, tile)

    def finish(self, folder: Path) -> Findings:
        findings = super().finish(folder)
        if self.reference is None:
            return findings
        metrics = fault_metrics([section for line in self.reference if (section := self._scored(line))])
        if not metrics["fault_score"]:
            message = "%s has no sticks to score: in this region, it has none outside the training lines."
            log.warning(message, self.data.reference)
        warning = warn_of_reference(faults_warning(metrics))
        sections = [scores_section("Scores against the reference", metrics, warning), *findings.report.sections]
        return Findings(replace(findings.report, title="Faults", sections=sections), metrics)

    def _check_halo(self, layer: FaultProbability, tiles: Tiles) -> None:
        network = layer.network
        halo = getattr(network, "halo", DEFAULT_HALO)
        self.warn(section_halo_warning(network, 1, halo, getattr(network, "alignment", DEFAULT_ALIGNMENT)))

    def _scored(self, line: FaultLine) -> ScoredSection | None:
        """The results on the predicted part of a line, or None if that part has no sticks."""
        region = self.data.region
        rows, columns = line.bins
        rows = rows - region.rows.start
        columns = columns - region.columns.start
        inside = (rows >= 0) & (rows < self.geometry.shape[0]) & (columns >= 0) & (columns < self.geometry.shape[1])
        picked = line.picked()[inside, region.samples]
        if not picked.any():
            return None
        by_method = {
            "model": self.writers["fault_probability"].read(rows[inside], columns[inside]),
            "coherence": incoherence(line.read(), self.layer.dt_ms, self.layer.dominant_hz)[inside, region.samples],
        }
        return ScoredSection(picked, by_method)


def _was_seen(line: FaultLine, labels: Mapping[str, np.ndarray]) -> bool:
    picked = labels.get(AXIS_NAMES[line.axis])
    return picked is not None and bool(np.isfinite(picked[line.bins]).any())
