"""The guide: units interpolated from the labelled traces to the others, without any learning."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import torch
from scipy.ndimage import distance_transform_edt

from seisdl.io import Survey
from seisdl.io.bins import Bins
from seisdl.io.unit_labels import UnitLabels
from seisdl.methods.units.carrying import Slopes, carried
from seisdl.methods.units.frame import UnitFrame
from seisdl.methods.units.stratigraphy import WIDEST_GAP, depth_inside
from seisdl.tracking.guide import picked_alike
from seisdl.tracking.interpolation import distance_to_picks, interpolate_at
from seisdl.tracking.spikes import without_spikes
from seisdl.transforms.units import SectionGuide, depths_in_units, phase_slopes, prior_scores

SPIKE_NEIGHBOURS = 16


@dataclass(frozen=True, eq=False)
class UnitGuide:
    """The interpolated tops and bodies at each of the `bins`. Tops are in samples of the working axis."""

    frame: UnitFrame
    labels: UnitLabels
    bins: Bins
    interpolated: np.ndarray  # (boundary, trace): the tops of the layers
    carried: np.ndarray  # (boundary, trace): those tops, carried from the labels along the dip
    distance: np.ndarray  # to the nearest labelled trace, in bins
    anchors: np.ndarray  # (anchor, trace): the numbers of the labelled traces that its bodies are interpolated from
    shares: np.ndarray  # (anchor, trace): the interpolation weight of each anchor

    @classmethod
    def interpolating(
        cls, frame: UnitFrame, labels: UnitLabels, bins: Bins, numbers: np.ndarray, tops: np.ndarray
    ) -> Self:
        """Interpolate without the dip. The labelled traces' `numbers` and `tops` are maps on the grid of `bins`."""
        is_labelled = numbers >= 0
        tops = np.where(is_labelled, tops, np.nan)
        medians = (np.array(frame.usual_tops_ms) - labels.geometry.start_ms) / frame.dt_ms
        interpolated = np.repeat(medians[:, None], len(bins), axis=1).astype(np.float32)
        for group in picked_alike(list(tops)):
            if np.isfinite(tops[group[0]]).any():
                interpolated[group] = interpolate_at(bins, tops[group])
        interpolated.sort(axis=0)

        distance = distance_to_picks(bins, is_labelled) if is_labelled.any() else np.full(len(bins), np.inf)
        anchors = np.zeros((0, len(bins)), np.int32)
        shares = np.zeros((0, len(bins)), np.float32)
        if frame.bodies and is_labelled.any():
            anchors, shares = _anchors(numbers, bins)
        return cls(frame, labels, bins, interpolated, interpolated, distance.astype(np.float32), anchors, shares)

    @classmethod
    def over(cls, survey: Survey, labels: UnitLabels, frame: UnitFrame) -> Self:
        """Build the guide for all live traces of a survey. This reads each line that meets a labelled trace."""
        geometry = survey.geometry
        bins = Bins(geometry.live)

        def slopes(traces: np.ndarray) -> np.ndarray:
            amplitudes = torch.from_numpy(survey.read(bins.rows[traces], bins.columns[traces]))
            return phase_slopes(frame.prepare(amplitudes, geometry), frame.period_samples).numpy()

        return cls.interpolating(frame, labels, bins, labels.numbers, labelled_tops(labels, frame)).along_dip(slopes)

    def along_dip(self, slopes: Slopes) -> Self:
        return replace(self, carried=carried(self.interpolated, self.distance == 0, self.bins, slopes))

    def section(self, rows: np.ndarray, columns: np.ndarray) -> SectionGuide:
        """The guide at these bins. Its values at dead traces are arbitrary."""
        traces = self.bins.numbers[rows, columns]
        parts = self.interpolated[:, traces], self.carried[:, traces], self._bodies(traces), self.distance[traces]
        return SectionGuide(*(torch.from_numpy(part).float() for part in parts))

    def interpolated_classes(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """The classes that interpolation alone gives, (trace, time), on the survey's samples. This is the baseline."""
        geometry = self.labels.geometry
        guide = self.section(rows, columns)
        times = torch.arange(geometry.samples) / self.frame.axis(geometry).step
        depths = depths_in_units(
            guide.interpolated, guide.bodies, times.expand(len(rows), -1), self.frame.period_samples
        )
        return prior_scores(*depths).max(0).indices.numpy()

    def _bodies(self, traces: np.ndarray) -> np.ndarray:
        """The depth inside each body, averaged over the anchors. A body ends halfway to an anchor that lacks it."""
        frame = self.frame
        geometry = self.labels.geometry
        axis = frame.axis(geometry)
        half_thickness = np.array(frame.body_thickness_ms, np.float32)[:, None, None] / frame.dt_ms / 2
        total = np.zeros((len(frame.bodies), len(traces), axis.samples), np.float32)
        weight = np.zeros(total.shape[1:], np.float32)
        nearest_samples = (np.arange(axis.samples) * axis.step).round().astype(int)
        for anchors, shares in zip(self.anchors[:, traces], self.shares[:, traces], strict=True):
            if not shares.any():
                continue
            distinct, places = np.unique(anchors, return_inverse=True)
            units = self.labels.traces(distinct).take(nearest_samples, axis=1, mode="clip")
            depths = depth_inside(units == np.array(frame.bodies)[:, None, None])
            known_share = shares[:, None] * (units >= 0)[places]
            total += known_share * (depths / half_thickness).clip(-1, 1)[:, places]
            weight += known_share
        return np.where(weight > 0, total / weight.clip(min=1e-30), -1)


def labelled_tops(labels: UnitLabels, frame: UnitFrame) -> np.ndarray:
    """Maps of the labelled tops, (boundary, inline, crossline), in samples of the working axis. NaN is unlabelled.

    The labels may never show a top, as when they leave a margin around it. That top is put in the middle of each gap.
    """
    stratigraphy = frame.stratigraphy
    seen, guessed = np.full((2, len(frame.layers) - 1, *labels.geometry.shape), np.nan, np.float32)
    for rows, columns, units in labels.pieces():
        classes = stratigraphy.classes(units)
        seen[:, rows, columns] = stratigraphy.boundaries(classes, WIDEST_GAP)
        guessed[:, rows, columns] = stratigraphy.boundaries(classes, np.inf)
    tops = np.where(np.isfinite(seen).any(axis=(1, 2), keepdims=True), seen, guessed) / frame.axis(labels.geometry).step
    for top in tops:
        top[:] = without_spikes(top, SPIKE_NEIGHBOURS, frame.period_samples)
    return tops


def _anchors(numbers: np.ndarray, bins: Bins) -> tuple[np.ndarray, np.ndarray]:
    """The labelled traces to interpolate from, and their weights.

    The anchors are the next labelled trace in each of the grid's four directions, weighted by inverse distance. Where
    there is none, the anchor is the nearest labelled trace.
    """
    anchors = []
    shares = []
    for axis in (0, 1):
        for direction in (1, -1):
            ordered = np.moveaxis(numbers, axis, 0)[::direction]
            place = np.arange(len(ordered))[:, None]
            previous = np.maximum.accumulate(np.where(ordered >= 0, place, -1), axis=0)
            anchor = np.take_along_axis(ordered, previous.clip(min=0), axis=0)
            share = (previous >= 0) / (place - previous).clip(min=1e-6)
            anchors.append(bins.take(np.moveaxis(anchor[::direction], 0, axis)))
            shares.append(bins.take(np.moveaxis(share[::direction], 0, axis)))
    nearest = distance_transform_edt(numbers < 0, return_distances=False, return_indices=True)
    anchors.append(bins.take(numbers[*nearest]))
    shares.append(np.sum(shares, axis=0) == 0)
    return np.stack(anchors), np.stack(shares).astype(np.float32)
