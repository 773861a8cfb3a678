"""Score probabilities of gas against labels that the model never saw."""

import logging
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from sklearn.metrics import average_precision_score, f1_score, roc_auc_score

log = logging.getLogger(__name__)

THRESHOLD = 0.5


class WellOutcome(NamedTuple):
    """At each labelled sample."""

    probability: np.ndarray
    is_gas: np.ndarray


def gas_metrics(outcomes: Mapping[str, WellOutcome]) -> dict[str, Any]:
    """The contents of `metrics.json`: counts for each well, and scores beside those of calling nothing gas."""
    wells = {name: _counts(outcome) for name, outcome in outcomes.items()}
    gas_samples = sum(well["gas"] for well in wells.values())
    if gas_samples in (0, sum(well["samples"] for well in wells.values())):
        return {"overall": {}, "wells": wells}
    probability = np.concatenate([outcome.probability for outcome in outcomes.values()])
    is_gas = np.concatenate([outcome.is_gas for outcome in outcomes.values()])
    overall = {"model": _scores(probability, is_gas), "majority": _scores(np.full(len(is_gas), is_gas.mean()), is_gas)}
    log.info("On blind labels: AUC %.3f, F1 %.2f", overall["model"]["auc"], overall["model"]["f1"])
    return {"overall": overall, "wells": wells}


def _counts(outcome: WellOutcome) -> dict[str, int]:
    is_called = outcome.probability > THRESHOLD
    return {
        "samples": len(outcome.is_gas),
        "gas": int(outcome.is_gas.sum()),
        "found": int((outcome.is_gas & is_called).sum()),
        "false": int((~outcome.is_gas & is_called).sum()),
    }


def _scores(probability: np.ndarray, is_gas: np.ndarray) -> dict[str, float]:
    return {
        "auc": float(roc_auc_score(is_gas, probability)),
        "average_precision": float(average_precision_score(is_gas, probability)),
        "f1": float(f1_score(is_gas, probability > THRESHOLD, zero_division=0)),
        "brier": float(np.mean((probability - is_gas) ** 2)),
    }
