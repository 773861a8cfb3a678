"""Tables of wells: a header, then a row for each well or each interval of one."""

import logging
import textwrap
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import chain, repeat
from pathlib import Path

import numpy as np

from seisdl.errors import InputError
from seisdl.io.geometry import Geometry
from seisdl.io.segy.reader import Survey, geometry_of
from seisdl.io.tables.columns import LENGTHS_M, VERTICAL, Column
from seisdl.io.tables.reader import read_table
from seisdl.io.tables.table import Choices, Table
from seisdl.io.tables.text import has_thousands_marks, in_one_spelling, is_missing, is_number
from seisdl.io.tables.well_rows import depth_unit

log = logging.getLogger(__name__)

MOST_BINS_APART = 3  # a well's x and y, and its line numbers
LARGEST_MEASURE = 100_000  # of a depth or an elevation in m, or of a time in ms

# The standard name of each column, and the roles that may give it, the most reliable first.
POSITIONS = {"inline": ("inline", "line"), "crossline": ("crossline", "trace"), "x": ("x",), "y": ("y",)}
FILES = ("las", "time_depth", "deviation")
OTHERS = {"facies": ("facies", "class"), "fluid": ("fluid",), **{name: (name,) for name in FILES}}


@dataclass(frozen=True, repr=False)
class Well:
    """One well of a table of wells, as `read_wells` returns it. Its first row on the survey gives its position.

    Args:
        name: the name of the well.
        row: its index on the inline axis, so that `survey.read(well.row, well.column)` is its trace.
        column: its index on the crossline axis.
        inline: the inline number of that trace.
        crossline: the crossline number of that trace.
        x: the easting that the table gives, or else the trace's, in the survey's map unit. NaN if neither has one.
        y: the northing, in the same way.
        las: the file in the table's `las` column, for `read_logs`. None if the table names no file.
        time_depth: the file in the `time_depth` column, for `read_time_depth`, or None.
        deviation: the file in the `deviation` column, for `read_deviation`, or None.
        elevation_m: height of the rig above sea level in m, if the table gives it.
        records: the text of each of the well's rows on the survey, by the table's own column names.
    """

    name: str
    row: int
    column: int
    inline: int
    crossline: int
    x: float
    y: float
    las: Path | None
    time_depth: Path | None
    deviation: Path | None
    elevation_m: float | None
    records: tuple[dict[str, str], ...] = field(hash=False)

    def __repr__(self) -> str:
        files = "".join(f", {path.name}" for path in (self.las, self.time_depth, self.deviation) if path)
        return f"<Well {self.name}: inline {self.inline}, crossline {self.crossline}{files}>"


@dataclass(frozen=True)
class WellRow:
    """One row of a table of wells, placed on the grid.

    `cells` holds the row's text by the standard names of the columns. `source` names the row in messages. An interval
    is in the cells `top_<unit>` and `base_<unit>`, where the unit is `ms`, `m` (along the hole) or `subsea_m`.
    """

    well: str
    row: int
    column: int
    cells: dict[str, str]
    source: str

    def number(self, name: str) -> float | None:
        """Return a cell as a number, or None if it is empty or there is no such column."""
        return _number(self.cells, name, self.source)


def read_wells(
    path: str | Path, geometry: Geometry | Survey, *, columns: Mapping[str, str | int] | None = None
) -> list[Well]:
    """Read a table of wells, and find each well's trace. A warning names the wells that are not on a live trace.

    Args:
        path: a text file or an Excel workbook with the columns `well`, and `inline,crossline` or `x,y`. The columns
            `las`, `time_depth` and `deviation` name files, relative to the table's folder, and `kb` is the rig's
            height. A well may have several rows, and the table any other columns.
        geometry: the survey, or its geometry.
        columns: the name, or the number from 1, of the column that has a meaning, as in `{"well": "Borehole"}`. It is
            needed only where an error asks for `data.columns`.

    Returns:
        One `Well` for each name, in the table's order.

    Example:
        >>> survey = Survey("logged/gathers.sgy")
        >>> well = read_wells("logged/wells.csv", survey.geometry)[0]
        >>> trace = survey.read(well.row, well.column)
        >>> logs = read_logs(well.las)
        >>> well
        <Well W1: inline 100, crossline 306, W1.las, W1_checkshots.csv>
    """
    geometry = geometry_of(geometry)
    table = read_table(Path(path), columns)
    cells = well_cells(table)
    optional = {name: table.texts(column) for name in FILES if (column := table.find(name))}
    optional |= _lengths_m(table, {})
    records = {}
    for index, (source, texts) in enumerate(zip(cells, table.rows.values(), strict=True)):
        cells[source] |= {name: values[index] for name, values in optional.items()}
        filled = chain(texts, repeat(""))
        records[source] = {str(column): text for column, text in zip(table.columns, filled, strict=False)}
    groups = by_well(_place_rows(table.path, cells, geometry)).values()
    return [_well(rows, geometry, table.path.parent, tuple(records[row.source] for row in rows)) for rows in groups]


