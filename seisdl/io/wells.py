"""Tables of wells: a header, then a row for each well or each interval of one."""

import logging
import re
import textwrap
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisdl.errors import InputError
from seisdl.io.geometry import Geometry
from seisdl.io.tables.text import column_roles, is_missing, is_number, is_units_row, read_lines, split_cells

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class WellRow:
    """`cells` holds the row's text by the columns' standard names. `source` names it in messages."""

    well: str
    row: int
    column: int
    cells: dict[str, str]
    source: str

    def number(self, name: str) -> float | None:
        """None if the cell is empty or there is no such column."""
        return _number(self.cells, name, self.source)


def read_wells(path: Path, geometry: Geometry, needs: Collection[str] = (), unnamed: bool = False) -> list[WellRow]:
    """Rows placed on the grid by line numbers, or by x and y. Those off the survey are named in a warning.

    With `unnamed`, the table may have no column of names, and its rows are then named by their lines.
    """
    roles: dict[str, int] = {}
    width = 0
    placed, outside = [], []
    for number, line in enumerate(read_lines(path), 1):
        cells = split_cells(line.lstrip("# ") if not roles else line)
        if not roles:
            found, width = column_roles(cells), len(cells)
            has_positions = "crossline" in found or {"x", "y"} <= found.keys()
            roles = found if has_positions and (unnamed or "well" in found) else {}
        elif any(cells) and not is_units_row(cells) and not re.match(r"\s*#(\s|$)", line):
            named = {role: cells[place] if place < len(cells) else "" for role, place in roles.items()}
            named.setdefault("well", f"line {number}")
            source = f"{path}, line {number} (well {named['well']})"
            if any(cells[width:]) or not named["well"]:
                raise InputError(f"{source}: the cells do not match the header. Put quotes around names with spaces.")
            if bin_ := _place(named, source, geometry):
                placed.append(WellRow(named["well"], *bin_, named, source))
            else:
                outside.append(named["well"])
    if missing := [name for name in needs if name not in roles] if roles else ["well, inline, crossline", *needs]:
        raise InputError(
            f"{path}: no header with the columns {', '.join(missing)}. Add them; x and y may replace the line numbers."
        )
    names = textwrap.shorten(", ".join(dict.fromkeys(outside)), 1000)
    if not placed:
        raise InputError(
            f"{path}: no well is on a live trace ({names or 'there are no rows'}). The survey has {geometry}."
        )
    if outside:
        log.warning("%s: left out %s, not on a live trace of the survey (%s).", path, names, geometry)
    return placed


def _place(cells: dict[str, str], source: str, geometry: Geometry) -> tuple[int, int] | None:
    inline, crossline, x, y = (_number(cells, name, source) for name in ("inline", "crossline", "x", "y"))
    if inline is None and len(geometry.inlines) == 1:
        inline = geometry.inlines[0]
    if inline is not None and crossline is not None:
        rows, columns, found = geometry.nearest(np.array([inline]), np.array([crossline]))
    elif x is not None and y is not None:
        rows, columns, found = geometry.locate_xy(np.array([x]), np.array([y]))
    else:
        raise InputError(f"{source}: no position. Give its inline and crossline, or its x and y.")
    return (int(rows[0]), int(columns[0])) if found[0] else None


def _number(cells: dict[str, str], name: str, source: str) -> float | None:
    text = cells.get(name, "")
    if is_missing(text):
        return None
    if not (is_number(text) and np.isfinite(float(text))):
        raise InputError(f"{source}: {name} is {text!r}. Give a number.")
    return float(text)
