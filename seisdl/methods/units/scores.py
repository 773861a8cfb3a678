"""How well stratigraphic units match labels that the model never saw."""

import logging
from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.metrics import roc_auc_score

from seisdl.methods.units.report import LEAST_TRACES, method_name, sample_count
from seisdl.tracking.calibration import calibration_error, reliability

log = logging.getLogger(__name__)


class UnitTally:
    """Accumulates one method's counts over sections. Unknown samples are left out."""

    def __init__(self) -> None:
        self.true: dict[int, int] = {}
        self.found: dict[int, int] = {}
        self.both: dict[int, int] = {}
        self.traces = 0
        self.tops = 0
        self.missed_tops = 0
        self.error_ms = 0.0

    def add(self, true: np.ndarray, found: np.ndarray, dt_ms: float) -> None:
        """Count the true and the predicted units of one section, both (trace, time)."""
        is_known = true >= 0
        self.traces += int(is_known.any(axis=1).sum())
        for unit in np.union1d(true[is_known], found[is_known]).tolist():
            is_true = true == unit
            is_found = found == unit
            for counts, mask in ((self.true, is_true), (self.found, is_found), (self.both, is_true & is_found)):
                counts[unit] = counts.get(unit, 0) + int(np.count_nonzero(mask & is_known))

            is_top = is_true[:, 1:] & ~is_true[:, :-1] & is_known[:, :-1]
            distance = _to_nearest(is_top, is_found[:, 1:] & ~is_found[:, :-1])
            self.tops += len(distance)
            self.missed_tops += int(np.isinf(distance).sum())
            self.error_ms += dt_ms * float(distance[np.isfinite(distance)].sum())

    def scores(self) -> dict[str, Any]:
        """The scores of all sections so far. The mean IoU is taken over the units that occur in the labels."""
        iou = {
            str(unit): float(self.both[unit] / (count + self.found[unit] - self.both[unit]))
            for unit, count in sorted(self.true.items())
            if count
        }
        matched = self.tops - self.missed_tops
        return {
            "accuracy": float(sum(self.both.values()) / sum(self.true.values())),
            "mean_iou": float(np.mean(list(iou.values()))),
            "iou": iou,
            "boundary_error_ms": float(self.error_ms / matched) if matched else None,
            "boundaries_missed": float(self.missed_tops / self.tops) if self.tops else None,
        }


def baseline_key(is_guided: bool) -> str:
    """The baseline's key in `metrics.json`. A survey without labels gets the median tops of the training labels."""
    return "interpolation" if is_guided else "median_tops"


def unit_metrics(
    model: UnitTally,
    baseline: UnitTally,
    is_guided: bool,
    confidences: Sequence[np.ndarray],
    correct: Sequence[np.ndarray],
) -> dict[str, Any]:
    """The contents of `metrics.json`. `confidences` and `correct` describe the same subset of the samples."""
    samples = int(sum(model.true.values()))
    if samples == 0:
        return {"blind_samples": 0}
    confidence = np.concatenate(confidences)
    is_right = np.concatenate(correct)
    has_both = 0 < is_right.sum() < len(is_right)
    key = baseline_key(is_guided)
    metrics: dict[str, Any] = {
        "blind_samples": samples,
        "blind_traces": model.traces,
        "too_few_to_judge": model.traces < LEAST_TRACES,
        "model": model.scores(),
        key: baseline.scores(),
        "calibration_error": calibration_error(confidence, is_right),
        "confidence_auc": float(roc_auc_score(is_right, confidence)) if has_both else None,
        "reliability": reliability(confidence, is_right),
    }
    shares = [100 * metrics[method]["accuracy"] for method in ("model", key)]
    message = "Blind samples in the right unit: %.1f %%, and %.1f %% by %s, of %s"
    log.info(message, *shares, method_name(key), sample_count(metrics))
    return metrics


def _to_nearest(marks: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The distance in samples from each of the `marks` to the nearest of the `others` in its trace, or infinity."""
    samples = marks.shape[1]
    own, places = (np.argwhere(mask) @ [3 * samples, 1] for mask in (marks, others))
    places = np.concatenate([[-np.inf], places, [np.inf]])
    following = np.searchsorted(places, own)
    distance = np.minimum(places[following] - own, own - places[following - 1])
    return np.where(distance < samples, distance, np.inf)
