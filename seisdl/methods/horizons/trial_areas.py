"""Plan a blind trial: the area that is tracked, the picks that guide it, and the blind picks that score it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from seisdl.datamodules.splits import line_numbers, part_numbers
from seisdl.io.bins import Bins
from seisdl.tracking.interpolation import distance_to_picks

# A trial tracks at most MOST_TRACES traces or MOST_SHARE of the survey, whichever is more, if its blind lines allow.
MOST_TRACES = 20_000
MOST_SHARE = 0.1
STRIPE_TRACES = 12
LEAST_CONTROL_SPACING = 8  # traces between control picks on a blind line
GOLDEN_SHARE = 0.382  # its multiples spread evenly between 0 and 1

Maps = Mapping[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class Trial:
    """The `area` is tracked from the `given` picks and scored on the `hidden` picks. All are (inline, crossline)."""

    area: np.ndarray
    given: Maps
    hidden: Maps
    lines: np.ndarray  # the number of each blind line, or of each separate stretch of a single line; -1 elsewhere


def blind_trial(live: np.ndarray, seen: Maps, hidden: Maps) -> Trial:
    """Plan a trial of a whole small survey, or on a large one of stripes from the blind lines to the next picks."""
    lines = part_numbers(_is_picked(hidden), _is_picked(seen))
    if live.sum() <= MOST_TRACES:
        return Trial(live, seen, hidden, lines)
    bins = Bins(live)
    ends_run = np.all([np.isfinite(bins.take(time_ms)) for time_ms in seen.values()], axis=0)
    stripes = _places_on_lines(line_numbers(lines >= 0)) // STRIPE_TRACES
    every = 1
    while True:
        is_scored = (lines >= 0) & (stripes % every == every // 2)
        area = bins.as_map(_runs_through(bins, bins.take(is_scored), ends_run), elsewhere=False)
        if area.sum() <= max(MOST_TRACES, MOST_SHARE * len(bins)) or every > stripes.max():
            return Trial(area, seen, _only(hidden, is_scored), lines)
        every += 1 + every // 4


def with_control_picks(trial: Trial, hidden: Maps, distance: np.ndarray) -> Trial:
    """Return the trial with a few `hidden` picks given to the tracker as control picks. Those are not scored.

    Blind lines lie farther from the training picks than most traces do. The control picks are spaced so that the blind
    picks lie about as far from a pick as the survey's unpicked traces do. `distance` holds those distances, in bins.
    """
    spacing = max(LEAST_CONTROL_SPACING, round(2 * np.quantile(distance, 0.95)))
    lines = line_numbers(trial.lines >= 0)
    places = _places_on_lines(lines)
    first_controls = (min(spacing, places.max()) * (GOLDEN_SHARE * (lines + 1) % 1)).astype(int)
    is_control = (lines >= 0) & (places % spacing == first_controls)
    given = {name: np.where(is_control, hidden[name], time_ms) for name, time_ms in trial.given.items()}
    return replace(trial, given=given, hidden=_only(trial.hidden, ~is_control))


def unpicked_distances(live: np.ndarray, picks: Maps) -> np.ndarray:
    """The distance in bins to the nearest pick, for a sample of the unpicked traces. It is [1] if there are none."""
    is_picked = _is_picked(picks)
    unpicked = np.flatnonzero(live & ~is_picked)
    if len(unpicked) == 0:
        return np.ones(1)
    is_sampled = np.zeros(live.shape, bool)
    is_sampled.flat[np.random.default_rng(0).permutation(unpicked)[:MOST_TRACES]] = True
    return distance_to_picks(Bins(is_sampled), is_picked)


def _runs_through(bins: Bins, is_wanted: np.ndarray, ends_run: np.ndarray) -> np.ndarray:
    """Mark the traces on the inline and crossline of each wanted trace, out to the first trace where `ends_run`."""
    is_joined = is_wanted.copy()
    for lines in bins.lines:
        is_end = ends_run[lines.order]
        starts_run = is_end | np.roll(is_end, 1)
        starts_run[lines.bounds[:-1]] = True
        runs = starts_run.cumsum()
        is_on_run = np.zeros(len(bins), bool)
        is_on_run[lines.order] = np.isin(runs, runs[is_wanted[lines.order]])
        is_joined |= is_on_run | is_on_run[lines.following]
        is_joined[lines.following[is_on_run]] = True
    return is_joined


def _places_on_lines(lines: np.ndarray) -> np.ndarray:
    """The index of each trace along its numbered line."""
    on_line = np.flatnonzero(lines >= 0)
    in_order = on_line[np.argsort(lines.flat[on_line], kind="stable")]
    numbers = lines.flat[in_order]
    places = np.zeros(lines.shape, int)
    places.flat[in_order] = np.arange(len(numbers)) - np.searchsorted(numbers, numbers)
    return places


def _is_picked(picks: Maps) -> np.ndarray:
    return np.any([np.isfinite(time_ms) for time_ms in picks.values()], axis=0)


def _only(picks: Maps, mask: np.ndarray) -> Maps:
    return {name: np.where(mask, time_ms, np.nan) for name, time_ms in picks.items()}
