"""Resample a well log to a survey's samples, without aliasing and without filling its gaps."""

import numpy as np
from scipy.signal import resample_poly

from seisdl.io.geometry import Geometry

OVERSAMPLING = 8
LONGEST_STEP = 10  # in median steps of the log. A longer step between two rows is a gap.
LONGEST_STEP_OVER_NULLS = 1.5  # a coarse curve in a finely sampled file has nulls between all its values
LEAST_WEIGHT = 0.25  # the share of a sample's filter that must lie on logged rock
DECIMALS = 6


def resample_log(times_ms: np.ndarray, values: np.ndarray, geometry: Geometry) -> np.ndarray:
    """Resample a log with increasing times to the survey's samples. They are NaN in its gaps and beyond its ends.

    A log that is sampled more finely than the survey is low-pass filtered at the survey's Nyquist frequency. Any other
    is interpolated, so a log on the survey's own samples keeps its values.
    """
    rows = np.flatnonzero(np.isfinite(values))
    if len(rows) < 2:
        return np.full(geometry.samples, np.nan)
    times_ms, values = times_ms[rows].round(DECIMALS), values[rows]
    steps_ms = np.diff(times_ms)
    usual_ms = np.median(steps_ms)
    longest_ms = usual_ms * np.where(np.diff(rows) == 1, LONGEST_STEP, LONGEST_STEP_OVER_NULLS)
    is_logged = steps_ms <= np.maximum(longest_ms, geometry.dt_ms)

    axis_ms = geometry.times_ms.round(DECIMALS)
    is_known = np.r_[False, is_logged, False][np.searchsorted(times_ms, axis_ms)] | np.isin(axis_ms, times_ms)
    if usual_ms > 0.99 * geometry.dt_ms:
        return np.where(is_known, np.interp(axis_ms, times_ms, values), np.nan)

    weights = _filtered(times_ms, is_logged, geometry)
    sums = _filtered(times_ms, is_logged * (values[1:] + values[:-1]) / 2, geometry)
    means = (sums / weights.clip(min=LEAST_WEIGHT)).clip(values.min(), values.max())  # the filter rings at sharp beds
    return np.where(is_known & (weights >= LEAST_WEIGHT), means, np.nan)


def _filtered(times_ms: np.ndarray, levels: np.ndarray, geometry: Geometry) -> np.ndarray:
    """Low-pass filter and sample a function that has one level between each two times, and is zero outside them."""
    fine_ms = geometry.dt_ms / OVERSAMPLING
    edges_ms = geometry.start_ms + fine_ms * (np.arange(OVERSAMPLING * geometry.samples + 1) - 0.5)
    integral = np.interp(edges_ms, times_ms, np.r_[0, np.cumsum(levels * np.diff(times_ms))])
    return resample_poly(np.diff(integral) / fine_ms, 1, OVERSAMPLING)
