"""The confidence that a sample's unit is right: the classifier's probability, calibrated on blind lines."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import logit

from seisdl.tracking.calibration import Prior, fit_weights, logistic_probability
from seisdl.transforms.units import FAR_BINS

PRIORS = {"constant": Prior(0, 1), "log_odds": Prior(1, 0.5), "distance": Prior(0, 0.3)}
PRIOR_WEIGHTS = {name: prior.weight for name, prior in PRIORS.items()}
SAMPLES_PER_OBSERVATION = 100  # neighbouring samples are right or wrong together
MOST_SAMPLES = 100_000  # the most samples that one line adds to the calibration
MAX_CONFIDENCE = 1 - 1e-6


@dataclass(frozen=True)
class ScoredSamples:
    """Predicted samples whose true unit is known. `observations` is how many independent ones each is worth."""

    probability: np.ndarray
    distance: np.ndarray
    is_right: np.ndarray
    observations: np.ndarray

    @classmethod
    def of(
        cls, probability: np.ndarray, distance: np.ndarray, is_right: np.ndarray, is_known: np.ndarray
    ) -> "ScoredSamples":
        """Draw known samples from (trace, time) arrays. `distance` is each trace's distance to the labels, in bins."""
        traces, samples = np.nonzero(is_known)
        chosen = np.random.default_rng(0).permutation(len(traces))[:MOST_SAMPLES]
        places = traces[chosen], samples[chosen]
        observations = np.full(len(chosen), len(traces) / max(1, len(chosen)) / SAMPLES_PER_OBSERVATION)
        return cls(probability[places], distance[places[0]], is_right[places], observations)


def confidence(probability: np.ndarray, distance: np.ndarray, weights: Mapping[str, float]) -> np.ndarray:
    """The calibrated probability. It stays below 1, because 1 marks the labels that the user gave."""
    return logistic_probability(0, weights, _features(probability, distance)).clip(max=MAX_CONFIDENCE)


def calibration(groups: Sequence[ScoredSamples]) -> dict[str, float]:
    """Fit the weights of the logistic calibration. Without samples, they are the prior weights."""
    if not groups:
        return dict(PRIOR_WEIGHTS)
    probability, distance, is_right, observations = (
        np.concatenate([getattr(samples, name) for samples in groups])
        for name in ("probability", "distance", "is_right", "observations")
    )
    return fit_weights(_features(probability, distance), is_right, observations, PRIORS)


def _features(probability: np.ndarray, distance: np.ndarray) -> dict[str, np.ndarray]:
    return {
        "constant": np.ones(probability.shape),
        "log_odds": logit(probability.astype(np.float64).clip(1 - MAX_CONFIDENCE, MAX_CONFIDENCE)),
        "distance": np.broadcast_to(np.log1p(distance.clip(max=FAR_BINS)), probability.shape),
    }
