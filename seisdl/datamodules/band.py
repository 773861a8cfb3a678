"""Measure a survey's amplitude and frequency band, from which layers take their defaults."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from statistics import fmean
from typing import Any

import numpy as np
from scipy import signal

from seisdl.errors import InputError
from seisdl.io import Survey

log = logging.getLogger(__name__)

SAMPLED_TRACES = 400
SEGMENT_MS = 1024


@dataclass(frozen=True)
class Band:
    """The frequency band of a survey. For a survey in depth, the unit is cycles per km in place of Hz.

    Args:
        low_hz: the frequency below which 2 % of the signal's power lies.
        dominant_hz: the frequency below which half of it lies.
        high_hz: the frequency below which 98 % of it lies.

    Example:
        >>> band = Band(low_hz=8, dominant_hz=25, high_hz=60)
        >>> period_ms = 1000 / band.dominant_hz
    """

    low_hz: float
    dominant_hz: float
    high_hz: float


def survey_band(survey: Survey) -> Band:
    """Measure a survey's frequency band, on up to 400 live traces that are spread evenly over it.

    Gathers are stacked first. The level of white noise is subtracted from the spectrum, or it would widen the band.

    Args:
        survey: the survey to measure.

    Returns:
        The band that seisdl's layers take their default frequencies and window lengths from.

    Example:
        >>> band = survey_band(Survey("cube.sgy"))
        >>> band.low_hz < band.dominant_hz < band.high_hz
        True
    """
    return measure_band(sample_traces(survey), survey.geometry.dt_ms)


def survey_rms(survey: Survey) -> float:
    """Measure a survey's root-mean-square amplitude, on up to 400 live traces that are spread evenly over it.

    Gathers are stacked first. Samples that are exactly zero count as muted, and are left out.

    Args:
        survey: the survey to measure.

    Returns:
        The amplitude in the survey's own unit. Divide traces by it to give a network inputs of about one.

    Example:
        >>> survey = Survey("cube.sgy")
        >>> scaled = survey.read() / survey_rms(survey)
    """
    traces = sample_traces(survey).astype(np.float64)
    return float(np.sqrt(np.mean(traces[traces != 0] ** 2)))


def survey_context(survey: Survey) -> dict[str, Any]:
    """The arguments that a layer gets from the survey if its constructor names them."""
    return shared_context([survey])


def shared_context(surveys: Sequence[Survey]) -> dict[str, Any]:
    """The `survey_context` of several surveys that have one sample interval."""
    is_line = all(min(survey.geometry.shape) == 1 for survey in surveys)
    return {"dt_ms": surveys[0].geometry.dt_ms, "is_line": is_line, **asdict(shared_band(surveys))}


def shared_band(surveys: Sequence[Survey]) -> Band:
    """A band that spans the bands of all the surveys. Its dominant frequency is their mean."""
    bands = [survey_band(survey) for survey in surveys]
    return Band(
        low_hz=min(band.low_hz for band in bands),
        dominant_hz=fmean(band.dominant_hz for band in bands),
        high_hz=max(band.high_hz for band in bands),
    )


def samples_in(periods: float, context: Mapping[str, Any]) -> int:
    """The number of samples in this many dominant periods."""
    return max(2, round(periods * 1000 / context["dominant_hz"] / context["dt_ms"]))


def warn_of_other_scale(survey: Survey, rms: float, learned_rms: float | None) -> None:
    if learned_rms and not 0.5 < rms / learned_rms < 2:
        message = "%s has %.2g times the amplitude that the model learned from, so its results may be wrong."
        log.warning(message, survey.path, rms / learned_rms)


def sample_traces(survey: Survey, count: int = SAMPLED_TRACES) -> np.ndarray:
    """Up to `count` live traces spread evenly over the survey, (trace, time)."""
    bins = np.flatnonzero(survey.geometry.live)
    if not len(bins):
        raise InputError(f"{survey.path}: every trace is empty or marked dead. Export the survey again.")
    chosen = bins[np.linspace(0, len(bins) - 1, min(count, len(bins))).astype(int)]
    return survey.read(*np.unravel_index(chosen, survey.geometry.shape))


def measure_band(traces: np.ndarray, dt_ms: float) -> Band:
    """The band of (trace, time) samples. The level of white noise is subtracted first, or it would widen the band."""
    traces = traces.astype(np.float64)
    deviations = traces.std(axis=-1, keepdims=True)
    traces /= np.where(deviations > 0, deviations, np.inf)  # a constant trace has no band
    segment = min(traces.shape[-1], round(SEGMENT_MS / dt_ms))
    hz, power = signal.welch(traces, 1000 / dt_ms, nperseg=segment, nfft=max(256, 2 * segment))
    power = power.mean(axis=0)
    above_noise = (power - 1.2 * np.quantile(power, 0.2)).clip(min=0)
    cumulative = np.cumsum(above_noise if above_noise.sum() > 0.02 * power.sum() else power + 1e-300)
    quantiles = np.interp([0.02, 0.5, 0.98], cumulative / cumulative[-1], hz + hz[1] / 2).clip(hz[1], hz[-2])
    return Band(*quantiles.round(2).tolist())