def _well(rows: list[WellRow], geometry: Geometry, folder: Path, records: tuple[dict[str, str], ...]) -> Well:
    first = rows[0]
    x, y = first.number("x"), first.number("y")
    if x is None or y is None:
        x, y = (
            each[first.row, first.column] if geometry.has_coordinates else np.nan for each in (geometry.x, geometry.y)
        )
    return Well(
        first.well,
        first.row,
        first.column,
        inline=int(geometry.inlines[first.row]),
        crossline=int(geometry.crosslines[first.column]),
        x=float(x),
        y=float(y),
        las=named_file(rows, "las", folder),
        time_depth=named_file(rows, "time_depth", folder),
        deviation=named_file(rows, "deviation", folder),
        elevation_m=rig_elevation_m(rows),
        records=records,
    )


def read_well_rows(
    path: Path, geometry: Geometry, needs: Collection[str] = (), unnamed: bool = False, choices: Choices = None
) -> list[WellRow]:
    """Read each row of a table of wells. `needs` lists the columns that it must have, beyond names and positions.

    With `unnamed`, the table may have no column of names, and its rows are then named by their line numbers.
    """
    return _place_rows(path, well_cells(read_table(path, choices), needs, unnamed), geometry)


def _place_rows(path: Path, rows: dict[str, dict[str, str]], geometry: Geometry) -> list[WellRow]:
    """Place rows on the grid by line numbers, or by x and y. A warning names the wells that are off the survey."""
    placed = []
    outside = []
    for source, cells in rows.items():
        if bin_ := _place(cells, source, geometry):
            placed.append(WellRow(cells["well"], *bin_, cells, source))
        else:
            outside.append(cells["well"])
    names = textwrap.shorten(", ".join(dict.fromkeys(outside)), 1000)
    if not placed:
        raise InputError(f"{path}: no well is on a live trace ({names}). The survey has {geometry}.")
    if outside:
        log.warning("%s: left out %s, not on a live trace of the survey (%s).", path, names, geometry)
    _compare_positions(path, placed, geometry)
    return placed


def by_well(rows: Iterable[WellRow]) -> dict[str, list[WellRow]]:
    groups: dict[str, list[WellRow]] = {}
    for row in rows:
        groups.setdefault(row.well, []).append(row)
    return groups


def named_file(rows: Iterable[WellRow], column: str, folder: Path) -> Path | None:
    """Return the first file that a well's rows name in this column. `folder` holds the table."""
    return next((folder / row.cells[column] for row in rows if row.cells.get(column)), None)


def rig_elevation_m(rows: Iterable[WellRow], *otherwise: float | None) -> float | None:
    elevations_m = [*(row.number("elevation_m") for row in rows), *otherwise]
    return next((each for each in elevations_m if isinstance(each, int | float)), None)


def well_cells(table: Table, needs: Collection[str] = (), unnamed: bool = False) -> dict[str, dict[str, str]]:
    """Return each row's cells by their standard names. The keys are the words that name the rows in messages."""
    wanted = {"well": ("well", "name", "uwi"), **POSITIONS, **OTHERS}
    found = {name: table.find(name, *roles) for name, roles in wanted.items() if name not in OTHERS or needs}
    texts = {name: table.texts(column) for name, column in found.items() if column}
    has_positions = "crossline" in texts or {"x", "y"} <= texts.keys()
    missing = [name for name in [*([] if unnamed else ["well"]), *needs] if name not in texts]
    missing += [] if has_positions else ["inline", "crossline"]
    if missing:
        raise InputError(
            f"{table.path}: no header with the columns {', '.join(missing)}; x and y may replace the line numbers. "
            f"{table.remedy(*missing)}"
        )
    if {"fluid", "las"} & set(needs):
        texts |= _measures(table)
    if "well" in texts:
        texts["well"] = in_one_spelling(table.path, texts["well"])

    rows = {}
    for index, (number, cells) in enumerate(table.rows.items()):
        named = {"well": f"line {number}"} | {name: column[index] for name, column in texts.items()}
        source = f"{table.path}, line {number} (well {named['well']})"
        if not named["well"]:
            raise InputError(f"{table.path}, line {abs(number)}: it has no well name. Fill it in, or remove the row.")
        if any(cells[len(table.columns) :]):
            raise InputError(f"{source}: the cells do not match the header. Put quotes around names with spaces.")
        rows[source] = named
    return rows


