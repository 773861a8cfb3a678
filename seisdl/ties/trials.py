"""Test a tie: compare its correlation at the well's own stack with what the same fit reaches at wrong traces."""

from copy import deepcopy
from dataclasses import dataclass

import numpy as np
import torch
from scipy import fft

from seisdl.ties.tie import Tie, correlation
from seisdl.ties.wavelet import Wavelet
from seisdl.ties.well import TieSettings, TieWell

WRONG_TRACES = 40
TRIAL_MEANINGS = (
    "Alone fits a wavelet, a shift and a stretch to the stack of that well only. Untied keeps the times of the well's "
    f"table. At a wrong trace is the level of chance: the best that the fit reaches on {WRONG_TRACES} copies of "
    "the well's stack that are reversed in time, cut into pieces and shuffled."
)
PIECE_PERIODS = 3  # the mean length of the pieces that a wrong trace is made of
FEWEST_CUTS = 3


@dataclass(frozen=True)
class Trial:
    """Correlations of a well's synthetic with its stack, and with wrong traces."""

    tied: float
    untied: float  # at the times of the well's table
    at_wrong_trace: float  # the highest correlation at any wrong trace

    @property
    def beats_wrong_traces(self) -> bool:
        return self.tied > self.at_wrong_trace


def fixed_copy(wavelet: Wavelet) -> Wavelet:
    return deepcopy(wavelet).cpu().requires_grad_(False)


def try_well(well: TieWell, wavelet: Wavelet, settings: TieSettings, refits_wavelet: bool = False) -> Trial:
    """Tie a well to its own stack and to wrong traces.

    Set `refits_wavelet` if the wavelet was fitted to this well. Every trace then gets its own wavelet, so that the
    wrong traces have as much freedom as the true one.
    """
    traces = np.concatenate([well.stack[None], wrong_traces(well.stack, settings)])
    candidates = well.tensors.stacked(traces)
    if refits_wavelet:
        length_ms = float(wavelet.lags_ms[-1] - wavelet.lags_ms[0])
        wavelet = Wavelet(settings.dt_ms, settings.period_ms, length_ms, len(traces))
    tie = Tie.fitted(wavelet if refits_wavelet else fixed_copy(wavelet), [candidates], settings)
    tied, *at_wrong_traces = tie.stack_correlation(candidates, 0).tolist()

    table_ms = torch.from_numpy(well.logged.table_ms(well.md_m)).float()
    untied = correlation(*tie.compared_at(candidates, table_ms[None]))[0]
    return Trial(tied, float(untied), max(at_wrong_traces))


def wrong_traces(stack: np.ndarray, settings: TieSettings) -> np.ndarray:
    """Copies of the stack that are reversed in time, cut into pieces and shuffled: (trace, time).

    They keep its amplitude spectrum, its strong events and its mute, but not its beds. Other traces of the survey cross
    the same beds as the well. Random phases alone would spread out the strong events, which tie most easily by chance.
    """
    random = np.random.default_rng(0)
    is_live = stack != 0
    live = stack[is_live]
    amplitudes = np.abs(fft.rfft(live))
    cuts = max(FEWEST_CUTS, int(len(live) * settings.dt_ms / settings.period_ms / PIECE_PERIODS))
    traces = np.zeros((WRONG_TRACES, len(stack)), stack.dtype)
    for trace in traces:
        pieces = np.split(live[::-1], np.sort(random.integers(len(live), size=cuts)))
        shuffled = np.concatenate([random.choice([-1, 1]) * pieces[index] for index in random.permutation(cuts + 1)])
        trace[is_live] = fft.irfft(amplitudes * np.exp(1j * np.angle(fft.rfft(shuffled))), len(live))
    return traces
