"""Synthetic traces to train SSTNet on (Liu et al. 2024, section 3.2)."""

from collections.abc import Sequence

import numpy as np
from scipy import fft, signal

from seisdl.io.elastic_logs import Reflectivity
from seisdl.synthetic.wavelets import ricker_spectrum, spike_spectra

RICKER_SHARES = np.arange(20, 55, 5) / 35  # the paper's 20 to 50 Hz, for its survey's 35 Hz
SNR_DB = (10, 45)


def statistical_spectrum(traces: np.ndarray, dt_ms: float, hz: np.ndarray) -> np.ndarray:
    """Estimate the zero-phase wavelet's spectrum from (trace, time) samples, assuming white reflectivity."""
    own_hz, power = signal.welch(
        traces.astype(np.float64), 1000 / dt_ms, nperseg=min(traces.shape[-1], round(400 / dt_ms))
    )
    return np.interp(hz, own_hz, np.sqrt(power.mean(axis=0)))


def training_traces(
    count: int,
    samples: int,
    dt_ms: float,
    dominant_hz: float,
    survey_traces: np.ndarray,
    wells: Sequence[Reflectivity] = (),
    horizons_ms: np.ndarray | None = None,
    seed: int = 0,
) -> np.ndarray:
    """Make (count, samples) traces: reflectivity convolved with the survey's wavelet or a Ricker, plus noise.

    Reflectivity comes from `wells`, or is drawn at random. Given (place, horizon) times, a well is stretched from the
    horizons' median times to their times at a random place. Otherwise it is stretched at random.
    """
    random = np.random.default_rng(seed)
    length = fft.next_fast_len(2 * samples, real=True)
    hz = fft.rfftfreq(length, dt_ms / 1000)
    rickers = [ricker_spectrum(hz, share * dominant_hz) for share in RICKER_SHARES]
    own = statistical_spectrum(survey_traces, dt_ms, hz)
    traces = np.empty((count, samples), np.float32)
    for trace in traces:
        if wells:
            times_ms, strengths = _stretched(wells[int(random.integers(len(wells)))], horizons_ms, random)
            times_ms = times_ms - random.uniform(times_ms[0], max(times_ms[0], times_ms[-1] - samples * dt_ms))
        else:
            times_ms = random.uniform(-0.5, 1.5, random.integers(samples // 4, 2 * samples)) * samples * dt_ms
            strengths = random.standard_t(4, len(times_ms))
        spikes = spike_spectra(times_ms[None] / dt_ms + samples // 2, strengths[None], length)[0]
        wavelet = own if random.random() < 0.3 else rickers[random.integers(len(rickers))]
        clean = fft.irfft(spikes * wavelet, length)[samples // 2 :][:samples]
        clean *= np.exp(np.linspace(0, random.uniform(-1.5, 1.5), samples))
        trace[:] = clean / (clean.std() or 1) + random.standard_normal(samples) * 10 ** (-random.uniform(*SNR_DB) / 20)
    return traces


def _stretched(
    well: Reflectivity, horizons_ms: np.ndarray | None, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    if horizons_ms is None:
        knots = np.linspace(well.times_ms[0], well.times_ms[-1], 8)
        moves = np.cumsum(random.uniform(-0.15, 0.15, len(knots))) * (knots[1] - knots[0])
    else:
        knots = np.sort(np.median(horizons_ms, axis=0))
        moves = np.sort(horizons_ms[random.integers(len(horizons_ms))]) - knots
    # Beds change away from a well. Without this, every window of one log would be a near copy of another.
    coarse = np.linspace(well.times_ms[0], well.times_ms[-1], 200)
    gains = np.interp(well.times_ms, coarse, random.lognormal(0, 0.4, len(coarse)))
    return well.times_ms + np.interp(well.times_ms, knots, moves), well.strengths * gains
