"""Guides: a horizon's expected position and search window at each trace, from the given picks alone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import pdist

from seisdl.io.bins import Bins
from seisdl.tracking.interpolation import distance_to_picks, interpolate_at

MIN_REACH_PERIODS = 3
PAIRED_PICKS = 1500


@dataclass(frozen=True, eq=False)
class Guide:
    """The prior for one horizon. Each array has one value for each trace, in samples unless its comment says bins."""

    picks: np.ndarray  # NaN on unpicked traces
    position: np.ndarray  # the interpolated picks
    uncertainty: np.ndarray  # the plausible error of `position`; infinite if the horizon has no picks
    distance: np.ndarray  # to the nearest pick, in bins
    start: np.ndarray  # the first sample of the search window
    width: int  # the length of the search window

    @property
    def has_picks(self) -> bool:
        """Whether the horizon has any picks, counting those outside the guide's own traces."""
        return bool(np.isfinite(self.distance).any())


def guides_from_picks(
    picks: Sequence[np.ndarray], bins: Bins, samples: int, period: float, reach: float | None = None
) -> list[Guide]:
    """Build a guide from each (inline, crossline) map of picks. It searches `reach` samples about their interpolation.

    By default the reach follows from the relief that the picks show over the distance to the farthest trace. A horizon
    without picks is searched for over the whole trace.
    """
    guides: dict[int, Guide] = {}
    for group in picked_alike(picks):
        is_picked = np.isfinite(picks[group[0]])
        if not is_picked.any():
            guides |= dict.fromkeys(group, _unguided(len(bins), samples))
            continue
        distance = distance_to_picks(bins, is_picked)
        alike = np.stack([picks[index] for index in group])
        for index, position, relief in zip(group, interpolate_at(bins, alike), _reliefs(alike, distance), strict=True):
            uncertainty = period / 2 + relief
            own_reach = reach or max(MIN_REACH_PERIODS * period, 2 * period + 1.5 * uncertainty.max())
            width = min(samples, 2 * max(2, round(own_reach)) + 1)
            start = (position.round() - width // 2).clip(0, samples - width).astype(np.int64)
            guides[index] = Guide(bins.take(picks[index]), position, uncertainty, distance, start, width)
    return [guides[index] for index in range(len(picks))]


def picked_alike(picks: Sequence[np.ndarray]) -> list[list[int]]:
    """Group the indices of horizons that are picked on the same traces. A group shares its interpolation work."""
    groups: dict[bytes, list[int]] = {}
    for index, horizon in enumerate(picks):
        groups.setdefault(np.packbits(np.isfinite(horizon)).tobytes(), []).append(index)
    return list(groups.values())


def _unguided(traces: int, samples: int) -> Guide:
    return Guide(
        picks=np.full(traces, np.nan),
        position=np.full(traces, samples / 2),
        uncertainty=np.full(traces, np.inf),
        distance=np.full(traces, np.inf),
        start=np.zeros(traces, np.int64),
        width=samples,
    )


def _reliefs(picks: np.ndarray, distance: np.ndarray) -> list[np.ndarray]:
    """Each horizon's relief: the 90th percentile of the time difference between picks that are `distance` apart.

    `picks` is (horizon, inline, crossline), for horizons that are picked on the same traces.
    """
    if not distance.any():
        return [np.zeros(len(distance))] * len(picks)
    places = np.random.default_rng(0).permutation(np.argwhere(np.isfinite(picks[0])))[:PAIRED_PICKS]
    separation = pdist(places)
    octave = np.log2(separation).astype(np.int8)
    separations = [0.0]
    octaves = []
    for index in np.flatnonzero(np.bincount(octave)):
        if separations[-1] < distance.max():  # skip the many pairs that are farther apart than any trace
            octaves.append(np.flatnonzero(octave == index))
            separations.append(separation[octaves[-1]].mean())
    beyond = np.sqrt(np.maximum(1, distance / max(1, separations[-1])))

    reliefs = []
    for horizon in picks:
        difference = pdist(horizon[*places.T, None])
        by_octave = np.maximum.accumulate([0, *(np.quantile(difference[pairs], 0.9) for pairs in octaves)])
        reliefs.append(np.interp(distance, separations, by_octave) * beyond)
    return reliefs
