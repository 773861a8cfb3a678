"""Score classes against labels, beside a baseline of flat layers."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from seisdl.datamodules.patch_labels import HIGHEST_CLASS, DenseLabels, classes_in
from seisdl.datamodules.survey import SurveyData
from seisdl.errors import InputError
from seisdl.io.unit_labels import UNKNOWN, open_labels
from seisdl.io.volume_files import VolumeWriter

log = logging.getLogger(__name__)

BASELINE = "the commonest class at each time"


class ClassTally:
    """Counts the samples by true and predicted class, and by time and true class. Unknown samples are left out."""

    def __init__(self) -> None:
        self.confusion = np.zeros((0, 0), np.int64)
        self.by_time = np.zeros((0, 0), np.int64)
        self.traces = 0

    @property
    def samples(self) -> int:
        return int(self.confusion.sum())

    def add(self, labels: np.ndarray, predicted: np.ndarray) -> None:
        """Count (..., time) labels and predictions."""
        is_known = labels >= 0
        if not is_known.any():
            return
        true = labels[is_known].astype(np.intp)
        found = np.nan_to_num(predicted[is_known]).clip(0, HIGHEST_CLASS).astype(np.intp)
        times = np.broadcast_to(np.arange(labels.shape[-1]), labels.shape)[is_known]
        self.confusion = _sum(self.confusion, _counts(true, found))
        self.by_time = _sum(self.by_time, _counts(times, true))
        self.traces += int(is_known.any(axis=-1).sum())

    def absorb(self, other: "ClassTally") -> None:
        self.confusion = _sum(self.confusion, other.confusion)
        self.by_time = _sum(self.by_time, other.by_time)
        self.traces += other.traces

    def scores(self) -> dict[str, Any]:
        """The baseline is chosen on the scored labels themselves, so no flat layering can have a higher accuracy."""
        if self.samples == 0:
            return {"blind_samples": 0}
        size = max(self.confusion.shape)
        model = _sum(self.confusion, np.zeros((size, size), np.int64))
        flat = np.zeros_like(model)
        np.add.at(flat.T[:, : self.by_time.shape[1]], self.by_time.argmax(axis=1), self.by_time)
        numbers = np.flatnonzero(model.sum(axis=0) + model.sum(axis=1))
        return {
            "blind_samples": self.samples,
            "blind_traces": self.traces,
            "model": _scores(model),
            "baseline": {"name": BASELINE, **_scores(flat)},
            "confusion": {"classes": numbers.tolist(), "counts": model[np.ix_(numbers, numbers)].tolist()},
        }


class ClassReference:
    """A file of true classes, for the chosen part of a survey. `is_trained` marks the traces that are not blind."""

    def __init__(self, path: Path, data: SurveyData, is_trained: np.ndarray) -> None:
        self.is_trained = is_trained
        self.region = data.region
        self.labels = DenseLabels(open_labels(path, data.survey, data._reading()), data.survey.geometry, UNKNOWN, False)
        for _, _, values in self.labels.scan():  # a wrong file is refused before the prediction starts
            classes_in(values, self.labels.file)
        if not self.labels.is_labelled[self.region.rows, self.region.columns].any():
            raise InputError(f"{path} has no labels in the chosen part of the survey. Widen it, or leave the file out.")

    def scores(self, result: VolumeWriter) -> dict[str, Any]:
        region = self.region
        is_blind = np.zeros_like(self.is_trained)
        is_blind[region.rows, region.columns] = True
        is_blind &= self.labels.is_labelled & ~self.is_trained
        tally = ClassTally()
        for rows, columns, values in self.labels.boxes(is_blind):
            down, across = np.nonzero(is_blind[rows, columns])
            places = down + rows.start - region.rows.start, across + columns.start - region.columns.start
            tally.add(values[down, across, region.samples], result.read(*places))
        scores = tally.scores()
        log_scores("Reference", scores)
        return scores


def log_scores(part: str, scores: Mapping[str, Any]) -> None:
    if scores["blind_samples"]:
        model, baseline = scores["model"], scores["baseline"]
        log.info(
            "%s labels: accuracy %.1f %% and mean IoU %.3f, against %.1f %% and %.3f for %s",
            *(part, 100 * model["accuracy"], model["mean_iou"]),
            *(100 * baseline["accuracy"], baseline["mean_iou"], BASELINE),
        )


def _scores(confusion: np.ndarray) -> dict[str, Any]:
    """Means are taken over the classes that occur in the labels. A row of `confusion` is a true class."""
    true = confusion.sum(axis=1)
    numbers = np.flatnonzero(true)
    right = confusion.diagonal()[numbers]
    recall = right / true[numbers]
    iou = right / ((true + confusion.sum(axis=0))[numbers] - right)
    return {
        "accuracy": float(right.sum() / true.sum()),
        "mean_class_accuracy": float(recall.mean()),
        "mean_iou": float(iou.mean()),
        "weighted_iou": float(np.average(iou, weights=true[numbers])),
        "iou": dict(zip(map(str, numbers), iou.tolist(), strict=True)),
        "class_accuracy": dict(zip(map(str, numbers), recall.tolist(), strict=True)),
    }


def _counts(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    shape = (rows.max() + 1, columns.max() + 1)
    return np.bincount(rows * shape[1] + columns, minlength=shape[0] * shape[1]).reshape(shape)


def _sum(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Add two tables of counts that may differ in size."""
    total = np.zeros(np.maximum(first.shape, second.shape), np.int64)
    for counts in (first, second):
        total[: counts.shape[0], : counts.shape[1]] += counts
    return total
