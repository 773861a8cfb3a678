"""Tie the wells of one blind fold. The wavelet is fitted to the fold's training wells only."""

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
    """The ties of a fold, by well name. A well that ties no better than at a wrong trace is only in `trials`."""

    wavelet: Wavelet | None = None
    seen: dict[str, TiedWell] = field(default_factory=dict)
    blind: dict[str, TiedWell] = field(default_factory=dict)  # used only to place blind labels for scoring
    trials: dict[str, Trial] = field(default_factory=dict)


def tie_fold(seen: Sequence[TieWell], blind: Sequence[TieWell], settings: TieSettings) -> FoldTies:
    """Fit one wavelet to the `seen` wells, then tie each `blind` well with that wavelet held fixed."""
    if not seen:
        return FoldTies()
    trials = {well.name: _trial_alone(well, settings) for well in [*seen, *blind]}
    reliable = [well for well in seen if trials[well.name].beats_wrong_traces]
    if not reliable:
        return FoldTies(trials=trials)

    tie = Tie.fitted(new_wavelet(settings), [well.tensors for well in reliable], settings)
    wavelet = fixed_copy(tie.wavelet)
    blind_ties = {
        well.name: TiedWell.of(well, Tie.fitted(wavelet, [well.tensors], settings), 0)
        for well in blind
        if trials[well.name].beats_wrong_traces
    }
    seen_ties = {well.name: TiedWell.of(well, tie, number) for number, well in enumerate(reliable)}
    return FoldTies(wavelet, seen_ties, blind_ties, trials)


def _trial_alone(well: TieWell, settings: TieSettings) -> Trial:
    """Test a well's tie with a wavelet of its own. No other well is involved, so all folds share the result."""
    trials = _TRIALS.setdefault(well, {})
    if settings not in trials:
        trials[settings] = try_well(well, new_wavelet(settings), settings, refits_wavelet=True)
    return trials[settings]


def new_wavelet(settings: TieSettings) -> Wavelet:
    return Wavelet(settings.dt_ms, settings.period_ms, WAVELET_PERIODS * settings.period_ms)
