"""Validate a fold's model on its blind lines: choose the evidence scale, calibrate the confidence, and score.

Each blind line is scored with a scale and a calibration from the other blind lines. No blind pick guides the tracking
behind those scores. Control picks are blind picks that are given to the tracker. They are used only to choose the
scale and the calibration of the final model.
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
from seisdl.methods.horizons.trial_areas import Trial, blind_trial, unpicked_distances, with_control_picks
from seisdl.tasks.prediction import Predictor
from seisdl.tracking.confidence import Confidence, relevance_by_distance
from seisdl.tracking.scores import LEAST_PICKS

WORST_ERROR_SAMPLES = 4  # errors are clipped at this size when a scale is chosen
FOLDS = 5  # the blind lines are split into this many groups for cross-fitting


@dataclass(frozen=True)
class BlindOutcome:
    """The result of validating one fold."""

    names: Sequence[str]
    evidence_scale: float  # for the final model
    confidence: Confidence  # for the final model
    picks: ScoredPicks  # tracked without control picks
    confidences: np.ndarray  # the cross-fitted confidence of each of `picks`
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
    first_line: int  # offsets that make the numbers of lines and traces unique across surveys
    first_trace: int

    def scored(self, tracked: Tracked, trial: Trial) -> ScoredPicks:
        dt_ms = self.source.survey.geometry.dt_ms
        return ScoredPicks.of(tracked, trial.hidden, dt_ms, self.first_line + trial.lines, self.first_trace)

    def scored_with_control_picks(self, distances: np.ndarray, scales: Sequence[float]) -> list[ScoredPicks]:
        trial = replace(self.trial, given=self.picking.guiding_picks)
        trial = with_control_picks(trial, self.picking.model.despiked(self.source.hidden), distances)
        guides = self.picking.guides_from(trial.given)
        return [self.scored(self.picking.track(self.scratch, scale, guides), trial) for scale in scales]


def validate_fold(
    model: HorizonModel, fold: HorizonData, scales: Sequence[float], predict: Predictor, size: TileSize
) -> BlindOutcome:
    """Classify the traces around the fold's blind lines once, then track them with each of the evidence `scales`."""
    surveys = _classified(model, fold, predict, size)
    distances = [unpicked_distances(each.source.survey.geometry.live, each.source.picks) for each in surveys]
    by_survey = [survey.scored_with_control_picks(own, scales) for survey, own in zip(surveys, distances, strict=True)]
    with_control = {scale: ScoredPicks.joined(parts) for scale, *parts in zip(scales, *by_survey, strict=True)}
    best_scale = _best_scale(with_control, scales)

    def scored_without_control(tracked: Sequence[Tracked]) -> ScoredPicks:
        pairs = zip(surveys, tracked, strict=True)
        return ScoredPicks.joined([survey.scored(found, survey.trial) for survey, found in pairs])

    best = [survey.picking.track(survey.scratch, best_scale) for survey in surveys]
    blind_only = {best_scale: scored_without_control(best)}
    has_choice = len(np.unique(blind_only[best_scale].line)) > 1
    for scale in scales if has_choice else [default_scale(scales)]:
        if scale not in blind_only:
            tracked = [survey.picking.track(survey.scratch, scale) for survey in surveys]
            blind_only[scale] = scored_without_control(tracked)
    picks, confidences = _cross_fitted(blind_only, scales, model.names)

    calibration_picks = ScoredPicks.joined([blind_only[best_scale], with_control[best_scale]])
    return BlindOutcome(
        names=model.names,
        evidence_scale=best_scale,
        confidence=_calibrated(calibration_picks, np.concatenate(distances), model.names),
        picks=picks,
        confidences=confidences,
        surveys=[(survey.source, found) for survey, found in zip(surveys, best, strict=True)],
    )


def default_scale(scales: Sequence[float]) -> float:
    """The middle scale, which is used when there are too few blind picks to choose one."""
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

    default = default_scale(scales)
    return default if len(by_scale[default]) < LEAST_PICKS else min([default, *scales], key=total_error)


def _calibrated(picks: ScoredPicks, wanted_distances: np.ndarray, names: Sequence[str]) -> Confidence:
    if len(picks) == 0:
        return Confidence()
    relevance = relevance_by_distance(picks.distance, wanted_distances)
    return Confidence.fitted(picks.features, picks.horizon, picks.is_right, relevance, names)


def _cross_fitted(
    blind_only: Mapping[float, ScoredPicks], scales: Sequence[float], names: Sequence[str]
) -> tuple[ScoredPicks, np.ndarray]:
    """Return the blind picks and their confidence. Each group of lines is scaled and calibrated on the other groups."""
    folds = blind_only[default_scale(scales)].line % FOLDS
    parts = []
    confidences = []
    for fold in np.unique(folds):
        others = {scale: picks.where(folds != fold) for scale, picks in blind_only.items()}
        scale = _best_scale(others, scales)
        own = blind_only[scale].where(folds == fold)
        confidence = _calibrated(others[scale], own.distance, names)
        parts.append(own)
        confidences.append(np.zeros(len(own)))
        for number, name in enumerate(names):
            is_member = own.horizon == number
            confidences[-1][is_member] = confidence.of(name, own.where(is_member).features)
    return ScoredPicks.joined(parts), np.concatenate(confidences)
