"""The vertical axis of a SEG-Y file."""

import math
from pathlib import Path

import numpy as np

from seisdl.errors import InputError


def sample_interval(path: Path, given_ms: float | None, file_us: float, trace_us: np.ndarray) -> float:
    """From whichever header has it. It is never assumed."""
    if given_ms is not None:
        if type(given_ms) not in (int, float) or not math.isfinite(given_ms) or not 0.001 <= given_ms <= 65:
            raise InputError(f"data.dt_ms={given_ms}: give the sample interval in ms, such as data.dt_ms=4.")
        return float(given_ms)
    # Only the file header of revision 2 can hold a fraction of a microsecond.
    stated = sorted({file_us, *(us for us in np.unique(trace_us).tolist() if abs(us - file_us) >= 1)} - {0})
    if len(stated) == 1:
        return stated[0] / 1000
    listed = " and ".join(f"{value / 1000:g} ms" for value in stated[:4])
    cause = f"the headers disagree on the sample interval: {listed}" if stated else "no sample interval is given"
    raise InputError(f"{path}: {cause}.\nRun again with data.dt_ms=<the interval in ms>.")


def start_offsets(
    path: Path, delays_ms: np.ndarray, live: np.ndarray, dt_ms: float, samples: int
) -> tuple[float, np.ndarray]:
    """The earliest start time, and how many samples after it each trace starts."""
    start_ms = float(delays_ms[live].min())
    offsets = np.where(live, delays_ms - start_ms, 0) / dt_ms
    if offsets.max() > 10 * samples:
        raise InputError(
            f"{path}: start times at byte 109 run from {start_ms:g} to {delays_ms[live].max():g} ms, which is over "
            "ten trace lengths. Correct that header, or export the survey with one start time."
        )
    return start_ms, offsets.round(6)


def on_common_axis(traces: np.ndarray, offsets: np.ndarray, samples: int) -> np.ndarray:
    """Move each (trace, time) row later by its offset, which need not be a whole number of samples."""
    moved = np.zeros((len(traces), samples + 1), np.float32)
    for offset in np.unique(offsets):
        rows, (whole, fraction) = np.flatnonzero(offsets == offset), divmod(offset, 1)
        part, length = traces[rows], 2 * traces.shape[1]
        if fraction:
            delay = np.exp(-2j * np.pi * fraction * np.fft.rfftfreq(length))
            part = np.fft.irfft(np.fft.rfft(part, length) * delay, length)[:, : traces.shape[1] + 1]
        moved[rows, int(whole) : int(whole) + part.shape[1]] = part
    return moved[:, :samples]
