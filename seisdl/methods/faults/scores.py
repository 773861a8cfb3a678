"""How well a map of fault likelihood finds the faults that were picked on whole sections."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import torch
from scipy.ndimage import label, maximum_filter, maximum_filter1d
from torch import nn

from seisdl.methods.faults.report import LEAST_FAULTS, fault_count
from seisdl.transforms import Dip

log = logging.getLogger(__name__)

TOLERANCE = 2  # in traces and in samples
THRESHOLDS = 400
FOLDS = 5  # the sections are split into this many folds to choose thresholds


@dataclass(frozen=True)
class ScoredSection:
    """(trace, time) maps: the samples on a picked fault, and each method's likelihood."""

    picked: np.ndarray
    by_method: Mapping[str, np.ndarray]


@dataclass(frozen=True)
class _Peaks:
    """The likelihoods that a threshold is compared with. A peak is the largest sample of five adjacent traces."""

    predicted: np.ndarray  # at each peak
    correct: np.ndarray  # at each peak that is near a picked sample
    found: np.ndarray  # for each picked sample, at the highest peak near it

    @classmethod
    def of(cls, likelihood: np.ndarray, is_picked: np.ndarray, is_counted: np.ndarray | bool = True) -> Self:
        window = 2 * TOLERANCE + 1
        is_peak = (likelihood == maximum_filter1d(likelihood, window, axis=0)) & (likelihood > 0)
        return cls(
            predicted=likelihood[is_peak & is_counted],
            correct=likelihood[is_peak & is_counted & maximum_filter(is_picked & is_counted, window)],
            found=maximum_filter(likelihood * is_peak, window)[is_picked & is_counted],
        )

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(
            *(np.concatenate([getattr(part, name) for part in parts]) for name in ("predicted", "correct", "found"))
        )

    def counts(self, thresholds: np.ndarray) -> np.ndarray:
        """Four counts at each threshold: predicted peaks, correct peaks, found samples, and all picked samples."""
        reaching = [
            _reaching(values, thresholds) for values in (self.predicted, self.correct, self.found[self.found > 0])
        ]
        return np.stack([*reaching, np.full(len(thresholds), len(self.found))])

    def best(self) -> dict[str, float]:
        thresholds = np.zeros(1)
        if len(self.correct):
            thresholds = np.quantile(self.correct, np.linspace(0, 1, THRESHOLDS), method="lower")
        scores = _scores(self.counts(thresholds)) | {"threshold": thresholds}
        best = scores["f1"].argmax()
        return {name: float(values[best]) for name, values in scores.items()}


def fault_score(likelihoods: Sequence[np.ndarray], picked: Sequence[np.ndarray]) -> dict[str, float]:
    """F1, precision and recall at the best threshold for all the (trace, time) sections. The score is not blind.

    A sample is predicted as a fault if it is the largest of five adjacent traces and reaches the threshold. It is
    correct if a picked sample lies within two traces and two samples. That picked sample then counts as found.
    """
    return _Peaks.joined([_Peaks.of(*pair) for pair in zip(likelihoods, picked, strict=True)]).best()


def fault_metrics(sections: Sequence[ScoredSection], others: Sequence[ScoredSection] = ()) -> dict[str, Any]:
    """The contents of `metrics.json`. The `others` are not scored, and only help to choose the thresholds."""
    faults = sum(int(label(each.picked, np.ones((3, 3)))[1]) for each in sections)
    methods = sections[0].by_method if sections else ()
    scores = {method: _blind_score(method, sections, others) for method in methods}
    metrics = {
        "blind_sections": len(sections),
        "blind_faults": faults,
        "too_few_to_judge": faults < LEAST_FAULTS,
        "fault_score": scores,
    }
    if scores:
        listed = ", ".join(f"{method} {each['f1']:.3f}" for method, each in scores.items())
        log.info("Blind fault score: %s, from %s", listed, fault_count(metrics))
    return metrics


@torch.no_grad()
def on_section(layer: nn.Module, traces: np.ndarray, device: torch.device) -> np.ndarray:
    """A layer's result on one (trace, time) section, as if that were a 2D line."""
    line = torch.from_numpy(traces)[None].to(device)
    (result,) = layer.to(device)(line)
    return result.float().numpy(force=True)


@torch.no_grad()
def incoherence(traces: np.ndarray, dt_ms: float, dominant_hz: float) -> np.ndarray:
    """The baseline's fault likelihood: 1 minus the coherence of `attribute=dip`."""
    coherence = Dip(dt_ms, dominant_hz=dominant_hz, is_line=True)(torch.from_numpy(traces)[None])["coherence"][0]
    return (1 - coherence.numpy()) * traces.any(axis=1, keepdims=True)


def _blind_score(method: str, sections: Sequence[ScoredSection], others: Sequence[ScoredSection]) -> dict[str, float]:
    """Score each fold of sections at the threshold that is best on the other folds. A lone section is cut in two."""
    if len(sections) + len(others) == 1:
        (only,) = sections
        parts = [_Peaks.of(only.by_method[method], only.picked, half) for half in _halves(only.picked)]
    else:
        parts = [_Peaks.of(each.by_method[method], each.picked) for each in sections]
    unscored = [_Peaks.of(each.by_method[method], each.picked) for each in others]
    folds = [_Peaks.joined(parts[first::FOLDS]) for first in range(min(FOLDS, len(parts)))]
    counts = np.zeros((4, 1), int)
    for fold in folds:
        rest = _Peaks.joined([*(other for other in folds if other is not fold), *unscored])
        counts += fold.counts(np.array([rest.best()["threshold"]]))
    best = fault_score([each.by_method[method] for each in sections], [each.picked for each in sections])
    scores = {name: float(value) for name, (value,) in _scores(counts).items()}
    return scores | {"threshold": best["threshold"], "best_f1": best["f1"]}


def _halves(is_picked: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Masks of a section's left and right parts, with equally many picked samples. A vertical fault may be split."""
    order = np.arange(is_picked.size).reshape(is_picked.shape)
    is_left = order <= np.median(order[is_picked]) if is_picked.any() else order >= 0
    return is_left, ~is_left


def _scores(counts: np.ndarray) -> dict[str, np.ndarray]:
    predicted, correct, found, picked = counts
    precision = correct / predicted.clip(min=1)
    recall = found / picked.clip(min=1)
    f1 = 2 * precision * recall / (precision + recall).clip(min=1e-12)
    return {"f1": f1, "precision": precision, "recall": recall}


def _reaching(values: np.ndarray, thresholds: np.ndarray) -> np.ndarray:
    return len(values) - np.searchsorted(np.sort(values), thresholds)
