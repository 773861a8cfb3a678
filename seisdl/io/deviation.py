"""Read a deviation survey, and compare its angles with the positions that it gives."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from seisdl.errors import InputError
from seisdl.io.logs import Logs
from seisdl.io.tables.columns import LENGTHS_M, Column
from seisdl.io.tables.deviation_columns import (
    azimuth_column,
    lateral_columns,
    name_columns,
    north_of,
    rms_well,
    stated_numbers,
    vertical_column,
)
from seisdl.io.tables.reader import read_table
from seisdl.io.tables.table import Choices, Table
from seisdl.io.tables.text import read_lines
from seisdl.io.tables.well_rows import depth_unit, of_well
from seisdl.io.tables.workbook import is_workbook
from seisdl.io.units import FOOT_M
from seisdl.io.well_path import Deviation, legs, stations_from_first, turns

log = logging.getLogger(__name__)

SHARPEST_TURN_DEG = 170  # between two stations. Near 180 degrees, the arc that joins them is not unique.
LONGEST_HOLE_M = 20_000
VERTICAL_DEG = 5  # a hole that is inclined less than this at its first station is vertical above it
STEEPEST_START_DEG = 60  # at the rig. Beyond it, the angles are likely swapped, or from the horizontal.
DOWN = np.array([[0.0, 0.0, 1.0]])


def read_deviation(
    path: str | Path,
    *,
    well: str | None = None,
    logs: Logs | None = None,
    columns: Mapping[str, str | int] | None = None,
) -> Deviation:
    r"""Read a deviation survey from a text file, an Excel workbook or a LAS file.

    Args:
        path: a table of `md,inclination,azimuth`, in degrees from the vertical and clockwise from grid north, or a
            table of positions such as `md,x,y,tvd`. Lengths are converted to metres.
        well: the name of the well to read, if the table has several.
        logs: the well's logs. They help to tell feet from metres if the table gives no unit of depth.
        columns: the name, or the number from 1, of the column that has a meaning, as in `{"inclination": "Drift"}`.
            It is needed only where an error asks for `data.columns`.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("path.csv").write_text("MD(m),Inc(deg),Azi(deg)\n0,0,0\n500,0,0\n1000,30,90\n")
        >>> read_deviation("path.csv").positions_m_at(1000).round().tolist()
        [128.0, 0.0, 977.0]
    """
    return table_deviation(of_well(open_deviation(Path(path), columns), well), logs)


def open_deviation(path: Path, choices: Choices = None) -> Table:
    """Read the file as a table, and give its columns their roles."""
    lines = None if is_workbook(path) else read_lines(path)
    if table := rms_well(path, lines or []):
        table.choose(choices)
        return table
    table = read_table(path, choices, lines, roles=["inclination"])
    name_columns(table)
    return table


def table_deviation(table: Table, logs: Logs | None = None) -> Deviation:
    """Compute the well path from the rows of one well, and check that it is plausible."""
    depth = table.find("md", "md", "depth")
    inclination = table.find("inclination")
    azimuth = azimuth_column(table)
    has_positions = vertical_column(table) and lateral_columns(table)
    if depth is None and has_positions and not inclination:
        table, depth = _with_measured_depth(table)
    if depth is None or not ((inclination and azimuth) or has_positions):
        remedy = table.remedy("md", "inclination", "azimuth")
        raise InputError(
            f"{table.path}: a deviation survey needs md, inclination and azimuth, or md, x, y and TVD. {remedy}"
        )
    angles = (inclination, azimuth) if inclination and azimuth else None
    table = _sorted_stations(table, depth, angles)
    hole = _path_from_angles(table, depth, *angles, logs) if angles else _path_from_positions(table, depth, logs)
    is_sharp = np.degrees(turns(hole.directions[:-1], hole.directions[1:])) > SHARPEST_TURN_DEG
    if is_sharp.any():
        at_m = hole.md_m[1:][is_sharp][0]
        raise InputError(f"{table.path}: the hole turns back on itself at {at_m:g} m. Check that station.")
    if hole.directions[0, 2] < np.cos(np.radians(STEEPEST_START_DEG)):
        message = "%s: the hole leaves the rig %.0f degrees from the vertical. Check the column of inclination."
        log.warning(message, table.path, np.degrees(turns(DOWN, hole.directions[:1]))[0])
    return hole


def _with_measured_depth(table: Table) -> tuple[Table, Column]:
    """Add a column of measured depth: the summed length of the straight lines between the positions."""
    vertical = vertical_column(table)
    assert vertical is not None
    east, north = lateral_columns(table)[0]
    unit = table.length_unit(vertical)
    x, y, z = (stated_numbers(table, column) for column in (east, north, vertical))
    scale = LENGTHS_M[east.unit] / LENGTHS_M[unit] if unit and east.unit in LENGTHS_M else 1
    if vertical.role != "tvd" and z[0] * np.sign(z[-1] - z[0]) > 0:
        raise InputError(f"{table.path}: it starts below sea level, and has no measured depths. Export an MD column.")
    steps = np.hypot(scale * np.hypot(np.diff(x), np.diff(y)), np.diff(z))
    md = np.cumsum(np.r_[abs(z[0]) if vertical.role == "tvd" else 0, steps])
    start = "" if vertical.role == "tvd" else ", from a rig at the first"
    log.warning("%s: it has no MD, so measuring along straight lines between its positions%s.", table.path, start)
    width = len(table.columns)
    depth = Column(str(vertical), width, "md", unit)
    rows = {
        number: [*(cells + [""] * width)[:width], str(value)]
        for (number, cells), value in zip(table.rows.items(), md, strict=True)
    }
    return replace(table, columns=[*table.columns, depth], rows=rows), depth


def _sorted_stations(table: Table, depth: Column, angles: tuple[Column, Column] | None) -> Table:
    """Check that each row is a station, and return the rows by increasing depth, with each depth once."""
    md = table.numbers(depth)
    line_numbers = np.array(list(table.rows))
    is_valid = md >= 0
    if angles:
        inclination, azimuth = map(table.numbers, angles)
        is_valid &= (inclination >= 0) & (inclination <= 180)
        is_valid &= (np.abs(azimuth) <= 720) | (np.isnan(azimuth) & (inclination == 0))  # a vertical hole has none
    is_in_order = line_numbers.min() > 0 and not (len(md) > 2 and (np.diff(md) < 0).all())
    if is_in_order:  # two stations may share a line, and a survey may be listed from the bottom up
        is_valid &= ~(np.diff(md, prepend=0) < 0)
    if not is_valid.all():
        needs = "an inclination from 0 to 180 degrees and an azimuth" if angles else "a position"
        raise InputError(
            f"{table.path}, line {abs(line_numbers[~is_valid][0])}: not a station. "
            f"Give increasing depths, each with {needs}."
        )
    if not (md > 1e-3).any():
        raise InputError(f"{table.path}: it has no station below the rig. Export the whole survey.")
    kept = line_numbers[np.unique(md.round(4), return_index=True)[1]].tolist()
    return replace(table, rows={number: table.rows[number] for number in kept})


def _measured_m(table: Table, depth: Column, unit: str) -> np.ndarray:
    """Convert the measured depths to metres, and refuse a hole that is too long to be real."""
    md_m = table.numbers(depth) * LENGTHS_M[unit]
    if md_m[-1] > LONGEST_HOLE_M:
        raise InputError(
            f"{table.path}, line {abs(list(table.rows)[-1])}: a station at {md_m[-1]:.10g} m is beyond the limit of "
            f"{LONGEST_HOLE_M:,} m. Check that depth and its unit."
        )
    return md_m


def _path_from_angles(
    table: Table, depth: Column, inclination: Column, azimuth: Column, logs: Logs | None
) -> Deviation:
    """Compute the path from inclination and azimuth, by minimum curvature.

    If the file also gives positions, the two paths are compared. Where they differ, the positions are used if they are
    complete, fit the measured depths and reach about as far sideways. Otherwise the angles are used.
    """
    md = table.numbers(depth)
    directions, are_degrees_stated = _directions(table, md, inclination, azimuth)
    path = stations_from_first(md, directions)
    unit = None if table.length_unit(depth) else _unit_from_positions(table, path)
    unit = unit or depth_unit(table, depth, logs, "" if are_degrees_stated else " Angles are taken to be in degrees.")
    md_m = _measured_m(table, depth, unit)
    path_m = path * LENGTHS_M[unit]

    stated_m, start_m, is_on_map = _stated_positions(table, md_m, path_m, unit)
    is_known = np.isfinite(stated_m)
    differences_m = np.linalg.norm(np.nan_to_num(stated_m - path_m), axis=1)
    uses_positions = False
    if (differences_m > 0.5 + 0.001 * md_m).any():
        merged_m = np.where(is_known.all(axis=0), stated_m, path_m)
        reaches_m = sorted(np.abs(_lateral(each)).max() for each in (merged_m, path_m))
        uses_positions = (
            is_known[:, :2].all() and _fits_measured_depths(merged_m, md_m) and reaches_m[0] > 0.8 * reaches_m[1]
        )
        log.warning(
            "%s: its positions and the path from its angles differ by up to %.1f m, at %g m along the hole. %s",
            *(table.path, differences_m.max(), md_m[differences_m.argmax()]),
            "The hole follows the positions." if uses_positions else "The hole follows the angles. Check their units.",
        )
        if uses_positions:  # azimuths from another north rotate the whole path, so rotate the directions to match
            turn = np.exp(1j * np.angle(np.vdot(_lateral(path_m), _lateral(merged_m))))
            turned = _lateral(directions) * turn
            directions = np.stack([turned.real, turned.imag, directions[:, 2]], axis=1)
            path_m = merged_m
    north = north_of(azimuth) or table.remarks.north
    if north in ("true", "magnetic") and not (is_on_map or uses_positions) and np.abs(_lateral(path_m)).max() > 1:
        message = "%s: its azimuths are from %s north, and are used as if from grid north. Add each station's x and y."
        log.warning(message, table.path, north)
    return _extend_to_rig(table, Deviation(md_m, directions, path_m), start_m)


def _directions(table: Table, md: np.ndarray, inclination: Column, azimuth: Column) -> tuple[np.ndarray, bool]:
    """Return the unit vector along the hole at each station, and whether the unit of the angles is known.

    Small angles without a unit could be radians. A column of vertical depth then decides, or else degrees are assumed.
    """
    values = [np.nan_to_num(table.numbers(column)) for column in (inclination, azimuth)]

    def directions(*units: str | None) -> np.ndarray:
        tilt, bearing = (each if unit == "rad" else np.radians(each) for each, unit in zip(values, units, strict=True))
        return np.stack([np.sin(tilt) * np.sin(bearing), np.sin(tilt) * np.cos(bearing), np.cos(tilt)], axis=1)

    inclination_unit = inclination.angle_unit or table.remarks.own_units.get("inclination")
    azimuth_unit = azimuth.angle_unit or table.remarks.own_units.get("azimuth")
    stated = inclination_unit or azimuth_unit or table.remarks.angle_unit
    could_be_radians = values[0].max() <= np.pi + 0.01 and np.abs(values[1]).max() <= 2 * np.pi + 0.01
    if stated == "rad" and azimuth_unit != "deg" and not could_be_radians:
        raise InputError(
            f"{table.path}: it says that its angles are in radians, but they exceed 2 pi. Correct the unit."
        )
    if stated or not could_be_radians or not values[0].any():
        return directions(stated, azimuth_unit or stated), bool(stated)

    if vertical := vertical_column(table):
        descent = np.abs(stated_numbers(table, vertical)[[0, -1]] @ [-1, 1])
        misses = {
            unit: abs(stations_from_first(md, directions(unit, unit))[-1, 2] - descent) for unit in ("deg", "rad")
        }
        if misses["deg"] + 0.1 < 0.1 * misses["rad"]:
            return directions("deg", "deg"), True
        if misses["rad"] + 0.1 < 0.1 * misses["deg"]:
            log.warning("%s: reading the angles as radians, since they then agree with %s.", table.path, vertical)
            return directions("rad", "rad"), True
    message = "%s: the angles have no unit, and could be radians. Assuming degrees. Write Inc(deg) or Inc(rad)."
    log.warning(message, table.path)
    return directions("deg", "deg"), True


def _unit_from_positions(table: Table, path: np.ndarray) -> str | None:
    """Infer the unit of measured depth from a column of positions that has a unit.

    Returns "m" or "ft" if the `path` from the angles agrees with that column in that unit, and else None.
    """
    vertical = vertical_column(table)
    sizes = []
    if vertical and vertical.unit in LENGTHS_M:
        values = stated_numbers(table, vertical)
        sizes.append((abs(values[-1] - values[0]) * LENGTHS_M[vertical.unit], abs(path[-1, 2])))
    for east, north in lateral_columns(table):
        if east.unit in LENGTHS_M:
            values = stated_numbers(table, east) + 1j * stated_numbers(table, north)
            sizes.append((abs(values[-1] - values[0]) * LENGTHS_M[east.unit], abs(_lateral(path)[-1])))
    for stated_m, size in sizes:
        for unit in ("m", "ft"):
            if abs(size * LENGTHS_M[unit] - stated_m) < 0.05 * stated_m - 0.1:
                return unit
    return None


def _path_from_positions(table: Table, depth: Column, logs: Logs | None) -> Deviation:
    """Compute the path of a survey that gives positions and no angles. Directions are estimated from the chords."""
    unit = depth_unit(table, depth, logs)
    md_m = _measured_m(table, depth, unit)
    path_m, start_m, _ = _stated_positions(table, md_m, None, unit)
    if len(md_m) < 2 or not _fits_measured_depths(path_m, md_m):
        raise InputError(
            f"{table.path}: the distances between its positions are not those between its measured depths. "
            "Check their units, and that each row has x, y and TVD."
        )
    chords = _unit_vectors(np.diff(path_m, axis=0))
    directions = _unit_vectors(np.concatenate([chords[:1], chords[:-1] + chords[1:], chords[-1:]]))
    is_straight = np.linalg.norm(np.diff(path_m, axis=0), axis=1) > (1 - 1e-4) * np.diff(md_m)
    directions[:-1][is_straight] = directions[1:][is_straight] = chords[is_straight]
    return _extend_to_rig(table, Deviation(md_m, directions, path_m), start_m)


def _stated_positions(
    table: Table, md_m: np.ndarray, path_m: np.ndarray | None, unit: str
) -> tuple[np.ndarray, np.ndarray, bool]:
    """Read the positions that the file gives, in m east, north and down. Whatever it does not give is NaN.

    `path_m` is the path from the angles, if the file has angles. It helps to find the sign of z and the unit of x and
    y.

    Returns:
        The (station, 3) positions relative to the first station, the first station's position relative to the rig, and
            whether east and north came from map coordinates.
    """
    stated_m = np.full((len(md_m), 3), np.nan)
    start_m = np.full(3, np.nan)
    if vertical := vertical_column(table):
        down_m = stated_numbers(table, vertical) * LENGTHS_M[table.length_unit(vertical) or unit]
        start_m[2] = abs(down_m[0]) if vertical.role == "tvd" else np.nan
        down_m -= down_m[0]
        expected_m = 1 if path_m is None else path_m[:, 2]
        stated_m[:, 2] = down_m * (-1 if np.nansum(down_m * expected_m) < 0 else 1)  # elevations fall along the hole

    def misfit(lateral_m: np.ndarray) -> float:
        if path_m is not None:
            return abs(np.nansum(np.abs(lateral_m - lateral_m[0]) - np.abs(_lateral(path_m)))) / len(md_m)
        return abs(np.nansum(np.hypot(np.abs(np.diff(lateral_m)), np.diff(stated_m[:, 2])) - np.diff(md_m)))

    is_on_map = False
    for east, north in lateral_columns(table):
        lateral = stated_numbers(table, east) + 1j * stated_numbers(table, north)
        scale = LENGTHS_M[east.unit if east.unit in LENGTHS_M else unit]
        if east.unit not in LENGTHS_M:  # x and y need not be in the unit of depth
            scale = min((scale, 1, FOOT_M), key=lambda each: misfit(lateral * each) + 0.5 * (each != scale))
        lateral_m = lateral * scale
        are_offsets = abs(lateral_m[0]) <= md_m[0] + 100
        if are_offsets and np.isnan(start_m[0]):
            start_m[:2] = lateral_m[0].real, lateral_m[0].imag
        is_filled = np.isfinite(lateral_m[0]) and (are_offsets or path_m is None or (lateral_m != lateral_m[0]).any())
        if is_filled and not is_on_map and (not are_offsets or np.isnan(stated_m[0, 0])):
            lateral_m -= lateral_m[0]
            stated_m[:, :2] = np.stack([lateral_m.real, lateral_m.imag], axis=1)
            is_on_map = not are_offsets
    return stated_m, start_m, is_on_map


def _fits_measured_depths(positions_m: np.ndarray, md_m: np.ndarray) -> bool:
    """Whether the distances between these positions agree with the differences of the measured depths."""
    chords_m = np.linalg.norm(np.diff(positions_m, axis=0), axis=1)
    lengths_m = np.diff(md_m)
    return bool((chords_m <= 1.02 * lengths_m + 1).all() and chords_m.sum() >= 0.9 * lengths_m.sum())


def _extend_to_rig(table: Table, hole: Deviation, start_m: np.ndarray) -> Deviation:
    """Extend the path up to the rig, if its first station is below that, as at a tie-in point.

    `start_m` is the first station's position according to the file. It is used where it is plausible. Otherwise the
    hole above the first station is assumed to be one arc from the vertical.
    """
    first_m = hole.md_m[0]
    if first_m < 1e-4:
        return hole
    on_arc_m = legs(np.array([0, first_m]), np.concatenate([DOWN, hole.directions[:1]]))[0]
    tilt_deg = np.degrees(turns(DOWN, hole.directions[:1]))[0]
    # Stated depths may be below sea level, and stated offsets may be from the middle of a platform. Neither is then
    # relative to the rig, so each is used only if a hole of this length and tilt could reach it.
    departure_m = np.hypot(*start_m[:2])
    steepest_deg = max(tilt_deg + 25 * (tilt_deg > 0.5), 90 * (departure_m > 0.05 * first_m))
    has_depth = first_m * np.cos(np.radians(min(steepest_deg, 90))) - 1 <= start_m[2] <= first_m + 0.1
    down_m = min(start_m[2], first_m) if has_depth else on_arc_m[2]
    reach_m = np.sqrt(first_m**2 - down_m**2) if has_depth else first_m * np.sin(np.radians(min(tilt_deg, 90)))
    has_offsets = departure_m <= reach_m + 1
    if tilt_deg > VERTICAL_DEG and not (has_depth and has_offsets):
        log.warning(
            "%s: it starts at %g m, inclined %.0f degrees. Assuming that the hole above is one arc from the vertical. "
            "Add the stations above, or the first one's TVD and its offsets north and east.",
            *(table.path, first_m, tilt_deg),
        )
    first_position_m = np.r_[start_m[:2] if has_offsets else on_arc_m[:2], down_m]
    return Deviation(
        md_m=np.r_[0, hole.md_m],
        directions=np.concatenate([DOWN, hole.directions]),
        positions_m=np.concatenate([np.zeros((1, 3)), hole.positions_m + first_position_m]),
    )


def _lateral(vectors: np.ndarray) -> np.ndarray:
    """Return the horizontal part of (n, 3) vectors as complex numbers: east + i north."""
    return vectors[:, 0] + 1j * vectors[:, 1]


def _unit_vectors(vectors: np.ndarray) -> np.ndarray:
    vectors = vectors + 1e-9 * DOWN
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
