"""How well a well ties with a wavelet that it had no part in, and how well the same fit does at wrong traces."""

from copy import deepcopy
from dataclasses import dataclass

import numpy as np
import torch
from scipy import signal

from seisdl.ties.search import align
from seisdl.ties.tie import Tie, correlation
from seisdl.ties.wavelet import Wavelet
from seisdl.ties.well import TieSettings, TieWell

WRONG_TRACES = 20
SAME_BEDS = 0.7  # the correlation with the well's own trace, once aligned, from which another is not a wrong one


@dataclass(frozen=True)
class Trial:
    """Correlations with the stack."""

    tied: float
    untied: float  # at the times of the well's table
    at_wrong_trace: float  # the highest

    @property
    def beats_wrong_traces(self) -> bool:
        return self.tied > self.at_wrong_trace


def fixed_copy(wavelet: Wavelet) -> Wavelet:
    return deepcopy(wavelet).cpu().requires_grad_(False)


def try_well(well: TieWell, wavelet: Wavelet, settings: TieSettings, refits_wavelet: bool = False) -> Trial:
    """If the wavelet was fitted to this well alone, it is only fair that every trace `refits_wavelet` for itself."""
    traces = np.concatenate([well.stack[None], _wrong_traces(well, settings)])
    candidates = well.tensors.stacked(traces)
    if refits_wavelet:
        length_ms = float(wavelet.lags_ms[-1] - wavelet.lags_ms[0])
        wavelet = Wavelet(settings.dt_ms, settings.period_ms, length_ms, len(traces))
    tie = Tie.fitted(wavelet if refits_wavelet else fixed_copy(wavelet), [candidates], settings)
    tied, *at_wrong_traces = tie.stack_correlation(candidates, 0).tolist()

    table_ms = torch.from_numpy(well.logged.table_ms(well.md_m)).float()
    untied = correlation(*tie.compared_at(candidates, table_ms[None]))[0]
    return Trial(tied, float(untied), max(at_wrong_traces))


def _wrong_traces(well: TieWell, settings: TieSettings) -> np.ndarray:
    """From all over the survey. Those that show the well's own beds are turned upside down, and moved in time."""
    bins = np.argwhere(well.survey.geometry.live)
    spread = np.linspace(0, len(bins) - 1, WRONG_TRACES).astype(int)
    traces = well.survey.read(*bins[spread].T)[:, well.samples]
    traces /= traces.std(axis=-1, keepdims=True).clip(min=1e-30)
    likeness = align(well.tensors, signal.hilbert(well.stack), traces, np.zeros(1), settings).correlation[0]
    for number in np.flatnonzero(likeness > SAME_BEDS):
        traces[number] = np.roll(traces[number, ::-1], number * traces.shape[-1] // WRONG_TRACES)
    return traces
