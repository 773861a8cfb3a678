"""The accuracy and error of picks against reference picks."""

import numpy as np
from sklearn.metrics import roc_auc_score

THRESHOLDS = range(1, 6)
TOLERANCE_SAMPLES = 2.5  # a pick is correct if its error is smaller, which rounds to at most two samples
CORRECT_THRESHOLD = 3  # `accuracy_3` is the share of picks within that tolerance
# The fewest picks and traces that give a meaningful score. Even if 30 of 30 picks are correct, the true accuracy may
# be only 90 %.
LEAST_PICKS = 30
LEAST_TRACES = 5
LEAST_CALIBRATION_PICKS = 100  # ten for each group of the reliability diagram


def within(error_ms: np.ndarray, dt_ms: float | np.ndarray, threshold: int) -> np.ndarray:
    """Whether each error, rounded to whole samples, is smaller than `threshold`: 1 is exact, 3 is within two."""
    return np.abs(error_ms) / dt_ms < threshold - 0.5


def pick_scores(error_ms: np.ndarray, dt_ms: float | np.ndarray) -> dict[str, float]:
    scores = {f"accuracy_{k}": float(within(error_ms, dt_ms, k).mean()) for k in THRESHOLDS}
    error_samples = error_ms / dt_ms
    scores["rmse_samples"] = float(np.sqrt(np.mean(error_samples**2)))
    scores["rmse_ms"] = float(np.sqrt(np.mean(error_ms**2)))
    scores["mean_error_samples"] = float(np.abs(error_samples).mean())
    scores["mean_error_ms"] = float(np.abs(error_ms).mean())
    return scores | {"bias_ms": float(error_ms.mean()), "picks": len(error_ms)}


def confidence_auc(error_ms: np.ndarray, confidence: np.ndarray, dt_ms: float | np.ndarray) -> float | None:
    """The area under the ROC curve of the confidence. It is None unless there are both correct and wrong picks."""
    right = within(error_ms, dt_ms, CORRECT_THRESHOLD)
    return float(roc_auc_score(right, confidence)) if 0 < right.sum() < len(right) else None
