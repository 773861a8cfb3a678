"""Pick a whole survey with a horizon model."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import torch

from seisdl.datamodules.fingerprint import recall_labels
from seisdl.datamodules.survey import SurveyData
from seisdl.datamodules.tiles import TileSize
from seisdl.errors import InputError
from seisdl.io.horizons import export_horizon, file_stem, write_horizon
from seisdl.methods.horizons.picking import HorizonModel, Maps, SurveyPicking, Tracked
from seisdl.methods.horizons.report import next_line_advice, reference_section, scores_section, surface_sections
from seisdl.methods.horizons.scores import ScoredPicks, calibration_warning, pick_metrics, picking_warning
from seisdl.reporting.page import Report, Section
from seisdl.reporting.skill import warn_of_reference
from seisdl.tasks.prediction import Findings, refuse_velocity
from seisdl.tracking.next_line import next_line

log = logging.getLogger(__name__)


class HorizonPrediction(SurveyPicking):
    """Writes `horizons/<name>.csv`.

    The picks in `data.horizons` guide the tracker. Without them the training picks do, on the training survey only.
    """

    used_settings = ("horizons", "search_ms", "export")

    def __init__(
        self,
        model: HorizonModel,
        training_surveys: Sequence[Mapping[str, Any]],
        training_metrics: Mapping[str, Any],
        data: SurveyData,
        device: torch.device,
    ) -> None:
        _check_compatible(model, data)
        self.data = data
        self.training_metrics = training_metrics
        stored = recall_labels(training_surveys, data.survey)
        self.is_training_survey = stored is not None
        self.training_picks = self._cropped(stored or {})
        self.reference: Maps | None = None
        if data.reference is not None:
            self.reference = self._cropped(_read_reference(model, data))
        if data.search_ms is not None:
            model = replace(model, search_ms=data.search_ms)
        picks = self._cropped(data.horizon_maps) or self.training_picks
        survey = data.survey._part(data.region)
        super().__init__(model, survey, survey.geometry.live, picks, TileSize(data.tile, device))

        self.summary = self._summary()
        log.info("%s", self.summary)
        exports = [f"{style}/{file_stem(name)}.dat" for style in data.export for name in model.names]
        self.files = [*(f"horizons/{file_stem(name)}.csv" for name in model.names), *exports]

    def finish(self, folder: Path) -> Findings:
        geometry = self.survey.geometry
        tracked = self.track(folder, self.model.evidence_scale)
        confidences = tracked.confidences(self.model.confidence)
        time_maps = tracked.time_maps()
        confidence_maps = tracked.as_maps(confidences)
        for name, time_ms in time_maps.items():
            stem = file_stem(name)
            write_horizon(
                folder / f"horizons/{stem}.csv",
                geometry,
                time_ms,
                maps={"confidence": confidence_maps[name]},
                overwrite=True,
            )
            for style in self.data.export:
                export_horizon(folder / f"{style}/{stem}.dat", style, geometry, time_ms)

        caveat = (
            ""
            if self.is_training_survey
            else "These scores come from the training survey, and say little about this one."
        )
        sections = [
            self._confidence_section(tracked, confidences),
            *surface_sections(self.survey, time_maps, confidence_maps, self.picks, None),
            scores_section(self.training_metrics, caveat),
        ]
        metrics = None
        if self.reference is not None:
            metrics = self._scores(tracked, confidences, self._unseen(self.reference))
            sections.insert(0, reference_section(metrics, warn_of_reference(picking_warning(metrics))))
        return Findings(Report("Horizons", self.summary, sections), metrics)

    def _confidence_section(self, tracked: Tracked, confidences: Mapping[str, np.ndarray]) -> Section:
        confidence = self.model.confidence
        if confidence is None:
            meaning = "This older checkpoint's confidence only ranks picks. Train again to get probabilities."
        else:
            meaning = "Confidence is the probability that a pick is within two samples of where you would pick."
            if confidence.blind_picks == 0:
                meaning += " It is uncalibrated, because training kept no lines blind. Take it as a rough guide."
            elif too_few := calibration_warning(self.training_metrics):
                meaning += f" {too_few}"
            elif not self.is_training_survey:
                meaning += " It was calibrated on another survey, so take it as a rough guide."

        distances = [horizon.distance for horizon in tracked.horizons.values()]
        line = next_line(self.bins, list(confidences.values()), distances)
        advice = "" if line is None else next_line_advice(self.survey.geometry, line)
        if advice:
            log.info("%s", advice)
        return Section("Where to pick next", f"{advice} {meaning}".strip())

    def _scores(self, tracked: Tracked, confidences: Mapping[str, np.ndarray], hidden: Maps) -> dict[str, Any]:
        geometry = self.survey.geometry
        picks = ScoredPicks.of(tracked, hidden, geometry.dt_ms, lines=np.zeros(geometry.shape, np.int8))
        if len(picks) == 0:
            log.warning("%s gives no score: all its picks here trained or guided the model.", self.data.reference)
        confidence = np.stack(list(confidences.values()))[picks.horizon, picks.trace]
        return pick_metrics(picks, confidence, self.model.names)

    def _unseen(self, reference: Maps) -> Maps:
        """The reference picks, without the traces where a pick trained the model or guides the tracker."""
        unseen = dict(reference)
        for picks in (self.picks, self.training_picks):
            for name in unseen.keys() & picks.keys():
                unseen[name] = np.where(np.isfinite(picks[name]), np.nan, unseen[name])
        return unseen

    def _cropped(self, maps: Maps) -> Maps:
        geometry = self.data.survey.geometry
        region = self.data.region
        cropped = {}
        for name, time_ms in maps.items():
            on_traces = (time_ms >= geometry.start_ms) & (time_ms <= geometry.end_ms)
            cropped[name] = np.where(on_traces, time_ms, np.nan)[region.rows, region.columns]
        return cropped

    def _summary(self) -> str:
        geometry = self.survey.geometry
        names = self.model.names
        notes = [f"{len(names)} horizons on {self.survey.path.name}: {geometry}."]
        if geometry.dt_ms != self.model.axis.dt_ms:
            notes.append(
                f"Traces are resampled from {geometry.dt_ms:g} ms to the model's {self.model.axis.dt_ms:g} ms."
            )
        if not self.is_training_survey:
            notes.append("This is not the training survey, so the training picks are not used.")
        if unguided := [name for name in names if name not in self.picks or np.isnan(self.picks[name]).all()]:
            notes.append(
                f"No picks guide {', '.join(unguided)}. Give a few in data.horizons for a more reliable result."
            )
        if spikes := sum(int((np.abs(self.guiding_picks[name] - self.picks[name]) > 0).sum()) for name in self.picks):
            notes.append(f"{spikes} picks lie far from their neighbours. They are kept, but do not guide other traces.")
        return " ".join(notes)


def _check_compatible(model: HorizonModel, data: SurveyData) -> None:
    refuse_velocity(data)
    geometry = data.survey.geometry
    if data.region.crop(geometry).samples != geometry.samples:
        raise InputError("data.time_ms applies to attributes. To narrow the search for horizons, set search_ms.")
    if 500 / geometry.dt_ms < 1.5 * model.axis.dominant_hz:
        raise InputError(
            f"{data.survey.path}: sampled every {geometry.dt_ms:g} ms, it cannot hold the {model.axis.dominant_hz:.0f} "
            "Hz reflections that the model learned. Train on this survey, or correct the interval with data.dt_ms."
        )
    if unknown := [name for name in data.horizon_maps if name not in model.names]:
        raise InputError(
            f"data.horizons has {', '.join(unknown)}, but the model knows only {', '.join(model.names)}. "
            "Rename those files to match, or train with them."
        )


def _read_reference(model: HorizonModel, data: SurveyData) -> Maps:
    assert data.reference is not None
    reference = data._read_horizons(data.reference, data.survey)
    unknown = [name for name in reference if name not in model.names]
    if len(unknown) == len(reference):
        raise InputError(
            f"{data.reference} has {', '.join(unknown)}, but the model knows only {', '.join(model.names)}. "
            "Rename those files to match."
        )
    if unknown:
        log.warning("%s: the model does not know %s, which will not be scored.", data.reference, ", ".join(unknown))
    return {name: time_ms for name, time_ms in reference.items() if name not in unknown}
