"""A survey with its labels and targets, from which patches are read."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy.ndimage import uniform_filter

from seisdl.datamodules.patch_labels import DenseLabels, Examples, class_examples, target_sums
from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.io.arrays.mapped import MOST_MAPPED_BYTES, MOST_MAPS
from seisdl.io.boxes import BoxReader, mapped_bytes
from seisdl.io.companions import TrueValues, open_companion
from seisdl.io.segy.layout import spread
from seisdl.io.unit_labels import UNKNOWN, open_labels

EXAMPLES, FEWEST_EXAMPLES = 1 << 17, 1 << 11  # the positions kept of each class: in all surveys, and in each one
COMPARED_PAIRS = 64  # of adjacent traces, along each axis
LEAST_CORRELATION = 0.3  # of adjacent traces on a section
FEWEST_CUBE_LINES = 4


class PatchVolume:
    """A survey, its labels and its targets, and what one scan of those has found.

    `usable` maps the traces that are worth a patch: those with labels or targets, or without either the live ones.
    `usable_samples` is the first sample that is worth a patch, and the one after the last.
    """

    def __init__(self, number: int, files: Mapping[str, Survey], may_map: bool, most_examples: int) -> None:
        self.number = number
        self.survey = files["seismic"]
        geometry = self.survey.geometry
        self.samples = geometry.samples
        self._reader = BoxReader(self.survey, may_map)
        self._is_full = bool(geometry.live.all())
        self.labels: DenseLabels | None = None
        self.targets: DenseLabels | None = None
        self.examples: dict[int, Examples] = {}
        if "labels" in files:
            self.labels = DenseLabels(files["labels"], geometry, UNKNOWN, may_map)
            self.examples = class_examples(self.labels, most_examples)
        if "targets" in files:
            self.targets = DenseLabels(files["targets"], geometry, np.nan, may_map)
            self.target_sums = target_sums(self.targets)

        self.usable = geometry.live
        self.usable_samples = (0, self.samples)
        if given := [each for each in (self.labels, self.targets) if each]:
            self.usable = np.logical_or.reduce([each.is_labelled for each in given])
            firsts, stops = zip(*(each.labelled_samples for each in given), strict=True)
            self.usable_samples = (min(firsts), max(stops))

    @cached_property
    def direction(self) -> str:
        """The kind of line, "inline" or "crossline", if the survey is a pile of unrelated sections. Else "both"."""
        on_inlines, on_crosslines = (_adjacent_correlation(self.survey, axis) for axis in (1, 0))
        if on_inlines > max(LEAST_CORRELATION, 2 * on_crosslines) and on_crosslines < LEAST_CORRELATION:
            return "inline"
        if on_crosslines > max(LEAST_CORRELATION, 2 * on_inlines) and on_inlines < LEAST_CORRELATION:
            return "crossline"
        return "both"

    @property
    def is_lines(self) -> bool:
        """Whether the survey is one or more lines, and not a cube."""
        live = self.survey.geometry.live
        filled = uniform_filter(live, 2 * FEWEST_CUBE_LINES - 1, np.float32, "constant")
        return bool(np.median(filled[live]) < 0.5) or self.direction != "both"

    def read(self, rows: slice, columns: slice, samples: slice, out: Mapping[str, np.ndarray]) -> None:
        """Fill the arrays of one patch, which have the keys of a batch. "live" must be True to begin with."""
        self._reader.read(rows, columns, samples, out["traces"])
        if not self._is_full:
            out["live"][~self.survey.geometry.live[rows, columns]] = False
        if self.labels:
            np.maximum(self.labels.read(rows, columns, samples), UNKNOWN, out=out["labels"], casting="unsafe")
        if self.targets:
            out["targets"][...] = self.targets.read(rows, columns, samples)


def _adjacent_correlation(survey: Survey, axis: int) -> float:
    """The median correlation of some live traces with the next one along an axis. NaN if there is no such pair."""
    live = np.moveaxis(survey.geometry.live, axis, 0)
    firsts = np.argwhere(np.moveaxis(live[:-1] & live[1:], 0, axis))
    if len(firsts) == 0:
        return np.nan
    firsts = firsts[spread(np.arange(len(firsts)), COMPARED_PAIRS)]
    first, second = (survey.read(*bins.T).astype(np.float64) for bins in (firsts, firsts + np.eye(2, dtype=int)[axis]))
    norms = np.linalg.norm(first, axis=1) * np.linalg.norm(second, axis=1)
    return float(np.median((first * second).sum(axis=1) / np.where(norms > 0, norms, 1)))


def open_volumes(entries: Sequence[Any]) -> list[PatchVolume]:
    """Open the files of each entry, which is a `PatchData` with the settings of one survey."""
    opened = [_open_files(entry) for entry in entries]
    for files in opened:
        for name in files.keys() ^ opened[0].keys():
            has, lacks = (files, opened[0]) if name in files else (opened[0], files)
            raise InputError(
                f"{has['seismic'].path} has {name}, but {lacks['seismic'].path} has none. Give {name} for every survey."
            )
    every = [file for files in opened for file in files.values()]
    may_map = len(every) <= MOST_MAPS and sum(map(mapped_bytes, every)) <= MOST_MAPPED_BYTES
    most_examples = max(FEWEST_EXAMPLES, EXAMPLES // len(opened))
    return [PatchVolume(number, files, may_map, most_examples) for number, files in enumerate(opened)]


def _open_files(entry: Any) -> dict[str, Survey]:
    survey = entry._open_survey()
    files = {"seismic": survey}
    if entry.labels is not None:
        files["labels"] = open_labels(entry.labels, survey, entry._reading())
    if entry.targets is not None:
        options = {name: getattr(entry, name) for name in ("inline_byte", "crossline_byte", "dt_ms", "domain")}
        files["targets"] = open_companion(TrueValues, entry.targets, survey, **options)
    return files
