"""The chance that a sample's unit is right: the classifier's own probability, corrected on blind lines."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import logit

from seisdl.tracking.calibration import Prior, fit_weights, logistic_probability
from seisdl.transforms.units import FAR_BINS

BELIEFS = {"constant": Prior(0, 1), "log_odds": Prior(1, 0.5), "distance": Prior(0, 0.3)}
USUAL_WEIGHTS = {name: belief.weight for name, belief in BELIEFS.items()}
SAMPLES_PER_OBSERVATION = 100  # neighbouring samples are right or wrong together
MOST_CASES = 100_000  # of one line
SUREST = 1 - 1e-6


@dataclass(frozen=True)
class Cases:
    """Samples whose true unit is known. Each stands for `worth` independent observations."""

    probability: np.ndarray
    distance: np.ndarray
    is_right: np.ndarray
    worth: np.ndarray

    @classmethod
    def of(cls, probability: np.ndarray, distance: np.ndarray, is_right: np.ndarray, is_known: np.ndarray) -> "Cases":
        """From (trace, time) arrays, and each trace's distance to the labels."""
        traces, samples = np.nonzero(is_known)
        chosen = np.random.default_rng(0).permutation(len(traces))[:MOST_CASES]
        places = traces[chosen], samples[chosen]
        worth = np.full(len(chosen), len(traces) / max(1, len(chosen)) / SAMPLES_PER_OBSERVATION)
        return cls(probability[places], distance[places[0]], is_right[places], worth)


def confidence(probability: np.ndarray, distance: np.ndarray, weights: Mapping[str, float]) -> np.ndarray:
    """Always below one, which is kept for the given labels."""
    return logistic_probability(0, weights, _clues(probability, distance)).clip(max=SUREST)


def calibration(groups: Sequence[Cases]) -> dict[str, float]:
    if not groups:
        return dict(USUAL_WEIGHTS)
    probability, distance, is_right, worth = (
        np.concatenate([getattr(cases, name) for cases in groups])
        for name in ("probability", "distance", "is_right", "worth")
    )
    return fit_weights(_clues(probability, distance), is_right, worth, BELIEFS)


def _clues(probability: np.ndarray, distance: np.ndarray) -> dict[str, np.ndarray]:
    return {
        "constant": np.ones(probability.shape),
        "log_odds": logit(probability.astype(np.float64).clip(1 - SUREST, SUREST)),
        "distance": np.broadcast_to(np.log1p(distance.clip(max=FAR_BINS)), probability.shape),
    }
