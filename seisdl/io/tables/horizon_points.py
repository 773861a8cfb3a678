"""One horizon file as named lists of points."""

import logging
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisdl.errors import InputError
from seisdl.io.geometry import Geometry
from seisdl.io.tables.columns import VERTICAL, Column
from seisdl.io.tables.fixed_rows import read_fixed_rows
from seisdl.io.tables.grids import Grid, is_binary_grid, read_binary_grid, read_grid
from seisdl.io.tables.horizon_guess import guess_columns
from seisdl.io.tables.reader import read_table
from seisdl.io.tables.table import Choices, Table
from seisdl.io.tables.text import is_missing, is_number, read_lines, same_name
from seisdl.io.tables.workbook import is_workbook

log = logging.getLogger(__name__)

OWN_COLUMNS = ("time_ms", "depth_m")  # in the maps that seisdl writes, beside attributes of any name


@dataclass(frozen=True, eq=False)
class Points:
    """The picks of one horizon. A position is NaN if the file has no such column.

    `level` is the time or depth. It is in the survey's unit if the file states a unit.
    """

    inline: np.ndarray
    crossline: np.ndarray
    x: np.ndarray
    y: np.ndarray
    level: np.ndarray
    has_unit: bool

    def where(self, kept: np.ndarray) -> "Points":
        return Points(
            self.inline[kept], self.crossline[kept], self.x[kept], self.y[kept], self.level[kept], self.has_unit
        )


def open_horizon(path: Path, choices: Choices = None) -> Table | Grid:
    if is_workbook(path):
        return read_table(path, choices)
    if is_binary_grid(path):
        return read_binary_grid(path)
    lines = read_lines(path)
    return read_grid(path, lines) or read_fixed_rows(path, lines) or read_table(path, choices, lines)


def parse_horizons(
    path: Path, geometry: Geometry, choices: Choices = None, line: str | None = None
) -> dict[str, Points]:
    """Read the points of each horizon in a file. `line` names the wanted 2D line, if the file has several."""
    source = open_horizon(path, choices)
    if isinstance(source, Grid):
        return {path.stem: _sampled(path, source, geometry)}
    return table_horizons(source, geometry, line)


def table_horizons(table: Table, geometry: Geometry | None, line: str | None = None) -> dict[str, Points]:
    """Split a table into horizons. Without a `geometry`, the rows of every line are kept, in time or in depth."""
    path = table.path
    if table.having(["stick", "fault"]):
        raise InputError(f"{path}: these are fault sticks, not a horizon. Move the file out of data.horizons.")
    guess_columns(table, geometry, line)
    levels, has_unit = vertical_levels(table, geometry)

    lines = table.find("line")
    is_2d = geometry is not None and len(geometry.inlines) == 1
    inline = table.find("inline")
    if lines and not inline and not is_2d and all(is_number(cell) or is_missing(cell) for cell in table.texts(lines)):
        inline = table.find("inline", "line")
    crossline = table.find("crossline", "crossline", "trace")
    x = table.find("x")
    y = table.find("y")
    has_line_numbers = crossline is not None and (inline is not None or is_2d or geometry is None)
    if not has_line_numbers and not (x and y):
        raise InputError(f"{path}: no inline and crossline, and no x and y. {table.remedy('inline', 'crossline')}")

    def numbers(column: Column | None) -> np.ndarray:
        return np.full(len(table.rows), np.nan) if column is None else table.numbers(column)

    points = Points(
        inline=numbers(inline),
        crossline=numbers(crossline if has_line_numbers else None),
        x=numbers(x),
        y=numbers(y),
        level=levels,
        has_unit=has_unit,
    )
    kept = np.isfinite(points.level)
    if not kept.any():
        raise InputError(f"{path}: every time is a null value. Export the horizon again.")
    if lines and geometry and is_2d and not inline:
        kept &= _on_this_line(table, np.array(table.texts(lines)), points, geometry, line)

    named = table.find("horizon", "horizon", "name")
    usual = table.remarks.horizon or path.stem
    names = np.array([name or usual for name in table.texts(named)] if named else [usual] * len(kept))
    return {name: points.where(kept & (names == name)) for name in dict.fromkeys(names[kept].tolist())}


