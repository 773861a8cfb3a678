"""Read a file of fault sticks as a table, and give its columns their roles. It may be CSV or a program's export."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice, pairwise
from pathlib import Path

import numpy as np

from seisdl.errors import InputError
from seisdl.io.geometry import Geometry
from seisdl.io.tables.columns import LENGTHS_M, VERTICAL, Column, unit_of
from seisdl.io.tables.fixed_rows import iesx_vertical_name, read_zmap_points
from seisdl.io.tables.horizon_guess import LARGEST_LINE_NUMBER, ROWS_TRIED
from seisdl.io.tables.reader import read_table
from seisdl.io.tables.table import Choices, Table
from seisdl.io.tables.text import is_number, is_written_number, read_lines
from seisdl.io.tables.workbook import is_workbook

_CHARISMA = re.compile(r"\s*INLINE-?\s*(\S+)\s+(\S+)\s+(\S+)\s+(\S+)\s+(\S+)\s+(\S.*?)\s+(\d+)\s*", re.IGNORECASE)
_CHARISMA_HORIZON = re.compile(r"\s*INLINE\b.*\bXLINE\b", re.IGNORECASE)
_PROFILE = re.compile(r"PROFILE\s+(.+?)\s+TYPE\s+(\d+)")
_EXPONENT = r"-?\d\.\d+E[-+]\d\d"
_IESX = re.compile(rf"\s*({_EXPONENT}|\S+)\s*({_EXPONENT}|\S+)\s*(\d+)\s+-?\d+(?=[\s-])\s*(\S+).*")  # x, y, stick, z
# OpenWorks has fixed columns, which may touch.
_X, _Y, _Z, _CODE, _NAME, _REST = (
    slice(12),
    slice(12, 24),
    slice(24, 36),
    slice(51, 52),
    slice(52, 102),
    slice(102, None),
)
_START, _END = "1", "3"  # the codes of the first and last node of an OpenWorks stick
STEEP_DIP_MS = {"x": 0.5, "inline": 10}  # dips above these, in ms per metre and per line, suggest a fault
_LINES = ["inline", "crossline"]
_MAP = ["x", "y"]


def not_sticks(path: Path) -> InputError:
    """Return the error for a horizon that was given as fault sticks."""
    return InputError(
        f"{path}: this looks like a horizon, not fault sticks: no column says which fault or stick a point is on. "
        "Give it as data.horizons, or export sticks with the header fault,stick,inline,crossline,time_ms."
    )


def open_sticks(path: Path, choices: Choices = None) -> Table:
    """Detect the file's format, and read it. If the table has no header, the caller applies `guessed_roles`."""
    if is_workbook(path):
        return read_table(path, choices)
    lines = read_lines(path)
    rows = _data_lines(lines)
    first_rows = list(rows.values())[:50]
    if _is_iesx(first_rows):
        return _read_iesx(path, rows)
    if any(_CHARISMA_HORIZON.match(line) or line.startswith("PROFILE") for line in first_rows):
        raise not_sticks(path)
    if any(map(_CHARISMA.fullmatch, first_rows)):
        return _read_charisma(path, rows)
    if first_rows and _is_openworks(first_rows[0]):
        return _read_openworks(path, rows)
    return read_zmap_points(path, lines) or read_table(path, choices, lines)


def is_stick_export(lines: Sequence[str]) -> bool:
    """Whether these lines are fault sticks in the format of Charisma, OpenWorks or IESX."""
    rows = list(_data_lines(lines[:200]).values()) or [""]
    is_charisma = bool(_CHARISMA.fullmatch(rows[0])) and not _CHARISMA_HORIZON.match(rows[0])
    return is_charisma or _is_openworks(rows[0]) or _is_iesx(rows)


def guessed_roles(table: Table, geometry: Geometry | None) -> dict[int, str]:
    """Guess the roles of a table without a header, by column index. Names with blanks are joined in place.

    The columns are expected in this order: an optional fault name and stick number; line numbers, or x and y, or both;
    and z. After z, OpendTect may write the stick number, the node number and a 2D line's name. Petrel writes the fault
    name and the stick number there.
    """
    _join_words(table)
    unassigned = table.having([None])
    roles = {}
    if unassigned and not table.having(["fault"]) and _starts_with_name(table, unassigned, geometry):
        roles[unassigned.pop(0).place] = "fault"
        if (
            len(unassigned) == 4
            and all(map(table.is_numeric, unassigned))
            and _starts_with_name(table, unassigned, geometry)
        ):
            roles[unassigned.pop(0).place] = "stick"
    pairs: list[str] = []
    if not table.having(["x", "crossline"]):
        if len(unassigned) + len(table.having(VERTICAL)) < 3:
            raise InputError(
                f"{table.path}: too few columns. Give fault,stick,inline,crossline,time_ms, with that header."
            )
        pairs = _position_roles(table, unassigned, geometry)
    wanted = [*pairs, *([] if table.having(VERTICAL) else ["z"])]
    roles |= {column.place: role for column, role in zip(unassigned, wanted, strict=False)}

    counter_roles = [role for role in ("stick", "node") if not table.having([role]) and role not in roles.values()]
    for column in unassigned[len(wanted) :]:
        has_fault = "fault" in roles.values() or table.having(["fault"])
        if counter_roles and table.is_numeric(column):
            roles[column.place] = counter_roles.pop(0)
        elif "line" not in roles.values():
            is_fault = counter_roles and not has_fault
            roles[column.place] = "fault" if is_fault else "line"
            if not is_fault:
                _join_cells(table, column.place, None)
                break
            if column.place == len(table.columns) - 3 and _often_repeats(table.texts(table.columns[-1])):
                _join_cells(table, column.place, -1)  # a name such as Fault 2, and then the stick
                roles[column.place + 1] = "stick"
                break
    return roles


