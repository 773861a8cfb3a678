"""Calibrate a confidence: logistic regression with a Gaussian prior on each weight, and reliability scores."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

GROUPS = 10
NEWTON_STEPS = 50


@dataclass(frozen=True)
class Prior:
    """The Gaussian prior of a feature's weight: its mean is `weight`, and its standard deviation is `spread`."""

    weight: float
    spread: float


def logistic_probability(
    log_odds: float, weights: Mapping[str, float], features: Mapping[str, np.ndarray]
) -> np.ndarray:
    """The sigmoid of the intercept `log_odds` plus the weighted sum of the features."""
    return expit(log_odds + sum(weight * features[name].astype(np.float64) for name, weight in weights.items()))


def fit_weights(
    features: Mapping[str, np.ndarray], is_right: np.ndarray, case_weights: np.ndarray, priors: Mapping[str, Prior]
) -> dict[str, float]:
    """The maximum a posteriori weights, by Newton's method.

    `case_weights` says how many independent observations each case counts for. It is below 1 for correlated cases.
    """
    design = np.stack([features[name] for name in priors], axis=1).astype(np.float64)
    prior_means = np.array([prior.weight for prior in priors.values()])
    precision = np.array([prior.spread**-2 for prior in priors.values()])

    def cost(weights: np.ndarray) -> float:
        log_odds = design @ weights
        return (
            case_weights @ (np.logaddexp(0, log_odds) - is_right * log_odds)
            + precision @ (weights - prior_means) ** 2 / 2
        )

    weights = prior_means
    for _ in range(NEWTON_STEPS):
        probabilities = expit(design @ weights)
        gradient = design.T @ (case_weights * (probabilities - is_right)) + precision * (weights - prior_means)
        curvature = (design.T * (case_weights * probabilities * (1 - probabilities))) @ design + np.diag(precision)
        step = np.linalg.solve(curvature, gradient)
        current = cost(weights)
        while cost(weights - step) > current:
            step /= 2
        weights = weights - step
        if np.abs(step).max() < 1e-4:
            break
    return dict(zip(priors, weights.tolist(), strict=True))


def reliability(confidence: np.ndarray, is_right: np.ndarray) -> list[dict[str, float]]:
    """The reliability diagram: mean confidence and accuracy in ten equal groups, from least to most confident."""
    groups = np.array_split(np.argsort(confidence, kind="stable"), min(GROUPS, len(confidence)))
    return [
        {"confidence": float(confidence[group].mean()), "accuracy": float(is_right[group].mean())} for group in groups
    ]


def calibration_error(confidence: np.ndarray, is_right: np.ndarray) -> float:
    """The prior_means calibration error: the mean gap between confidence and accuracy in the reliability diagram."""
    return float(np.mean([abs(group["confidence"] - group["accuracy"]) for group in reliability(confidence, is_right)]))
