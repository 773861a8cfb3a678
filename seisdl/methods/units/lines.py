"""Labelled lines as training sections, with guides whose errors are like the errors between labelled lines.

A control trace is a labelled trace that is given to the guide. It stands for a crossing with another labelled line.
"""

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

DEFAULT_SPACING = 32  # bins between control traces, where every trace is labelled
SPACING_RANGE = (0.4, 1.6)  # the spacing of control traces, as a multiple of the spacing of the labelled lines
MARGIN = 64  # unlabelled traces that are kept beyond a line's labels

Place = tuple[int, int]  # the axis across a line, and its position there


class UnitLine:
    """An inline or a crossline on the working axis. `spacing` is the distance between labelled lines, in bins."""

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
        self._by_layout: dict[int, UnitGuide] = {}

    def with_control_traces(self, layout: int, traces: np.ndarray) -> SectionGuide:
        """A guide from a few control traces of this line. Each `layout` number chooses different control traces."""
        if layout not in self._by_layout:
            random = np.random.default_rng([*self.place, layout])
            gap = max(2, round(self.spacing * random.uniform(*SPACING_RANGE)))
            labelled = np.flatnonzero(self.numbers >= 0)
            controls = labelled[random.integers(min(gap, len(labelled))) :: gap]
            numbers = np.full_like(self.numbers, -1)
            numbers[controls] = self.numbers[controls]
            self._by_layout[layout] = self._guide(numbers).along_dip(lambda live: self._slopes[live])
        return self._by_layout[layout].section(np.zeros_like(traces), traces)

    def guided_by_other_lines(self, distance_share: float, traces: np.ndarray) -> SectionGuide:
        """A guide from the other labelled lines, as if they lay at only `distance_share` of their distance."""
        assert self.from_other_lines is not None
        rows, columns = self.bins
        far = self.from_other_lines.section(rows[traces], columns[traces])
        tops = self._own.section(np.zeros_like(traces), traces).interpolated.lerp(far.interpolated, distance_share)
        return replace(far, interpolated=tops, carried=tops, distance=distance_share * far.distance)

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
    """The spacing, in bins, of parallel lines that would give the same mean distance to a label as these labels."""
    others = Bins(labels.geometry.live & ~labels.is_labelled)
    if len(others) == 0 or not labels.is_labelled.any():
        return DEFAULT_SPACING
    return 4 * float(distance_to_picks(others, labels.is_labelled).mean())


def _places(is_labelled: np.ndarray) -> list[Place]:
    """The labelled lines. A lone labelled trace, such as a well, gets the longer of the two lines through it."""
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
