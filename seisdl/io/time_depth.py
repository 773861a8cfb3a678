"""Checkshots and time-depth tables."""

import logging
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from seisdl.errors import InputError
from seisdl.io.tables.columns import DEPTHS, TIMES, Column
from seisdl.io.tables.reader import read_table
from seisdl.io.tables.stations import Stations, checked, depth_of_time_zero, downward, from_time_zero, in_order
from seisdl.io.tables.table import Choices, Table
from seisdl.io.tables.text import is_number, read_lines, same_name
from seisdl.io.tables.workbook import is_workbook

log = logging.getLogger(__name__)

AVERAGE_M_PER_S = (900, 7000)
_REMEDY = "Give columns headed like MD(m) and TWT(ms); OWT is one-way time, and depth may be in ft."


@dataclass(frozen=True)
class TimeDepth:
    """Two-way times along a well. The depth that logs use increases; time and vertical depth may stay level or rise.

    `vertical_m` is below time zero. A table that has only depths below sea level `needs_elevation` to place logs.
    """

    path: Path
    times_ms: np.ndarray
    log_depth_m: np.ndarray
    vertical_m: np.ndarray
    subsea_m: np.ndarray | None = None
    needs_elevation: bool = False
    is_along_hole: bool = True  # whether `log_depth_m` is measured depth, and not vertical depth

    def time_at(self, log_depth_m: np.ndarray, elevation_m: float | None = None) -> np.ndarray:
        """`elevation_m` is that of the logs' zero above sea level."""
        return extrapolated(self.from_rig(log_depth_m, elevation_m), self.log_depth_m, self.times_ms)

    def from_rig(self, log_depth_m: np.ndarray, elevation_m: float | None) -> np.ndarray:
        """Depths that are measured from the rig, as this table measures them."""
        if not self.needs_elevation:
            return log_depth_m
        if elevation_m is None:
            raise InputError(
                f"{self.path}: its depths are below sea level, and the well's are measured from the rig. Add an MD "
                "column, or give the rig's height as data.elevation_m, a kb column of the wells, or EKB in the LAS."
            )
        return log_depth_m - elevation_m

    def time_below_sea(self, subsea_m: np.ndarray, elevation_m: float | None = None) -> np.ndarray:
        if self.subsea_m is not None:
            descent = self._descent()
            return extrapolated(subsea_m, self.subsea_m[descent], self.times_ms[descent])
        if elevation_m is None:
            raise InputError(f"{self.path}: it has no TVDSS to place the wells' by. Add one, or give data.elevation_m.")
        return self.time_at(subsea_m + elevation_m)

    def depth_at(self, times_ms: np.ndarray) -> np.ndarray:
        """Vertical depth below time zero."""
        descent = self._descent()
        return extrapolated(times_ms, self.times_ms[descent], self.vertical_m[descent])

    def _descent(self) -> np.ndarray:
        """The rows that are later and deeper than all before them."""
        is_later = np.diff(np.maximum.accumulate(self.times_ms), prepend=-np.inf) > 0
        return is_later & (np.diff(np.maximum.accumulate(self.vertical_m), prepend=-np.inf) > 0)


