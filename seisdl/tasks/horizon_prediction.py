"""Pick a whole survey with a horizon model."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import torch
from rich.progress import track

from seisdl.datamodules.fingerprint import recall_labels
from seisdl.datamodules.guided_tiles import GuidedTiles, WorkingAxis, make_guides
from seisdl.datamodules.survey import SurveyData
from seisdl.datamodules.tiles import TileSize
from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.io.disk_array import DiskArray
from seisdl.io.horizons import export_horizon, file_stem, write_horizon
from seisdl.reporting.horizons import reference_section, scores_section, surface_sections
from seisdl.reporting.page import Report
from seisdl.tasks.horizon_scores import Comparison, Maps, Picked, pick_metrics
from seisdl.tasks.prediction import Findings, Prediction, refuse_velocity
from seisdl.tracking.evidence import CHANNELS
from seisdl.tracking.propagation import best_per_trace, propagate
from seisdl.tracking.surfaces import smooth_surface, stacking_order, uncross
from seisdl.tracking.weights import TrackerWeights

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class HorizonModel:
    """All that picking needs to know of a model, beside what it makes of a tile."""

    names: Sequence[str]  # shallowest first
    axis: WorkingAxis
    search_ms: float | None
    tracker: TrackerWeights


class SurveyPicking(Prediction):
    """Classify tile by tile into scratch files, then track each horizon through its evidence."""

    def __init__(self, model: HorizonModel, survey: Survey, picks: Maps, size: TileSize) -> None:
        self.model = model
        self.survey = survey
        self.picks = picks
        self.guides = make_guides(survey.geometry, model.axis, model.names, picks, model.search_ms)
        self.tiles = GuidedTiles(survey, model.axis, self.guides, size)

    def open(self, folder: Path, scratch: Path) -> Mapping[str, DiskArray]:
        shape = self.survey.geometry.shape
        self.evidence = [
            DiskArray(scratch / f"evidence_{number}", (*shape, CHANNELS, guide.width))
            for number, guide in enumerate(self.guides)
        ]
        return dict(zip(self.model.names, self.evidence, strict=True))

    def track(self, scratch: Path) -> Picked:
        weights = self.model.tracker
        surfaces = []
        classified = []
        horizons = list(zip(self.evidence, self.guides, strict=True))
        for evidence, guide in track(horizons, "Tracking", transient=True, disable=not self.show_progress):
            tracked = propagate(evidence, guide, scratch / "messages", weights)
            surfaces.append(smooth_surface(tracked, guide, self.survey.geometry.live, weights.stiffness))
            classified.append(best_per_trace(evidence, guide))

        order = list(range(len(self.guides)))
        if all(np.isfinite(guide.picks).any() for guide in self.guides):  # picks of them all overrule the model's order
            order = stacking_order(self.guides)
        surfaces = uncross(surfaces, order)
        return Picked(
            time_ms=self._in_ms([surface.position for surface in surfaces]),
            confidence={name: surface.confidence for name, surface in zip(self.model.names, surfaces, strict=True)},
            classifier_ms=self._in_ms(classified),
        )

    def _in_ms(self, positions: Sequence[np.ndarray]) -> Maps:
        geometry = self.survey.geometry
        times_ms = geometry.start_ms + self.model.axis.dt_ms * np.stack(positions)
        return dict(zip(self.model.names, times_ms.clip(geometry.start_ms, geometry.end_ms), strict=True))


class HorizonPrediction(SurveyPicking):
    """Writes `horizons/<name>.csv`. Given picks replace those of training, which guide only their own survey."""

    def __init__(
        self,
        model: HorizonModel,
        training_surveys: Sequence[Mapping[str, Any]],
        training_metrics: Mapping[str, Any],
        data: SurveyData,
        device: torch.device,
    ) -> None:
        _check_suits(model, data)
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
        super().__init__(model, data.survey._part(data.region), picks, TileSize(data.tile, device))

        self.summary = self._summary()
        log.info("%s", self.summary)
        exports = [f"{style}/{file_stem(name)}.dat" for style in data.export for name in model.names]
        self.files = [*(f"horizons/{file_stem(name)}.csv" for name in model.names), *exports]

    def finish(self, folder: Path) -> Findings:
        geometry = self.survey.geometry
        picked = self.track(folder)
        for name, time_ms in picked.time_ms.items():
            stem = file_stem(name)
            write_horizon(folder / f"horizons/{stem}.csv", geometry, time_ms, {"confidence": picked.confidence[name]})
            for style in self.data.export:
                export_horizon(folder / f"{style}/{stem}.dat", style, geometry, time_ms)
        (folder / "messages").unlink()

        caveat = "" if self.is_training_survey else "They say little about this other survey."
        sections = surface_sections(self.survey, picked.time_ms, picked.confidence, self.picks, None)
        sections.append(scores_section(self.training_metrics, caveat))
        metrics = None
        if self.reference is not None:
            metrics = pick_metrics([Comparison(picked, self.picks, self._unseen(self.reference), geometry.dt_ms)])
            if not metrics["overall"]:
                log.warning("%s has no picks here but those that the model was given.", self.data.reference)
            sections.insert(0, reference_section(metrics))
        return Findings(Report("Horizons", self.summary, sections), metrics)

    def _unseen(self, reference: Maps) -> Maps:
        """The reference, but for the traces where a pick trained the model or guides it."""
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
                f"No picks guide {', '.join(unguided)}: a few in data.horizons would make the result more reliable."
            )
        return " ".join(notes)


def _check_suits(model: HorizonModel, data: SurveyData) -> None:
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
