"""Logging runs: the data sections of a LAS file by depth, and their curves joined on one axis."""

import logging
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from seisdl.errors import InputError
from seisdl.io.log_header import TENTH_INCH_M, described_unit, length_m, log_elevation_m, measure_m, quantity
from seisdl.io.tables.las import Las
from seisdl.io.units import FOOT_M

log = logging.getLogger(__name__)

DEEPEST_M = 20_000
MOST_JOINED_VALUES = 100_000_000
COARSEST_LOG_STEP_M = 2  # the stations of a deviation survey or of checkshots are further apart
SAME_QUANTITY = 0.1  # the largest median relative difference between two runs of one log
MOST_ROWS_IN_A_GAP = 1000
LONGEST_STEP = 100  # in m, or in median steps if those are longer
_STATION_CURVE = re.compile(r"INCL?|INCLINATION|DEVI?|AZIM?|AZIMUTH|[OT]WTT?|TIME")
# The kinds of depth, the best first, by mnemonic and by description.
_DEPTH_NAMES = {
    "md": r"(DEPTH?_?)?MD(R?KB|RT|DF)?|M(EASURED)?_?DEPTH|AHD",
    "depth": r"T?DEP(TH?)?",
    "tvdss": r"TVD_?(SS|MSL)|SSTVD",
}
_BELOW_SEA = re.compile(r"TVD.?SS|SUB.?SEA|BELOW (MEAN )?(SEA.?LEVEL|MSL)")
_VERTICAL = re.compile(r"\bTVD|VERTICAL")
_ALONG_HOLE = re.compile(r"MEASURED DEPTH|ALONG.HOLE|\bMD\b")


@dataclass(frozen=True, eq=False)
class Log:
    name: str
    unit: str
    description: str
    values: np.ndarray


@dataclass(frozen=True, eq=False)
class Run:
    """One logging run: curves at depths that do not decrease."""

    depth_m: np.ndarray
    logs: list[Log]
    elevation_m: float | None = None
    depth_unit: str = "m"  # in the file: "m" or "ft"

    @property
    def step_m(self) -> float:
        return _step(self.depth_m)

    @property
    def has_stations(self) -> bool:
        """Whether this is a deviation survey or a time-depth table."""
        quantities = {found[0] for each in self.logs if (found := quantity(each.unit))}
        is_coarse = self.step_m > COARSEST_LOG_STEP_M and "density" not in quantities
        return is_coarse and any(_STATION_CURVE.fullmatch(each.name) for each in self.logs)


def joined_runs(path: Path, sections: Sequence[Las]) -> Run:
    """Join all the logs of a file on one depth axis, with one curve for each name.

    Curves that share a name and differ are also kept apart, as NAME:1 and NAME:2.
    """
    logs = [_logs(path, las) for las in sections]
    places = [_depth_place(each) for each in logs]
    by_depth = [(las, own, place) for las, own, place in zip(sections, logs, places, strict=True) if place is not None]
    if not by_depth:
        raise InputError(
            f"{path}: its first curve, {logs[0][0].name}, is not a depth in m or ft. "
            "Write its unit as M or FT, or export the logs by depth."
        )
    for las in (las for las, place in zip(sections, places, strict=True) if place is None):
        log.warning("%s: left out %s from line %d, which has no depth.", path, las.title, las.line_numbers[0])
    las, own, place = by_depth[0]
    is_in_feet = length_m(own[place].unit) in (FOOT_M, TENTH_INCH_M)
    elevation_m = log_elevation_m(path, las, FOOT_M if is_in_feet else 1.0)
    runs = [_run(path, las, own, place, elevation_m) for las, own, place in by_depth]
    _compare_range(path, sections, [each[0] for each in logs])
    runs = [run for run in runs if not run.has_stations] or runs
    run = runs[0] if len(runs) == 1 else _on_one_axis(path, runs)
    return Run(run.depth_m, _by_name(path, run.logs), elevation_m, "ft" if is_in_feet else "m")


def differ(first: np.ndarray, second: np.ndarray) -> bool:
    """Whether two curves are too far apart, where both have values, to be runs of one log."""
    both = np.isfinite(first) & np.isfinite(second)
    return bool(both.any() and np.median(np.abs(first - second)[both] - SAME_QUANTITY * np.abs(first[both])) > 0)


def _logs(path: Path, las: Las) -> list[Log]:
    """Give each curve its unit. A missing unit comes from the description, or for the first curve from STRT or STOP."""
    logs = []
    for place, (curve, description) in enumerate(zip(las.curves, las.descriptions, strict=True)):
        described = described_unit(description)
        given = quantity(curve.unit)
        other = quantity(described)
        if given and other and given[0] == other[0] and given != other:
            message = "%s: the unit of %s is %s, but its description says %s. Using %s; correct it if that is wrong."
            log.warning(message, path, curve.mnemonic, curve.unit, described, curve.unit)
        of_range = [las.entries[name].unit for name in ("STRT", "STOP") if name in las.entries and place == 0]
        unit = next(filter(None, [curve.unit, described, *of_range]), "")
        logs.append(Log(curve.mnemonic, unit, description, curve.values))
    return logs


