"""Labels or targets on a survey's grid. They are scanned once, and then read from disk a box at a time."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from seisdl.errors import InputError
from seisdl.io import Geometry, Survey
from seisdl.io.boxes import BoxReader

log = logging.getLogger(__name__)

HIGHEST_CLASS, MOST_CLASSES = 1023, 100
SAMPLES_AT_ONCE = 1 << 20
SMALL_BOX = 64  # bins. A box of this size is read whole, however empty it is.


class DenseLabels:
    """A volume of labels or targets, placed on a survey by line numbers and by the nearest time.

    `unknown` is the value of a sample without a label. A scan sets `is_labelled`, the map of the live traces that have
    any label, and `labelled_samples`, the first labelled sample and the one after the last.
    """

    def __init__(self, file: Survey, geometry: Geometry, unknown: float, may_map: bool) -> None:
        own = file.geometry
        if file.gather is not None:
            raise InputError(f"{file.path}: it has several traces in a bin. Give one trace of labels for each.")
        if own.unit != geometry.unit:
            raise InputError(
                f"{file.path}: its samples are in {own.unit}, the survey's in {geometry.unit}. Convert one of them."
            )
        self.file = file
        self.geometry = geometry
        self.unknown = unknown
        self.is_labelled = np.zeros(geometry.shape, bool)
        self.labelled_samples = (0, 0)
        self._reader = BoxReader(file, may_map)
        nearest = np.floor((geometry.times_ms - own.start_ms) / own.dt_ms + 0.5).astype(int)
        # For each axis, the file's index of each of the survey's indices, or -1.
        self._indices = (
            _index_in(own.inlines, geometry.inlines),
            _index_in(own.crosslines, geometry.crosslines),
            np.where((nearest >= 0) & (nearest < own.samples), nearest, -1),
        )
        self._is_aligned = all(np.array_equal(each, np.arange(len(each))) for each in self._indices)

    def read(self, rows: slice, columns: slice, samples: slice) -> np.ndarray:
        """Read a box of the survey's grid as float32. Where the survey has no live trace, the labels are unknown."""
        box = (rows, columns, samples)
        values = np.empty([part.stop - part.start for part in box], np.float32)
        if self._is_aligned:
            self._reader.read(rows, columns, samples, values)
        else:
            values[:] = self.unknown
            indices = [each[part] for each, part in zip(self._indices, box, strict=True)]
            found = [each[each >= 0] for each in indices]
            if all(map(len, found)):
                stored = np.empty([each[-1] + 1 - each[0] for each in found], np.float32)
                down, across, times = (slice(int(each[0]), int(each[-1]) + 1) for each in found)
                self._reader.read(down, across, times, stored)
                for axis, each in enumerate(found):
                    if (np.diff(each) != 1).any():  # the file has another step than the survey
                        stored = stored.take(each - each[0], axis)
                on_file = [np.flatnonzero(each >= 0) for each in indices]
                values[on_file[0][:, None], on_file[1], on_file[2][0] : on_file[2][-1] + 1] = stored
        values[~self.geometry.live[rows, columns]] = self.unknown
        return values

    def boxes(self, is_wanted: np.ndarray) -> Iterator[tuple[slice, slice, np.ndarray]]:
        """Yield the rows, the columns and the values of boxes of whole traces, which together cover a mask."""
        samples = self.geometry.samples
        for rows, columns in _boxes(is_wanted, max(1, SAMPLES_AT_ONCE // samples)):
            yield rows, columns, self.read(rows, columns, slice(0, samples))

    def scan(self) -> Iterator[tuple[slice, slice, np.ndarray]]:
        """Yield `boxes` that together hold every label."""
        geometry = self.geometry
        down, across, _ = self._indices
        has_trace = self.file.geometry.live[np.ix_(down, across)] & np.outer(down >= 0, across >= 0)
        if missed := np.count_nonzero(self.file.geometry.live) - np.count_nonzero(has_trace):
            log.warning("%s: left out %d traces, which lie outside the survey.", self.file.path, missed)
        has_label = np.zeros(geometry.samples, bool)
        for rows, columns, values in self.boxes(has_trace & geometry.live):
            is_known = values >= 0 if self.unknown < 0 else np.isfinite(values)
            self.is_labelled[rows, columns] = is_known.any(axis=2)
            has_label |= is_known.any(axis=(0, 1))
            yield rows, columns, values
        if not has_label.any():
            raise InputError(
                f"{self.file.path}: no known value lies on the survey. It has {self.file.geometry}; the survey has "
                f"{geometry}. Check that it was made on that survey. Negative labels and NaN targets are unknown."
            )
        first, last = np.flatnonzero(has_label)[[0, -1]].tolist()
        self.labelled_samples = (first, last + 1)


@dataclass
class Examples:
    """A random sample of the (row, column, sample) positions of one class. Each stands for `weight` positions."""

    positions: np.ndarray = field(default_factory=lambda: np.zeros((0, 3), np.int32))
    weight: int = 1


def class_examples(labels: DenseLabels, most: int) -> dict[int, Examples]:
    """Scan and check class labels, and keep up to `most` positions of each class. A rare class keeps them all."""
    random = np.random.default_rng(0)
    found: dict[int, Examples] = {}
    for rows, columns, values in labels.scan():
        classes = classes_in(values, labels.file)
        if len(found.keys() | set(classes)) > MOST_CLASSES:
            raise InputError(
                f"{labels.file.path}: it holds more than {MOST_CLASSES} different values. Give one whole number for "
                "each class, and check that this is not the seismic. Give continuous values as data.targets."
            )
        for label in classes:
            examples = found.setdefault(label, Examples())
            flat = np.flatnonzero(values == label)
            while len(examples.positions) + len(flat) / examples.weight > most:
                examples.positions = examples.positions[random.random(len(examples.positions)) < 0.5]
                examples.weight *= 2
            flat = random.choice(flat, random.binomial(len(flat), 1 / examples.weight), replace=False)
            positions = np.column_stack(np.unravel_index(flat, values.shape)) + np.array([rows.start, columns.start, 0])
            examples.positions = np.concatenate([examples.positions, positions], dtype=np.int32)
    return dict(sorted(found.items()))


def target_sums(targets: DenseLabels) -> np.ndarray:
    """Scan continuous targets. Returns maps of each trace's count, sum, and sum of squares."""
    sums = np.zeros((3, *targets.geometry.shape))
    for rows, columns, values in targets.scan():
        known = np.nan_to_num(values).astype(np.float64)
        sums[:, rows, columns] = np.isfinite(values).sum(axis=2), known.sum(axis=2), np.square(known).sum(axis=2)
    return sums


def classes_in(values: np.ndarray, file: Survey) -> list[int]:
    known = values[values >= 0]
    wrong = known[(known != known.round()) | (known > HIGHEST_CLASS)]
    if len(wrong):
        raise InputError(
            f"{file.path}: labels must be whole numbers up to {HIGHEST_CLASS}, but it holds {wrong[0]:g}. Number the "
            "classes from 0, and check that this is not the seismic. Give continuous values as data.targets."
        )
    return np.flatnonzero(np.bincount(known.astype(np.intp))).tolist()


def _index_in(numbers: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    index = np.searchsorted(numbers, wanted).clip(max=len(numbers) - 1)
    return np.where(numbers[index] == wanted, index, -1)


def _boxes(is_wanted: np.ndarray, most_traces: int) -> Iterator[tuple[slice, slice]]:
    """Cover a mask with boxes of at most `most_traces` bins. A mostly empty box is halved, to skip its holes."""
    waiting = [(slice(0, is_wanted.shape[0]), slice(0, is_wanted.shape[1]))]
    while waiting:
        rows, columns = waiting.pop()
        part = is_wanted[rows, columns]
        if not part.any():
            continue
        box = []
        for axis, whole in enumerate((rows, columns)):
            first, last = np.flatnonzero(part.any(axis=1 - axis))[[0, -1]].tolist()
            box.append(slice(whole.start + first, whole.start + last + 1))
        part = is_wanted[box[0], box[1]]
        if part.size <= most_traces and (part.size <= SMALL_BOX or 4 * np.count_nonzero(part) > part.size):
            yield box[0], box[1]
            continue
        axis = int(part.shape[1] > part.shape[0])
        middle = (box[axis].start + box[axis].stop) // 2
        for half in (slice(middle, box[axis].stop), slice(box[axis].start, middle)):
            waiting.append((half, box[1]) if axis == 0 else (box[0], half))
