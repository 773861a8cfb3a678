"""Score probabilities of gas against labels that the model never saw, beside two attributes."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import torch
from sklearn.metrics import average_precision_score, f1_score, precision_recall_curve, roc_auc_score
from torch import Tensor

from seisdl.methods.gas.report import METHODS, describe_calibration, describe_counts
from seisdl.reporting.skill import beats
from seisdl.transforms import Envelope
from seisdl.transforms.avo import avo_terms

log = logging.getLogger(__name__)

THRESHOLD = 0.5
NO_SKILL = "The model shows no skill on blind labels: {}. Do not rely on its probabilities. Add wells, or their logs."


class WellOutcome(NamedTuple):
    """The probability, the label and the baseline attributes at each labelled sample of a well."""

    probability: np.ndarray
    is_gas: np.ndarray
    attributes: Mapping[str, np.ndarray]

    @classmethod
    def of(cls, probability: np.ndarray, gas: np.ndarray, gathers: np.ndarray) -> "WellOutcome":
        """Collect the labelled samples from (trace, time) probabilities and labels, and from those traces' gathers."""
        is_known = np.isfinite(gas)
        attributes = {name: values.numpy()[is_known] for name, values in _attributes(torch.tensor(gathers)).items()}
        return cls(probability[is_known], gas[is_known] > 0.5, attributes)

    @classmethod
    def joined(cls, parts: Sequence["WellOutcome"]) -> "WellOutcome":
        return cls(
            np.concatenate([part.probability for part in parts]),
            np.concatenate([part.is_gas for part in parts]),
            {name: np.concatenate([part.attributes[name] for part in parts]) for name in parts[0].attributes},
        )


def blind_well_metrics(
    calibrated: Mapping[str, WellOutcome], raw: Mapping[str, WellOutcome], uncalibrated_wells: Sequence[str]
) -> dict[str, Any]:
    """The `gas_metrics` of the calibrated outcomes, with the uncalibrated scores and which wells were calibrated."""
    metrics = gas_metrics(calibrated)
    for name, counts in metrics["wells"].items():
        counts["calibrated"] = name not in uncalibrated_wells
    if metrics["overall"]:
        probability, is_gas, _ = WellOutcome.joined(list(raw.values()))
        scores = _scores(probability, is_gas)
        metrics["overall"]["model"] |= {f"uncalibrated_{key}": score for key, score in scores.items()}
        log.info("%s", describe_calibration(metrics["wells"]))
    return metrics


def gas_metrics(outcomes: Mapping[str, WellOutcome], are_wells: bool = True) -> dict[str, Any]:
    """The contents of `metrics.json`: counts for each well or volume, and scores beside those of the baselines."""
    wells = {name: _counts(outcome) for name, outcome in outcomes.items()}
    gas_samples = sum(well["gas"] for well in wells.values())
    if gas_samples in (0, sum(well["samples"] for well in wells.values())):
        return {"overall": {}, "wells": wells}
    probability, is_gas, attributes = WellOutcome.joined(list(outcomes.values()))
    overall = {
        "model": _scores(probability, is_gas),
        "majority": _scores(np.full(len(is_gas), is_gas.mean()), is_gas),
        **{name: _attribute_scores(values, is_gas) for name, values in attributes.items()},
    }
    precisions = ", ".join(f"{METHODS[method]} {scores['average_precision']:.3f}" for method, scores in overall.items())
    log.info("On blind labels: AUC %.3f, F1 %.3f", overall["model"]["auc"], overall["model"]["f1"])
    log.info("Average precision: %s", precisions)
    log.info("%s", describe_counts(wells, are_wells))
    return {"overall": overall, "wells": wells}


def gas_warning(metrics: Mapping[str, Any]) -> str:
    precisions = {method: scores["average_precision"] for method, scores in metrics.get("overall", {}).items()}
    if not precisions:
        return ""
    own = precisions.pop("model")
    best = max(precisions, key=precisions.__getitem__)
    if not beats(own, precisions[best]):
        return NO_SKILL.format(f"its average precision is {own:.3f}, and {METHODS[best]} has {precisions[best]:.3f}")
    if metrics["overall"]["model"]["f1"] == 0:
        return NO_SKILL.format("it gives none of the gas a probability above one half")
    return ""


def _attributes(gathers: Tensor) -> dict[str, Tensor]:
    stack, *slopes = avo_terms(gathers, 2).unbind(-2)
    attributes = {"envelope": Envelope()(stack)}
    if slopes:
        attributes["intercept_gradient"] = (stack - slopes[0]).double() * slopes[0]
    return attributes


def _counts(outcome: WellOutcome) -> dict[str, Any]:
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


def _attribute_scores(values: np.ndarray, is_gas: np.ndarray) -> dict[str, float]:
    """Score an attribute with its better sign and its best threshold. That makes its scores optimistic."""
    values = max(values, -values, key=lambda signed: average_precision_score(is_gas, signed))
    precision, recall, _ = precision_recall_curve(is_gas, values)
    return {
        "auc": float(roc_auc_score(is_gas, values)),
        "average_precision": float(average_precision_score(is_gas, values)),
        "f1": float((2 * precision * recall / (precision + recall).clip(min=1e-12)).max()),
    }
