"""Plain interpolation of picks: the baseline to beat, and the centre of the search."""

import numpy as np
from scipy.interpolate import LinearNDInterpolator
from scipy.ndimage import binary_dilation, distance_transform_edt


def interpolate(picks: np.ndarray) -> np.ndarray:
    """Fill the NaNs of an (inline, crossline) map: linearly between picks, and with the nearest value beyond them."""
    known, filled = np.isfinite(picks), picks.copy()
    if known.all():
        return filled
    # Picks that are surrounded by picks cannot affect a gap, and would slow the triangulation.
    bins = np.argwhere(known & binary_dilation(~known, np.ones((3, 3), bool)))
    gaps, values = np.argwhere(~known), picks[*bins.T]
    direction = bins[-1] - bins[0]
    normal = direction[::-1] * [1, -1]
    if ((bins - bins[0]) @ normal).any():
        filled[~known] = LinearNDInterpolator(bins, values)(gaps)
    else:  # the picks lie on one straight line
        filled[~known] = np.interp(gaps @ direction, bins @ direction, values)
    return filled[tuple(distance_transform_edt(np.isnan(filled), return_distances=False, return_indices=True))]
