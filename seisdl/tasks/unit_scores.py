"""How well stratigraphic units match labels that the model never saw."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.metrics import roc_auc_score

from seisdl.tracking.calibration import calibration_error, reliability


class UnitTally:
    """Sums over sections, for one method. Unknown samples count for nothing."""

    def __init__(self) -> None:
        self.true: dict[int, int] = {}
        self.found: dict[int, int] = {}
        self.both: dict[int, int] = {}
        self.tops = 0
        self.missed_tops = 0
        self.error_ms = 0.0

    def add(self, true: np.ndarray, found: np.ndarray, dt_ms: float) -> None:
        """(trace, time) units."""
        is_known = true >= 0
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
        """The mean IoU is over the units that the labels have."""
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


def unit_metrics(
    model: UnitTally, interpolation: UnitTally, confidences: Sequence[np.ndarray], verdicts: Sequence[np.ndarray]
) -> dict[str, Any]:
    """The contents of `metrics.json`. The last two hold some of the samples' confidence, and whether they are right."""
    samples = int(sum(model.true.values()))
    if samples == 0:
        return {"blind_samples": 0}
    confidence = np.concatenate(confidences)
    is_right = np.concatenate(verdicts)
    has_both = 0 < is_right.sum() < len(is_right)
    return {
        "blind_samples": samples,
        "model": model.scores(),
        "interpolation": interpolation.scores(),
        "calibration_error": calibration_error(confidence, is_right),
        "confidence_auc": float(roc_auc_score(is_right, confidence)) if has_both else None,
        "reliability": reliability(confidence, is_right),
    }


def _to_nearest(marks: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The samples from each mark of a (trace, time) mask to the nearest other one; infinite if its trace has none."""
    samples = marks.shape[1]
    own, places = (np.argwhere(mask) @ [3 * samples, 1] for mask in (marks, others))
    places = np.concatenate([[-np.inf], places, [np.inf]])
    following = np.searchsorted(places, own)
    distance = np.minimum(places[following] - own, own - places[following - 1])
    return np.where(distance < samples, distance, np.inf)
