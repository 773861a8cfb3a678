"""Parse one horizon file into named lists of points."""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from seisdl.errors import InputError
from seisdl.io.geometry import Geometry
from seisdl.io.tables import NULLS, column_roles, is_number, read_lines, split_cells

_NUMBERED_COLUMN = re.compile(r"#\s*\d+:\s*(.+)")  # OpendTect's multi-line header
_REMEDY = "Give rows of inline, crossline and time in ms, or name those columns in a header line."


def parse_horizons(path: Path, geometry: Geometry) -> dict[str, np.ndarray]:
    """Each horizon in the file as (points, 3): inline, crossline, time. Rows with a null time are left out."""
    header, rows = _split(path)
    if not rows:
        raise InputError(f"{path}: no rows of numbers. {_REMEDY}")
    columns = _named_columns(header) or _unnamed_columns(path, rows, geometry)
    if "inline" not in columns and len(geometry.inlines) > 1:
        raise InputError(f"{path}: no inline column, which a 3D survey needs. {_REMEDY}")

    points = defaultdict(list)
    for number, cells in rows.items():
        try:
            inline = float(cells[columns["inline"]]) if "inline" in columns else geometry.inlines[0]
            point = inline, float(cells[columns["crossline"]]), float(cells[columns["time"]] or "nan")
            name = cells[columns["horizon"]] if "horizon" in columns else path.stem
        except (ValueError, IndexError):
            raise InputError(f"{path}, line {number}: cannot read {' '.join(cells)[:80]!r}. {_REMEDY}") from None
        if abs(point[2]) < 1e20 and point[2] not in NULLS:
            points[name].append(point)
    if not points:
        raise InputError(f"{path}: every time is a null value. Export the horizon again.")
    return {name: np.array(found, np.float64) for name, found in points.items()}


def _split(path: Path) -> tuple[list[str], dict[int, list[str]]]:
    """Column names, if there are any, and the data rows by line number."""
    header: list[str] = []
    numbered: list[str] = []
    rows: dict[int, list[str]] = {}
    for number, line in enumerate(read_lines(path), 1):
        is_comment = line.lstrip().startswith(("#", "!", "@"))
        cells = split_cells(line.lstrip("#!@ ").rstrip(" "))
        if match := _NUMBERED_COLUMN.match(line):
            numbered.append(match[1])
        elif not is_comment and any(cells) and (rows or sum(map(is_number, cells)) >= 2):
            rows[number] = cells
        elif not rows and _named_columns(cells):
            header = cells
    return header or numbered, rows


def _named_columns(header: list[str]) -> dict[str, int]:
    columns = column_roles(header)
    return columns if {"crossline", "time"} <= columns.keys() else {}


def _unnamed_columns(path: Path, rows: dict[int, list[str]], geometry: Geometry) -> dict[str, int]:
    """Without a header: an optional name, then line numbers and time, with or without x and y beside the former."""
    first = next(iter(rows.values()))
    skip = 0 if is_number(first[0]) else 1
    count = sum(map(is_number, first[skip:]))
    places: tuple[int, ...] = {2: (0, 1), 3: (0, 1, 2), 5: (0, 1, 4)}.get(count, ())
    if not places:
        raise InputError(f"{path}: {count} columns of numbers, and no header that says which is which. {_REMEDY}")
    if count == 5 and _hits(rows, skip + 2, geometry) > _hits(rows, skip, geometry):
        places = (2, 3, 4)
    roles = ("inline", "crossline", "time")[-len(places) :]
    return {role: skip + place for role, place in zip(roles, places, strict=True)} | ({"horizon": 0} if skip else {})


def _hits(rows: dict[int, list[str]], column: int, geometry: Geometry) -> int:
    """How many rows fall on the survey if this column and the next are taken as line numbers."""
    pairs = [cells[column : column + 2] for cells in rows.values()]
    lines = np.array([pair for pair in pairs if sum(map(is_number, pair)) == 2], np.float64).reshape(-1, 2)
    return int(geometry.locate(lines[:, 0], lines[:, 1])[2].sum())