def _often_repeats(cells: list[str]) -> bool:
    """Whether a column often repeats its value in the next row. Stick numbers do, and node numbers do not."""
    return 4 * sum(first == second for first, second in pairwise(cells)) > len(cells)


def _join_cells(table: Table, start: int, end: int | None) -> None:
    """Join the cells from `start` to `end` of each row into one name."""
    for number, cells in table.rows.items():
        table.rows[number] = [*cells[:start], " ".join(cells[start:end]), *(cells[end:] if end else [])]
    del table.columns[len(next(iter(table.rows.values()))) :]


def looks_like_sticks(table: Table, geometry: Geometry | None) -> bool:
    """Whether the points of a table without names of faults are mostly too steep for a horizon."""
    table = replace(table, columns=list(table.columns), rows=dict(islice(table.rows.items(), ROWS_TRIED)))
    try:
        roles = {} if table.has_header else guessed_roles(table, geometry)
        for place, role in roles.items():
            table.columns[place] = replace(table.columns[place], role=role)
        pair = next((pair for pair in (_MAP, _LINES) if all(table.having([role]) for role in pair)), None)
        if pair is None or not table.having(VERTICAL) or len(table.rows) < 2:
            return False
        *lateral, z = (table.numbers(table.having(each)[0]) for each in (pair[:1], pair[1:], VERTICAL))
    except InputError:
        return False
    descents = np.abs(np.diff(z)) * (1000 if np.nan_to_num(np.abs(z)).max() < 20 else 1)  # they may be in seconds
    return bool(np.mean(descents > STEEP_DIP_MS[pair[0]] * np.hypot(*np.diff(lateral))) > 0.6)


def _join_words(table: Table) -> None:
    """Join neighbouring cells of text. In a file that is split at blanks, they are the words of one name."""
    for number, cells in table.rows.items():
        joined = cells[:1]
        for before, cell in pairwise(cells):
            if before and cell and not is_written_number(before) and not is_written_number(cell):
                joined[-1] += f" {cell}"
            else:
                joined.append(cell)
        table.rows[number] = joined
    del table.columns[len(next(iter(table.rows.values()))) :]


def _starts_with_name(table: Table, columns: list[Column], geometry: Geometry | None) -> bool:
    """Whether the first column is a name or an identifier, and not part of the position.

    A column of text is a name. A column of numbers is one if the next two columns fit the survey better as a position.
    """
    if not all(map(is_written_number, filter(None, table.texts(columns[0])))):
        return True
    if len(columns) < 4 or not table.is_numeric(columns[2]):
        return False
    distances = [min(_distances_from_survey(table, columns[first : first + 2], geometry)) for first in (0, 1)]
    return distances[1] < distances[0] or (distances[1] == distances[0] and len(columns) == 6)


def _position_roles(table: Table, columns: list[Column], geometry: Geometry | None) -> list[str]:
    """Return the roles of the position columns: line numbers, or x and y, or both in either order."""
    from_lines, from_map = _distances_from_survey(table, columns[:2], geometry)
    first, second = (_LINES, _MAP) if from_lines <= from_map else (_MAP, _LINES)
    if len(columns) < 5 or not all(map(table.is_numeric, columns[2:5])):
        return first
    if second == _MAP:
        has_second = (
            _distances_from_survey(table, columns[2:4], geometry)[1] == 0
            or _distances_from_survey(table, columns[2:4], None)[1] == 0
        )
    else:  # x and y may instead be followed by z, the stick and the node; a node number counts in steps of 1
        fifth = table.numbers(columns[4])
        is_count = (fifth % 1 == 0).all() and np.median(np.abs(np.diff(fifth, prepend=0))) <= 1
        has_second = _distances_from_survey(table, columns[2:4], geometry)[0] == 0 and not is_count
    return first + second if has_second else first


