"""Labelled lines as sections to learn from, each with guides that are as wrong as they will be between such lines."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import torch

from seisdl.datamodules.splits import whole_lines
from seisdl.io import Survey
from seisdl.io.bins import Bins
from seisdl.io.unit_labels import UnitLabels
from seisdl.methods.units.frame import UnitFrame
from seisdl.methods.units.guide import UnitGuide, labelled_tops
from seisdl.tracking.interpolation import distance_to_picks
from seisdl.transforms.units import SectionGuide, phase_slopes

USUAL_SPACING = 32  # between ties, in bins, where every trace is labelled
SPACING_RANGE = (0.4, 1.6)  # of the survey's own
MARGIN = 64  # unlabelled traces that are kept beyond a line's labels

Place = tuple[int, int]  # the axis across a line, and its position there


class UnitLine:
    """An inline or a crossline, on the working axis. `spacing` is that of the survey's labelled lines, in bins."""

    def __init__(
        self, survey: Survey, labels: UnitLabels, frame: UnitFrame, place: Place, tops: np.ndarray, spacing: float
    ) -> None:
        self.survey = survey
        self.labels = labels
        self.frame = frame
        self.place = place
        self.spacing = spacing
        axis, position = place
        labelled = np.flatnonzero(labels.is_labelled.take(position, axis))
        along = np.arange(max(0, labelled[0] - MARGIN), min(labelled[-1] + MARGIN + 1, survey.geometry.shape[1 - axis]))
        across = np.full_like(along, position)
        self.bins = (across, along) if axis == 0 else (along, across)

        self.amplitudes = frame.prepare(torch.from_numpy(survey.read(*self.bins)), survey.geometry)
        self.classes = torch.from_numpy(frame.stratigraphy.classes(labels.read(*self.bins)))  # at the survey's samples
        self.numbers = labels.numbers[self.bins]
        self.from_other_lines: UnitGuide | None = None
        self._tops = tops[:, *self.bins]
        self._live = Bins(survey.geometry.live[self.bins][None])
        self._slopes = phase_slopes(self.amplitudes, frame.period_samples).numpy()[self._live.columns]
        self._own = self._guide(self.numbers)
        self._unguided = self._guide(np.full_like(self.numbers, -1))
        self._tied: dict[int, UnitGuide] = {}

    def tied(self, layout: int, traces: np.ndarray) -> SectionGuide:
        """Guided by a few of its own traces, as a line is that crosses labelled ones. Each `layout` takes others."""
        if layout not in self._tied:
            random = np.random.default_rng([*self.place, layout])
            gap = max(2, round(self.spacing * random.uniform(*SPACING_RANGE)))
            labelled = np.flatnonzero(self.numbers >= 0)
            ties = labelled[random.integers(min(gap, len(labelled))) :: gap]
            numbers = np.full_like(self.numbers, -1)
            numbers[ties] = self.numbers[ties]
            self._tied[layout] = self._guide(numbers).along_dip(lambda live: self._slopes[live])
        return self._tied[layout].section(np.zeros_like(traces), traces)

    def beside_others(self, nearness: float, traces: np.ndarray) -> SectionGuide:
        """Guided by the other labelled lines, as if they were only the share `nearness` as far away as they are."""
        assert self.from_other_lines is not None
        rows, columns = self.bins
        far = self.from_other_lines.section(rows[traces], columns[traces])
        tops = self._own.section(np.zeros_like(traces), traces).interpolated.lerp(far.interpolated, nearness)
        return replace(far, interpolated=tops, carried=tops, distance=nearness * far.distance)

    def unguided(self, traces: np.ndarray) -> SectionGuide:
        return self._unguided.section(np.zeros_like(traces), traces)

    def _guide(self, numbers: np.ndarray) -> UnitGuide:
        return UnitGuide.interpolating(self.frame, self.labels, self._live, numbers[None], self._tops[:, None])


def unit_lines(
    survey: Survey, labels: UnitLabels, frame: UnitFrame, spacing: float, most_samples: int
) -> list[UnitLine]:
    """The labelled lines, or as many as fit into `most_samples`, evenly spread."""
    geometry = survey.geometry
    places = _places(labels.is_labelled)
    samples = sum(geometry.shape[1 - axis] for axis, _ in places) * geometry.samples
    tops = labelled_tops(labels, frame)
    chosen = places[:: samples // most_samples + 1]
    lines = [UnitLine(survey, labels, frame, place, tops, spacing) for place in chosen]
    for half in (lines[::2], lines[1::2]):
        _guide_from_others(half, labels, tops)
    return lines


def label_spacing(labels: UnitLabels) -> float:
    """That of parallel lines which would leave the unlabelled traces as far from a label as they are, in bins."""
    others = Bins(labels.geometry.live & ~labels.is_labelled)
    if len(others) == 0 or not labels.is_labelled.any():
        return USUAL_SPACING
    return 4 * float(distance_to_picks(others, labels.is_labelled).mean())


def _places(is_labelled: np.ndarray) -> list[Place]:
    """A labelled trace that is on no labelled line, such as a well, is seen on the longer line through it."""
    places = []
    is_left = is_labelled.copy()
    for rows, columns in whole_lines(is_labelled):
        places.append((1, int(columns)) if isinstance(rows, slice) else (0, int(rows)))  # type: ignore[arg-type]
        is_left[rows, columns] = False
    axis = int(np.argmin(is_labelled.shape))
    return places + [(axis, position) for position in np.flatnonzero(is_left.any(axis=1 - axis)).tolist()]


def _guide_from_others(lines: Sequence[UnitLine], labels: UnitLabels, tops: np.ndarray) -> None:
    is_hidden = np.zeros(labels.geometry.shape, bool)
    for line in lines:
        is_hidden[line.bins] = True
    others = labels.only(~is_hidden)
    if lines and others.is_labelled.any():
        bins = Bins(is_hidden & labels.geometry.live)
        guide = UnitGuide.interpolating(lines[0].frame, labels, bins, others.numbers, tops)
        for line in lines:
            line.from_other_lines = guide
