"""The ties of one blind fold. Its wavelet comes from the wells that it trains on, and from no others."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from seisdl.ties.tie import Tie
from seisdl.ties.tied import TiedWell
from seisdl.ties.trials import Trial, fixed_copy, try_well
from seisdl.ties.wavelet import WAVELET_PERIODS, Wavelet
from seisdl.ties.well import TieSettings, TieWell


@dataclass(frozen=True, eq=False)
class FoldTies:
    """By the wells' names. Those that tie no better than at a wrong trace have a trial, and nothing else."""

    wavelet: Wavelet | None = None
    seen: dict[str, TiedWell] = field(default_factory=dict)
    blind: dict[str, TiedWell] = field(default_factory=dict)  # only to place their labels for scoring
    trials: dict[str, Trial] = field(default_factory=dict)


def tie_fold(seen: Sequence[TieWell], blind: Sequence[TieWell], settings: TieSettings) -> FoldTies:
    if not seen:
        return FoldTies()
    tie = _with_own_wavelet(seen, settings)
    trials = {well.name: try_well(well, tie.wavelet, settings, refits_wavelet=len(seen) == 1) for well in seen}
    convincing = [well for well in seen if trials[well.name].beats_wrong_traces]
    if not convincing:
        return FoldTies(trials=trials)
    if len(convincing) < len(seen):
        tie = _with_own_wavelet(convincing, settings)

    wavelet = fixed_copy(tie.wavelet)
    trials |= {well.name: try_well(well, wavelet, settings) for well in blind}
    blind_ties = {
        well.name: TiedWell.of(well, Tie.fitted(wavelet, [well.tensors], settings), 0)
        for well in blind
        if trials[well.name].beats_wrong_traces
    }
    seen_ties = {well.name: TiedWell.of(well, tie, number) for number, well in enumerate(convincing)}
    return FoldTies(wavelet, seen_ties, blind_ties, trials)


def _with_own_wavelet(wells: Sequence[TieWell], settings: TieSettings) -> Tie:
    wavelet = Wavelet(settings.dt_ms, settings.period_ms, WAVELET_PERIODS * settings.period_ms)
    return Tie.fitted(wavelet, [well.tensors for well in wells], settings)
