"""How well a map of fault likelihood finds the faults that were picked on whole sections."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from scipy.ndimage import maximum_filter, maximum_filter1d
from torch import nn

from seisdl.transforms import Dip

TOLERANCE = 2  # in traces and in samples
THRESHOLDS = 400


@dataclass(frozen=True)
class ScoredSection:
    """(trace, time) maps: the samples on a picked fault, and each method's likelihood."""

    picked: np.ndarray
    by_method: Mapping[str, np.ndarray]


def fault_score(likelihoods: Sequence[np.ndarray], picked: Sequence[np.ndarray]) -> dict[str, float]:
    """The best F1 over one threshold for all the (trace, time) sections, with its precision and recall.

    A sample is called a fault if it is the largest of five traces and reaches the threshold. It is right, and a picked
    sample is found, if the other lies within two traces and two samples.
    """
    window = 2 * TOLERANCE + 1
    called = []
    called_rightly = []
    found = []
    for likelihood, is_picked in zip(likelihoods, picked, strict=True):
        is_crest = (likelihood == maximum_filter1d(likelihood, window, axis=0)) & (likelihood > 0)
        called.append(likelihood[is_crest])
        called_rightly.append(likelihood[is_crest & maximum_filter(is_picked, window)])
        found.append(maximum_filter(likelihood * is_crest, window)[is_picked])

    crests = np.concatenate(called_rightly)
    if len(crests) == 0:
        return {"f1": 0.0, "precision": 0.0, "recall": 0.0, "threshold": 0.0}
    thresholds = np.quantile(crests, np.linspace(0, 1, THRESHOLDS), method="lower")
    precision = _reaching(called_rightly, thresholds) / _reaching(called, thresholds)
    recall = _reaching(found, thresholds) / sum(map(len, found))
    f1 = 2 * precision * recall / (precision + recall)
    best = f1.argmax()
    scores = {"f1": f1, "precision": precision, "recall": recall, "threshold": thresholds}
    return {name: float(values[best]) for name, values in scores.items()}


def fault_metrics(sections: Sequence[ScoredSection]) -> dict[str, Any]:
    """The contents of `metrics.json`."""
    picked = [section.picked for section in sections]
    methods = sections[0].by_method if sections else ()
    scores = {method: fault_score([each.by_method[method] for each in sections], picked) for method in methods}
    return {"blind_sections": len(sections), "fault_score": scores}


@torch.no_grad()
def on_section(layer: nn.Module, traces: np.ndarray, device: torch.device) -> np.ndarray:
    """A layer's result on one (trace, time) section, as if that were a 2D line."""
    line = torch.from_numpy(traces)[None].to(device)
    (result,) = layer.to(device)(line)
    return result.float().numpy(force=True)


@torch.no_grad()
def incoherence(traces: np.ndarray, dt_ms: float, dominant_hz: float) -> np.ndarray:
    """The baseline: one less the coherence of `attribute=dip`."""
    coherence = Dip(dt_ms, dominant_hz=dominant_hz, is_line=True)(torch.from_numpy(traces)[None])["coherence"][0]
    return (1 - coherence.numpy()) * traces.any(axis=1, keepdims=True)


def _reaching(parts: Sequence[np.ndarray], thresholds: np.ndarray) -> np.ndarray:
    values = np.sort(np.concatenate(parts))
    return len(values) - np.searchsorted(values, thresholds)
