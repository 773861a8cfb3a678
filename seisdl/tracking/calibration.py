"""Turn clues into the chance of being right: logistic regression that starts from usual weights."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

GROUPS = 10
NEWTON_STEPS = 50


@dataclass(frozen=True)
class Prior:
    """What a clue's weight is taken to be before any blind label is seen, give or take `spread`."""

    weight: float
    spread: float


def logistic_probability(log_odds: float, weights: Mapping[str, float], clues: Mapping[str, np.ndarray]) -> np.ndarray:
    """The probability that these `log_odds` become, once each clue is added with its weight."""
    return expit(log_odds + sum(weight * clues[name].astype(np.float64) for name, weight in weights.items()))


def fit_weights(
    clues: Mapping[str, np.ndarray], is_right: np.ndarray, worth: np.ndarray, beliefs: Mapping[str, Prior]
) -> dict[str, float]:
    """The most probable weights. `worth` is how much of an independent observation each case is."""
    design = np.stack([clues[name] for name in beliefs], axis=1).astype(np.float64)
    expected = np.array([belief.weight for belief in beliefs.values()])
    precision = np.array([belief.spread**-2 for belief in beliefs.values()])

    def cost(weights: np.ndarray) -> float:
        log_odds = design @ weights
        return worth @ (np.logaddexp(0, log_odds) - is_right * log_odds) + precision @ (weights - expected) ** 2 / 2

    weights = expected
    for _ in range(NEWTON_STEPS):
        chances = expit(design @ weights)
        gradient = design.T @ (worth * (chances - is_right)) + precision * (weights - expected)
        curvature = (design.T * (worth * chances * (1 - chances))) @ design + np.diag(precision)
        step = np.linalg.solve(curvature, gradient)
        current = cost(weights)
        while cost(weights - step) > current:
            step /= 2
        weights = weights - step
        if np.abs(step).max() < 1e-4:
            break
    return dict(zip(beliefs, weights.tolist(), strict=True))


def reliability(confidence: np.ndarray, is_right: np.ndarray) -> list[dict[str, float]]:
    """The mean confidence and the share that is right, in ten equal groups from the least to the most confident."""
    groups = np.array_split(np.argsort(confidence, kind="stable"), min(GROUPS, len(confidence)))
    return [
        {"confidence": float(confidence[group].mean()), "accuracy": float(is_right[group].mean())} for group in groups
    ]


def calibration_error(confidence: np.ndarray, is_right: np.ndarray) -> float:
    """The mean gap between those two."""
    return float(np.mean([abs(group["confidence"] - group["accuracy"]) for group in reliability(confidence, is_right)]))
