"""The ties of one blind fold. Its wavelet comes from the wells that it trains on, and from no others."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

from seisdl.ties.tie import Tie
from seisdl.ties.tied import TiedWell
from seisdl.ties.trials import Trial, fixed_copy, try_well
from seisdl.ties.wavelet import WAVELET_PERIODS, Wavelet
from seisdl.ties.well import TieSettings, TieWell

_TRIALS: WeakKeyDictionary[TieWell, dict[TieSettings, Trial]] = WeakKeyDictionary()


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
    trials = {well.name: _trial_alone(well, settings) for well in [*seen, *blind]}
    convincing = [well for well in seen if trials[well.name].beats_wrong_traces]
    if not convincing:
        return FoldTies(trials=trials)

    tie = Tie.fitted(new_wavelet(settings), [well.tensors for well in convincing], settings)
    wavelet = fixed_copy(tie.wavelet)
    blind_ties = {
        well.name: TiedWell.of(well, Tie.fitted(wavelet, [well.tensors], settings), 0)
        for well in blind
        if trials[well.name].beats_wrong_traces
    }
    seen_ties = {well.name: TiedWell.of(well, tie, number) for number, well in enumerate(convincing)}
    return FoldTies(wavelet, seen_ties, blind_ties, trials)


def _trial_alone(well: TieWell, settings: TieSettings) -> Trial:
    """No other well has a part in it, so it is the same in every fold."""
    trials = _TRIALS.setdefault(well, {})
    if settings not in trials:
        trials[settings] = try_well(well, new_wavelet(settings), settings, refits_wavelet=True)
    return trials[settings]


def new_wavelet(settings: TieSettings) -> Wavelet:
    return Wavelet(settings.dt_ms, settings.period_ms, WAVELET_PERIODS * settings.period_ms)