def _kind_of_depth(curve: Log) -> str | None:
    kind = next((kind for kind, names in _DEPTH_NAMES.items() if re.fullmatch(names, curve.name)), None)
    words = curve.description.upper()
    is_tvd = curve.name.startswith("TVD")
    if kind in ("md", "tvdss"):
        return kind
    if _ALONG_HOLE.search(words) and not is_tvd and not _VERTICAL.search(words):
        return "md"
    if _BELOW_SEA.search(words):
        return "tvdss"
    return "tvd" if is_tvd or _VERTICAL.search(words) else kind


def _depth_place(logs: Sequence[Log]) -> int | None:
    """Return the index of the depth curve.

    Measured depth is preferred, then an unspecified depth, then vertical depth.
    """
    ranks = {}
    for place, curve in enumerate(logs):
        is_named = any(re.fullmatch(names, curve.name) for names in (*_DEPTH_NAMES.values(), "TVD.*"))
        is_filled = np.isfinite(curve.values).sum() > np.isfinite(logs[0].values).sum() / 2
        if length_m(curve.unit) and is_filled and (is_named or place == 0):
            ranks[place] = ["md", "depth", None, "tvd", "tvdss"].index(_kind_of_depth(curve))
    return min(ranks, key=ranks.__getitem__, default=None)


def _run(path: Path, las: Las, logs: list[Log], place: int, elevation_m: float | None) -> Run:
    index = logs[place]
    depth_m = _in_metres(index)
    if (too_deep := np.flatnonzero(np.abs(depth_m) > DEEPEST_M)).size:
        raise InputError(
            f"{path}, line {las.line_numbers[too_deep[0]]}: a depth of {depth_m[too_deep[0]]:.10g} m is beyond the "
            f"limit of {DEEPEST_M:,} m. Correct that row, or the unit of {index.name}."
        )
    if np.nanmax(depth_m) <= 0 and np.nanmin(depth_m) < 0:
        log.warning("%s: the values of %s are negative; reading them as positive downward.", path, index.name)
        depth_m = -depth_m
    kind = _kind_of_depth(index)
    if kind in ("tvd", "tvdss"):
        assumed = "that the well is vertical"
        if kind == "tvdss" and elevation_m is None:
            assumed += ", and that its rig is at sea level"
        elif kind == "tvdss" and elevation_m:
            depth_m = depth_m + elevation_m
            assumed += f", and adding its elevation of {elevation_m:.6g} m"
        message = "%s: %s is vertical depth, and no curve is measured depth. Assuming %s. Export an MD curve too."
        log.warning(message, path, index.name, assumed)
    elif _kind_of_depth(logs[0]) == "depth" and (np.abs(np.abs(_in_metres(logs[0])) - np.abs(depth_m)) > 1).any():
        log.warning("%s: its depths %s and %s differ. Using %s.", path, logs[0].name, index.name, index.name)
    for other in (each for each in logs if each is not index and re.fullmatch("TVD(R?KB|RT|DF)?", each.name)):
        if (_in_metres(other) > 1.01 * depth_m + 1).any():
            log.warning("%s: %s exceeds %s, which no well can do. Check their units.", path, other.name, index.name)
    rows = _downward_rows(path, depth_m, np.array(las.line_numbers))
    return Run(depth_m[rows], [replace(each, values=each.values[rows]) for each in logs if each is not index])


def _in_metres(curve: Log) -> np.ndarray:
    return curve.values * (length_m(curve.unit) or np.nan)


def _downward_rows(path: Path, depth_m: np.ndarray, line_numbers: np.ndarray) -> np.ndarray:
    rows = np.flatnonzero(np.isfinite(depth_m))
    if len(rows) < len(depth_m):
        first = line_numbers[np.isnan(depth_m)][0]
        log.warning(
            "%s: left out %d rows without a depth, the first at line %d.", path, len(depth_m) - len(rows), first
        )
    steps_m = np.diff(depth_m[rows])
    if (jumps := np.flatnonzero(np.abs(steps_m) > LONGEST_STEP * max(_step(depth_m), 1))).size:
        message = "%s, line %d: the depth jumps by %.6g m. Check that row, and that no rows are missing."
        log.warning(message, path, line_numbers[rows[jumps[0] + 1]], steps_m[jumps[0]])
    directions = np.sign(steps_m)
    turns = np.flatnonzero(directions == (-1 if directions.sum() >= 0 else 1))
    if len(turns) == 0:
        return rows[np.argsort(depth_m[rows], kind="stable")]
    message = "%s, line %d: the depths turn back. Sorting the rows, and keeping the first at each depth."
    log.warning(message, path, line_numbers[rows[turns[0] + 1]])
    return rows[np.unique(depth_m[rows], return_index=True)[1]]