def _distances_from_survey(table: Table, pair: list[Column], geometry: Geometry | None) -> tuple[float, float]:
    """Measure how far the median of two columns lies outside the survey: as line numbers, and as x and y.

    If the survey or its coordinates are unknown, the size of the numbers decides, and a distance is 0 or infinite.
    """
    middle = np.array([_median(table, column) for column in pair])
    if geometry and geometry.has_coordinates:
        from_map = _distance_outside(middle, geometry.x, geometry.y)
    else:
        from_map = 0 if np.abs(middle).min() > LARGEST_LINE_NUMBER else np.inf
    if geometry:
        return _distance_outside(middle, geometry.inlines, geometry.crosslines), from_map
    return (0 if np.abs(middle).max() < LARGEST_LINE_NUMBER else np.inf), from_map


def _distance_outside(point: np.ndarray, *axes: np.ndarray) -> float:
    """Return the distance from a point to the box that the `axes` span. It is 0 inside the box."""
    nearest = [np.clip(value, np.nanmin(axis), np.nanmax(axis)) for value, axis in zip(point, axes, strict=True)]
    return float(np.linalg.norm(point - nearest))


def _median(table: Table, column: Column) -> float:
    values = table.numbers(column)
    return float(np.median(values[np.isfinite(values)])) if np.isfinite(values).any() else 0.0


def _data_lines(lines: Sequence[str]) -> dict[int, str]:
    """Return the data lines by line number. Comments are dropped, and so are lines without digits, such as titles."""
    with_digits = {number: line for number, line in enumerate(lines, 1) if re.search(r"\d", line)}
    return {number: line for number, line in with_digits.items() if line.lstrip()[0] not in "#!@"}


def _read_charisma(path: Path, lines: dict[int, str]) -> Table:
    rows = {}
    for number, line in lines.items():
        match = _CHARISMA.fullmatch(line)
        if not match:
            raise InputError(f"{path}, line {number}: {line[:80]!r} is not a Charisma stick row. Remove or correct it.")
        rows[number] = list(match.groups())
    return _table(path, ["inline", "crossline", "x", "y", "z", "fault", "stick"], rows)


def _is_iesx(lines: Sequence[str]) -> bool:
    """Whether the lines are IESX faults. The PROFILE line of a horizon has type 1, and names another format file."""
    profile = next(filter(None, map(_PROFILE.match, lines)), None)
    return profile is not None and (profile[2] == "2" or bool(re.search(r"(flt|fault)\S*\.ifdf", profile.string)))


def _read_iesx(path: Path, lines: dict[int, str]) -> Table:
    rows = {}
    name = path.stem
    units = set()
    for number, line in lines.items():
        if profile := _PROFILE.match(line):
            name = profile[1]
            units.add(unit_of(line.split()[-1]))
        elif line.startswith(("SNAPPING", "EOD")):
            continue
        elif match := _IESX.fullmatch(line):
            rows[number] = [*match.groups(), name]
        else:
            raise InputError(f"{path}, line {number}: {line[:80]!r} is not an IESX stick row. Remove or correct it.")
    if not rows or len(units) > 1:
        raise InputError(f"{path}: it has no sticks, or its faults differ in their unit. Export them again.")
    vertical = iesx_vertical_name(units.pop())
    return _table(path, ["x", "y", "stick", vertical, "fault"], rows)


def _is_openworks(line: str) -> bool:
    has_position = all(is_number(line[place]) and "," not in line[place] for place in (_X, _Y, _Z))
    return has_position and line[_CODE] in ("1", "2", "3") and bool(line[_NAME].strip()) and line[36:51].strip() != ""


def _read_openworks(path: Path, lines: dict[int, str]) -> Table:
    rows = {}
    stick = 0
    last_code = _END
    for number, line in lines.items():
        if not _is_openworks(line):
            raise InputError(f"{path}, line {number}: {line[:80]!r} is not an OpenWorks row. Remove or correct it.")
        stick += line[_CODE] == _START or last_code == _END
        last_code = line[_CODE]
        rows[number] = [line[_X], line[_Y], line[_Z], line[_NAME].strip(), str(stick)]
    words = next(iter(lines.values()))[_REST].split()
    unit = unit_of(words[-1]) if words else None
    is_depth = "DEPTH" in words or (unit in LENGTHS_M and "TIME" not in words)
    if is_depth:
        vertical = f"depth ({unit})" if unit in LENGTHS_M else "depth"
    else:
        vertical = "z" if unit is None or unit in LENGTHS_M else f"time ({unit})"
    return _table(path, ["x", "y", vertical, "fault", "stick"], rows)


def _table(path: Path, names: Sequence[str], rows: dict[int, list[str]]) -> Table:
    return Table(path, [Column.named(name, place) for place, name in enumerate(names)], rows)
