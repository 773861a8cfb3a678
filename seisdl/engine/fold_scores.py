"""The scores of a module that has no `blind_scores` hook: each fold's values, their mean and their spread."""

import statistics
from collections.abc import Mapping, Sequence
from typing import Any

from seisdl.reporting.page import Section, Table

MEAN, STD = "mean", "std"  # the keys in metrics.json
MEANINGS = (
    "Each fold trained without some labels. Its validation values, and those that it predicted blind, come from "
    "these labels. The standard deviation shows how much the folds differ."
)

Values = Mapping[str, Any]


def fold_values(logged: Values, outcome: Any) -> dict[str, Any]:
    """The fold's last logged values, and the outcome of its `predict_blind` if that is a dict or a number."""
    if _is_number(outcome):
        outcome = {"score": outcome}
    return {**logged, **(_as_plain(outcome) if isinstance(outcome, Mapping) else {})}


def over_folds(folds: Sequence[Values]) -> dict[str, Any]:
    """The mean and the sample standard deviation of each number that the folds have. One fold has no deviation."""
    columns = _columns(folds)
    means = {name: statistics.fmean(values) for name, values in columns.items()}
    deviations = {name: _deviation(values, means[name]) for name, values in columns.items()}
    return {MEAN: means, STD: deviations} if folds else {}


def folds_section(folds: Mapping[str, Values]) -> Section:
    summary = over_folds(list(folds.values()))
    names = list(summary[MEAN])
    by_row = {name.replace("_", " "): dict(_numbers(values)) for name, values in folds.items()}
    by_row |= {"mean": summary[MEAN], "standard deviation": summary[STD]}
    rows = [[label, *(_cell(values.get(name)) for name in names)] for label, values in by_row.items()]
    return Section("Blind folds", MEANINGS, [Table(["Fold", *names], rows)])


def _columns(folds: Sequence[Values]) -> dict[str, list[float]]:
    columns: dict[str, list[float]] = {}
    for fold in folds:
        for name, value in _numbers(fold):
            columns.setdefault(name, []).append(value)
    return columns


def _numbers(values: Values, prefix: str = "") -> list[tuple[str, float]]:
    """A number within a nested dict is named by its dotted path."""
    found = []
    for name, value in values.items():
        if isinstance(value, Mapping):
            found += _numbers(value, f"{prefix}{name}.")
        elif _is_number(value):
            found.append((f"{prefix}{name}", float(value)))
    return found


def _as_plain(values: Values) -> dict[str, Any]:
    """Keep the values that suit `metrics.json`. An array, a figure or another object is only for the other hooks."""
    kept = {}
    for name, value in values.items():
        if isinstance(value, Mapping):
            kept[name] = _as_plain(value)
        elif _is_plain(value):
            kept[name] = value.item() if hasattr(value, "item") else value
    return kept


def _is_plain(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return all(map(_is_plain, value))
    if isinstance(value, Mapping):
        return all(map(_is_plain, value.values()))
    return value is None or isinstance(value, str) or _is_number(value)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) or getattr(value, "shape", None) == ()


def _deviation(values: Sequence[float], mean: float) -> float | None:
    """`statistics.stdev` fails on the NaN of a fold that diverged."""
    if len(values) < 2:
        return None
    return (sum((value - mean) * (value - mean) for value in values) / (len(values) - 1)) ** 0.5


def _cell(value: float | None) -> str | None:
    return None if value is None else f"{value:.4g}"
