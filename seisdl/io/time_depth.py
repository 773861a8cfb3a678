"""Checkshots and time-depth tables."""

import logging
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from seisdl.errors import InputError
from seisdl.io.logs import Logs
from seisdl.io.tables.columns import DEPTHS, LENGTHS_M, TIMES, Column
from seisdl.io.tables.reader import read_table
from seisdl.io.tables.stations import Stations, checked, depth_of_time_zero, downward, from_time_zero, in_order
from seisdl.io.tables.table import Choices, Table
from seisdl.io.tables.text import is_number, read_lines
from seisdl.io.tables.well_rows import depth_unit, of_well
from seisdl.io.tables.workbook import is_workbook

log = logging.getLogger(__name__)

AVERAGE_M_PER_S = (900, 7000)
WATER_M_PER_S = 1400
DEEPEST_M = 100_000
FAR_BEYOND_MS = 50  # below the end of a table or of a velocity model
_VELOCITIES = {
    "average": r"\bv_?av|av(g|e)\w*[ _.]*vel|vel\w*[ _]av",
    "interval": r"\bv_?int|int\w*[ _.]*vel|vel\w*[ _]int",
}
_REMEDY = "Give columns headed like MD(m) and TWT(ms); OWT is one-way time, and depth may be in ft."


@dataclass(frozen=True, eq=False, repr=False)
class TimeDepth:
    """Two-way times along a well, as `read_time_depth` returns them. Each array has one value for each station.

    Args:
        path: the file.
        times_ms: two-way time in ms. It may stay level or decrease where the well is horizontal or rises.
        log_depth_m: the depth that logs are matched to, in m, increasing. It is measured depth if the table has that.
        vertical_m: vertical depth in m, below the level at which time is zero.
        subsea_m: vertical depth below sea level (TVDSS) in m, if the table gives it.
        needs_elevation: whether `log_depth_m` is TVDSS. Placing logs then needs the elevation of the rig.
        is_along_hole: whether `log_depth_m` is measured depth. Otherwise it is a vertical depth.
    """

    path: Path
    times_ms: np.ndarray
    log_depth_m: np.ndarray
    vertical_m: np.ndarray
    subsea_m: np.ndarray | None = None
    needs_elevation: bool = False
    is_along_hole: bool = True
    _warned: set[str] = field(default_factory=set, init=False)

    def times_ms_at(self, log_depth_m: ArrayLike, *, elevation_m: float | None = None) -> np.ndarray:
        """Convert depths below the rig to two-way times. Beyond the table, the nearest velocity is extrapolated.

        Args:
            log_depth_m: measured depths in m, such as `Logs.depth_m`. For a deviated well whose table is not
                `is_along_hole`, give the vertical depths from `Deviation.positions_m_at`.
            elevation_m: height of the rig above sea level in m, such as `Logs.elevation_m`. It is used only if the
                table `needs_elevation`.

        Returns:
            Two-way times in ms, in the shape of the depths.
        """
        return self._times_ms_at_table_depth(self._to_table_depth(np.asarray(log_depth_m), elevation_m))

    def vertical_m_at(self, times_ms: ArrayLike) -> np.ndarray:
        """Convert two-way times to vertical depths.

        Args:
            times_ms: two-way times in ms.

        Returns:
            Depths in m below the level at which time is zero, in the shape of the times.
        """
        descent = self._descent()
        return extrapolated(self._checked(np.asarray(times_ms)), self.times_ms[descent], self.vertical_m[descent])

    def __repr__(self) -> str:
        kind = "TVDSS" if self.needs_elevation else "MD" if self.is_along_hole else "TVD"
        return (
            f"<TimeDepth of {self.path.name}: {len(self.times_ms)} stations, {self.log_depth_m[0]:g} to "
            f"{self.log_depth_m[-1]:g} m {kind}, {self.times_ms.min():g} to {self.times_ms.max():g} ms two-way>"
        )

    def _times_ms_at_table_depth(self, depth_m: np.ndarray) -> np.ndarray:
        """Return the times at depths that have the same zero as `log_depth_m`."""
        return self._checked(extrapolated(depth_m, self.log_depth_m, self.times_ms))

    def _to_table_depth(self, log_depth_m: np.ndarray, elevation_m: float | None) -> np.ndarray:
        """Convert depths below the rig to depths that have the same zero as `log_depth_m`."""
        if not self.needs_elevation:
            return log_depth_m
        if elevation_m is None:
            raise InputError(
                f"{self.path}: its depths are below sea level, and the well's are measured from the rig. Add an MD "
                "column, or give the rig's height as data.elevation_m (elevation_m in Python), a kb column of the "
                "wells, or EKB in the LAS."
            )
        return log_depth_m - elevation_m

    def _times_ms_at_subsea(self, subsea_m: np.ndarray, *, elevation_m: float | None = None) -> np.ndarray:
        if self.subsea_m is not None:
            descent = self._descent()
            return self._checked(extrapolated(subsea_m, self.subsea_m[descent], self.times_ms[descent]))
        if elevation_m is None:
            raise InputError(
                f"{self.path}: it has no TVDSS column, and the well's intervals are in TVDSS. "
                "Add one, or give data.elevation_m."
            )
        return self.times_ms_at(subsea_m + elevation_m)

    def _checked(self, times_ms: np.ndarray) -> np.ndarray:
        warn_if_beyond(self.path, self.times_ms.max(), times_ms, self._warned)
        return times_ms

    def _descent(self) -> np.ndarray:
        """Mark the rows that are later and deeper than all rows before them."""
        is_later = np.diff(np.maximum.accumulate(self.times_ms), prepend=-np.inf) > 0
        return is_later & (np.diff(np.maximum.accumulate(self.vertical_m), prepend=-np.inf) > 0)


