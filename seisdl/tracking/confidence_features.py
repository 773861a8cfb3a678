"""The features from which a pick's confidence is predicted. Each has one value for each trace.

Checkpoints store a weight under each feature's name, so the names are fixed:

- distance: from the trace to the nearest given pick.
- support, wide_support: how well the waveforms support the pick, averaged over a small and a large area.
- scatter, scatter_of_all: the spread of the posterior about the pick, for this horizon and for all horizons.
- rivalry: the posterior probability of competing positions.
- roughness, roughness_of_picks: the misfit between the surface and the local dip, here and at the nearby given picks.
- departure: the distance from the interpolated picks, relative to their uncertainty.
- match: the correlation with the waveform at the nearest picks.
- agreement: whether the classifier alone makes the same pick.
- yielded: how far the pick was moved so that horizons do not cross.
"""

from collections.abc import Sequence

import numpy as np

from seisdl.io.bins import Bins
from seisdl.tracking.guide import Guide
from seisdl.tracking.propagation import Track
from seisdl.tracking.scores import TOLERANCE_SAMPLES
from seisdl.tracking.surfaces import Surface

ConfidenceFeatures = dict[str, np.ndarray]

# Wrong picks come in patches, so each feature is averaged within one of these radii, in bins.
SMALL_RADIUS = 2
MEDIUM_RADIUS = 10
LARGE_RADIUS = 30
PICKS_RADIUS = 60
MAX_DISTANCE = 300  # in bins; a given pick that is farther away tells nothing about the trace


def track_features(track: Track, guide: Guide, surface: Surface, bins: Bins) -> ConfidenceFeatures:
    misfits = [lines.steps(surface.position) - slope for lines, slope in zip(bins.lines, track.slope, strict=True)]
    roughness = np.abs(misfits).max(axis=0)
    log_support = np.log(0.03 + surface.support)
    log_scatter = np.log(0.2 + track.scatter)
    near = {
        "support": log_support,
        "scatter": log_scatter,
        "roughness": np.log(0.1 + roughness),
        "departure": np.log1p(np.abs(surface.position - guide.position) / guide.uncertainty),
    }
    around = {"match": track.match, "rivalry": np.log(1e-3 + track.competition), "scatter_of_all": log_scatter}
    wide = {"wide_support": log_support, "agreement": np.abs(track.classified - surface.position) < TOLERANCE_SAMPLES}

    features = {
        "distance": np.log1p(guide.distance.clip(max=MAX_DISTANCE)),
        "roughness_of_picks": _mean_at_nearby_picks(roughness.clip(max=2), np.isfinite(guide.picks), bins),
    }
    for reach, values in ((SMALL_RADIUS, near), (MEDIUM_RADIUS, around), (LARGE_RADIUS, wide)):
        features |= zip(values, bins.local_mean(np.array(list(values.values())), reach), strict=True)
    return {name: values.astype(np.float16) for name, values in features.items()}


def with_shared_features(
    features: Sequence[ConfidenceFeatures], tracked: Sequence[Surface], uncrossed: Sequence[Surface]
) -> list[ConfidenceFeatures]:
    """Add the features that depend on the other horizons: their mean scatter, and the shift that uncrossed them."""
    scatter_of_all = np.mean([own["scatter_of_all"] for own in features], axis=0)
    completed = []
    for own, before, after in zip(features, tracked, uncrossed, strict=True):
        yielded = np.log1p(np.abs(after.position - before.position)).astype(np.float16)
        completed.append(own | {"scatter_of_all": scatter_of_all, "yielded": yielded})
    return completed


def _mean_at_nearby_picks(values: np.ndarray, is_picked: np.ndarray, bins: Bins) -> np.ndarray:
    """The mean of `values` over the nearby picked traces, or over all picked traces where none is near."""
    overall = values[is_picked].mean() if is_picked.any() else 0.0
    share, total = bins.local_mean(np.array([is_picked, is_picked * values]), PICKS_RADIUS)
    return (total + 1e-4 * overall) / (share + 1e-4)
