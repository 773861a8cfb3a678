"""Predict the volumes of a user's trained module, and score them against a reference."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import torch
from lightning import LightningModule

from seisdl.datamodules.fingerprint import recall_traces
from seisdl.datamodules.survey import SurveyData
from seisdl.datamodules.tiles import Tiles
from seisdl.errors import InputError
from seisdl.reporting.skill import warn_of_reference
from seisdl.tasks.attribute import AttributeModule, depth_plan_of
from seisdl.tasks.halo_check import halo_warning, is_shipped
from seisdl.tasks.prediction import Findings
from seisdl.tasks.sampling import Sampling, sampling_warning
from seisdl.tasks.volume_prediction import VolumePrediction, notes_of
from seisdl.tasks.volume_scores import VolumeScorer
from seisdl.transforms import SlidingWindows


class TrainedVolumes(AttributeModule):
    """Runs a module that has `volumes` as if it were an attribute. `sampling` is that of its training data."""

    def __init__(self, module: LightningModule, sampling: Sampling | None) -> None:
        super().__init__(module)
        self.sampling = sampling

    def plan_prediction(self, data: SurveyData, device: torch.device) -> VolumePrediction:
        prediction = ScoredPrediction(self.layer, data, device)
        given: Sampling = {"interval": prediction.geometry.dt_ms, "unit": prediction.geometry.unit}
        prediction.warn(sampling_warning(self.sampling, given))
        return prediction


class ScoredPrediction(VolumePrediction):
    """Adds the scores against `data.reference`, if there is one."""

    def __init__(self, module: Any, data: SurveyData, device: torch.device) -> None:
        if data.reference is not None and data.depths:
            raise InputError("data.reference cannot be combined with data.velocity. Score in time, without a velocity.")
        super().__init__(module, data, device, depth_plan_of(data), notes_of(module))
        self.title = title_of(module) or type(module).__name__
        self.scorer = None
        if data.reference is not None:
            is_trained = recall_traces(getattr(module, "_trained_traces", ()), data.survey)
            self.scorer = VolumeScorer(module.volumes, data, is_trained)

    def finish(self, folder: Path) -> Findings:
        findings = super().finish(folder)
        if self.scorer is None:
            return findings
        scores, sections, warning = self.scorer.score(self.writers)
        sections += findings.report.sections
        return Findings(replace(findings.report, sections=sections, warning=warn_of_reference(warning)), scores)

    def _check_halo(self, layer: Any, tiles: Tiles) -> None:
        """A plain `VolumeModule` is our class, but its network is the user's. Sliding windows need no halo."""
        network: Any = getattr(layer, "network", None)
        slides = isinstance(getattr(layer, "windows", None), SlidingWindows) and not hasattr(network, "halo")
        if not slides and not (is_shipped(layer) and is_shipped(network)):
            self.warn(halo_warning(layer, tiles))


def title_of(module: object) -> str:
    """The title that a module gives to its reports, or ""."""
    title = getattr(module, "title", "")
    return title if isinstance(title, str) else ""
