"""One file of fault sticks as a table whose columns have a meaning: CSV, Charisma, OpendTect or OpenWorks."""

import re
from collections.abc import Sequence
from pathlib import Path

from seisdl.errors import InputError
from seisdl.io.tables.columns import LENGTHS_M, Column, unit_of
from seisdl.io.tables.reader import read_table
from seisdl.io.tables.table import Choices, Table
from seisdl.io.tables.text import is_number, read_lines
from seisdl.io.tables.workbook import is_workbook

_CHARISMA = re.compile(r"\s*INLINE-?\s*(\S+)\s+(\S+)\s+(\S+)\s+(\S+)\s+(\S+)\s+(\S.*?)\s+(\d+)\s*", re.IGNORECASE)
_CHARISMA_HORIZON = re.compile(r"\s*INLINE\b.*\bXLINE\b", re.IGNORECASE)
# OpenWorks has fixed columns, which may touch.
_X, _Y, _Z, _CODE, _NAME, _REST = (
    slice(12),
    slice(12, 24),
    slice(24, 36),
    slice(51, 52),
    slice(52, 102),
    slice(102, None),
)
_START, _END = "1", "3"


def not_sticks(path: Path) -> InputError:
    return InputError(
        f"{path}: this looks like a horizon, not fault sticks: no column says which fault or stick a point is on. "
        "Give it as data.horizons, or export sticks with the header fault,stick,inline,crossline,time_ms."
    )


def open_sticks(path: Path, choices: Choices = None) -> Table:
    """A table without a header gets its columns from `name_columns`."""
    if is_workbook(path):
        return read_table(path, choices)
    lines = read_lines(path)
    rows = _rows(lines)
    first_rows = list(rows.values())[:50]
    if any(_CHARISMA_HORIZON.match(line) or line.startswith("PROFILE") for line in first_rows):
        raise not_sticks(path)
    if any(map(_CHARISMA.fullmatch, first_rows)):
        return _charisma(path, rows)
    if first_rows and _is_openworks(first_rows[0]):
        return _openworks(path, rows)
    return read_table(path, choices, lines)


def is_stick_export(lines: Sequence[str]) -> bool:
    """Whether they are Charisma's or OpenWorks'."""
    first = next(iter(_rows(lines[:200]).values()), "")
    return _is_openworks(first) or (bool(_CHARISMA.fullmatch(first)) and not _CHARISMA_HORIZON.match(first))


def name_columns(table: Table, are_line_numbers: bool) -> None:
    """OpendTect's order: an optional name, the position, z, and optional numbers of the stick and the node."""
    first = next(iter(table.rows.values()))
    position = ["inline", "crossline"] if are_line_numbers else ["x", "y"]
    names = [*(["fault"] if has_name(table) else []), *position, "z", "stick", "node"]
    for column, name in zip(table.columns[: len(first)], names, strict=False):
        if column.place not in table.chosen:
            table.columns[column.place] = Column.named(name, column.place)


def has_name(table: Table) -> bool:
    return len(table.columns) == 6 or not all(map(is_number, table.texts(table.columns[0])))


def _rows(lines: Sequence[str]) -> dict[int, str]:
    return {number: line for number, line in enumerate(lines, 1) if line.strip() and line.lstrip()[0] not in "#!@"}


def _charisma(path: Path, lines: dict[int, str]) -> Table:
    rows = {}
    for number, line in lines.items():
        match = _CHARISMA.fullmatch(line)
        if not match:
            raise InputError(f"{path}, line {number}: {line[:80]!r} is not a Charisma stick row. Remove or correct it.")
        rows[number] = list(match.groups())
    return _table(path, ["inline", "crossline", "x", "y", "z", "fault", "stick"], rows)


def _is_openworks(line: str) -> bool:
    has_position = all(is_number(line[place]) and "," not in line[place] for place in (_X, _Y, _Z))
    return has_position and line[_CODE] in ("1", "2", "3") and bool(line[_NAME].strip()) and line[36:51].strip() != ""


def _openworks(path: Path, lines: dict[int, str]) -> Table:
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
        vertical = f"depth ({unit if unit in LENGTHS_M else 'm'})"
    else:
        vertical = "z" if unit is None or unit in LENGTHS_M else f"time ({unit})"
    return _table(path, ["x", "y", vertical, "fault", "stick"], rows)


def _table(path: Path, names: Sequence[str], rows: dict[int, list[str]]) -> Table:
    return Table(path, [Column.named(name, place) for place, name in enumerate(names)], rows)
