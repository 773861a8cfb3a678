"""Checkshots and time-depth tables."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisdl.errors import InputError
from seisdl.io.tables.text import NULLS, is_missing, is_number, is_units_row, read_lines, split_cells

FOOT_M = 0.3048
AVERAGE_M_PER_S = (900, 7000)
_ROLES = {
    "md": r"md|measureddepth|depth|dept|z",
    "tvd": r"tvd|tvdkb",
    "tvdss": r"tvdss|tvdmsl|tvdsrd",
    "two_way": r"twt|twtt|twoway(travel)?time|time",
    "one_way": r"owt|oneway(travel)?time",
}
_REMEDY = "Give columns headed like MD(m) and TWT(ms); OWT is one-way time, and depth may be in ft."


@dataclass(frozen=True)
class TimeDepth:
    """Two-way times, with the depth that logs use and the vertical depth below the time datum. All increase."""

    times_ms: np.ndarray
    log_depth_m: np.ndarray
    vertical_m: np.ndarray

    def time_at(self, log_depth_m: np.ndarray) -> np.ndarray:
        return extrapolated(log_depth_m, self.log_depth_m, self.times_ms)


def extrapolated(at: np.ndarray, known: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Linear interpolation that carries on beyond the ends at the last slopes."""
    step = np.searchsorted(known, at).clip(1, len(known) - 1) - 1
    return values[step] + (at - known[step]) * (np.diff(values) / np.diff(known))[step]


def read_time_depth(path: Path) -> TimeDepth:
    """Without a header, the columns are depth in m and two-way time. Seconds are told from ms by the velocity."""
    names, table = _numbers(path)
    columns: dict[str, np.ndarray] = {}
    for name, values in zip(names, table.T, strict=True):
        if role := _role(name):
            in_feet = re.search(r"(?<![a-z])(ft|feet)\b", name.lower())
            columns.setdefault(role, np.abs(values) * (FOOT_M if in_feet else 1))
    depths = [columns[role] for role in ("md", "tvd", "tvdss") if role in columns]
    if not depths or not columns.keys() & {"two_way", "one_way"}:
        raise InputError(f"{path}: no depth and time among the columns {', '.join(names)}. {_REMEDY}")
    times = columns["two_way"] if "two_way" in columns else 2 * columns["one_way"]

    rows = np.stack([times, depths[0], depths[-1]], axis=1)
    rows = rows[np.isfinite(rows).all(axis=1)]
    rows = rows[np.unique(rows[:, 2], return_index=True)[1]]  # a station may have been shot twice
    if len(rows) and rows[0, 0] == 0:
        rows[:, 2] -= rows[0, 2]
    elif len(rows) and rows[0, 2] > 0:
        rows = np.vstack([[0, rows[0, 1] - rows[0, 2], 0], rows])
    if len(rows) < 2 or (np.diff(rows, axis=0) <= 0).any():
        raise InputError(f"{path}: time must increase with depth, over two rows or more. Remove the rows that do not.")
    for to_ms in (1, 1000):
        if AVERAGE_M_PER_S[0] <= 2000 * rows[-1, 2] / (rows[-1, 0] * to_ms) <= AVERAGE_M_PER_S[1]:
            return TimeDepth(rows[:, 0] * to_ms, rows[:, 1], rows[:, 2])
    raise InputError(
        f"{path}: a two-way time of {rows[-1, 0]:g} at {rows[-1, 2]:g} m is implausible, in s or in ms. {_REMEDY}"
    )


def _role(name: str) -> str | None:
    plain = re.sub(r"[^a-z]", "", name.lower())
    return next(
        (role for role, known in _ROLES.items() if re.fullmatch(f"({known})(m|ft|feet|ms|msec|s|sec)?", plain)), None
    )


def _looks_numeric(word: str) -> bool:
    return re.match(r"-?\d", word) is not None


def _numbers(path: Path) -> tuple[list[str], np.ndarray]:
    """Column names and values. Some reports print two rows side by side, or put a comment mark before every line."""
    names: list[str] = []
    rows: list[list[float]] = []
    lines = [line for line in read_lines(path) if line.strip()]
    all_marked = all(line.lstrip().startswith("#") for line in lines)
    for line in lines:
        is_comment, line = line.lstrip().startswith("#") and not all_marked, line.strip("# \t")
        cells = split_cells(line)
        if len(cells) == len(names) and not rows and is_units_row(cells):
            names = [f"{name} {unit}" for name, unit in zip(names, cells, strict=True)]
            continue
        if len(cells) == len(names) and any(map(is_number, cells)):  # columns of remarks may hold anything
            cells = [cell if _role(name) else "" for name, cell in zip(names, cells, strict=True)]
        words = [word for cell in cells for word in (["nan"] if is_missing(cell) else cell.split())]
        numbers = [float(word) for word in words if is_number(word)]
        if len(numbers) >= 2 and len(numbers) >= len(words) - 1 and not is_comment:
            rows.append(numbers)
        elif (names or rows) and len(words) > 1 and all(map(_looks_numeric, words)) and not is_comment:
            raise InputError(f"{path}: cannot read {line[:80]!r}. Give plain numbers, without thousands marks.")
        elif not rows:
            readings = re.split(r"\s*[,;\t]\s*|\s{2,}", line.strip()), line.split()
            names = next((each for each in readings if sum(_role(cell) is not None for cell in each) >= 2), names)
    if not rows:
        raise InputError(f"{path}: no rows of numbers. {_REMEDY}")
    if len(names) == len(rows[0]) + 1 and not _role(names[0]):
        names = names[1:]  # the column that names the curve
    names = names or ["depth", "twt"]
    if len(names) % 2 == 0 and names[: len(names) // 2] == names[len(names) // 2 :]:
        names = names[: len(names) // 2]
        rows = [half for row in rows for half in (row[: len(names)], row[len(names) :]) if half]
    if odd := next((row for row in rows if len(row) != len(names)), None):
        raise InputError(f"{path}: the row {odd} does not fit the columns {', '.join(names)}. {_REMEDY}")
    return names, np.where(np.isin(rows, NULLS), np.nan, rows)
