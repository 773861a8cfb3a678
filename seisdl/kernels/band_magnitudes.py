"""The magnitudes of traces in many frequency bands, with the windows, FFTs and magnitudes in one pass.

A group of traces is transformed side by side, one trace in each lane of a vector. The inverse FFT skips the bins at
which a band's window is zero.
"""

import math

import numpy as np

from seisdl.kernels import fft
from seisdl.kernels.compiling import helper, kernel
from seisdl.kernels.complex_vectors import IMAGINARY, clear, load_row, zero_signal
from seisdl.kernels.threads import in_threads
from seisdl.kernels.vectors import LANES, load, sqrt, store


def band_magnitudes(traces: np.ndarray, windows: np.ndarray, length: int) -> np.ndarray:
    """`abs(ifft(fft(traces, length) * windows, norm="forward"))`, cut to the traces' own samples.

    Shape: float32 (trace, time) and (band, bin) -> (trace, band, time). The windows are zero beyond their last bin.
    """
    magnitudes = np.empty((len(traces), len(windows), traces.shape[1]), np.float32)
    groups = math.ceil(len(traces) / LANES)
    plan = fft.make_plan(length, np.dtype(np.complex64), radix_two=True)
    in_threads(_fill_share, groups * len(windows), traces, windows, plan, magnitudes)
    return magnitudes


def _fill_share(
    first: int, stop: int, traces: np.ndarray, windows: np.ndarray, plan: fft.Plan, magnitudes: np.ndarray
) -> None:
    spectra, work = np.split(zero_signal(2 * len(plan.roots), np.float32), 2)
    ones = np.ones(traces.shape[1], np.float32)
    _fill(first, stop, traces, windows, plan, magnitudes, ones, spectra, work)


@kernel
def _fill(
    first: int,
    stop: int,
    traces: np.ndarray,
    windows: np.ndarray,
    plan: fft.Plan,
    magnitudes: np.ndarray,
    ones: np.ndarray,
    spectra: np.ndarray,
    work: np.ndarray,
) -> None:
    """Fill `magnitudes` for a range of the (group, band) pairs. `spectra` and `work` are scratch signals."""
    samples = traces.shape[1]
    for pair in range(first, stop):
        group, band = divmod(pair, len(windows))
        first_trace = group * LANES
        lanes = min(LANES, len(traces) - first_trace)

        if band == 0 or pair == first:
            clear(work)
            for row in range(samples):
                for lane in range(lanes):
                    work[row, lane] = traces[first_trace + lane, row]
            # The spectrum of a real trace is the conjugate of its inverse transform.
            _weighted_inverse(work, ones, plan, spectra)
            for row in range(len(spectra)):
                store(spectra, (row, IMAGINARY), -load(spectra, (row, IMAGINARY)))

        _weighted_inverse(spectra, windows[band], plan, work)
        packed = work.reshape(-1, LANES)  # magnitudes take half the space, and are quicker to gather without gaps
        for row in range(samples):
            real, imaginary = load_row(work, row)
            store(packed, (row, 0), sqrt(real * real + imaginary * imaginary))
        for lane in range(lanes):
            for row in range(samples):
                magnitudes[first_trace + lane, band, row] = packed[row, lane]


@helper
def _weighted_inverse(source: np.ndarray, weights: np.ndarray, plan: fft.Plan, result: np.ndarray) -> None:
    """The inverse FFT of the first rows of `source`, each times its weight. The other rows count as zero."""
    _, starts, roots = plan
    clear(result)
    for index in range(len(weights)):
        if weights[index] != 0:
            fft.add_bin(result, roots, starts[index], index, load_row(source, index) * weights[index])
    fft.inverse(result, plan)
