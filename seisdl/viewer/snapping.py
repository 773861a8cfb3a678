"""Move a click onto its peak or trough, and follow the reflection from one click to the next.

Positions are in samples. `polarity` is 1 for peaks, -1 for troughs and 0 to leave a click where it is.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import find_peaks

SHORTEST_PERIOD, LONGEST_PERIOD = 4, 200
SNAP_PERIODS = 0.75  # how far a click may move
REFINING_PERIODS = 0.2  # how far a pick between two clicks may move
SEARCH_PERIODS = 3  # to either side of the straight line between two clicks
SEARCH_PER_TRACE = 0.5  # samples that are added to that search for each trace between the clicks
WAVEFORM_PERIODS = 2  # above and below a pick
BEND_PENALTY = 0.3  # of a step that is a quarter period steeper than the straight line's; a perfect match gains 1
DEVIATION_PENALTY = 10  # of a whole path that lies a period from the straight line


def dominant_period(traces: np.ndarray) -> float:
    """The period, in samples, of a sine whose neighbouring samples correlate as the traces' do."""
    centred = traces.astype(float) - traces.mean(-1, keepdims=True)
    correlation = (centred[..., 1:] * centred[..., :-1]).sum() / max((centred**2).sum(), np.finfo(float).tiny)
    radians = max(math.acos(np.clip(correlation, -1, 1)), 2 * math.pi / LONGEST_PERIOD)
    return max(SHORTEST_PERIOD, 2 * math.pi / radians)


def snapped(trace: np.ndarray, position: float, polarity: int, reach: float) -> float:
    """Move `position` to a strong, near peak or trough within `reach`, to a fraction of a sample, if there is one."""
    signed = polarity * trace.astype(float)
    peaks, shapes = find_peaks(signed, plateau_size=1)
    middles = (shapes["left_edges"] + shapes["right_edges"]) / 2  # a clipped peak is flat
    is_near = np.abs(middles - position) <= reach
    if not is_near.any():
        return position
    strength = signed[peaks].clip(min=1e-6 * np.abs(signed).max())
    scores = np.where(is_near, strength * np.exp(-2 * ((middles - position) / reach) ** 2), 0)
    best = scores.argmax()
    if shapes["plateau_sizes"][best] > 1:
        return float(middles[best])
    before, peak, after = signed[peaks[best] - 1 : peaks[best] + 2]
    return float(peaks[best] + (before - after) / (2 * (before - 2 * peak + after)))


def followed(traces: np.ndarray, first: float, last: float, polarity: int) -> np.ndarray:
    """Track a reflection through (trace, time) samples, from `first` on the first trace to `last` on the last.

    Dynamic programming finds the path whose waveforms are most like those at its ends, and like their own neighbours.
    """
    count, samples = traces.shape
    period = dominant_period(traces)
    search = SEARCH_PERIODS * period + SEARCH_PER_TRACE * count
    top = max(0, math.floor(min(first, last) - search))
    base = min(samples, math.ceil(max(first, last) + search) + 1)
    half_window = round(WAVEFORM_PERIODS * period)
    padded = np.pad(traces.astype(float), [(0, 0), (half_window, half_window)])
    windows = sliding_window_view(padded, 2 * half_window + 1, axis=1)[:, top:base]
    taper = np.hanning(2 * half_window + 3)[1:-1]

    def waveforms(trace: int) -> np.ndarray:
        tapered = windows[trace] * taper
        return tapered / np.linalg.norm(tapered, axis=-1, keepdims=True).clip(min=np.finfo(float).tiny)

    start = round(first) - top
    end = round(last) - top
    previous = waveforms(0)
    start_waveform = previous[start]
    end_waveform = waveforms(count - 1)[end]
    slope = (end - start) / (count - 1)
    reach = math.ceil(period / 3)
    moves = np.arange(math.floor(slope) - reach, math.ceil(slope) + reach + 1)
    penalties = BEND_PENALTY * ((moves - slope) / (period / 4)) ** 2

    positions = np.arange(base - top)
    origins = positions[:, None] - moves
    penalties = np.where((origins >= 0) & (origins < len(positions)), penalties, np.inf)
    origins = origins.clip(0, len(positions) - 1)
    totals = np.where(positions == start, 0.0, -np.inf)
    best_origins = []
    for trace in range(1, count):
        share = trace / (count - 1)
        own = waveforms(trace)
        similarity = np.einsum("pw,pmw->pm", own, previous[origins])
        candidates = totals[origins] + similarity - penalties
        best_origins.append(origins[positions, candidates.argmax(axis=1)])
        match = own @ ((1 - share) * start_waveform + share * end_waveform)
        deviation = np.abs(positions - start - slope * trace) / period
        totals = candidates.max(axis=1) + match - DEVIATION_PENALTY / count * deviation
        previous = own

    backward = [end]
    for origin in reversed(best_origins):
        backward.append(origin[backward[-1]])
    path = top + np.array(backward[::-1]) + np.linspace(first - round(first), last - round(last), count)
    reach_samples = max(1, REFINING_PERIODS * period)
    between = [snapped(traces[trace], path[trace], polarity, reach_samples) for trace in range(1, count - 1)]
    return np.clip([first, *between, last], 0, samples - 1)
