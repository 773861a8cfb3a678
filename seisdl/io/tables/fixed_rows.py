"""Horizon exports with a fixed layout of rows: Charisma, IESX in 3D and 2D, and ZMAP+ points."""

import logging
import re
from collections.abc import Sequence
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from seisdl.errors import InputError
from seisdl.io.tables.columns import LENGTHS_M, VERTICAL, Column, unit_of
from seisdl.io.tables.table import Table
from seisdl.io.tables.text import is_number

log = logging.getLogger(__name__)

_CHARISMA = re.compile(r"\s*INLINE\s*[:-]?\s*(\S+)\s+XLINE\s*[:-]?\s*(\S+)\s+(\S+)\s+(\S+)\s+(\S+)", re.IGNORECASE)
_CHARISMA_STICK = re.compile(r"\s*INLINE-?\s+(-?[\d.]+\s+){5}\S.*\s\d+\s*$", re.IGNORECASE)
_PROFILE = re.compile(r"PROFILE\s+(.+?)\s+TYPE\s")
_EXPONENT = r"-?\d\.\d+E[-+]\d+?"
# x, y, segment, symbol, z and two shot numbers; the trace and an attribute, which may touch it; the kind of line.
_IESX = re.compile(
    rf"(?:EOD)?\s*({_EXPONENT}\d)\s*({_EXPONENT}\d)\s+\d+\s+\d+\s*(-?\S+)\s+\S+\s+-?\d*\.\d\d\s*(\d+)"
    r"(?:\s*-\S+|\s+\S+[.E]\S+)?\s+([IXC2])\s+(\S+)(.*)"
)
_ZMAP_POINTS = re.compile(r"\s*@.*,\s*DATA\s*,", re.IGNORECASE)
ZMAP_FIELDS = {"1": "x", "2": "y", "3": "z", "35": "segment"}  # by the code of a field's type


def read_fixed_rows(path: Path, lines: Sequence[str]) -> Table | None:
    """Read a horizon in one of these layouts, or return None if the file is in none of them."""
    if any(map(_CHARISMA_STICK.match, lines[:50])):
        raise InputError(f"{path}: these are Charisma fault sticks, not a horizon. Move the file out of data.horizons.")
    if any(line.startswith("PROFILE") or _IESX.match(line) for line in lines[:20]):
        return _iesx(path, lines)
    if any(map(_CHARISMA.match, lines[:50])):
        return _charisma(path, lines)
    table = read_zmap_points(path, lines)
    if table and (segments := [column for column in table.columns if column.name == "segment"]):
        count = len(set(table.texts(segments[0])))
        if 1 < count < len(table.rows):
            log.warning("%s: its points form %d lines. Check that they are not fault sticks.", path, count)
    return table


def read_zmap_points(path: Path, lines: Sequence[str]) -> Table | None:
    """Read ZMAP+ points or lines, or return None for another format.

    The header lies between two lines that start with @, and each line of it defines a field.
    """
    filled = ((number, line) for number, line in enumerate(lines, 1) if line.strip() and line.lstrip()[0] != "!")
    if not _ZMAP_POINTS.match(next(filled, (0, ""))[1]):
        return None
    header = takewhile(lambda numbered: not numbered[1].lstrip().startswith("@"), filled)
    fields = [_zmap_field(path, number, line) for number, line in header]
    rows = {}
    for number, line in filled:
        cells = line.split()
        if len(cells) != len(fields):  # the fields touch, or one is empty
            cells = [line[field.place].strip() for field in fields]
            if len(line.rstrip()) <= max(
                (field.place.start for field in fields if field.name in ("x", "y")), default=0
            ):
                raise InputError(f"{path}, line {number}: {line[:80]!r} is not a ZMAP+ point. Remove or correct it.")
        pairs = zip(cells, fields, strict=True)
        rows[number] = ["" if is_number(cell) and float(cell) == field.null else cell for cell, field in pairs]
    return _table(path, [field.name for field in fields], rows)


class _Field(NamedTuple):
    name: str
    place: slice
    null: float | None


def _zmap_field(path: Path, number: int, line: str) -> _Field:
    """Parse the definition of a field: name, number, type, line, first and last column, width and null value."""
    name, _, kind, _, first, last, _, null, *_ = [part.strip() for part in line.split(",")] + [""] * 8
    if not re.fullmatch(r"[0-9]{1,4} [0-9]{1,4}", f"{first} {last}"):
        raise InputError(f"{path}, line {number}: {line[:80]!r} does not define a ZMAP+ field. Export the file again.")
    says_domain = kind == "3" and Column.named(name, 0).role in VERTICAL
    name = name if says_domain else ZMAP_FIELDS.get(kind, name)
    return _Field(name, slice(max(int(first) - 1, 0), int(last)), float(null) if is_number(null) else None)


def _charisma(path: Path, lines: Sequence[str]) -> Table:
    rows = {}
    for number, line in enumerate(lines, 1):
        if match := _CHARISMA.match(line):
            rows[number] = list(match.groups())
        elif line.strip() and not line.startswith("#"):
            raise InputError(f"{path}, line {number}: {line[:80]!r} is not a Charisma row. Remove or correct it.")
    return _table(path, ["inline", "crossline", "x", "y", "z"], rows)


def _iesx(path: Path, lines: Sequence[str]) -> Table:
    rows: dict[int, list[str]] = {}
    name = path.stem
    unit = None
    is_2d = False
    for number, line in enumerate(lines, 1):
        if profile := _PROFILE.match(line):
            name = profile[1]
            if rows and unit_of(line.split()[-1]) != unit:
                raise InputError(f"{path}, line {number}: its horizons have different units. Export them separately.")
            unit = unit_of(line.split()[-1])
        elif match := _IESX.match(line):
            x, y, z, trace, kind, line_name, rest = match.groups()
            is_2d = kind == "2"
            if is_2d:
                rows[number] = [name, (line_name + rest).strip(), trace, x, y, z]
            else:
                rows[number] = [name, *((line_name, trace) if kind == "I" else (trace, line_name)), x, y, z]
        elif line.startswith("PROFILE") or (re.search(_EXPONENT, line) and not line.startswith(("#", "SNAPPING"))):
            raise InputError(f"{path}, line {number}: {line[:80]!r} is not an IESX row. Remove or correct it.")
    vertical = iesx_vertical_name(unit)
    return _table(path, ["horizon", "line" if is_2d else "inline", "trace", "x", "y", vertical], rows)


def iesx_vertical_name(unit: str | None) -> str:
    """A header for the vertical column. An IESX profile tells time from depth only by its unit."""
    return "z" if unit is None else f"{'depth' if unit in LENGTHS_M else 'time'} ({unit})"


def _table(path: Path, names: Sequence[str], rows: dict[int, list[str]]) -> Table:
    if not rows:
        raise InputError(f"{path}: no rows of numbers. Export the horizon again.")
    return Table(path, [Column.named(name, place) for place, name in enumerate(names)], rows)
