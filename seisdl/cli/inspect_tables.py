"""What `seisdl-inspect` says of horizons, fault sticks, wells, time-depth tables, logs and deviation surveys."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from seisdl.io.deviation import read_deviation
from seisdl.io.faults import describe_extent, sticks_on_survey
from seisdl.io.geometry import Geometry
from seisdl.io.horizons import read_horizons
from seisdl.io.logs import read_logs
from seisdl.io.tables.columns import DEPTHS, TIMES
from seisdl.io.tables.grids import Grid
from seisdl.io.tables.horizon_points import open_horizon, table_horizons
from seisdl.io.tables.las import is_las
from seisdl.io.tables.reader import read_table
from seisdl.io.tables.stick_rows import is_stick_export, open_sticks
from seisdl.io.tables.table import Choices, Table
from seisdl.io.tables.text import is_missing, is_number, read_lines, to_number
from seisdl.io.tables.workbook import is_workbook
from seisdl.io.time_depth import open_time_depth, table_time_depth
from seisdl.io.wells import read_wells, well_cells

KINDS = ("horizon", "faults", "wells", "time-depth", "logs", "deviation")
MOST_NAMES = 6
ROLE_WORDS = {
    "two_way": "two-way time",
    "one_way": "one-way time",
    "md": "measured depth",
    "tvd": "vertical depth from the rig",
    "tvdss": "depth below sea level",
    "z": "time or depth",
    "trace": "crossline",
}

Facts = Iterator[tuple[str, str]]


def describe_table(
    path: Path, kind: str | None, geometry: Geometry | None, choices: Choices, line: str | None
) -> Facts:
    """`kind` is one of KINDS; by default it follows from the columns. With a `geometry`, the rows are placed on it."""
    kind = kind or _kind_of(path, choices)
    yield "File", f"{path}, read as {kind}"
    if kind == "logs":
        yield from _logs(path)
    elif kind == "time-depth":
        yield from _time_depth(open_time_depth(path, choices))
    elif kind == "deviation":
        yield from _deviation(path, choices)
    elif kind == "wells":
        yield from _wells(path, geometry, choices)
    elif kind == "faults":
        yield from _sticks(path, geometry, choices)
    else:
        yield from _horizons(path, geometry, choices, line)


def _kind_of(path: Path, choices: Choices) -> str:
    lines = [] if is_workbook(path) else read_lines(path)
    if any(line.startswith("TDP5") for line in lines):
        return "time-depth"
    if is_stick_export(lines):
        return "faults"
    table = open_horizon(path, choices)
    if isinstance(table, Grid):
        return "horizon"
    if table.having(["fault", "stick"]):
        return "faults"
    if is_las(lines):
        has_only_depths_and_times = len(table.having([*TIMES, *DEPTHS])) == len(table.columns)
        return "time-depth" if table.having(TIMES) and has_only_depths_and_times else "logs"
    has_positions = table.having(["crossline", "trace", "x"])
    has_vertical = table.having([*TIMES, *DEPTHS, "z"])
    if table.having(["facies", "fluid", "las"]) or (
        table.having(["well"]) and has_positions and not table.having(TIMES)
    ):
        return "wells"
    if table.having(["inclination"]) and table.having(["azimuth"]) and not table.having(TIMES):
        return "deviation"
    if (
        table.having(["md", "well"])
        or (has_vertical and not has_positions)
        or (len(table.columns) == 2 and not has_positions)
    ):
        return "time-depth"
    return "horizon"


def _logs(path: Path) -> Facts:
    logs = read_logs(path)
    yield "Well", logs.well or "not named"
    yield "Elevation", "not given" if logs.elevation_m is None else f"{logs.elevation_m:.6g} m"
    yield "Depth", f"{_span(logs.depth_m)} m, in {len(logs.depth_m)} rows"
    for name, values in logs.curves.items():
        yield name, f"{_span(values)} {logs.units[name]}".rstrip() + f", {np.isnan(values).sum()} null"


def _time_depth(table: Table) -> Facts:
    named = table.find("well", "well", "uwi")
    wells = list(dict.fromkeys(filter(None, table.texts(named)))) if named else []
    all_rows = dict(table.rows)
    for well in wells or [""]:
        table.rows = dict(all_rows)
        found = table_time_depth(table, well)
        along = "below sea level, so logs need an elevation" if found.needs_elevation else "along the hole"
        spans = f"{_span(found.times_ms)} ms two-way; {_span(found.log_depth_m)} m {along}"
        yield f"Well {well}" if well else "Range", f"{spans}; {_span(found.vertical_m)} m below time zero"
    table.rows = all_rows
    yield from _columns(table)


def _deviation(path: Path, choices: Choices) -> Facts:
    deviation = read_deviation(path, choices)
    east_m, north_m, down_m = deviation.offsets_m(deviation.md_m)[-1].round(1) + 0  # which turns -0 into 0
    yield "Stations", f"{len(deviation.md_m)}, from {_span(deviation.md_m)} m along the hole"
    yield "Last station", f"{east_m:g} m east, {north_m:g} m north and {down_m:g} m below the rig"


def _wells(path: Path, geometry: Geometry | None, choices: Choices) -> Facts:
    table = read_table(path, choices)
    needs = [name for name in ("facies", "fluid", "las") if table.having([name])]
    rows = list(well_cells(table, needs).values())
    yield from _columns(table)
    for name in [name for name in rows[0] if name.startswith(("top_", "base_"))]:
        yield name, _span(np.array([to_number(row[name], str(path)) for row in rows]))
    if geometry is None:
        return
    placed = {row.well: row for row in read_wells(path, geometry, needs, choices=choices)}
    for well in placed.values():
        yield f"Well {well.well}", f"inline {geometry.inlines[well.row]}, crossline {geometry.crosslines[well.column]}"


def _horizons(path: Path, geometry: Geometry | None, choices: Choices, line: str | None) -> Facts:
    source = open_horizon(path, choices)
    if isinstance(source, Grid):
        yield "Grid", f"{source.format}, {' x '.join(map(str, source.values.shape))} nodes in x and y"
        yield "First node", f"x {source.origin[0]:.10g}, y {source.origin[1]:.10g}"
        yield "Spacing", f"{source.step[0]:g} by {source.step[1]:g}, turned {source.rotation_degrees:g} degrees"
        yield "Values", f"{_span(source.values)}, {np.isnan(source.values).sum()} null"
    else:
        horizons = table_horizons(source, geometry, line)
        yield from _columns(source)
        for name, points in horizons.items():
            yield f"Horizon {name}", f"{len(points.level)} picks, {_span(points.level)}"
    if geometry:
        for name, levels in read_horizons(path, geometry, columns=choices, line=line).items():
            yield f"{name} on the survey", f"{np.isfinite(levels).sum()} traces, {_span(levels)} {geometry.unit}"


def _sticks(path: Path, geometry: Geometry | None, choices: Choices) -> Facts:
    table = open_sticks(path, choices)
    if geometry is None:
        yield "Points", f"{len(table.rows)}; add data.seismic=<file> to see their sticks on the survey"
        return
    sticks = sticks_on_survey(table, geometry)
    yield from _columns(table)
    for name in dict.fromkeys(stick.fault for stick in sticks):
        own = [stick for stick in sticks if stick.fault == name]
        yield f"Fault {name}", f"sticks: {len(own)}; {describe_extent(own, geometry.unit)}"


def _columns(table: Table) -> Facts:
    for column in table.columns:
        meaning = "not used"
        if column.place in table.used:
            role = column.role or ""
            unit = column.unit
            if role in (*TIMES, *DEPTHS, "z") and table.is_time(column) is not None:
                unit = table.time_unit(column) if table.is_time(column) else unit or table.remarks.length_unit or "m"
                role = {"z": "time" if table.is_time(column) else "depth"}.get(role, role)
            edge = f"{column.edge}, as " if table.used[column.place] == column.edge else ""
            meaning = edge + ROLE_WORDS.get(role, role) + (f" in {unit}" if unit else "")
        yield f"Column {column.place + 1}", f"{column.name or '(no name)'}: {meaning}; {_contents(table.texts(column))}"


def _contents(cells: list[str]) -> str:
    filled = [cell for cell in cells if not is_missing(cell)]
    if filled and all(map(is_number, filled)):
        return _span(np.array([to_number(cell, "") for cell in filled]))
    names = list(dict.fromkeys(filled))
    return (", ".join(names[:MOST_NAMES]) or "empty") + (", ..." if len(names) > MOST_NAMES else "")


def _span(values: np.ndarray) -> str:
    return f"{np.nanmin(values):.10g} to {np.nanmax(values):.10g}" if np.isfinite(values).any() else "no values"
