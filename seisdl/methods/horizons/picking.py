"""Classify some or all traces of a survey, and track horizons through them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from rich.progress import track

from seisdl.datamodules.tiles import TileSize
from seisdl.io import Survey
from seisdl.io.bins import Bins
from seisdl.io.disk_array import DiskArray
from seisdl.methods.horizons.templates import Templates
from seisdl.methods.horizons.tiles import GuidedTiles
from seisdl.methods.horizons.working_axis import WorkingAxis
from seisdl.tasks.prediction import Prediction, Sink
from seisdl.tracking.confidence import Confidence
from seisdl.tracking.confidence_features import ConfidenceFeatures, track_features, with_shared_features
from seisdl.tracking.evidence import CHANNELS
from seisdl.tracking.guide import Guide
from seisdl.tracking.propagation import propagate
from seisdl.tracking.spikes import without_spikes
from seisdl.tracking.surfaces import smooth_surface, stacking_order, uncross
from seisdl.tracking.weights import TrackerWeights

Maps = Mapping[str, np.ndarray]


@dataclass(frozen=True)
class HorizonModel:
    """The settings of a trained model that tracking needs."""

    names: Sequence[str]  # shallowest first
    axis: WorkingAxis
    search_ms: float | None
    context_samples: int | None  # how far beyond the search windows the classifier looks; None for the whole trace
    tracker: TrackerWeights
    evidence_scale: float
    confidence: Confidence | None

    def despiked(self, picks: Maps) -> Maps:
        """The picks in ms with spikes removed. A single outlier would mislead the tracker on all traces around it."""
        period_ms = self.axis.period * self.axis.dt_ms
        return {name: without_spikes(each, self.tracker.spike_neighbours, period_ms) for name, each in picks.items()}


@dataclass(frozen=True)
class TrackedHorizon:
    """One tracked horizon. Each array has one value for each tracked trace."""

    time_ms: np.ndarray
    classifier_ms: np.ndarray  # the classifier's pick on each trace alone, before tracking
    interpolated_ms: np.ndarray  # NaN if there were no picks to interpolate
    distance: np.ndarray  # to the nearest given pick, in bins
    support: np.ndarray
    features: ConfidenceFeatures


@dataclass(frozen=True)
class Tracked:
    bins: Bins
    horizons: Mapping[str, TrackedHorizon]

    def time_maps(self) -> Maps:
        return self.as_maps({name: horizon.time_ms for name, horizon in self.horizons.items()})

    def as_maps(self, by_trace: Mapping[str, np.ndarray]) -> Maps:
        return {name: self.bins.as_map(values) for name, values in by_trace.items()}

    def confidences(self, confidence: Confidence | None) -> dict[str, np.ndarray]:
        """The confidence of each horizon at each trace. A checkpoint without calibration gives the waveform support."""
        if confidence is None:
            return {name: horizon.support for name, horizon in self.horizons.items()}
        return {
            name: np.where(horizon.distance == 0, 1, confidence.of(name, horizon.features))
            for name, horizon in self.horizons.items()
        }


class SurveyPicking(Prediction):
    """Classify the traces of an (inline, crossline) `area` tile by tile into scratch files, then track through them."""

    def __init__(self, model: HorizonModel, survey: Survey, area: np.ndarray, picks: Maps, size: TileSize) -> None:
        self.model = model
        self.survey = survey
        self.picks = picks
        self.bins = Bins(area)
        axis = model.axis
        self.guiding_picks = model.despiked(picks)
        positions = axis.positions(survey.geometry, model.names, self.guiding_picks)
        self.guides = axis.guides(survey.geometry, positions, self.bins, model.search_ms)
        templates = Templates(survey, axis, positions, model.tracker)
        self.tiles = GuidedTiles(survey, axis, self.bins, self.guides, templates, size, model.context_samples)

    def open(self, folder: Path, scratch: Path) -> Mapping[str, Sink]:
        self.evidence = [
            DiskArray(scratch / f"evidence_{number}", (len(self.bins), CHANNELS, guide.width))
            for number, guide in enumerate(self.guides)
        ]
        sinks = [_EvidenceSink(evidence, self.tiles) for evidence in self.evidence]
        return dict(zip(self.model.names, sinks, strict=True))

    def guides_from(self, picks: Maps) -> list[Guide]:
        """Build guides from `picks`, keeping the stored search windows."""
        geometry = self.survey.geometry
        positions = self.model.axis.positions(geometry, self.model.names, picks)
        guides = self.model.axis.guides(geometry, positions, self.bins, self.model.search_ms)
        pairs = zip(guides, self.guides, strict=True)
        return [replace(guide, start=stored.start, width=stored.width) for guide, stored in pairs]

    def track(self, scratch: Path, evidence_scale: float, guides: Sequence[Guide] | None = None) -> Tracked:
        guides = guides or self.guides
        weights = self.model.tracker.with_evidence_scaled(evidence_scale)
        surfaces = []
        classified = []
        features = []
        horizons = list(zip(self.evidence, guides, strict=True))
        for evidence, guide in track(horizons, "Tracking", transient=True, disable=not self.show_progress):
            found = propagate(evidence, guide, self.bins, scratch / "messages", weights)
            surface = smooth_surface(found, guide, self.bins, weights.stiffness)
            surfaces.append(surface)
            classified.append(found.classified)
            features.append(track_features(found, guide, surface, self.bins))

        order = list(range(len(guides)))
        if all(guide.has_picks for guide in guides):  # if every horizon has picks, their order replaces the model's
            order = stacking_order(guides)
        uncrossed = uncross(surfaces, order)
        features = with_shared_features(features, surfaces, uncrossed)

        tracked = {}
        for index, (name, guide) in enumerate(zip(self.model.names, guides, strict=True)):
            time_ms = self._in_ms(uncrossed[index].position)
            if name in self.picks:  # the output keeps every given pick, including spikes
                given_ms = self.bins.take(self.picks[name])
                time_ms = np.where(np.isfinite(given_ms), given_ms, time_ms)
            tracked[name] = TrackedHorizon(
                time_ms=time_ms,
                classifier_ms=self._in_ms(classified[index]),
                interpolated_ms=self._in_ms(guide.position if guide.has_picks else guide.picks),
                distance=guide.distance,
                support=uncrossed[index].support,
                features=features[index],
            )
        return Tracked(self.bins, tracked)

    def _in_ms(self, position: np.ndarray) -> np.ndarray:
        geometry = self.survey.geometry
        return (geometry.start_ms + self.model.axis.dt_ms * position).clip(geometry.start_ms, geometry.end_ms)


class _EvidenceSink:
    """Stores each tile's (trace, channel, search window) evidence. A tile is identified by its first bin."""

    def __init__(self, evidence: DiskArray, tiles: GuidedTiles) -> None:
        self.path = evidence.path
        self._evidence = evidence
        self._bins = tiles.bins
        self._cores = {(rows.start, columns.start): (rows, columns) for rows, columns in tiles.cores}

    def write(self, row: int, column: int, values: np.ndarray) -> None:
        self._evidence.write(self._bins.within(*self._cores[row, column]), values)
