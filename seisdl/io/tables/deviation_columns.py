"""The columns of a deviation survey: its angles, and the positions that it may also give."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from seisdl.io.tables.columns import Column
from seisdl.io.tables.table import Table
from seisdl.io.tables.text import is_number
from seisdl.io.units import FOOT_M

ANGLES = ("md", "inclination", "azimuth")
TRACK = ("x", "y", "tvdss", "md")  # as OpendTect and ResInsight write it
ROWS_TRIED = 2000
_RMS_MD = r"(m_)?(md|mdepth|measured_?depth)"
_NORTHS = {"grid": r"grid|gn\b", "true": r"true|tn\b", "magnetic": r"mag|mn\b"}


def name_columns(table: Table) -> None:
    """Guess the columns that the header, if there is one, does not explain."""
    for column in table.having(["deviation"]) if not table.having(["inclination"]) else ():
        if table.is_numeric(column):  # in a table of wells, it would name a file
            table.columns[column.place] = replace(column, role="inclination")
    table.guess(guessed_roles(table))


def rms_well(path: Path, lines: Sequence[str]) -> Table | None:
    """Read a well in the text format of RMS, or return None if the file is not one.

    Its header has a version, a type, `name x y [rig's height]`, the number of logs, and a line for each log.
    """
    head = [line.split() for line in lines[:4]]
    if (
        len(head) < 4
        or head[0] not in (["1.0"], ["1"])
        or len(head[2]) < 3
        or not re.fullmatch(r"\d{1,3}", " ".join(head[3]))
    ):
        return None
    start = 4 + int(head[3][0])
    logs = ["".join(line.split()[:1]) for line in lines[4:start]]
    rows = {number: line.split() for number, line in enumerate(lines[start:], start + 1) if line.strip()}
    if not rows or not all(map(is_number, head[2][-2:])) or len(next(iter(rows.values()))) != 3 + len(logs):
        return None
    roles = ["x", "y", "tvdss", *("md" if re.fullmatch(_RMS_MD, name, re.IGNORECASE) else "other" for name in logs)]
    columns = [Column(name, place, roles[place]) for place, name in enumerate(["x", "y", "z", *logs])]
    table = Table(path, columns, rows, well_headings={3: head[2][0]})
    if "md" not in roles and len(head[2]) > 3 and is_number(head[2][-3]):  # the rig's height gives TVD
        columns[2] = Column("TVD", 2, "tvd")
        for cells, z in zip(rows.values(), table.numbers(columns[2]), strict=True):
            cells[2:3] = [str(z + float(head[2][-1]))]
    return table


def guessed_roles(table: Table) -> dict[int, str]:
    """Guess roles by column index.

    The result is empty unless the numbers look like depths with angles, or like positions with depths.
    """
    unknown = table.unexplained()
    found = {role: table.having([role, "depth"] if role == "md" else [role]) for role in ANGLES}
    if not found["md"]:  # a depth that is named in another language may show only its unit
        unknown = [column for column in table.having(["z"]) if column.unit][:1] + unknown
    missing = [role for role in ANGLES if not found[role]]
    if table.having(["x", "dx"]) and "inclination" in missing:
        return {}
    if len(unknown) >= len(missing) > 0 and (len(unknown) == len(missing) or not table.has_header):
        columns = {role: each[0] for role, each in found.items() if each} | dict(zip(missing, unknown, strict=False))
        if _are_angles(*(_sample(table, columns[role]) for role in ANGLES)):
            return {columns[role].place: role for role in missing}
    if len(unknown) == len(table.columns) == 3:
        is_track = _is_bare_track(*(_sample(table, column) for column in unknown))
    else:
        is_track = len(unknown) >= len(TRACK) and _is_track(
            *(_sample(table, column) for column in unknown[: len(TRACK)])
        )
    return {column.place: role for column, role in zip(unknown, TRACK, strict=False)} if is_track else {}


def azimuth_column(table: Table) -> Column | None:
    """Find the azimuth column. If there are several, prefer the one that is measured from grid north."""
    columns = table.having(["azimuth"])
    preferred = [column for column in columns if column.place in table.chosen]
    for north in ("grid", None, "true"):
        preferred = preferred or [column for column in columns if north_of(column) == north]
    return table.only("azimuth", preferred or columns)


def north_of(column: Column) -> str | None:
    return next((north for north, word in _NORTHS.items() if re.search(word, column.name, re.IGNORECASE)), None)


def vertical_column(table: Table) -> Column | None:
    """Find the first column of vertical depth whose values vary. TVD is preferred to TVDSS, and that to z."""
    plain_z = [column for column in table.having(["z"]) if re.search(r"\bz", column.name, re.IGNORECASE)]
    columns = [*table.having(["tvd"]), *table.having(["tvdss"]), *plain_z]
    return next((column for column in columns if _changes(_values(table, column))), None)


def lateral_columns(table: Table) -> list[tuple[Column, Column]]:
    """Find the pairs of columns for east and north: map coordinates, or offsets from the wellhead."""
    east, north = (
        [column for column in table.having(roles) if np.isfinite(_values(table, column)).any()]
        for roles in (["x", "dx"], ["y", "dy"])
    )
    pairs = zip(east, north, strict=False)
    return [pair for pair in pairs if not re.search("surf|head", pair[0].name, re.IGNORECASE)]


def stated_numbers(table: Table, column: Column) -> np.ndarray:
    """Read a column of positions. The letter S or W, after a number or in the next column, makes it negative."""
    table.used[column.place] = column.role or ""
    return _values(table, column)


def _values(table: Table, column: Column) -> np.ndarray:
    cells = []
    signs = []
    for row in table.rows.values():
        cell, following = [*row[column.place : column.place + 2], "", ""][:2]
        letter = cell[-1:] if cell[-1:] in ("N", "S", "E", "W") else following
        cell = cell.rstrip("NSEW ")
        cells.append([cell if is_number(cell) else ""])
        signs.append(-1 if letter in ("S", "W") and column.role in ("x", "y", "dx", "dy") else 1)
    plain = replace(table, rows=dict(zip(table.rows, cells, strict=True)))
    return plain.numbers(replace(column, place=0)) * signs


def _changes(values: np.ndarray) -> bool:
    known = values[np.isfinite(values)]
    return len(known) > 0 and bool(np.ptp(known) > 0 or len(values) == 1)


def _sample(table: Table, column: Column) -> np.ndarray:
    rows = {number: cells for number, cells in islice(table.rows.items(), ROWS_TRIED) if number > 0}
    return _values(replace(table, rows=rows), column)


def _are_angles(md: np.ndarray, inclination: np.ndarray, azimuth: np.ndarray) -> bool:
    """Whether three columns could be depth, inclination and azimuth. Depth may drop where another well starts."""
    in_range = (md >= 0) & (inclination >= 0) & (inclination <= 180) & ~(np.abs(azimuth) > 360)
    return len(md) > 1 and bool(in_range.all() and np.mean(np.diff(md) > 0) > 0.7)


def _is_bare_track(x: np.ndarray, y: np.ndarray, z: np.ndarray) -> bool:
    """Whether three columns look like x, y and z of a well: it starts at or above sea level, and goes steeply down."""
    if len(z) < 2 or not z[0] <= 0 < z[-1]:
        return False
    return bool(np.hypot(x[1] - x[0], y[1] - y[0]) < 0.1 * (z[1] - z[0]) and min(abs(x[0]), abs(y[0])) > 360)


def _is_track(x: np.ndarray, y: np.ndarray, z: np.ndarray, md: np.ndarray) -> bool:
    """Whether most distances between the positions match the steps of `md`. x and y may be in another unit."""
    lateral = np.hypot(np.diff(x), np.diff(y))
    steps = np.diff(md)
    fits = [np.abs(np.hypot(scale * lateral, np.diff(z)) - steps) < 0.1 * steps for scale in (1, FOOT_M, 1 / FOOT_M)]
    return len(md) > 1 and any(fit.mean() > 0.7 for fit in fits)
