"""What `seisdl-inspect` says of horizons, fault sticks, wells, time-depth tables, logs and deviation surveys."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from seisdl.errors import InputError
from seisdl.io.deviation import open_deviation, table_deviation
from seisdl.io.faults import describe_extent, sticks_on_survey
from seisdl.io.geometry import Geometry
from seisdl.io.horizons import read_horizons
from seisdl.io.logs import Logs, read_logs
from seisdl.io.tables import deviation_columns
from seisdl.io.tables.columns import DEPTHS, TIMES, VERTICAL
from seisdl.io.tables.fixed_rows import read_zmap_points
from seisdl.io.tables.grids import Grid, is_binary_grid
from seisdl.io.tables.horizon_points import open_horizon, table_horizons
from seisdl.io.tables.las import is_las, read_las_sections
from seisdl.io.tables.reader import las_table, read_table
from seisdl.io.tables.stick_rows import is_stick_export, looks_like_sticks, open_sticks
from seisdl.io.tables.table import Choices, Table
from seisdl.io.tables.text import is_missing, is_number, read_lines, to_number
from seisdl.io.tables.well_rows import by_well
from seisdl.io.tables.workbook import is_workbook
from seisdl.io.time_depth import open_time_depth, table_time_depth
from seisdl.io.wells import read_well_rows, well_cells

KINDS = ("horizon", "faults", "wells", "time-depth", "logs", "deviation")
MOST_NAMES = 6
DERIVED_CURVE = re.compile(r"DLS|DOG|VSEC|CLS|V_?(INT|AV|RMS)")  # from the angles of a survey, or from times and depths
ROLE_WORDS = {
    "two_way": "two-way time",
    "one_way": "one-way time",
    "md": "measured depth",
    "tvd": "vertical depth from the rig",
    "tvdss": "depth below sea level",
    "z": "time or depth",
    "trace": "crossline",
    "segment": "stick",
    "dx": "distance east",
    "dy": "distance north",
}

Facts = Iterator[tuple[str, str]]


def describe_table(
    path: Path, kind: str | None, geometry: Geometry | None, choices: Choices, line: str | None, las: Path | None = None
) -> Facts:
    """Describe how a table is read. With a `geometry`, its rows are placed on that survey.

    `kind` is one of KINDS, and by default it follows from the columns. `las` is the LAS file of the well that a
    deviation survey or a time-depth table is for.
    """
    kind = kind or _kind_of(path, choices, geometry)
    if las and kind not in ("time-depth", "deviation"):
        raise InputError(f"{path} is read as {kind}, and --las is for a deviation survey or a time-depth table.")
    logs = read_logs(las) if las else None
    yield "File", f"{path}, read as {kind}"
    if kind == "logs":
        yield from _logs(path)
    elif kind == "time-depth":
        yield from _each_well(open_time_depth(path, choices), partial(_time_depth, logs=logs))
    elif kind == "deviation":
        yield from _each_well(open_deviation(path, choices), partial(_deviation, logs=logs))
    elif kind == "wells":
        yield from _wells(path, geometry, choices)
    elif kind == "faults":
        yield from _sticks(path, geometry, choices)
    else:
        yield from _horizons(path, geometry, choices, line)


def _kind_of(path: Path, choices: Choices, geometry: Geometry | None) -> str:
    if is_binary_grid(path):
        return "horizon"
    lines = [] if is_workbook(path) else read_lines(path)
    if any(line.startswith("TDP5") for line in lines):
        return "time-depth"
    if deviation_columns.rms_well(path, lines):
        return "deviation"
    if is_stick_export(lines) or path.suffix.lower() == ".dufault":
        return "faults"
    if is_las(lines):
        kinds = [_kind_of_section(las_table(path, las)) for las in read_las_sections(path, lines)]
        return "logs" if "logs" in kinds else kinds[0]
    table = read_zmap_points(path, lines) or open_horizon(path, choices)
    return "horizon" if isinstance(table, Grid) else _kind_of_table(table, geometry)


def _kind_of_section(table: Table) -> str:
    """A LAS section holds logs if it has any curve that neither a survey nor a time-depth table would have."""
    if not all(DERIVED_CURVE.match(column.name) for column in table.having([None, "other"])):
        return "logs"
    if table.having(["inclination"]) and table.having(["azimuth"]):
        return "deviation"
    return "time-depth" if table.having(TIMES) and table.having(DEPTHS) else "logs"


def _kind_of_table(table: Table, geometry: Geometry | None) -> str:
    if table.having(["fault", "stick"]):
        return "faults"
    has_positions = table.having(["crossline", "trace", "x"])
    has_times = table.having(TIMES)
    has_angles = table.having(["inclination", "deviation"]) and table.having(["azimuth", "md"])
    is_track = table.having(["md"]) and table.having(["tvd", "tvdss", "z"]) and table.having(["x", "dx"])
    if table.having(["facies", "fluid", "las"]):
        return "wells"
    if not has_times and (has_angles or (is_track and not table.having(["horizon"])) or _fits_a_survey(table)):
        return "deviation"
    is_named = table.having(["well"]) or (table.having(["name", "uwi"]) and not table.having([*DEPTHS, "z", None]))
    if is_named and has_positions and not has_times:
        return "wells"
    is_pair = table.having(VERTICAL) or len(table.columns) == 2
    if table.having(["md", "well"]) or (is_pair and not has_positions):
        return "time-depth"
    return "faults" if looks_like_sticks(table, geometry) else "horizon"


def _fits_a_survey(table: Table) -> bool:
    """Whether unnamed columns are a deviation survey.

    Three that fit depths and angles could also be picks along one crossline, so the first station must look like the
    top of a well.
    """
    roles = deviation_columns.guessed_roles(table)
    if table.has_header or "azimuth" not in roles.values():
        return bool(roles)
    md, inclination = (table.numbers(table.columns[place]) for place in list(roles)[:2])
    return bool(md[0] == 0 or (inclination[0] < 5 and (inclination % 1).any()) or inclination[0] == 0)


def _logs(path: Path) -> Facts:
    logs = read_logs(path)
    yield "Well", logs.well or "not named"
    yield "Elevation", "not given" if logs.elevation_m is None else f"{logs.elevation_m:.6g} m"
    yield "Depth", f"{_span(logs.depth_m)} m, in {len(logs.depth_m)} rows"
    for name, values in logs.curves.items():
        yield name, f"{_span(values)} {logs.units[name]}".rstrip() + f", {np.isnan(values).sum()} null"


def _each_well(table: Table, describe: Callable[[Table, str], Facts]) -> Facts:
    """Describe each well of a table. A well that cannot be read does not hide the others."""
    wells = by_well(table)
    errors = []
    for well, rows in wells.items():
        try:
            facts = list(describe(rows, well))
        except InputError as error:
            errors.append(error)
            facts = [("", str(error))]
            if len(errors) == len(wells):
                raise errors[0] from None
        yield from [(f"Well {well}", "; ".join(fact for _, fact in facts))] if well else facts
    yield from _columns(table)


def _time_depth(table: Table, well: str, logs: Logs | None) -> Facts:
    found = table_time_depth(table, well, logs)
    along = "below sea level, so logs need an elevation" if found.needs_elevation else "along the hole"
    spans = f"{_span(found.times_ms)} ms two-way; {_span(found.log_depth_m)} m {along}"
    yield "Range", f"{spans}; {_span(found.vertical_m)} m below time zero"


def _deviation(table: Table, well: str, logs: Logs | None) -> Facts:
    deviation = table_deviation(table, logs)
    east_m, north_m, down_m = deviation.positions_m[-1].round(1) + 0  # which turns -0 into 0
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
    placed = {row.well: row for row in read_well_rows(path, geometry, needs, choices=choices)}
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
            if role in VERTICAL and table.is_time(column) is not None:
                unit = table.time_unit(column) if table.is_time(column) else table.length_unit(column)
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
