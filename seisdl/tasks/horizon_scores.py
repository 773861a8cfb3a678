"""Score picked surfaces against picks that the model never saw."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from seisdl.datamodules.horizons import HorizonData, PickedSurvey
from seisdl.reporting.horizons import scores_section, surface_sections
from seisdl.reporting.page import Report
from seisdl.tracking.interpolation import interpolate
from seisdl.tracking.scores import RIGHT, confidence_auc, pick_scores, within

log = logging.getLogger(__name__)

CONFIDENCE_EDGES = (0, 0.2, 0.4, 0.6, 0.8, 1)
METHODS = ("model", "interpolation", "classifier")
MOST_SURVEYS_DRAWN = 4

Maps = Mapping[str, np.ndarray]


@dataclass(frozen=True)
class Picked:
    """(inline, crossline) maps by horizon name."""

    time_ms: Maps
    confidence: Maps
    classifier_ms: Maps  # trace by trace, before the lateral step


@dataclass(frozen=True)
class Errors:
    """For each scored pick. Interpolation's error is NaN for a horizon that had no picks to interpolate."""

    by_method_ms: Mapping[str, np.ndarray]
    confidence: np.ndarray
    dt_ms: np.ndarray  # of its survey

    @classmethod
    def joined(cls, parts: Sequence["Errors"]) -> "Errors":
        return cls(
            by_method_ms={method: np.concatenate([part.by_method_ms[method] for part in parts]) for method in METHODS},
            confidence=np.concatenate([part.confidence for part in parts]),
            dt_ms=np.concatenate([part.dt_ms for part in parts]),
        )

    def scores(self) -> dict[str, dict[str, float]]:
        complete = {method: error_ms for method, error_ms in self.by_method_ms.items() if np.isfinite(error_ms).all()}
        return {method: pick_scores(error_ms, self.dt_ms) for method, error_ms in complete.items()}


@dataclass(frozen=True)
class Comparison:
    """What was `picked` on one survey, given the `seen` picks, and the `hidden` picks to score it on."""

    picked: Picked
    seen: Maps
    hidden: Maps
    dt_ms: float

    def traces(self) -> int:
        return int(np.isfinite(list(self.hidden.values())).any(axis=0).sum())

    def errors(self) -> dict[str, Errors]:
        errors = {}
        for name, true_ms in self.hidden.items():
            scored = np.isfinite(true_ms)
            if not scored.any():
                continue
            is_guided = name in self.seen and np.isfinite(self.seen[name]).any()
            estimates = {
                "model": self.picked.time_ms[name],
                "interpolation": interpolate(self.seen[name]) if is_guided else np.full(true_ms.shape, np.nan),
                "classifier": self.picked.classifier_ms[name],
            }
            errors[name] = Errors(
                by_method_ms={method: (time_ms - true_ms)[scored] for method, time_ms in estimates.items()},
                confidence=self.picked.confidence[name][scored],
                dt_ms=np.full(scored.sum(), self.dt_ms),
            )
        return errors


@dataclass(frozen=True)
class BlindPicks:
    """A training survey, as the model of a blind fold picked it."""

    source: PickedSurvey
    picked: Picked

    def comparison(self) -> Comparison:
        return Comparison(self.picked, self.source.seen, self.source.hidden, self.source.survey.geometry.dt_ms)


def pick_metrics(comparisons: Sequence[Comparison]) -> dict[str, Any]:
    """The contents of `metrics.json`: the model's scores, beside those of interpolation and the classifier alone."""
    parts_by_horizon: dict[str, list[Errors]] = {}
    for comparison in comparisons:
        for name, errors in comparison.errors().items():
            parts_by_horizon.setdefault(name, []).append(errors)
    if not parts_by_horizon:
        return {"blind_traces": 0, "overall": {}, "horizons": {}}

    by_horizon = {name: Errors.joined(parts) for name, parts in parts_by_horizon.items()}
    pooled = Errors.joined(list(by_horizon.values()))
    overall = pooled.scores()
    shares = {method: f"{100 * scores[f'accuracy_{RIGHT}']:.1f} %" for method, scores in overall.items()}
    log.info(
        "Blind picks within two samples: %s (interpolation: %s)", shares["model"], shares.get("interpolation", "none")
    )
    return {
        "blind_traces": sum(comparison.traces() for comparison in comparisons),
        "overall": overall,
        "horizons": {name: errors.scores() for name, errors in by_horizon.items()},
        "confidence_auc": confidence_auc(pooled.by_method_ms["model"], pooled.confidence, pooled.dt_ms),
        "confidence_bands": _confidence_bands(pooled),
    }


def picks_report(data: HorizonData, outcomes: Sequence[BlindPicks], metrics: Mapping[str, Any]) -> Report:
    surveys = [picked.survey for picked in data.picked_surveys]
    sections = [scores_section(metrics)]
    for outcome in outcomes[:MOST_SURVEYS_DRAWN]:
        source = outcome.source
        time_ms = {name: outcome.picked.time_ms[name] for name in source.picks}
        pictures = surface_sections(source.survey, time_ms, outcome.picked.confidence, source.picks, source.blind)
        if len(surveys) > 1:
            pictures = [replace(each, title=f"{each.title} of {source.survey.path.name}") for each in pictures]
        sections += pictures
    described = "; ".join(f"{survey.path.name}: {survey.geometry}" for survey in surveys)
    summary = f"{len(data.names)} horizons on {described}. Dominant frequency {data.axis.dominant_hz:.0f} Hz."
    return Report("Horizon training", summary, sections)


def _confidence_bands(errors: Errors) -> list[dict[str, float]]:
    is_right = within(errors.by_method_ms["model"], errors.dt_ms, RIGHT)
    bands = []
    for low, high in pairwise(CONFIDENCE_EDGES):
        inside = (errors.confidence >= low) & (errors.confidence < high)
        if inside.any():
            bands.append(
                {"from": low, "to": high, "picks": int(inside.sum()), "accuracy": float(is_right[inside].mean())}
            )
    return bands