def _measures(table: Table) -> dict[str, list[str]]:
    """Read the tops and bases of intervals, and the rig's elevation, in ms and m."""
    measures = {}
    lengths = {}
    vertical = table.having(VERTICAL)
    for edge in ("top", "base"):
        columns = [column for column in vertical if column.edge == edge]
        if columns and all(table.is_time(column) is None for column in columns):
            raise InputError(f"{table.path}: {columns[0]} has no unit. Name it like {edge}_ms, {edge}_m or {edge}_ft.")
        depths = [column for column in columns if table.is_time(column) is False]
        kinds = {
            "ms": [column for column in columns if table.is_time(column)],
            "m": [column for column in depths if column.role not in ("tvd", "tvdss")]
            or [column for column in depths if column.role == "tvd"],
            "subsea_m": [column for column in depths if column.role == "tvdss"],
        }
        for unit, candidates in kinds.items():
            if column := table.only(edge, candidates):
                if unit == "ms":
                    measures[f"{edge}_ms"] = _scaled(table, column, table.to_two_way_ms(column))
                else:
                    lengths[f"{edge}_{unit}"] = column
    return measures | _lengths_m(table, lengths)


def _lengths_m(table: Table, lengths: dict[str, Column]) -> dict[str, list[str]]:
    """Convert these columns, and the rig's elevation if the table has it, to metres."""
    measures = {}
    if column := table.find("elevation"):
        lengths = lengths | {"elevation_m": column}
    table.refuse_infinities()
    assumed = None
    for name, column in lengths.items():
        own = column.unit in LENGTHS_M or np.isnan(table.numbers(column)).all()
        if not own:
            assumed = assumed or depth_unit(table, column)
        measures[name] = _scaled(table, column, table.to_metres(column) if own else LENGTHS_M[str(assumed)])
    return measures


def _scaled(table: Table, column: Column, scale: float) -> list[str]:
    values = table.numbers(column) * scale
    if (is_absurd := np.abs(values) > LARGEST_MEASURE).any():
        raise InputError(
            f"{table.path}, line {abs(list(table.rows)[is_absurd.argmax()])}: {column} is beyond the limit of "
            f"{LARGEST_MEASURE:,} m or ms. Check that value and its unit."
        )
    return ["" if np.isnan(value) else f"{value:.6f}" for value in values]


def _place(cells: dict[str, str], source: str, geometry: Geometry) -> tuple[int, int] | None:
    is_2d = len(geometry.inlines) == 1
    is_line_name = not is_number(cells.get("inline", "")) and (is_2d or "x" in cells)
    inline = None if is_line_name else _number(cells, "inline", source)
    crossline = _number(cells, "crossline", source)
    x = _number(cells, "x", source)
    y = _number(cells, "y", source)
    if inline is None and is_2d:
        inline = geometry.inlines[0]
    if inline is not None and crossline is not None:
        rows, columns, found = geometry.nearest(np.array([inline]), np.array([crossline]))
    elif x is not None and y is not None:
        rows, columns, found = geometry.locate_xy(np.array([x]), np.array([y]))
    else:
        raise InputError(f"{source}: no position. Give its inline and crossline, or its x and y.")
    return (int(rows[0]), int(columns[0])) if found[0] else None


def _compare_positions(path: Path, rows: list[WellRow], geometry: Geometry) -> None:
    """Warn if a well's x and y are far from its line numbers. Only its first row is checked, since it may deviate."""
    firsts = [own[0] for own in by_well(rows).values() if own[0].number("crossline") is not None]
    stated = [row for row in firsts if row.number("x") and row.number("y")]
    if not stated or not geometry.has_coordinates:
        return
    x, y = (np.array([row.number(name) for row in stated]) for name in ("x", "y"))
    down, across, is_found = geometry.locate_xy(x, y)
    bins_apart = np.hypot(down - [row.row for row in stated], across - [row.column for row in stated])
    is_off_the_cube = ~is_found & (min(geometry.shape) > 1)  # a well may be beside a 2D line
    is_apart = (bins_apart > MOST_BINS_APART) | is_off_the_cube
    if is_apart.any():
        names = textwrap.shorten(", ".join(row.well for row, far in zip(stated, is_apart, strict=True) if far), 1000)
        log.warning(
            "%s: the x and y of %s are not at the line numbers. Using the line numbers; check both.", path, names
        )


def _number(cells: dict[str, str], name: str, source: str) -> float | None:
    text = cells.get(name, "")
    if is_missing(text):
        return None
    if not (is_number(text) and abs(float(text)) < 1e15):
        marks = ", without thousands marks" if has_thousands_marks(text) else ""
        raise InputError(f"{source}: {name} is {text!r}. Give a number{marks}.")
    return float(text)