def warn_if_beyond(path: Path, end_ms: float, times_ms: np.ndarray, warned: set[str]) -> None:
    """Warn once that velocities which end at `end_ms` are used far below that. `warned` remembers the warning."""
    last_ms = np.nan_to_num(times_ms).max(initial=0)
    if last_ms > end_ms + FAR_BEYOND_MS and "end" not in warned:
        warned.add("end")
        log.warning(
            "%s: it ends at %.0f ms, but is used down to %.0f ms, which is %.0f ms below its end. "
            "There its last velocity is extrapolated. Extend it, if that part matters.",
            *(path, end_ms, last_ms, last_ms - end_ms),
        )


def extrapolated(at: np.ndarray, known: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Interpolate linearly, and extrapolate beyond the ends with the slopes of the end segments."""
    step = np.searchsorted(known, at).clip(1, len(known) - 1) - 1
    return values[step] + (at - known[step]) * (np.diff(values) / np.diff(known))[step]


def read_time_depth(
    path: str | Path,
    *,
    well: str | None = None,
    logs: Logs | None = None,
    columns: Mapping[str, str | int] | None = None,
) -> TimeDepth:
    """Read checkshots or a time-depth table from a text file, an Excel workbook or a LAS file.

    Depths are converted to metres, and times to two-way ms. If the times have no unit, the average velocity shows
    whether they are in s or ms. A station at time zero is added if the table starts later.

    Args:
        path: a table with columns such as `MD(m)` and `TWT(ms)`.
        well: the name of the well to read, if the table has several.
        logs: the well's logs. They help to tell feet from metres if the table gives no unit of depth.
        columns: the name, or the number from 1, of the column that has a meaning, as in `{"md": "Depth", "two_way":
            2}`. It is needed only where an error asks for `data.columns`.

    Example:
        >>> logs = read_logs("logged/W1.las")
        >>> table = read_time_depth("logged/W1_checkshots.csv")
        >>> table.times_ms_at(logs.depth_m, elevation_m=logs.elevation_m).shape == logs.depth_m.shape
        True
    """
    return table_time_depth(of_well(open_time_depth(Path(path), columns), well), well, logs)


def open_time_depth(path: Path, choices: Choices = None) -> Table:
    lines = None if is_workbook(path) else read_lines(path)
    table = _openworks(path, lines or [], choices) or read_table(path, choices, lines, roles=TIMES)
    missing = [role for role, kinds in (("depth", [*DEPTHS, "z"]), ("time", TIMES)) if not table.having(kinds)]
    unknown = table.unexplained()
    if len(unknown) == len(missing):
        table.guess({column.place: role for column, role in zip(unknown, missing, strict=True)})
    _settle_z(table)
    if table.remarks.is_subsea and not table.having(["tvdss"]):
        for column in (table.having(["tvd"]) or table.having(["depth"]))[:1]:
            if column.place not in table.chosen and not re.search("kb|rt|df", column.name, re.IGNORECASE):
                table.columns[column.place] = replace(column, role="tvdss")
    return table


def _openworks(path: Path, lines: list[str], choices: Choices) -> Table | None:
    records = {number: line for number, line in enumerate(lines, 1) if line.startswith("TDP")}
    pairs = {number: line.split()[1:] for number, line in records.items() if line.startswith("TDP5")}
    if not pairs:
        return None
    is_below_datum = any(line.startswith("TDP3") and re.search("TVD(BTDD|SS)", line) for line in lines)
    columns = [Column.named("TWT", 0), Column.named("TVDBTDD" if is_below_datum else "depth", 1)]
    wells = {number: line[4:].strip().split("  ")[0] for number, line in records.items() if line.startswith("TDP1")}
    table = Table(path, columns, pairs, well_headings=wells if len(wells) > 1 else {})
    table.choose(choices)
    return table


def table_time_depth(table: Table, well: str | None = None, logs: Logs | None = None) -> TimeDepth:
    """Build the time-depth relation from the rows of one well, and check that its velocity is plausible."""
    path = table.path
    time = table.only("time", table.having(TIMES))
    along_hole = table.find("md", "md", "depth")
    subsea = _subsea_column(table)
    from_rig = table.find("tvd") if not (along_hole and subsea) else None
    log_column = along_hole or from_rig or subsea
    vertical_column = subsea or from_rig or along_hole
    if time is None or log_column is None or vertical_column is None:
        raise InputError(f"{path}: no depth and time. {table.remedy('md', 'two_way')}")

    table.refuse_infinities()
    times = table.numbers(time) * table.to_two_way_ms(time)
    log_depth = table.numbers(log_column)
    vertical = table.numbers(vertical_column)
    known = np.isfinite(times) & np.isfinite(log_depth) & np.isfinite(vertical)
    if known.sum() == 0:
        lack = f"{well} has no times, since " if well else ""
        raise InputError(f"{path}: {lack}no row has both a depth and a time. {_REMEDY}")
    times *= _way_factor(table, time, np.abs(times[known]), np.abs(vertical[known]), known)
    unit = depth_unit(table, log_column, logs if _could_be_feet(times[known], vertical[known]) else None)
    log_depth_m = log_depth * LENGTHS_M[unit]
    vertical_m = vertical * LENGTHS_M[table.length_unit(vertical_column) or unit]
    if (is_absurd := known & (np.maximum(np.abs(log_depth_m), np.abs(vertical_m)) > DEEPEST_M)).any():
        line = abs(list(table.rows)[is_absurd.argmax()])
        raise InputError(f"{path}, line {line}: the depth is beyond the limit of {DEEPEST_M:,} m. Correct that row.")
    times = times[known] * (-1 if times[known].sum() < 0 else 1)
    stations = Stations(
        line_numbers=np.abs(list(table.rows))[known],
        times=times,
        log_depth_m=downward(log_depth_m[known], times),
        vertical_m=downward(vertical_m[known], times),
    )
    stations = checked(path, in_order(path, stations), is_vertical=log_column == vertical_column)
    if np.ptp(stations.vertical_m) > 1.01 * np.ptp(stations.log_depth_m) + 1:
        message = "%s: %s grows faster than %s, which no well can do. Check their names and units."
        log.warning(message, path, vertical_column, log_column)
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


def _way_factor(table: Table, time: Column, times: np.ndarray, depths: np.ndarray, known: np.ndarray) -> int:
    """Return 2 if a column of velocities shows that unlabelled times are one-way, and else 1.

    `times` and `depths` hold only the `known` rows.
    """
    is_stated = time.role != "time" or table.remarks.is_one_way or table.remarks.is_two_way
    if {"two_way": table.remarks.is_one_way, "one_way": table.remarks.is_two_way}.get(str(time.role)):
        message = "%s: a remark and the header %s differ on whether times are one-way or two-way. Using the header."
        log.warning(message, table.path, time)
    for kind, name in _VELOCITIES.items():
        for column in table.having(["other"]):
            if not re.search(name, column.name, re.IGNORECASE) or not all(
                map(is_number, filter(None, table.texts(column)))
            ):
                continue
            steps = (depths, times) if kind == "average" else (np.diff(depths, prepend=0), np.diff(times, prepend=0))
            with np.errstate(all="ignore"):
                ratios = 2 * steps[0] / steps[1] / table.numbers(column)[known]
            ratios = ratios[np.isfinite(ratios) & (ratios > 0)]
            ratio = np.median(ratios) if len(ratios) else 0.1
            ratio /= 1000 ** round(np.log10(ratio) / 3)  # for ms or km
            if abs(ratio - 1) < 0.1:
                return 1
            if abs(ratio - 2) < 0.2 and not is_stated:
                log.warning("%s: reading %s as one-way time, since it then agrees with %s.", table.path, time, column)
                return 2
            if abs(ratio - 2) < 0.2 or abs(ratio - 0.5) < 0.05:
                message = "%s: %s and %s differ by a factor of two. Check whether the times are one-way or two-way."
                log.warning(message, table.path, time, column)
                return 1
    if not is_stated:
        log.warning("%s: assuming that %s is two-way time. Name it TWT, or OWT if it is one-way.", table.path, time)
    return 1


def _could_be_feet(times: np.ndarray, depths: np.ndarray) -> bool:
    """Whether the depths, if they are in feet, give an average velocity above that of water."""
    last = np.abs(times).max()
    last_s = last if last < 30 else last / 1000
    return bool(2 * np.abs(depths).max() * LENGTHS_M["ft"] > WATER_M_PER_S * last_s)


def _settle_z(table: Table) -> None:
    """Give a column named Z its role.

    It is an elevation if it is negative or stands beside another depth, as in Petrel. Otherwise it is the depth.
    """
    for column in table.having(["z"]) if not table.having(["tvdss"]) else ():
        is_elevation = table.having(DEPTHS) or np.nansum(table.numbers(column)) < 0
        table.columns[column.place] = replace(column, role="tvdss" if is_elevation else "depth")


def _subsea_column(table: Table) -> Column | None:
    """Find the TVDSS column.

    OpenWorks also gives the depth below its time datum, which is used only if there is no other.
    """
    candidates = table.having(["tvdss"])
    below_sea_level = [column for column in candidates if "btdd" not in column.name.lower()]
    return table.only("tvdss", below_sea_level or candidates)
