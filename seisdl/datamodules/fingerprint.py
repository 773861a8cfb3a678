"""Recognise a survey again, even after it was cropped, rescaled or resampled."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import torch

from seisdl.io import Geometry, Survey
from seisdl.transforms.windows import sample_at

PROBES = 32
SAME_WAVEFORM = 0.98


def remember_survey(survey: Survey, labels: Mapping[str, np.ndarray]) -> dict[str, Any]:
    """What a checkpoint stores of a survey: a fingerprint, and each label map as rows of inline, crossline, value."""
    geometry = survey.geometry
    tables = {}
    is_labelled = np.zeros(geometry.shape, bool)
    for name, values in labels.items():
        rows, columns = np.nonzero(np.isfinite(values))
        table = np.stack([geometry.inlines[rows], geometry.crosslines[columns], values[rows, columns]], axis=1)
        tables[name] = torch.from_numpy(table)
        is_labelled[rows, columns] = True
    probed = is_labelled if is_labelled.any() else geometry.live
    return {"fingerprint": take_fingerprint(survey, probed), "labels": tables}


def recall_labels(remembered: Sequence[Mapping[str, Any]], survey: Survey) -> dict[str, np.ndarray] | None:
    """The labels that a checkpoint has for this survey, as maps on its grid. None if it has not seen the survey."""
    matches = [each for each in remembered if is_same_survey(each["fingerprint"], survey)]
    if not matches:
        return None
    maps: dict[str, np.ndarray] = {}
    for match in matches:  # several lines that were trained on may be part of one cube
        for name, table in match["labels"].items():
            inline, crossline, values = table.numpy().T
            rows, columns, found = survey.geometry.locate(inline, crossline)
            labels = maps.setdefault(name, np.full(survey.geometry.shape, np.nan))
            labels[rows[found], columns[found]] = values[found]
    return maps


def remember_traces(survey: Survey, is_used: np.ndarray) -> dict[str, Any]:
    """What a checkpoint stores of a survey with dense labels: a fingerprint, and a mask of the labelled traces."""
    lines = {name: torch.tensor(getattr(survey.geometry, name)) for name in ("inlines", "crosslines")}
    return {"fingerprint": take_fingerprint(survey, is_used), **lines, "traces": torch.tensor(is_used)}


def recall_traces(remembered: Sequence[Mapping[str, Any]], survey: Survey) -> np.ndarray:
    """A mask of this survey's traces that are among those remembered."""
    is_used = np.zeros(survey.geometry.shape, bool)
    for each in [*remembered, *filter(None, (_renumbered(each, survey.geometry) for each in remembered))]:
        if is_same_survey(each["fingerprint"], survey):
            down, across = each["traces"].nonzero().T
            rows, columns, found = survey.geometry.locate(
                each["inlines"][down].numpy(), each["crosslines"][across].numpy()
            )
            is_used[rows[found], columns[found]] = True
    return is_used


def _renumbered(remembered: Mapping[str, Any], geometry: Geometry) -> dict[str, Any] | None:
    """The same traces under the line numbers and times of another grid of their shape, as after saving an array."""
    fingerprint = remembered["fingerprint"]
    lines = {name: torch.tensor(getattr(geometry, name)) for name in ("inlines", "crosslines")}
    has_same_lines = all(remembered[name].tolist() == numbers.tolist() for name, numbers in lines.items())
    if remembered["traces"].shape != geometry.shape or (
        has_same_lines and fingerprint["start_ms"] == geometry.start_ms
    ):
        return None
    probes = [
        numbers[torch.searchsorted(remembered[name], probed.contiguous())]
        for (name, numbers), probed in zip(lines.items(), fingerprint["lines"], strict=True)
    ]
    fingerprint = {**fingerprint, "lines": torch.stack(probes), "start_ms": geometry.start_ms}
    return {**remembered, **lines, "fingerprint": fingerprint}


def take_fingerprint(survey: Survey, picked: np.ndarray) -> dict[str, Any]:
    """Take a few traces where the (inline, crossline) mask `picked` is set, with their line numbers and times."""
    geometry = survey.geometry
    bins = np.random.default_rng(0).permutation(np.flatnonzero(picked))[:PROBES]
    rows, columns = np.unravel_index(bins, geometry.shape)
    return {
        "lines": torch.from_numpy(np.stack([geometry.inlines[rows], geometry.crosslines[columns]])),
        "traces": torch.from_numpy(survey.read(rows, columns)),
        "start_ms": geometry.start_ms,
        "dt_ms": geometry.dt_ms,
    }


def is_same_survey(fingerprint: dict[str, Any], survey: Survey) -> bool:
    """Whether the survey has traces at some of the fingerprint's bins, and their waveforms match."""
    geometry = survey.geometry
    rows, columns, found = geometry.locate(*fingerprint["lines"].numpy())
    own_ms = fingerprint["start_ms"] + fingerprint["dt_ms"] * np.arange(fingerprint["traces"].shape[-1])
    step_ms = max(fingerprint["dt_ms"], geometry.dt_ms)
    times_ms = np.arange(max(own_ms[0], geometry.start_ms), min(own_ms[-1], geometry.end_ms), step_ms)
    if not found.any() or len(times_ms) < 16:
        return False

    def waveforms(traces: torch.Tensor, start_ms: float, dt_ms: float) -> torch.Tensor:
        return sample_at(traces.double(), torch.from_numpy((times_ms - start_ms) / dt_ms), dt_ms / step_ms)

    stored = waveforms(fingerprint["traces"][found], fingerprint["start_ms"], fingerprint["dt_ms"])
    read = waveforms(torch.from_numpy(survey.read(rows[found], columns[found])), geometry.start_ms, geometry.dt_ms)
    return bool(torch.cosine_similarity(stored, read, dim=-1, eps=1e-100).median() > SAME_WAVEFORM)
