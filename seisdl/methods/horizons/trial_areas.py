"""Where a model is tried on the picks that were kept blind, and which picks guide it there."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from seisdl.datamodules.splits import line_numbers, part_numbers
from seisdl.io.bins import Bins
from seisdl.tracking.interpolation import distance_to_picks

# A trial tracks so many traces or so much of the survey, whichever is more, as far as the blind lines allow.
MOST_TRACES = 20_000
MOST_SHARE = 0.1
STRIPE_TRACES = 12
LEAST_TIE_SPACING = 8
GOLDEN_SHARE = 0.382  # its multiples spread evenly between 0 and 1

Maps = Mapping[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class Trial:
    """Track the `area` from the `given` picks, and compare with the `hidden`. All are (inline, crossline) maps."""

    area: np.ndarray
    given: Maps
    hidden: Maps
    lines: np.ndarray  # a number for each blind line, or for each separate stretch of a single one; -1 off them


def blind_trial(live: np.ndarray, seen: Maps, hidden: Maps) -> Trial:
    """All of a small survey. On a large one, stripes that run across the blind lines to the nearest other picks."""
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


def with_ties(trial: Trial, hidden: Maps, distance: np.ndarray) -> Trial:
    """The same trial, with a few of the `hidden` picks given back.

    Blind lines lie farther from the other picks than most traces do. With these ties they lie at about the `distance`
    that the survey's unpicked traces have from all picks.
    """
    spacing = max(LEAST_TIE_SPACING, round(2 * np.quantile(distance, 0.95)))
    lines = line_numbers(trial.lines >= 0)
    places = _places_on_lines(lines)
    first_ties = (min(spacing, places.max()) * (GOLDEN_SHARE * (lines + 1) % 1)).astype(int)
    is_tie = (lines >= 0) & (places % spacing == first_ties)
    given = {name: np.where(is_tie, hidden[name], time_ms) for name, time_ms in trial.given.items()}
    return replace(trial, given=given, hidden=_only(trial.hidden, ~is_tie))


def unpicked_distances(live: np.ndarray, picks: Maps) -> np.ndarray:
    """From a sample of the unpicked traces to the nearest picked one, in bins. If all are picked, just a one."""
    is_picked = _is_picked(picks)
    unpicked = np.flatnonzero(live & ~is_picked)
    if len(unpicked) == 0:
        return np.ones(1)
    is_sampled = np.zeros(live.shape, bool)
    is_sampled.flat[np.random.default_rng(0).permutation(unpicked)[:MOST_TRACES]] = True
    return distance_to_picks(Bins(is_sampled), is_picked)


def _runs_through(bins: Bins, is_wanted: np.ndarray, ends_run: np.ndarray) -> np.ndarray:
    """Whether each trace is joined to a wanted one along its inline or crossline, up to the first that ends a run."""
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
    """For each trace of a numbered line, how many come before it on that line."""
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
