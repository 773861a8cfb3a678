"""The pieces of the convolutional model, in the frequency domain."""

import numpy as np
from scipy import fft

OVERSAMPLING = 8


def ricker_spectrum(frequencies_hz: np.ndarray, peak_hz: float) -> np.ndarray:
    """The Fourier transform of the Ricker wavelet whose value at time zero is one, in seconds."""
    ratio = (frequencies_hz / peak_hz) ** 2
    return 2 / (np.sqrt(np.pi) * peak_hz) * ratio * np.exp(-ratio)


def constant_q(frequencies_hz: np.ndarray, seconds_over_q: np.ndarray, reference_hz: float) -> np.ndarray:
    """Absorption with its dispersion (Futterman 1962), which leaves the arrival time at `reference_hz` unchanged."""
    advance = 2j * np.log(np.maximum(frequencies_hz, 1e-3) / reference_hz)
    return np.exp(frequencies_hz * seconds_over_q * (advance - np.pi))


def spike_spectra(positions: np.ndarray, strengths: np.ndarray, length: int) -> np.ndarray:
    """Spectra of traces of `length` samples with spikes between samples: (trace, spike) -> (trace, frequency)."""
    fine = positions * OVERSAMPLING
    trace, spike = np.nonzero((fine >= 0) & (fine < length * OVERSAMPLING - 1))
    below, fraction = np.divmod(fine[trace, spike], 1)
    series = np.zeros((len(positions), length * OVERSAMPLING))
    for step, share in enumerate((1 - fraction, fraction)):
        np.add.at(series, (trace, below.astype(int) + step), share * strengths[trace, spike])
    return fft.rfft(series)[:, : length // 2 + 1]
