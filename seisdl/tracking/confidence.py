"""The chance that a pick is within two samples of the interpreter's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from seisdl.tracking.calibration import Prior, fit_weights, logistic_probability
from seisdl.tracking.confidence_features import Clues

# Log-odds for a unit of each clue, as blind lines of field and synthetic surveys have in common.
USUAL_WEIGHTS = {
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
USUAL_LOG_ODDS = 3.0
# How far one survey's blind lines may be expected to move those.
WEIGHT_SPREAD = 0.5
DISTANCE_SPREAD = 0.25
SURVEY_SPREAD = 2.0
HORIZON_SPREAD = 0.5
PICKS_PER_OBSERVATION = 20  # along a line, so many are right or wrong together
HIGHEST = 0.9999  # only a given pick has a confidence of one


@dataclass(frozen=True)
class Confidence:
    """A logistic model of the clues. As it is made, it has the usual weights and has met no blind picks."""

    weights: Mapping[str, float] = field(default_factory=USUAL_WEIGHTS.copy)
    log_odds: float = USUAL_LOG_ODDS
    by_horizon: Mapping[str, float] = field(default_factory=dict)  # added to the log-odds
    blind_picks: int = 0

    @classmethod
    def fitted(
        cls, clues: Clues, horizons: np.ndarray, is_right: np.ndarray, relevance: np.ndarray, names: Sequence[str]
    ) -> "Confidence":
        """Fit to blind picks, each on the horizon with that number among the `names`."""
        beliefs = {name: Prior(weight, WEIGHT_SPREAD) for name, weight in USUAL_WEIGHTS.items()}
        beliefs["distance"] = Prior(USUAL_WEIGHTS["distance"], DISTANCE_SPREAD)
        beliefs["survey"] = Prior(USUAL_LOG_ODDS, SURVEY_SPREAD)
        indicators = {f"horizon_{number}": horizons == number for number in range(len(names))}
        beliefs |= dict.fromkeys(indicators, Prior(0, HORIZON_SPREAD))
        columns = clues | indicators | {"survey": np.ones(len(is_right))}
        weights = fit_weights(columns, is_right, relevance / PICKS_PER_OBSERVATION, beliefs)
        return cls(
            weights={name: weights[name] for name in USUAL_WEIGHTS},
            log_odds=weights["survey"],
            by_horizon={name: weights[key] for name, key in zip(names, indicators, strict=True)},
            blind_picks=len(is_right),
        )

    def of(self, name: str, clues: Clues) -> np.ndarray:
        log_odds = self.log_odds + self.by_horizon.get(name, 0.0)
        return logistic_probability(log_odds, self.weights, clues).clip(max=HIGHEST)


def relevance_by_distance(distance: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Weights, around one, with which picks at a `distance` from given picks resemble traces at the `wanted` ones."""
    octaves, wanted_octaves = (np.log2(values.clip(1, 1 << 15)).astype(int) for values in (distance, wanted))
    share = np.bincount(octaves, minlength=16) / len(octaves)
    wanted_share = np.bincount(wanted_octaves, minlength=16) / len(wanted_octaves)
    return (wanted_share[octaves] / share[octaves]).clip(0.2, 2)
