"""The probability that a pick is within two samples of the interpreter's pick."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from seisdl.tracking.calibration import Prior, fit_weights, logistic_probability
from seisdl.tracking.confidence_features import ConfidenceFeatures

# The log-odds per unit of each feature: typical values from the blind lines of field and synthetic surveys.
PRIOR_WEIGHTS = {
    "distance": -0.5,
    "support": 0.7,
    "wide_support": 0.5,
    "scatter": -0.6,
    "scatter_of_all": -0.2,
    "rivalry": -0.9,
    "roughness": -0.7,
    "roughness_of_picks": -0.8,
    "departure": -0.9,
    "match": 0.1,
    "agreement": 1.7,
    "yielded": -1.1,
}
PRIOR_LOG_ODDS = 3.0
# The standard deviations of the priors, which limit how far one survey's blind lines move the weights.
WEIGHT_SPREAD = 0.5
DISTANCE_SPREAD = 0.25
SURVEY_SPREAD = 2.0
HORIZON_SPREAD = 0.5
PICKS_PER_OBSERVATION = 20  # errors are correlated along a line, so this many picks count as one observation
MAX_CONFIDENCE = 0.9999  # only a given pick has a confidence of one


@dataclass(frozen=True)
class Confidence:
    """A logistic model of the confidence features. The defaults are the prior weights, before any calibration."""

    weights: Mapping[str, float] = field(default_factory=PRIOR_WEIGHTS.copy)
    log_odds: float = PRIOR_LOG_ODDS
    by_horizon: Mapping[str, float] = field(default_factory=dict)  # an offset of the log-odds for each horizon
    blind_picks: int = 0

    @classmethod
    def fitted(
        cls,
        features: ConfidenceFeatures,
        horizons: np.ndarray,
        is_right: np.ndarray,
        relevance: np.ndarray,
        names: Sequence[str],
    ) -> "Confidence":
        """Fit the weights to blind picks. `horizons` holds each pick's index into `names`."""
        priors = {name: Prior(weight, WEIGHT_SPREAD) for name, weight in PRIOR_WEIGHTS.items()}
        priors["distance"] = Prior(PRIOR_WEIGHTS["distance"], DISTANCE_SPREAD)
        priors["survey"] = Prior(PRIOR_LOG_ODDS, SURVEY_SPREAD)
        indicators = {f"horizon_{number}": horizons == number for number in range(len(names))}
        priors |= dict.fromkeys(indicators, Prior(0, HORIZON_SPREAD))
        columns = features | indicators | {"survey": np.ones(len(is_right))}
        weights = fit_weights(columns, is_right, relevance / PICKS_PER_OBSERVATION, priors)
        return cls(
            weights={name: weights[name] for name in PRIOR_WEIGHTS},
            log_odds=weights["survey"],
            by_horizon={name: weights[key] for name, key in zip(names, indicators, strict=True)},
            blind_picks=len(is_right),
        )

    def of(self, name: str, features: ConfidenceFeatures) -> np.ndarray:
        log_odds = self.log_odds + self.by_horizon.get(name, 0.0)
        return logistic_probability(log_odds, self.weights, features).clip(max=MAX_CONFIDENCE)


def relevance_by_distance(distance: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Importance weights that match the picks' distribution of `distance` to the `wanted` distribution.

    Both are distances to the nearest given pick, in bins. The weights are near 1.
    """
    octaves, wanted_octaves = (np.log2(values.clip(1, 1 << 15)).astype(int) for values in (distance, wanted))
    share = np.bincount(octaves, minlength=16) / len(octaves)
    wanted_share = np.bincount(wanted_octaves, minlength=16) / len(wanted_octaves)
    return (wanted_share[octaves] / share[octaves]).clip(0.2, 2)