def extrapolated(at: np.ndarray, known: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Linear interpolation that carries on beyond the ends at the last slopes."""
    step = np.searchsorted(known, at).clip(1, len(known) - 1) - 1
    return values[step] + (at - known[step]) * (np.diff(values) / np.diff(known))[step]


def read_time_depth(path: Path, well: str | None = None, choices: Choices = None) -> TimeDepth:
    """`well` picks the rows, in a table of several. Without a unit, seconds are told from ms by the velocity."""
    return table_time_depth(open_time_depth(path, choices), well)


def open_time_depth(path: Path, choices: Choices = None) -> Table:
    if is_workbook(path):
        return read_table(path, choices)
    lines = read_lines(path)
    pairs = {number: line.split()[1:] for number, line in enumerate(lines, 1) if line.startswith("TDP5")}
    if not pairs:
        return read_table(path, choices, lines)
    is_below_datum = any(line.startswith("TDP3") and re.search("TVD(BTDD|SS)", line) for line in lines)  # OpenWorks
    columns = [Column.named("TWT", 0), Column.named("TVDBTDD" if is_below_datum else "depth", 1)]
    table = Table(path, columns, pairs)
    table.choose(choices)
    return table


def table_time_depth(table: Table, well: str | None = None) -> TimeDepth:
    path = table.path
    _keep_well(table, well)
    _guess_columns(table)
    time = table.only("time", table.having(TIMES))
    _settle_z(table)
    along_hole = table.find("md", "md", "depth")
    subsea = _subsea_column(table)
    from_rig = table.find("tvd") if not (along_hole and subsea) else None
    log_column = along_hole or from_rig or subsea
    vertical_column = subsea or from_rig or along_hole
    if time is None or log_column is None or vertical_column is None:
        raise InputError(f"{path}: no depth and time. {table.remedy('md', 'two_way')}")

    times = table.numbers(time) * table.to_two_way_ms(time)
    log_depth_m = table.numbers(log_column) * table.to_metres(log_column)
    vertical_m = table.numbers(vertical_column) * table.to_metres(vertical_column)
    known = np.isfinite(times) & np.isfinite(log_depth_m) & np.isfinite(vertical_m)
    if known.sum() == 0:
        raise InputError(f"{path}: no row has both a depth and a time. {_REMEDY}")
    times = times[known] * (-1 if times[known].sum() < 0 else 1)
    stations = Stations(
        line_numbers=np.abs(list(table.rows))[known],
        times=times,
        log_depth_m=downward(log_depth_m[known], times),
        vertical_m=downward(vertical_m[known], times),
    )
    stations = checked(path, in_order(path, stations), is_vertical=log_column == vertical_column)
    stations = from_time_zero(path, stations)

    below_zero_m = stations.vertical_m - depth_of_time_zero(stations)
    deepest = int(np.argmax(stations.times))
    for to_ms in (1,) if table.time_unit(time) else (1, 1000):
        if AVERAGE_M_PER_S[0] <= 2000 * below_zero_m[deepest] / (stations.times[deepest] * to_ms) <= AVERAGE_M_PER_S[1]:
            return TimeDepth(
                path,
                times_ms=stations.times * to_ms,
                log_depth_m=stations.log_depth_m,
                vertical_m=below_zero_m,
                subsea_m=stations.vertical_m if subsea else None,
                needs_elevation=log_column == subsea,
                is_along_hole=log_column == along_hole,
            )
    station = f"a two-way time of {stations.times[deepest]:g} at {below_zero_m[deepest]:g} m"
    raise InputError(f"{path}: {station} is implausible. {_REMEDY}")


def _keep_well(table: Table, well: str | None) -> None:
    column = table.find("well", "well", "uwi")
    names = list(dict.fromkeys(name for name in table.texts(column) if name)) if column else []
    if column is None or len(names) < 2:
        return
    if not any(same_name(name, well or "") for name in names):
        wanted = f", and none is {well}" if well else ""
        raise InputError(f"{table.path}: it has the wells {', '.join(names[:20])}{wanted}. Give a table of one well.")
    name = ""
    for number, cell in zip(list(table.rows), table.texts(column), strict=True):
        name = cell or name  # a spreadsheet may name a well only in its first row
        if not same_name(name, well or ""):
            del table.rows[number]


def _guess_columns(table: Table) -> None:
    """Two columns of numbers that are not explained are a depth and a two-way time, in that order."""
    has_time = bool(table.having(TIMES))
    has_depth = bool(table.having([*DEPTHS, "z"]))
    missing = [role for role, is_there in (("depth", has_depth), ("time", has_time)) if not is_there]
    unknown = [column for column in table.having([None]) if any(map(is_number, table.texts(column)))]
    if missing and len(unknown) == len(missing):
        for column, role in zip(unknown, missing, strict=True):
            table.columns[column.place] = replace(column, role=role)
        guesses = " and ".join(f"{column} as the {role}" for column, role in zip(unknown, missing, strict=True))
        way = "one-way" if table.remarks.is_one_way else "two-way"
        log.warning("%s: no header says so, but reading %s. Time is taken to be %s.", table.path, guesses, way)


def _settle_z(table: Table) -> None:
    """Z is an elevation if it is negative, or stands beside another depth, as in Petrel. By itself it is the depth."""
    for column in table.having(["z"]) if not table.having(["tvdss"]) else ():
        is_elevation = table.having(DEPTHS) or np.nansum(table.numbers(column)) < 0
        table.columns[column.place] = replace(column, role="tvdss" if is_elevation else "depth")


def _subsea_column(table: Table) -> Column | None:
    """OpenWorks also gives the depth below its time datum, which counts only where there is no other."""
    candidates = table.having(["tvdss"])
    below_sea_level = [column for column in candidates if "btdd" not in column.name.lower()]
    return table.only("tvdss", below_sea_level or candidates)
