"""Try a fold's model on its blind lines: choose how far the tracker trusts the waveforms, calibrate, and score.

Each blind line is scored with a choice and a calibration that were made on the other blind lines.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from seisdl.datamodules.blind_trials import Trial, blind_trial, unpicked_distances, with_ties
from seisdl.datamodules.horizons import HorizonData, PickedSurvey
from seisdl.datamodules.tiles import TileSize
from seisdl.reporting.horizons import scores_section, surface_sections
from seisdl.reporting.page import Report
from seisdl.tasks.horizon_picking import HorizonModel, SurveyPicking, Tracked
from seisdl.tasks.horizon_scores import ScoredPicks, pick_metrics
from seisdl.tasks.prediction import Predictor
from seisdl.tracking.confidence import Confidence, relevance_by_distance

WORST_ERROR_SAMPLES = 4  # in choosing a scale, a larger error is no worse
CALIBRATION_FOLDS = 5
MOST_SURVEYS_DRAWN = 4


@dataclass(frozen=True)
class BlindOutcome:
    evidence_scale: float
    confidence: Confidence
    picks: ScoredPicks  # tracked without ties
    confidences: np.ndarray  # of those
    surveys: Sequence[tuple[PickedSurvey, Tracked]]

    def metrics(self, names: Sequence[str]) -> dict[str, Any]:
        return pick_metrics(self.picks, self.confidences, names)


@dataclass(frozen=True)
class _ClassifiedSurvey:
    """A survey whose evidence is stored, to be tracked several times."""

    source: PickedSurvey
    trial: Trial
    picking: SurveyPicking
    scratch: Path
    first_line: int  # so that lines and traces are numbered through all surveys
    first_trace: int

    def scored(self, tracked: Tracked, trial: Trial) -> ScoredPicks:
        dt_ms = self.source.survey.geometry.dt_ms
        return ScoredPicks.of(tracked, trial.hidden, dt_ms, self.first_line + trial.lines, self.first_trace)

    def scored_with_ties(self, distances: np.ndarray, scales: Sequence[float]) -> list[ScoredPicks]:
        trial = replace(self.trial, given=self.picking.guiding_picks)
        trial = with_ties(trial, self.picking.model.guiding(self.source.hidden), distances)
        guides = self.picking.guides_from(trial.given)
        return [self.scored(self.picking.track(self.scratch, scale, guides), trial) for scale in scales]


def try_blind(
    model: HorizonModel, fold: HorizonData, scales: Sequence[float], predict: Predictor, size: TileSize
) -> BlindOutcome:
    surveys = _classified(model, fold, predict, size)
    distances = [unpicked_distances(each.source.survey.geometry.live, each.source.picks) for each in surveys]
    by_survey = [survey.scored_with_ties(own, scales) for survey, own in zip(surveys, distances, strict=True)]
    tied = {scale: ScoredPicks.joined(parts) for scale, *parts in zip(scales, *by_survey, strict=True)}
    best_scale = _best_scale(tied)

    line_count = surveys[-1].first_line + surveys[-1].trial.lines.max() + 1
    scale_by_line = np.array([_best_scale(tied, without_line=line) for line in range(line_count)])
    tracked = {}
    parts = []
    for scale in sorted({best_scale, *scale_by_line.tolist()}):
        tracked[scale] = [survey.picking.track(survey.scratch, scale) for survey in surveys]
        for survey, found in zip(surveys, tracked[scale], strict=True):
            scored = survey.scored(found, survey.trial)
            parts.append(scored.where(scale_by_line[scored.line] == scale))
    blind = ScoredPicks.joined(parts)

    lessons = ScoredPicks.joined([blind, tied[best_scale]])
    wanted_distances = np.concatenate(distances)
    return BlindOutcome(
        evidence_scale=best_scale,
        confidence=_calibrated(lessons, wanted_distances, model.names),
        picks=blind,
        confidences=_held_out_confidences(blind, lessons, wanted_distances, model.names),
        surveys=[(survey.source, found) for survey, found in zip(surveys, tracked[best_scale], strict=True)],
    )


def usual_scale(scales: Sequence[float]) -> float:
    """The choice where no blind line can make one."""
    return sorted(scales)[len(scales) // 2]


def picks_report(data: HorizonData, outcomes: Sequence[BlindOutcome], metrics: Mapping[str, Any]) -> Report:
    surveys = [picked.survey for picked in data.picked_surveys]
    sections = [scores_section(metrics)]
    for outcome in outcomes:
        for source, tracked in outcome.surveys[:MOST_SURVEYS_DRAWN]:
            own = replace(tracked, horizons={name: tracked.horizons[name] for name in source.picks})
            confidence = own.as_maps(own.confidences(outcome.confidence))
            pictures = surface_sections(source.survey, own.time_maps(), confidence, source.picks, source.blind)
            if len(surveys) > 1:
                pictures = [replace(each, title=f"{each.title} of {source.survey.path.name}") for each in pictures]
            sections += pictures
    described = "; ".join(f"{survey.path.name}: {survey.geometry}" for survey in surveys)
    summary = (
        f"{len(data.names)} horizons on {described}. Dominant frequency {data.axis.dominant_hz:.0f} Hz. "
        "The report of a prediction names the line that is most worth picking next."
    )
    return Report("Horizon training", summary, sections)


def _classified(model: HorizonModel, fold: HorizonData, predict: Predictor, size: TileSize) -> list[_ClassifiedSurvey]:
    surveys = []
    lines = 0
    traces = 0
    for source in fold.picked_surveys:
        if source.blind.any():
            trial = blind_trial(source.survey.geometry.live, source.seen, source.hidden)
            picking = SurveyPicking(model, source.survey, trial.area, trial.given, size)
            surveys.append(_ClassifiedSurvey(source, trial, picking, predict(picking), lines, traces))
            lines += trial.lines.max() + 1
            traces += len(picking.bins)
    return surveys


def _best_scale(tied: Mapping[float, ScoredPicks], without_line: int = -1) -> float:
    def total_error(scale: float) -> float:
        picks = tied[scale]
        errors = (np.abs(picks.errors_ms["model"]) / picks.dt_ms).clip(max=WORST_ERROR_SAMPLES)
        return errors[picks.line != without_line].sum()

    return min([usual_scale(list(tied)), *tied], key=total_error)


def _calibrated(lessons: ScoredPicks, wanted_distances: np.ndarray, names: Sequence[str]) -> Confidence:
    if len(lessons) == 0:
        return Confidence()
    relevance = relevance_by_distance(lessons.distance, wanted_distances)
    return Confidence.fitted(lessons.clues, lessons.horizon, lessons.is_right, relevance, names)


def _held_out_confidences(
    blind: ScoredPicks, lessons: ScoredPicks, wanted_distances: np.ndarray, names: Sequence[str]
) -> np.ndarray:
    confidences = np.zeros(len(blind))
    folds = blind.line % CALIBRATION_FOLDS
    for fold in np.unique(folds):
        confidence = _calibrated(lessons.where(lessons.line % CALIBRATION_FOLDS != fold), wanted_distances, names)
        for number, name in enumerate(names):
            is_member = (folds == fold) & (blind.horizon == number)
            confidences[is_member] = confidence.of(name, blind.where(is_member).clues)
    return confidences
