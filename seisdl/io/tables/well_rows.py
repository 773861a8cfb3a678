"""What all tables along a well share: the choice of the well, and the unit of depth."""

import logging
import re
from bisect import bisect, bisect_left
from dataclasses import replace

import numpy as np

from seisdl.errors import InputError
from seisdl.io.logs import Logs
from seisdl.io.tables.columns import DEPTHS, LENGTHS_M, Column
from seisdl.io.tables.remarks import read_remarks, remarks_in_columns
from seisdl.io.tables.table import Table
from seisdl.io.tables.text import name_parts
from seisdl.io.units import FOOT_M

log = logging.getLogger(__name__)

UNIT_NAMES = {"m": "metres", "ft": "feet", "km": "kilometres"}
SAME_END = 0.02  # the share by which a table and the logs may differ, and still end at the same depth
LEAST_REACH = 0.6  # the share of the logs' last depth that a table is expected to reach
_DOGLEG_IN_FEET = re.compile(r"/\s*100\s*(us)?(ft|feet|')", re.IGNORECASE)


def by_well(table: Table) -> dict[str, Table]:
    """Split a table into one for each well. If the file has only one well, its name is the empty string."""
    return max(_divisions(table), key=len, default={"": table})


def of_well(table: Table, well: str | None) -> Table:
    """The rows of this well. A column or the remarks above the rows may name the wells."""
    wanted = name_parts(well or "")
    divisions = _divisions(table)
    if not divisions:
        _check_name(table, well)
        return table
    matches = [rows for division in divisions for name, rows in division.items() if name_parts(name) == wanted]
    if not matches:
        names = ", ".join(list(by_well(table))[:20])
        absent = f", and none is {well}" if well else ""
        raise InputError(f"{table.path}: it has the wells {names}{absent}. Give a table of one well.")
    own = min(matches, key=lambda rows: len(rows.rows))
    return of_well(own, well) if _divisions(own) else own  # a well may have several wellbores


def depth_unit(table: Table, column: Column, logs: Logs | None = None, also: str = "") -> str:
    """Return the unit of depth that the table states, or else the likeliest unit, with a warning.

    `also` is a sentence to add to that warning.
    """
    remarked = table.remarked_unit(column)
    if column.unit in LENGTHS_M and remarked not in (None, column.unit):
        message = "%s: a remark says that depths are in %s, but the header says %s. Using the header."
        log.warning(message, table.path, UNIT_NAMES[str(remarked)], column)
    if unit := table.length_unit(column):
        return unit
    unit, reason = _likeliest_unit(table, column, logs)
    message = "%s: %s has no unit. Assuming %s (%s)%s.%s Put the unit in the header, as in MD(m) or MD(ft)."
    log.warning(message, table.path, column, UNIT_NAMES[unit], unit, reason, also)
    return unit


def _likeliest_unit(table: Table, column: Column, logs: Logs | None) -> tuple[str, str]:
    for other in table.having(DEPTHS):
        if other.unit in LENGTHS_M:
            return other.unit, f", as for {other}"
    for other in table.columns:
        if _DOGLEG_IN_FEET.search(other.name):
            return "ft", f", as for {other}"
    last_logged_m = logs.depth_m.max(initial=0) if logs else 0
    if logs is None or not last_logged_m > 0:
        return "m", ""
    reach = np.nan_to_num(np.abs(table.numbers(column))).max() / last_logged_m
    if abs(reach * FOOT_M - 1) < SAME_END:
        return "ft", ", since it then ends where the logs do"
    if logs._file_unit == "ft" and reach * FOOT_M >= LEAST_REACH:
        return "ft", ", as in the well's LAS file"
    return (
        "m",
        ", although the well's LAS file is in feet" if logs._file_unit == "ft" else ", as in the well's LAS file",
    )


def _name_lists(table: Table) -> list[list[str]]:
    """List each row's well name: one list for each column of wells, or one from the remarks if there is no column."""
    columns = table.having(["well", "uwi"])
    columns = [column for column in columns if column.place in table.chosen] or columns
    lists = []
    for column in columns:
        names = table.texts(column)
        for index in range(1, len(names)):
            names[index] = names[index] or names[index - 1]  # a spreadsheet may name a well only in its first row
        lists.append(names)
        table.used[column.place] = "well"
    if table.well_headings and not columns:
        numbers = sorted(table.well_headings)
        lists.append([table.well_headings[numbers[max(0, bisect(numbers, abs(row)) - 1)]] for row in table.rows])
    return lists


def _divisions(table: Table) -> list[dict[str, Table]]:
    """Split the rows by well, once for each list of names that has several wells."""
    divisions = []
    numbers = sorted(map(abs, table.rows))
    for names in _name_lists(table):
        spellings: dict[tuple[str, ...], str] = {}
        usual = {name: spellings.setdefault(name_parts(name), name) for name in dict.fromkeys(names) if name}
        if len(spellings) > 1:
            rows: dict[str, dict[int, list[str]]] = {name: {} for name in spellings.values()}
            for name, (number, cells) in zip(names, table.rows.items(), strict=True):
                if name:
                    rows[usual[name]][number] = cells
            divisions.append({name: _part(table, own, numbers) for name, own in rows.items()})
    return divisions


def _part(table: Table, rows: dict[int, list[str]], numbers: list[int]) -> Table:
    """Make one well's table.

    The remarks just above its rows override the file's remarks. `numbers` are the line numbers of all rows, in order.
    """
    part = replace(table, rows=rows)
    first = min(map(abs, rows))
    before = bisect_left(numbers, first)
    above = range(numbers[before - 1] if before else 0, first)
    own = read_remarks([*remarks_in_columns(part), *filter(None, map(table.remark_lines.get, above))])
    stated = {name: value for name, value in vars(own).items() if value}
    if own.is_one_way or own.is_two_way:
        stated |= {"is_one_way": own.is_one_way, "is_two_way": own.is_two_way}
    return replace(part, remarks=replace(table.remarks, **stated))


def _check_name(table: Table, well: str | None) -> None:
    """Warn if the table names another well.

    One name may contain the other, as `NO 15/9-F-1` contains `F-1`. A UWI is not compared with a name.
    """
    names = [*(names[0] for names in _name_lists(table)), *table.well_headings.values()]
    own = "".join(name_parts(well or ""))
    stated = ["".join(name_parts(name)) for name in names]
    if own and any(stated) and not table.having(["uwi"]) and not any(own in each or each in own for each in stated):
        log.warning(
            "%s: it names the well %s, but is used for %s. Check that it is the right file.", table.path, names[0], well
        )
