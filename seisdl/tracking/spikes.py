"""Find given picks that a slip of the hand or of an auto-tracker has thrown far from their neighbours."""

import numpy as np
from scipy.spatial import KDTree

PICKS_AT_ONCE = 1 << 16
DEVIATIONS = 3


def without_spikes(picks: np.ndarray, neighbours: int, tolerance: float) -> np.ndarray:
    """An (inline, crossline) map in which each spike has the median of its `neighbours` nearest picks instead.

    A spike is off that median by more than the `tolerance` and three of their median deviations, which allows for dip.
    A median keeps the step at a fault. Picks that stand alone, as at wells, are not judged.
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
