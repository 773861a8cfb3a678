"""What the given picks say about a horizon before any waveform is looked at."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import distance_transform_edt
from scipy.spatial import KDTree

from seisdl.tracking.interpolation import interpolate

MIN_REACH_PERIODS = 3
PAIRED_PICKS = 1500


@dataclass(frozen=True, eq=False)
class Guide:
    """Maps of shape (inline, crossline), in samples."""

    picks: np.ndarray  # NaN where there is none
    position: np.ndarray  # the interpolated picks
    uncertainty: np.ndarray  # how far from there the horizon may plausibly be
    start: np.ndarray  # the first sample of the search window
    width: int  # its length

    @classmethod
    def from_picks(cls, picks: np.ndarray, samples: int, period: float, reach: float | None = None) -> "Guide":
        """Search within `reach` samples of the interpolated picks, or the whole trace if there are none.

        By default the reach is the relief that the picks themselves show over the distance to the farthest trace.
        """
        if np.isnan(picks).all():
            middle = np.full(picks.shape, samples / 2)
            return cls(picks, middle, np.full(picks.shape, np.inf), np.zeros(picks.shape, np.int64), samples)
        position, distance = interpolate(picks), distance_transform_edt(np.isnan(picks))
        uncertainty = period / 2 + _relief(picks, distance)
        reach = reach or max(MIN_REACH_PERIODS * period, 2 * period + 1.5 * uncertainty.max())
        width = min(samples, 2 * max(2, round(reach)) + 1)
        start = (position.round() - width // 2).clip(0, samples - width).astype(np.int64)
        return cls(picks, position, uncertainty, start, width)


def _relief(picks: np.ndarray, distance: np.ndarray) -> np.ndarray:
    """The difference in time that nine in ten pairs of picks stay within, as a function of their separation."""
    bins = np.random.default_rng(0).permutation(np.argwhere(np.isfinite(picks)))[:PAIRED_PICKS]
    first, second = KDTree(bins).query_pairs(np.inf, output_type="ndarray").T
    separation = np.linalg.norm(bins[first] - bins[second], axis=1)
    difference = np.abs(picks[*bins[first].T] - picks[*bins[second].T])
    octave = np.log2(separation).astype(int)
    separations, reliefs = [0.0], [0.0]
    for members in (octave == index for index in np.unique(octave)):
        separations.append(separation[members].mean())
        reliefs.append(max(reliefs[-1], np.quantile(difference[members], 0.9)))
    beyond = np.sqrt(np.maximum(1, distance / max(1, separations[-1])))
    return np.interp(distance, separations, reliefs) * beyond
