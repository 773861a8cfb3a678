"""What the given picks say about a horizon before any waveform is looked at."""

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
    """A value for each trace, in samples."""

    picks: np.ndarray  # NaN where there is none
    position: np.ndarray  # the interpolated picks
    uncertainty: np.ndarray  # how far from there the horizon may plausibly be; infinite without any picks
    distance: np.ndarray  # to the nearest pick, in bins
    start: np.ndarray  # the first sample of the search window
    width: int  # its length

    @property
    def has_picks(self) -> bool:
        """Whether any guide it, also beyond its own traces."""
        return bool(np.isfinite(self.distance).any())


def guides_from_picks(
    picks: Sequence[np.ndarray], bins: Bins, samples: int, period: float, reach: float | None = None
) -> list[Guide]:
    """For each (inline, crossline) map of picks: search within `reach` samples of their interpolation.

    By default the reach is the relief that the picks themselves show over the distance to the farthest trace. A horizon
    without picks is searched for over the whole trace.
    """
    guides: dict[int, Guide] = {}
    for group in picked_alike(picks):
        is_picked = np.isfinite(picks[group[0]])
        if not is_picked.any():
            guides |= dict.fromkeys(group, _unguided(len(bins), samples))
            continue
        distance = distance_to_picks(bins, is_picked)
        positions = interpolate_at(bins, np.stack([picks[index] for index in group]))
        for index, position in zip(group, positions, strict=True):
            uncertainty = period / 2 + _relief(picks[index], distance)
            own_reach = reach or max(MIN_REACH_PERIODS * period, 2 * period + 1.5 * uncertainty.max())
            width = min(samples, 2 * max(2, round(own_reach)) + 1)
            start = (position.round() - width // 2).clip(0, samples - width).astype(np.int64)
            guides[index] = Guide(bins.take(picks[index]), position, uncertainty, distance, start, width)
    return [guides[index] for index in range(len(picks))]


def picked_alike(picks: Sequence[np.ndarray]) -> list[list[int]]:
    """The horizons' numbers, in groups that are picked on the same traces and so can share work."""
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


def _relief(picks: np.ndarray, distance: np.ndarray) -> np.ndarray:
    """The difference in time that nine in ten pairs of picks stay within, as a function of their separation."""
    places = np.random.default_rng(0).permutation(np.argwhere(np.isfinite(picks)))[:PAIRED_PICKS]
    separation = pdist(places)
    difference = pdist(picks[*places.T, None])
    octave = np.log2(separation).astype(np.int8)
    separations = [0.0]
    reliefs = [0.0]
    for index in np.flatnonzero(np.bincount(octave)):
        members = octave == index
        separations.append(separation[members].mean())
        reliefs.append(max(reliefs[-1], np.quantile(difference[members], 0.9)))
    beyond = np.sqrt(np.maximum(1, distance / max(1, separations[-1])))
    return np.interp(distance, separations, reliefs) * beyond
