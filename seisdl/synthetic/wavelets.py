"""Source wavelets."""

import numpy as np


def ricker_spectrum(frequencies_hz: np.ndarray, peak_hz: float) -> np.ndarray:
    """The Fourier transform of the Ricker wavelet whose value at time zero is one, in seconds."""
    ratio = (frequencies_hz / peak_hz) ** 2
    return 2 / (np.sqrt(np.pi) * peak_hz) * ratio * np.exp(-ratio)
