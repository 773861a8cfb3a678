"""Try a fold's model on its blind lines: choose how far the tracker trusts the waveforms, calibrate, and score.

Each blind line is scored with a scale and a calibration from the other blind lines. No blind pick guides any tracking
that those depend on. Ties, which are blind picks that are given back, serve only the final model.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from seisdl.datamodules.tiles import TileSize
from seisdl.methods.horizons.data import HorizonData, PickedSurvey
from seisdl.methods.horizons.picking import HorizonModel, SurveyPicking, Tracked
from seisdl.methods.horizons.scores import ScoredPicks, pick_metrics
from seisdl.methods.horizons.trial_areas import Trial, blind_trial, unpicked_distances, with_ties
from seisdl.tasks.prediction import Predictor
from seisdl.tracking.confidence import Confidence, relevance_by_distance
from seisdl.tracking.scores import LEAST_PICKS

WORST_ERROR_SAMPLES = 4  # in choosing a scale, a larger error is no worse
FOLDS = 5  # of the blind lines


@dataclass(frozen=True)
class BlindOutcome:
    names: Sequence[str]
    evidence_scale: float  # for the final model, like the confidence
    confidence: Confidence
    picks: ScoredPicks  # tracked without ties
    confidences: np.ndarray  # of those
    surveys: Sequence[tuple[PickedSurvey, Tracked]]

    def metrics(self) -> dict[str, Any]:
        return pick_metrics(self.picks, self.confidences, self.names)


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
    best_scale = _best_scale(tied, scales)

    def without_ties(tracked: Sequence[Tracked]) -> ScoredPicks:
        pairs = zip(surveys, tracked, strict=True)
        return ScoredPicks.joined([survey.scored(found, survey.trial) for survey, found in pairs])

    best = [survey.picking.track(survey.scratch, best_scale) for survey in surveys]
    untied = {best_scale: without_ties(best)}
    has_choice = len(np.unique(untied[best_scale].line)) > 1
    for scale in scales if has_choice else [usual_scale(scales)]:
        if scale not in untied:
            untied[scale] = without_ties([survey.picking.track(survey.scratch, scale) for survey in surveys])
    picks, confidences = _cross_fitted(untied, scales, model.names)

    calibration_picks = ScoredPicks.joined([untied[best_scale], tied[best_scale]])
    return BlindOutcome(
        names=model.names,
        evidence_scale=best_scale,
        confidence=_calibrated(calibration_picks, np.concatenate(distances), model.names),
        picks=picks,
        confidences=confidences,
        surveys=[(survey.source, found) for survey, found in zip(surveys, best, strict=True)],
    )


def usual_scale(scales: Sequence[float]) -> float:
    """The choice where no blind line can make one."""
    return sorted(scales)[len(scales) // 2]


def _classified(model: HorizonModel, fold: HorizonData, predict: Predictor, size: TileSize) -> list[_ClassifiedSurvey]:
    surveys = []
    lines = 0
    traces = 0
    for source in fold.distinct_surveys():
        if source.blind.any():
            trial = blind_trial(source.survey.geometry.live, source.seen, source.hidden)
            picking = SurveyPicking(model, source.survey, trial.area, trial.given, size)
            surveys.append(_ClassifiedSurvey(source, trial, picking, predict(picking), lines, traces))
            lines += trial.lines.max() + 1
            traces += len(picking.bins)
    return surveys


def _best_scale(by_scale: Mapping[float, ScoredPicks], scales: Sequence[float]) -> float:
    def total_error(scale: float) -> float:
        picks = by_scale[scale]
        return (np.abs(picks.errors_ms["model"]) / picks.dt_ms).clip(max=WORST_ERROR_SAMPLES).sum()

    usual = usual_scale(scales)
    return usual if len(by_scale[usual]) < LEAST_PICKS else min([usual, *scales], key=total_error)


def _calibrated(picks: ScoredPicks, wanted_distances: np.ndarray, names: Sequence[str]) -> Confidence:
    if len(picks) == 0:
        return Confidence()
    relevance = relevance_by_distance(picks.distance, wanted_distances)
    return Confidence.fitted(picks.features, picks.horizon, picks.is_right, relevance, names)


def _cross_fitted(
    untied: Mapping[float, ScoredPicks], scales: Sequence[float], names: Sequence[str]
) -> tuple[ScoredPicks, np.ndarray]:
    """The blind picks and their confidence. Each fold of lines gets its scale and its calibration from the others."""
    folds = untied[usual_scale(scales)].line % FOLDS
    parts = []
    confidences = []
    for fold in np.unique(folds):
        others = {scale: picks.where(folds != fold) for scale, picks in untied.items()}
        scale = _best_scale(others, scales)
        own = untied[scale].where(folds == fold)
        confidence = _calibrated(others[scale], own.distance, names)
        parts.append(own)
        confidences.append(np.zeros(len(own)))
        for number, name in enumerate(names):
            is_member = own.horizon == number
            confidences[-1][is_member] = confidence.of(name, own.where(is_member).features)
    return ScoredPicks.joined(parts), np.concatenate(confidences)