def _compare_range(path: Path, sections: Sequence[Las], indices: Sequence[Log]) -> None:
    """Warn if STRT or STOP matches neither end of the first curve in any section."""
    spans_m = [span[np.isfinite(span)] for span in map(_in_metres, indices) if np.isfinite(span).any()]
    unit_m = length_m(indices[0].unit)
    if unit_m is None or not spans_m:
        return
    ends_m = np.array([(span.min(), span.max()) for span in spans_m])
    tolerance_m = max(1.0, 1.5 * min(map(_step, spans_m)))
    stated_m = {name: measure_m(sections[0], name, unit_m) for name in ("STRT", "STOP")}
    for name, depth_m in stated_m.items() if any(stated_m.values()) else ():
        if depth_m is not None and np.abs(ends_m - depth_m).min() > tolerance_m:
            entry = sections[0].entries[name]
            index = indices[0]
            same_unit = length_m(entry.unit) in (None, unit_m)
            log.warning(
                "%s: %s is %s, but %s runs from %.10g to %.10g %s. Using the curve; check %s.",
                *(path, name, f"{entry.value} {entry.unit}".strip(), index.name),
                *(ends_m.min() / unit_m, ends_m.max() / unit_m, index.unit),
                "that the file is complete" if same_unit else "which unit is right",
            )
            return


def _on_one_axis(path: Path, runs: Sequence[Run]) -> Run:
    """Merge runs onto one depth axis.

    Each depth range keeps the rows of its most finely sampled run, and gaps between runs get rows of nulls.
    """
    finest, *others = sorted(runs, key=lambda run: run.step_m or np.inf)
    parts = [finest.depth_m]
    covered = [finest.depth_m[[0, -1]]]
    for run in others:
        is_covered = np.any([(run.depth_m >= top) & (run.depth_m <= base) for top, base in covered], axis=0)
        parts.append(run.depth_m[~is_covered])
        covered.append(run.depth_m[[0, -1]])
    tops, bases = np.sort(covered, axis=0).T
    for base, top in zip(bases, tops[1:], strict=False):
        if top - base > 2 * max(run.step_m for run in runs) > 0:
            steps = min(round((top - base) / max(finest.step_m, 1e-3)), MOST_ROWS_IN_A_GAP)
            parts.append(np.linspace(base, top, steps + 1)[1:-1])
    depth_m = np.sort(np.concatenate(parts))
    if len(depth_m) * sum(len(run.logs) for run in runs) > MOST_JOINED_VALUES:
        raise InputError(f"{path}: joined, its sections have over {MOST_JOINED_VALUES:,} values. Export fewer curves.")
    logs = [
        replace(each, values=np.interp(depth_m, run.depth_m, each.values, left=np.nan, right=np.nan))
        for run in runs
        for each in run.logs
    ]
    return Run(depth_m, logs)


def _by_name(path: Path, logs: Sequence[Log]) -> list[Log]:
    groups = defaultdict(list)
    for each in logs:
        groups[each.name].append(each)
    joined = []
    in_doubt = []
    for name, group in groups.items():
        curve, agree = _spliced(group)
        joined.append(curve)
        if not agree:
            in_doubt.append(name)
            joined += [replace(each, name=f"{name}:{number}") for number, each in enumerate(group, 1)]
    if in_doubt:
        log.warning(
            "%s: several curves are named %s, and they differ. The first is used where it has values. To use another, "
            "name it with its number, as in %s:2.",
            *(path, ", ".join(in_doubt[:20]), in_doubt[0]),
        )
    return joined


def _spliced(group: Sequence[Log]) -> tuple[Log, bool]:
    """Splice the runs of one curve.

    The first run that has values is used, and later runs fill its nulls. Also returns whether all runs agree.
    """
    first, *others = [each for each in group if np.isfinite(each.values).any()] or group[:1]
    values = first.values
    agree = True
    for other in others:
        converted = _in_unit(other, first.unit)
        is_other_wave = ("SHEAR" in first.description.upper()) != ("SHEAR" in other.description.upper())
        if converted is None or is_other_wave or differ(values, converted):
            agree = False
            continue
        agree &= not (np.abs(values - converted) > 1e-3 * np.abs(values)).any()
        values = np.where(np.isnan(values), converted, values)
    return replace(first, values=values), agree


def _in_unit(curve: Log, unit: str) -> np.ndarray | None:
    if curve.unit == unit:
        return curve.values
    own = quantity(curve.unit)
    wanted = quantity(unit)
    return curve.values * own[1] / wanted[1] if own and wanted and own[0] == wanted[0] else None


def _step(depth_m: np.ndarray) -> float:
    steps = np.abs(np.diff(depth_m[np.isfinite(depth_m)]))
    return float(np.median(steps)) if len(steps) else 0.0
