"""Remove spikes from given picks: outliers from a slip of the hand or of an auto-tracker."""

import numpy as np
from scipy.spatial import KDTree

PICKS_AT_ONCE = 1 << 16
DEVIATIONS = 3


def without_spikes(picks: np.ndarray, neighbours: int, tolerance: float) -> np.ndarray:
    """Replace each spike in an (inline, crossline) map of picks by the median of its `neighbours` nearest picks.

    A spike differs from that median by more than `tolerance` plus three median absolute deviations. The deviations
    allow for dip, and the median preserves the step at a fault. Isolated picks, such as well tops, are never replaced.
    """
    places = np.argwhere(np.isfinite(picks))
    if neighbours == 0 or len(places) <= neighbours:
        return picks
    times = picks[*places.T]
    tree = KDTree(places, balanced_tree=False)
    cleaned = picks.copy()
    for first in range(0, len(places), PICKS_AT_ONCE):
        part = slice(first, first + PICKS_AT_ONCE)
        distance, nearest = tree.query(places[part], k=neighbours + 1)
        median = np.median(times[nearest], axis=1)
        deviation = np.median(np.abs(times[nearest] - median[:, None]), axis=1)
        is_spike = np.abs(times[part] - median) > tolerance + DEVIATIONS * deviation
        is_spike &= distance[:, -1] <= 2 * neighbours
        cleaned[*places[part][is_spike].T] = median[is_spike]
    return cleaned
