"""Parse one horizon file into named lists of points."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from seisdl.errors import InputError
from seisdl.io.geometry import Geometry
from seisdl.io.tables.text import NULLS, column_roles, is_missing, is_number, read_lines, split_cells

POINT = ("inline", "crossline", "x", "y", "time")
_NUMBERED_COLUMN = re.compile(r"#\s*\d+:\s*(.+)")  # OpendTect's multi-line header
_NAME = re.compile(r"#\s*Horizon_name_*->\s*(.+)|PROFILE\s+(.+?)\s+TYPE\s")  # OpenWorks, IESX
_CHARISMA = re.compile(r"\s*INLINE\s*[:-]?\s+(\S+)\s+XLINE\s*[:-]?\s+(\S+)\s+(\S+)\s+(\S+)\s+(\S+)", re.I)
_IESX = re.compile(
    r"(?:EOD)?\s*(\S+E\S+)\s+(\S+E\S+)\s+\d+\s+\d+\s+(\S+)\s+\S+\s+\S+?\s*(\d+)(?:\s+\S+)?\s+([IXC])\s+(\d+)"
)
_ENDS = ("EOB", "EOD", "END")
_REMEDY = "Give rows of inline, crossline and time in ms, or name the columns in a header line."

Rows = dict[int, list[str]]


def parse_horizons(path: Path, geometry: Geometry) -> dict[str, np.ndarray]:
    """Each horizon in the file as (points, 5), in the order of POINT and NaN where the file has no such column."""
    lines = read_lines(path)
    points = defaultdict(list)
    for number, name, cells in _labelled(path, lines) or _tabulated(path, lines, geometry):
        try:
            point = [np.nan if is_missing(cell) else float(cell) for cell in cells]
        except ValueError:
            raise InputError(f"{path}, line {number}: cannot read {lines[number - 1][:80]!r}. {_REMEDY}") from None
        if abs(point[-1]) < 1e20 and point[-1] not in NULLS:
            points[name].append(point)
    if not points:
        raise InputError(f"{path}: every time is a null value. Export the horizon again.")
    return {name: np.array(found) for name, found in points.items()}


def _labelled(path: Path, lines: list[str]) -> list[tuple[int, str, list[str]]]:
    """The rows of a Charisma or IESX file, which say what they are."""
    rows, name, is_iesx = [], path.stem, any(line.startswith("PROFILE") for line in lines[:20])
    if not is_iesx and not any(map(_CHARISMA.match, lines[:50])):
        return []
    for number, line in enumerate(lines, 1):
        if is_iesx and (match := _NAME.match(line)):
            name = match[1] or match[2]
        elif is_iesx and (match := _IESX.match(line)):
            x, y, time, trace, kind, line_number = match.groups()
            rows.append((number, name, [*((line_number, trace) if kind == "I" else (trace, line_number)), x, y, time]))
        elif match := _CHARISMA.match(line):
            rows.append((number, name, list(match.groups())))
        elif line.strip() and not is_iesx and not line.startswith("#"):
            raise InputError(f"{path}, line {number}: {line[:80]!r} is not a Charisma row. Remove or correct it.")
    return rows


def _tabulated(path: Path, lines: list[str], geometry: Geometry) -> Iterator[tuple[int, str, list[str]]]:
    header, name, rows = _split(lines)
    if not rows:
        raise InputError(f"{path}: no rows of numbers. {_REMEDY}")
    columns = _named_columns(header) or _unnamed_columns(path, rows, geometry)
    if "inline" not in columns and "x" not in columns and len(geometry.inlines) > 1:
        raise InputError(f"{path}: no inline column, which a 3D survey needs. {_REMEDY}")
    if (
        any("depth" in line.lower() for line in lines[: min(rows) - 1] if "Horizon_type" in line)
        and geometry.unit != "m"
    ):
        raise InputError(f"{path}: its header says that it is in depth, but the survey is in time. Export it in time.")
    for number, cells in rows.items():
        if len(cells) <= max(columns.values()):
            raise InputError(f"{path}, line {number}: too few cells in {lines[number - 1][:80]!r}. {_REMEDY}")
        own = cells[columns["horizon"]] if "horizon" in columns else name
        yield number, own or path.stem, [cells[columns[role]] if role in columns else "" for role in POINT]


def _split(lines: list[str]) -> tuple[list[str], str | None, Rows]:
    """Column names and the horizon's name, if they are given, and the data rows by line number."""
    header: list[str] = []
    listed: list[str] = []
    rows: Rows = {}
    name, in_petrel_header = None, False
    for number, line in enumerate(lines, 1):
        is_comment = line.lstrip().startswith(("#", "!", "@"))
        cells = split_cells(line.lstrip("#!@ ").rstrip(" "))
        if line.strip() in ("BEGIN HEADER", "END HEADER"):
            in_petrel_header = line.startswith("BEGIN")
        elif in_petrel_header:
            listed.append(line.rpartition(",")[2])
        elif is_comment and (match := _NUMBERED_COLUMN.match(line)):
            listed.append(match[1])
        elif is_comment and (match := _NAME.match(line)):
            name = match[1].strip()
        elif not is_comment and any(cells) and cells[0] not in _ENDS and (rows or _is_data(cells)):
            if cells != header:  # files that were joined repeat it
                rows[number] = cells
        elif not rows and _named_columns(cells):
            header = cells
    return header or listed, name, rows


