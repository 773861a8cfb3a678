"""Find the right cycle before gradients refine it: try every shift and phase, by dynamic programming."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from seisdl.ties.correction import PRIOR_STRETCH
from seisdl.ties.well import TieSettings, WellTensors

SHIFTS_PER_PERIOD = 16


class Alignment(NamedTuple):
    correlation: np.ndarray  # (rotation, candidate), minus the cost of the stretch
    knots_ms: np.ndarray  # (rotation, candidate, knot)


def align(
    well: WellTensors, synthetic: np.ndarray, traces: np.ndarray, rotations: np.ndarray, settings: TieSettings
) -> Alignment:
    """Find the best shifts of a complex `synthetic`, (time,), onto (candidate, time) traces, for each rotation."""
    step_ms = settings.period_ms / SHIFTS_PER_PERIOD
    steps = int(settings.max_shift_ms / step_ms)
    shifts_ms = step_ms * np.arange(-steps, steps + 1)
    calibrated_ms = well.calibrated_ms.numpy(force=True)
    times_ms = well.start_ms + settings.dt_ms * np.arange(len(synthetic))
    splines = np.stack([np.interp(times_ms, calibrated_ms, each, 0, 0) for each in well.basis.numpy(force=True).T])

    pieces = _shifted(splines * synthetic, shifts_ms / settings.dt_ms)  # (shift, knot, time)
    in_window = _shifted(splines.sum(axis=0), shifts_ms / settings.dt_ms).real.clip(0, 1)
    synthetic_energy = (traces != 0) @ (np.abs(pieces.sum(axis=1)) ** 2).T / 2
    norms = np.sqrt(synthetic_energy * (traces**2 @ in_window.T)).clip(min=1e-30)  # (candidate, shift)
    matches = (pieces @ traces.T).T / norms[:, None]  # (candidate, knot, shift)
    gains = (np.exp(1j * rotations)[:, None, None, None] * matches).real

    reach = min(2 * steps, int(settings.max_stretch * well.knot_ms / step_ms))
    moves = np.arange(-reach, reach + 1)
    observations = 2 * in_window[steps].sum() * settings.dt_ms / settings.period_ms
    costs = (moves * step_ms / well.knot_ms / PRIOR_STRETCH) ** 2 / 2 / observations
    correlation, path = _best_path(gains, moves, costs)
    return Alignment(correlation, shifts_ms[path])


def _shifted(values: np.ndarray, shifts: np.ndarray) -> np.ndarray:
    """Delay the values by each of these numbers of samples: (..., time) -> (shift, ..., time)."""
    samples = values.shape[-1]
    length = fft.next_fast_len(samples + int(shifts.max()) + 1)
    delays = np.exp(-2j * np.pi * fft.fftfreq(length) * shifts.reshape(-1, *[1] * values.ndim))
    return fft.ifft(fft.fft(values, length) * delays)[..., :samples]


def _best_path(gains: np.ndarray, moves: np.ndarray, costs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Choose a shift at each knot, to maximise the (..., knot, shift) gains less the costs. Return total and path."""
    shifts = np.arange(gains.shape[-1])
    origins = (shifts[:, None] + moves).clip(0, shifts[-1])
    totals = gains[..., 0, :]
    best_origins = []
    for knot in range(1, gains.shape[-2]):
        offers = totals[..., origins] - costs
        best_origins.append(origins[shifts, offers.argmax(axis=-1)])
        totals = offers.max(axis=-1) + gains[..., knot, :]

    path = [totals.argmax(axis=-1)[..., None]]
    for origin in reversed(best_origins):
        path.append(np.take_along_axis(origin, path[-1], axis=-1))
    return totals.max(axis=-1), np.concatenate(path[::-1], axis=-1)
