"""Linear interpolation of picks. It is the baseline for scores, and the centre of each search window."""

import numpy as np
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import KDTree

from seisdl.io.bins import Bins


def interpolate_at(bins: Bins, picks: np.ndarray) -> np.ndarray:
    """Interpolate linearly between picks, and take the nearest value outside them.

    All horizons must be picked on the same traces.

    Shape: (horizon, inline, crossline) -> (horizon, trace).
    """
    filled = bins.take(picks)
    is_gap = np.isnan(filled[0])
    if not is_gap.any():
        return filled
    known = _outline(np.isfinite(picks[0]))
    values = picks[:, *known.T]
    places = bins.places
    filled[:, is_gap] = _interpolate_linearly(known, values, places[is_gap])

    is_beyond = np.isnan(filled[0])
    if is_beyond.any():
        sources = np.concatenate([places[~is_beyond], known])
        nearest = KDTree(sources, balanced_tree=False).query(places[is_beyond])[1]
        filled[:, is_beyond] = np.concatenate([filled[:, ~is_beyond], values], axis=1)[:, nearest]
    return filled


def distance_to_picks(bins: Bins, is_picked: np.ndarray) -> np.ndarray:
    """The distance in bins from each trace to the nearest picked one. `is_picked` is an (inline, crossline) mask."""
    distance = np.zeros(len(bins))
    is_gap = ~bins.take(is_picked)
    if is_gap.any():
        distance[is_gap] = KDTree(_outline(is_picked)).query(bins.places[is_gap])[0]
    return distance


def _outline(is_picked: np.ndarray) -> np.ndarray:
    """The rows and columns of the picks that border a gap. Picks that are surrounded by picks cannot affect one."""
    places = np.argwhere(is_picked)
    around = places[:, None] + np.argwhere(np.ones((3, 3))) - 1
    around = around.clip(0, np.array(is_picked.shape) - 1)
    return places[~is_picked[around[..., 0], around[..., 1]].all(axis=1)]


def _interpolate_linearly(known: np.ndarray, values: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    direction = known[-1] - known[0]
    normal = direction[::-1] * [1, -1]
    if ((known - known[0]) @ normal).any():
        return LinearNDInterpolator(known, values.T)(wanted).T
    # The picks lie on one straight line.
    return np.stack([np.interp(wanted @ direction, known @ direction, horizon) for horizon in values])
