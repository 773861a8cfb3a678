"""Horizon exports whose rows say what they are: Charisma, and IESX in 3D and 2D."""

import re
from collections.abc import Sequence
from pathlib import Path

from seisdl.errors import InputError
from seisdl.io.tables.columns import LENGTHS_M, Column, unit_of
from seisdl.io.tables.table import Table

_CHARISMA = re.compile(r"\s*INLINE\s*[:-]?\s*(\S+)\s+XLINE\s*[:-]?\s*(\S+)\s+(\S+)\s+(\S+)\s+(\S+)", re.IGNORECASE)
_CHARISMA_STICK = re.compile(r"\s*INLINE-?\s+(-?[\d.]+\s+){5}\S.*\s\d+\s*$", re.IGNORECASE)
_PROFILE = re.compile(r"PROFILE\s+(.+?)\s+TYPE\s")
_EXPONENT = r"-?\d\.\d+E[-+]\d+?"
# x, y, segment, symbol, z and two shot numbers; the trace and an attribute, which may touch it; the kind of line.
_IESX = re.compile(
    rf"(?:EOD)?\s*({_EXPONENT}\d)\s*({_EXPONENT}\d)\s+\d+\s+\d+\s*(-?\S+)\s+\S+\s+-?\d*\.\d\d\s*(\d+)"
    r"(?:\s*-\S+|\s+\S+[.E]\S+)?\s+([IXC2])\s+(\S+)(.*)"
)


def read_fixed_rows(path: Path, lines: Sequence[str]) -> Table | None:
    """None if the file is neither."""
    if any(map(_CHARISMA_STICK.match, lines[:50])):
        raise InputError(f"{path}: these are Charisma fault sticks, not a horizon. Move the file out of data.horizons.")
    if any(line.startswith("PROFILE") for line in lines[:20]):
        return _iesx(path, lines)
    if any(map(_CHARISMA.match, lines[:50])):
        return _charisma(path, lines)
    return None


def _charisma(path: Path, lines: Sequence[str]) -> Table:
    rows = {}
    for number, line in enumerate(lines, 1):
        if match := _CHARISMA.match(line):
            rows[number] = list(match.groups())
        elif line.strip() and not line.startswith("#"):
            raise InputError(f"{path}, line {number}: {line[:80]!r} is not a Charisma row. Remove or correct it.")
    return _table(path, ["inline", "crossline", "x", "y", "z"], rows)


def _iesx(path: Path, lines: Sequence[str]) -> Table:
    rows = {}
    name = path.stem
    unit = None
    is_2d = False
    for number, line in enumerate(lines, 1):
        if profile := _PROFILE.match(line):
            name = profile[1]
            unit = unit_of(line.split()[-1])
        elif match := _IESX.match(line):
            x, y, z, trace, kind, line_name, rest = match.groups()
            is_2d = kind == "2"
            if is_2d:
                rows[number] = [name, (line_name + rest).strip(), trace, x, y, z]
            else:
                rows[number] = [name, *((line_name, trace) if kind == "I" else (trace, line_name)), x, y, z]
        elif re.match(rf"(?:EOD)?\s*{_EXPONENT}\d\s*{_EXPONENT}", line):
            raise InputError(f"{path}, line {number}: {line[:80]!r} is not an IESX row. Remove or correct it.")
    vertical = "z" if unit is None else f"{'depth' if unit in LENGTHS_M else 'time'} ({unit})"
    return _table(path, ["horizon", "line" if is_2d else "inline", "trace", "x", "y", vertical], rows)


def _table(path: Path, names: Sequence[str], rows: dict[int, list[str]]) -> Table:
    if not rows:
        raise InputError(f"{path}: no rows of numbers. Export the horizon again.")
    return Table(path, [Column.named(name, place) for place, name in enumerate(names)], rows)
