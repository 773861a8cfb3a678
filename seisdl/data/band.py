"""What a survey's spectrum says about the defaults that suit it."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from scipy import signal

from seisdl.io import Survey

SAMPLED_TRACES = 400
SEGMENT_MS = 1024


@dataclass(frozen=True)
class Band:
    """The frequencies below which 2 %, half and 98 % of the signal's power lie."""

    low_hz: float
    dominant_hz: float
    high_hz: float


def survey_context(survey: Survey) -> dict[str, Any]:
    """The arguments that a layer can take from the survey, by naming them in its constructor."""
    geometry = survey.geometry
    band = measure_band(sample_traces(survey), geometry.dt_ms)
    return {"dt_ms": geometry.dt_ms, "is_line": min(geometry.shape) == 1, **asdict(band)}


def sample_traces(survey: Survey, count: int = SAMPLED_TRACES) -> np.ndarray:
    """Up to `count` live traces spread evenly over the survey, (trace, time)."""
    bins = np.flatnonzero(survey.geometry.live)
    chosen = bins[np.linspace(0, len(bins) - 1, min(count, len(bins))).astype(int)]
    return survey.read(*np.unravel_index(chosen, survey.geometry.shape))


def measure_band(traces: np.ndarray, dt_ms: float) -> Band:
    """The band of (trace, time) samples. The level of white noise is taken off first, so that it does not widen it."""
    traces = traces.astype(np.float64)
    traces /= np.maximum(traces.std(axis=-1, keepdims=True), 1e-300)
    segment = min(traces.shape[-1], round(SEGMENT_MS / dt_ms))
    hz, power = signal.welch(traces, 1000 / dt_ms, nperseg=segment, nfft=max(256, 2 * segment))
    power = power.mean(axis=0)
    above_noise = (power - 1.2 * np.quantile(power, 0.2)).clip(min=0)
    cumulative = np.cumsum(above_noise if above_noise.sum() > 0.02 * power.sum() else power + 1e-300)
    quantiles = np.interp([0.02, 0.5, 0.98], cumulative / cumulative[-1], hz + hz[1] / 2).clip(hz[1], hz[-2])
    return Band(*quantiles.round(2).tolist())
