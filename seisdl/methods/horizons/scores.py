"""Score picked surfaces against picks that the model never saw."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from seisdl.methods.horizons.picking import Maps, Tracked
from seisdl.reporting.skill import LEAST_ERROR_REDUCTION, beats, counted, sentences
from seisdl.tracking.calibration import calibration_error, reliability
from seisdl.tracking.confidence_features import ConfidenceFeatures
from seisdl.tracking.scores import (
    CORRECT_THRESHOLD,
    LEAST_CALIBRATION_PICKS,
    LEAST_PICKS,
    LEAST_TRACES,
    confidence_auc,
    pick_scores,
    within,
)

log = logging.getLogger(__name__)

CONFIDENCE_EDGES = (0, 0.2, 0.4, 0.6, 0.8, 1)
NO_GAIN = (
    "The model does not beat interpolation by a clear margin: {:.1%} of its blind picks are within two samples, "
    "against {:.1%} for interpolation. Check that the picks follow one reflection, or add lines."
)
TOO_FEW_TO_JUDGE = (
    "The blind score comes from {}, which is too few to judge the model. A score needs at least "
    f"{LEAST_PICKS} picks on {LEAST_TRACES} traces. Pick whole lines, and check the sections by eye."
)
TOO_FEW_TO_CALIBRATE = (
    "Training had {}, which is too few to calibrate the confidence on, so take the confidence as a rough guide. "
    f"Calibration needs at least {LEAST_CALIBRATION_PICKS}."
)


@dataclass(frozen=True)
class ScoredPicks:
    """The blind picks, with one value for each in every array.

    The error of interpolation is NaN for a horizon that had no picks to interpolate.
    """

    errors_ms: Mapping[str, np.ndarray]  # by method
    features: ConfidenceFeatures
    horizon: np.ndarray  # the horizon's index in the model
    trace: np.ndarray  # the number of the pick's trace
    line: np.ndarray  # the number of the pick's blind line
    distance: np.ndarray  # to the nearest given pick, in bins
    dt_ms: np.ndarray  # the sample interval of the pick's survey

    @classmethod
    def of(cls, tracked: Tracked, hidden: Maps, dt_ms: float, lines: np.ndarray, first_trace: int = 0) -> "ScoredPicks":
        """Compare tracked horizons with `hidden` picks. `lines` is an (inline, crossline) map of line numbers."""
        bins = tracked.bins
        parts = []
        for number, (name, horizon) in enumerate(tracked.horizons.items()):
            true_ms = bins.take(hidden[name]) if name in hidden else np.full(len(bins), np.nan)
            scored = np.flatnonzero(np.isfinite(true_ms))
            estimates = {
                "model": horizon.time_ms,
                "interpolation": horizon.interpolated_ms,
                "classifier": horizon.classifier_ms,
            }
            part = cls(
                errors_ms={method: (time_ms - true_ms)[scored] for method, time_ms in estimates.items()},
                features={feature: values[scored] for feature, values in horizon.features.items()},
                horizon=np.full(len(scored), number),
                trace=first_trace + scored,
                line=bins.take(lines)[scored],
                distance=horizon.distance[scored],
                dt_ms=np.full(len(scored), dt_ms),
            )
            parts.append(part)
        return cls.joined(parts)

    @classmethod
    def joined(cls, parts: Sequence["ScoredPicks"]) -> "ScoredPicks":
        return cls._combined(parts, np.concatenate)

    def where(self, mask: np.ndarray) -> "ScoredPicks":
        return self._combined([self], lambda columns: columns[0][mask])

    def __len__(self) -> int:
        return len(self.horizon)

    @property
    def is_right(self) -> np.ndarray:
        return within(self.errors_ms["model"], self.dt_ms, CORRECT_THRESHOLD)

    def scores(self) -> dict[str, dict[str, float]]:
        complete = {method: error_ms for method, error_ms in self.errors_ms.items() if np.isfinite(error_ms).all()}
        return {method: pick_scores(error_ms, self.dt_ms) for method, error_ms in complete.items()}

    @classmethod
    def _combined(cls, parts: Sequence["ScoredPicks"], combine: Callable[[list], np.ndarray]) -> "ScoredPicks":
        """Apply `combine` to each field, across all the parts."""
        fields: dict[str, Any] = {}
        for name, first in vars(parts[0]).items():
            values = [getattr(part, name) for part in parts]
            if isinstance(first, Mapping):
                fields[name] = {key: combine([value[key] for value in values]) for key in first}
            else:
                fields[name] = combine(values)
        return cls(**fields)


def no_metrics() -> dict[str, Any]:
    return {"blind_traces": 0, "overall": {}, "horizons": {}}


def pick_metrics(picks: ScoredPicks, confidence: np.ndarray, names: Sequence[str]) -> dict[str, Any]:
    """The contents of `metrics.json`: the scores of the model, of interpolation, and of the classifier alone."""
    if len(picks) == 0:
        return no_metrics()
    overall = picks.scores()
    traces = len(np.unique(picks.trace))
    metrics = {
        "blind_traces": traces,
        "too_few_to_judge": _are_too_few(len(picks), traces),
        "too_few_to_calibrate": len(picks) < LEAST_CALIBRATION_PICKS,
        "overall": overall,
        "horizons": {
            names[number]: picks.where(picks.horizon == number).scores() for number in np.unique(picks.horizon)
        },
        "confidence_auc": confidence_auc(picks.errors_ms["model"], confidence, picks.dt_ms),
        "calibration_error": calibration_error(confidence, picks.is_right),
        "reliability": reliability(confidence, picks.is_right),
        "confidence_bands": _confidence_bands(confidence, picks.is_right),
    }
    shares = {method: f"{100 * scores[f'accuracy_{CORRECT_THRESHOLD}']:.1f} %" for method, scores in overall.items()}
    message = "Blind picks within two samples: %s of %s (interpolation: %s)"
    log.info(message, shares["model"], pick_count(metrics), shares.get("interpolation", "none"))
    return metrics


def pick_count(metrics: Mapping[str, Any]) -> str:
    return f"{counted(metrics['overall']['model']['picks'], 'pick')} on {counted(metrics['blind_traces'], 'trace')}"


def picking_warning(metrics: Mapping[str, Any]) -> str:
    """Warn if there are too few picks to judge the model, or if it does not beat interpolation. Otherwise empty."""
    overall = metrics.get("overall", {})
    picks = _scored_picks(metrics)
    is_small = picks > 0 and _are_too_few(picks, metrics.get("blind_traces", picks))
    return sentences(TOO_FEW_TO_JUDGE.format(pick_count(metrics)) if is_small else "", _no_gain(overall))


def calibration_warning(metrics: Mapping[str, Any]) -> str:
    """Warn if the training that gave `metrics` had too few blind picks for calibration. Otherwise empty."""
    picks = _scored_picks(metrics)
    return TOO_FEW_TO_CALIBRATE.format(counted(picks, "blind pick")) if 0 < picks < LEAST_CALIBRATION_PICKS else ""


def _scored_picks(metrics: Mapping[str, Any]) -> int:
    return metrics.get("overall", {}).get("model", {}).get("picks", 0)


def _are_too_few(picks: int, traces: int) -> bool:
    return picks < LEAST_PICKS or traces < LEAST_TRACES


def _no_gain(overall: Mapping[str, Any]) -> str:
    """Warn unless the model is clearly more accurate, or is as accurate and has a clearly smaller RMS error."""
    if "interpolation" not in overall:
        return ""
    model, interpolation = (overall[method][f"accuracy_{CORRECT_THRESHOLD}"] for method in ("model", "interpolation"))
    is_closer = overall["model"]["rmse_ms"] < (1 - LEAST_ERROR_REDUCTION) * overall["interpolation"]["rmse_ms"]
    if beats(model, interpolation) or (model >= interpolation and is_closer):
        return ""
    return NO_GAIN.format(model, interpolation)


def _confidence_bands(confidence: np.ndarray, is_right: np.ndarray) -> list[dict[str, float]]:
    bands = []
    for low, high in pairwise(CONFIDENCE_EDGES):
        inside = (confidence >= low) & (confidence < high)
        if inside.any():
            bands.append(
                {"from": low, "to": high, "picks": int(inside.sum()), "accuracy": float(is_right[inside].mean())}
            )
    return bands
