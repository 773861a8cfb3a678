"""Guess the columns of a horizon file that its header, if it has one, does not explain."""

import re
from dataclasses import replace
from itertools import takewhile

import numpy as np

from seisdl.errors import InputError
from seisdl.io.geometry import Geometry
from seisdl.io.tables.columns import VERTICAL, Column
from seisdl.io.tables.table import Table
from seisdl.io.tables.text import is_number, same_name

LINE_NUMBERS = ("inline", "crossline")
COORDINATES = ("x", "y")
UNUSED = (None, None)
LARGEST_LINE_NUMBER = 5e4
ROWS_TRIED = 5000


def guess_columns(table: Table, geometry: Geometry | None, line: str | None) -> None:
    """Give roles to the columns that have none, and warn that they are guessed."""
    draft = replace(table, columns=list(table.columns))
    if not draft.having(["crossline", "trace", "x"]):
        _guess_positions(draft, geometry, line)
    if not draft.having(VERTICAL):
        unknown = draft.unexplained()
        if len(unknown) == 1 or (unknown and not table.has_header):
            _assign(draft, unknown[:1], ["z"])
    table.guess({new.place: new.role for new in draft.columns if new.role and new != table.columns[new.place]})


def _guess_positions(table: Table, geometry: Geometry | None, line: str | None) -> None:
    """Guess the position columns. The expected order is: names; line numbers, coordinates or both; the time."""
    unknown = table.having([None])
    names = list(takewhile(lambda column: not table.is_numeric(column), unknown))[:2]
    numeric = [column for column in unknown[len(names) :] if table.is_numeric(column)]
    count = len(numeric) + len(table.having(VERTICAL)[:1])  # with the time
    is_2d = geometry is not None and len(geometry.inlines) == 1

    def pair(first: int) -> tuple[str, ...]:
        return _kind_of_pair(table, numeric[first : first + 2], geometry) if first + 3 <= count else ()

    roles: tuple[str | None, ...]
    if count == 2:
        roles = ("crossline",)
    elif count == 4 and names and pair(0) == COORDINATES and (is_2d or len(names) == 2):
        roles = (*COORDINATES, "trace")
    elif count == 5 and not (pair(0) and pair(2)):  # such as x and y of zero, or in another projection
        # Small numbers in the last three columns could as well be a time and two attributes.
        is_unused = pair(2) or not np.any([_sample(table, column) for column in numeric[2:4]])
        roles = ()
        if is_unused:
            roles = (*UNUSED, *LINE_NUMBERS) if pair(2) == LINE_NUMBERS else (*LINE_NUMBERS, *UNUSED)
    elif pair(0) or count > 3:
        roles = pair(0) + (pair(2) if pair(2) != pair(0) else ())
    else:
        roles = LINE_NUMBERS if count == 3 else ()
    if not roles:
        raise InputError(
            f"{table.path}: {count} columns of numbers, and no header that says which is which. "
            f"{table.remedy('inline', 'crossline', 'time')}"
        )
    _assign(table, numeric, [role or "unused" for role in roles])
    if names and not table.has_header:
        _assign(table, names, _name_roles(table, names, is_2d and "inline" not in roles, line))


def _name_roles(table: Table, columns: list[Column], is_2d: bool, line: str | None) -> list[str]:
    """Decide what the columns of names hold. On a 2D survey, a single column may name horizons or lines."""
    if len(columns) == 2:
        return ["horizon", "line"]
    names = list(dict.fromkeys(table.texts(columns[0])))
    if is_2d and line is not None and any(same_name(name, str(line)) for name in names):
        return ["line"]
    if is_2d and len(names) > 1 and all(re.search(r"\d\d", name) for name in names):
        if table.having(["x"]):
            return ["line"]
        raise InputError(
            f"{table.path}: {', '.join(names[:20])} may be lines or horizons. Say which line this is with "
            'data.line=<name>, or give "data.columns={horizon: 1}".'
        )
    return ["horizon"]


def _kind_of_pair(table: Table, columns: list[Column], geometry: Geometry | None) -> tuple[str, ...]:
    """Decide whether two columns are line numbers or coordinates: by where they fall, or else by their size."""
    first, second = (_sample(table, column) for column in columns)
    known = np.isfinite(first) & np.isfinite(second)
    if not known.any():
        return ()
    first = first[known]
    second = second[known]
    if geometry and geometry.locate(first, second)[2].any():
        return LINE_NUMBERS
    is_near = geometry is not None and geometry.has_coordinates and geometry.locate_xy(first, second)[2].any()
    if is_near or np.median(np.minimum(abs(first), abs(second))) > LARGEST_LINE_NUMBER:
        return COORDINATES
    return LINE_NUMBERS if geometry is None and (first % 1 == 0).all() and (second % 1 == 0).all() else ()


def _sample(table: Table, column: Column) -> np.ndarray:
    cells = table.texts(column)
    return np.array([float(cell) if is_number(cell) else np.nan for cell in cells[:: len(cells) // ROWS_TRIED + 1]])


def _assign(table: Table, columns: list[Column], roles: list[str]) -> None:
    for column, role in zip(columns, roles, strict=False):
        table.columns[column.place] = replace(column, role=role)