def _is_data(cells: list[str]) -> bool:
    numbers = sum(map(is_number, cells))
    return numbers >= 2 and numbers >= sum(map(bool, cells)) - 2


def _named_columns(header: list[str]) -> dict[str, int]:
    columns = {role: place for role, place in column_roles(header).items() if role in (*POINT, "horizon")}
    return columns if "time" in columns and ("crossline" in columns or {"x", "y"} <= columns.keys()) else {}


def _unnamed_columns(path: Path, rows: Rows, geometry: Geometry) -> dict[str, int]:
    """Without a header: an optional name, then line numbers, coordinates or both in either order, then the time."""
    first = next(iter(rows.values()))
    skip = 0 if is_number(first[0]) else 1
    numbers = [
        [float(cell) if is_number(cell) else np.nan for cell in (row[skip:] + [""] * 4)[:4]] for row in rows.values()
    ]
    table, count = np.array(numbers), sum(map(is_number, first[skip:]))

    def pair(column: int) -> tuple[str, ...]:
        """What this column and the next are, judged by where they fall or else by their size."""
        one, other = table[np.isfinite(table[:, column : column + 2]).all(axis=1), column : column + 2].T
        if column + 3 > count or len(one) == 0:
            return ()
        if geometry.locate(one, other)[2].any():
            return POINT[:2]
        is_near = geometry.has_coordinates and geometry.locate_xy(one, other)[2].any()
        return POINT[2:4] if is_near or np.median(np.minimum(abs(one), abs(other))) > 5e4 else ()

    if count == 2:
        roles: tuple[str, ...] = ("crossline",)
    elif count == 5 and not (pair(0) and pair(2)):  # such as x and y of zero, or in another projection
        # Small numbers in the last three columns could as well be a time and two attributes.
        unused = (table[:, 2:] == 0).all() or pair(2)
        roles = (("", "", *POINT[:2]) if pair(2) == POINT[:2] else (*POINT[:2], "", "")) if unused else ()
    else:
        roles = pair(0) + (pair(2) if pair(2) != pair(0) else ()) if pair(0) or count > 3 else POINT[:2]
    if not roles:
        raise InputError(f"{path}: {count} columns of numbers, and no header that says which is which. {_REMEDY}")
    return {role: skip + place for place, role in enumerate((*roles, "time")) if role} | (
        {"horizon": 0} if skip else {}
    )