def vertical_column(geometry: Geometry) -> str:
    """Return the name of the column that a horizon on this survey is written to: `time_ms` or `depth_m`."""
    return "time_ms" if geometry.unit == "ms" else "depth_m"


def vertical_levels(table: Table, geometry: Geometry | None) -> tuple[np.ndarray, bool]:
    """Each row's two-way time in ms or its depth in m, and whether the table gives a unit of time."""
    vertical = _vertical_column(table, geometry)
    is_time = table.is_time(vertical)
    if is_time is None:
        is_time = not (geometry and geometry.unit == "m")
    if not is_time and geometry and table.length_unit(vertical) is None:
        message = "%s: %s has no unit. Assuming metres. If it is in feet, say so in a header, as in depth(ft)."
        log.warning(message, table.path, vertical)
    scale = table.to_two_way_ms(vertical) if is_time else table.to_metres(vertical)
    _check_complete(table, vertical)
    return scale * table.numbers(vertical), table.time_unit(vertical) is not None


def _vertical_column(table: Table, geometry: Geometry | None) -> Column:
    candidates = table.having(VERTICAL)
    times = [column for column in candidates if table.is_time(column)]
    depths = [column for column in candidates if table.is_time(column) is False]
    unstated = [column for column in candidates if table.is_time(column) is None]
    in_depth = geometry.unit == "m" if geometry else bool(depths) and not times
    meaning, fitting, others = ("depth", depths, times) if in_depth else ("time", times, depths)
    own = [column for column in fitting if column.name in OWN_COLUMNS and not table.chosen]
    if column := table.only(meaning, own or fitting or unstated):
        return column
    if others:
        other = "time" if in_depth else "depth"
        raise InputError(
            f"{table.path}: its header says that it is in {other}, but the survey is in {meaning}. "
            f"Export it in {meaning}, or give data.domain={other} if the survey is in {other} too."
        )
    raise InputError(f"{table.path}: the header names no {meaning} column. {table.remedy(meaning)}")


def _check_complete(table: Table, vertical: Column) -> None:
    """Refuse a row with too few cells. In a file that is split at blanks, a gap would shift the later cells."""
    for number, cells in table.rows.items():
        if len(cells) <= vertical.place:
            raise InputError(
                f"{table.path}, line {number}: too few cells in {' '.join(cells)[:80]!r}. Correct that row."
            )


def _on_this_line(
    table: Table, lines: np.ndarray, points: Points, geometry: Geometry, wanted: str | None
) -> np.ndarray:
    """Mark the rows of the survey's 2D line.

    It is the `wanted` line, or the line that lies along the survey, or the line with the survey's number.
    """
    names = list(dict.fromkeys(lines.tolist()))
    if wanted is not None:
        matching = [name for name in names if same_name(name, str(wanted))]
    elif len(names) == 1:
        matching = names
    elif geometry.has_coordinates and np.isfinite(points.x).any():
        is_near = geometry.locate_xy(points.x, points.y)[2]
        matching = [name for name in names if is_near[lines == name].mean() > 0.5]
    else:
        matching = [name for name in names if is_number(name) and float(name) == geometry.inlines[0] != 1]
    if len(matching) != 1:
        listed = ", ".join(names[:20])
        raise InputError(
            f"{table.path}: it has picks on the lines {listed}. Say which is this one with data.line=<name>."
        )
    return lines == matching[0]


def _sampled(path: Path, grid: Grid, geometry: Geometry) -> Points:
    if not geometry.has_coordinates:
        raise InputError(f"{path}: a {grid.format} grid has only x and y, and the survey has none. Export points.")
    rows, columns = np.nonzero(geometry.live)
    x = geometry.x[rows, columns]
    y = geometry.y[rows, columns]
    points = Points(geometry.inlines[rows], geometry.crosslines[columns], x, y, grid.at(x, y), has_unit=False)
    if np.isnan(points.level).all():
        raise InputError(
            f"{path}: this {grid.format} grid, from x {grid.origin[0]:.10g} and y {grid.origin[1]:.10g}, has "
            f"no value on the survey, around x {x.mean():.10g} and y {y.mean():.10g}. Export it in the same projection."
        )
    return points.where(np.isfinite(points.level))
