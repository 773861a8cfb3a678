"""Horizons as maps on a survey's grid: (inline, crossline) times in ms, NaN where there is no pick."""

import logging
import re
from collections.abc import Mapping, Sequence
from itertools import filterfalse
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from seisdl.errors import InputError
from seisdl.io.geometry import Geometry, fit_to_grid, require_numbers
from seisdl.io.outputs import new_file
from seisdl.io.pick_edits import displacement, edited_name, holds_edits, read_edits, with_edits
from seisdl.io.segy.reader import Survey, geometry_of
from seisdl.io.tables.horizon_points import Points, parse_horizons, vertical_column
from seisdl.io.tables.writing import as_cell, write_csv

log = logging.getLogger(__name__)

# The header, and the form of a row of inline, crossline, x, y and time.
EXPORTS = {
    "charisma": ("", "INLINE : {0:7d} XLINE : {1:7d} {2:15.5f} {3:15.5f} {4:12.5f}\n"),
    "opendtect": (
        '# "X"\t"Y"\t"Inline"\t"Crossline"\t"Z"\n# - - - - - - - - - -\n',
        "{2:.2f}\t{3:.2f}\t{0:d}\t{1:d}\t{4:.3f}\n",
    ),
}
MAX_EXPORT_STEP = 10
# What software and systems leave in a folder beside the exports.
SIDECAR = re.compile(r"(\.|~\$|readme).*|.*\.(xml|prj|crsmeta|png|jpe?g|pdf|ini|db|zip)", re.IGNORECASE)

Paths = str | Path | Sequence[str | Path]


def read_horizons(
    paths: str | Path | Sequence[str | Path],
    geometry: Geometry | Survey,
    *,
    columns: Mapping[str, str | int] | None = None,
    line: str | None = None,
) -> dict[str, np.ndarray]:
    """Read horizons or picks onto a survey's grid. A warning counts the picks that are off the survey.

    The viewer's `<name>.seisdl.csv` adds picks to the horizon of that name, and overrules its other picks.

    Args:
        paths: a file, a folder of files, or a list of either.
        geometry: the survey, or its geometry.
        columns: the name, or the number from 1, of the column that has a meaning, as in `{"time": "TWT picked"}`.
            It is needed only where an error asks for `data.columns`.
        line: the name of the survey's line, in a file that has several 2D lines. It is needed only where an error
            asks for `data.line`.

    Returns:
        For each horizon's name, (inline, crossline) two-way times in ms, and NaN where there is no pick.

    Example:
        >>> read_horizons("horizons/H3.csv", Survey("cube.sgy").geometry)["H3"].shape
        (4, 20)
    """
    geometry = geometry_of(geometry)
    maps: dict[str, np.ndarray] = {}
    sources: dict[str, Path] = {}
    files = horizon_files(paths)
    for path in filterfalse(holds_edits, files):
        for name, points in parse_horizons(path, geometry, columns, line).items():
            key = name_key(name)
            if key in sources:
                raise InputError(f"{path}: the name {name!r} is taken by a horizon in {sources[key]}. Rename one.")
            sources[key] = path
            maps[name] = _to_map(f"{path}" if name == path.stem else f"{path}, horizon {name!r}", points, geometry)
    for path in filter(holds_edits, files):
        _apply_edits(path, maps, geometry)
    if not maps:
        raise InputError(f"{paths}: there are no picks on this survey, which has {geometry}. Pick or export some.")
    return maps


def name_key(name: str) -> str:
    """Return a key for comparing the names of horizons or wells.

    Names that would share a file on some system get the same key.
    """
    return file_stem(name).casefold()


def horizon_files(paths: Paths) -> list[Path]:
    return label_files(paths, "a horizon file")


def label_files(paths: Paths, kind: str) -> list[Path]:
    """List the files of a path or of a list of paths. A folder stands for the files in it."""
    files: list[Path] = []
    for path in map(Path, [paths] if isinstance(paths, str | Path) else paths):
        if not path.exists():
            raise InputError(f"{path}: no such file or folder. Give {kind}, a folder of them, or a list.")
        inside = sorted(path.iterdir()) if path.is_dir() else []
        files += (
            [file for file in inside if file.is_file() and not SIDECAR.fullmatch(file.name)]
            if path.is_dir()
            else [path]
        )
    if not files:
        raise InputError(f"{paths}: no files there. Give {kind}, a folder of them, or a list.")
    return files


def write_horizon(
    path: str | Path,
    geometry: Geometry | Survey,
    time_ms: ArrayLike,
    *,
    maps: Mapping[str, ArrayLike] | None = None,
    overwrite: bool = False,
) -> None:
    """Write a horizon as a CSV table of `inline,crossline,x,y,time_ms`, which `read_horizons` reads back.

    The table has a row for each live trace that has a time. On a survey in depth, the last column is `depth_m`.
    The file appears whole or not at all, and missing folders are created.

    Args:
        path: the new file. Its stem becomes the name of the horizon.
        geometry: the survey, or its geometry.
        time_ms: (inline, crossline) two-way times in ms, and NaN where the horizon is absent. On a 2D line, one axis
            is enough.
        maps: further columns by name, such as `{"confidence": confidence}`. Each has numbers in the same shape.
        overwrite: whether to replace an existing file. The survey's own file is never replaced.

    Example:
        >>> survey = Survey("cube.sgy")
        >>> time_ms = read_horizons("horizons/H3.csv", survey.geometry)["H3"]
        >>> write_horizon("Below_H3.csv", survey.geometry, time_ms + 20)
    """
    geometry = geometry_of(geometry)

    def checked(name: str, values: ArrayLike) -> np.ndarray:
        source = f"{path}: {name}"
        array = require_numbers(fit_to_grid(values, geometry, source, samples=None), source)
        return array.astype(int) if array.dtype == bool else array

    times = checked("time_ms", time_ms)
    columns = {vertical_column(geometry): times.round(3)}
    for name, values in (maps or {}).items():
        if name in ("inline", "crossline", "x", "y", vertical_column(geometry)):
            raise InputError(f"{path}: the table already has a column {name}. Give that map another name.")
        columns[as_cell(name)] = checked(f"the map {name!r}", values)
    with new_file(Path(path), overwrite, geometry._sources) as unfinished:
        write_maps(unfinished, geometry, np.isfinite(times), columns)


def write_maps(path: Path, geometry: Geometry, where: np.ndarray, maps: Mapping[str, np.ndarray]) -> None:
    """Write `inline,crossline,x,y` and a column for each map, of numbers or of ready cells."""
    rows, columns = np.nonzero(where & geometry.live)
    table = {
        "inline": (geometry.inlines[rows], "%d"),
        "crossline": (geometry.crosslines[columns], "%d"),
        "x": (geometry.x[rows, columns], "%.12g"),
        "y": (geometry.y[rows, columns], "%.12g"),
    }
    formats = {name: "%.7g" if values.dtype.kind == "f" else "%s" for name, values in maps.items()}
    write_csv(path, table | {name: (values[rows, columns], formats[name]) for name, values in maps.items()})


def export_horizon(path: Path, style: str, geometry: Geometry, time_ms: np.ndarray) -> None:
    """Write a horizon in one of the EXPORTS."""
    header, row = EXPORTS[style]
    rows, columns = np.nonzero(np.isfinite(time_ms) & geometry.live)
    maps = (values[rows, columns] for values in (geometry.x, geometry.y, time_ms))
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", encoding="ascii") as file:
        file.write(header)
        file.writelines(map(row.format, geometry.inlines[rows], geometry.crosslines[columns], *maps))


def fill_coarse_grid(time_ms: np.ndarray) -> np.ndarray:
    """Interpolate a horizon that was exported on every n-th inline and crossline to the traces in between."""
    filled = time_ms.copy()
    for axis in (0, 1):
        lines = np.moveaxis(filled, axis, 0)
        picked = np.flatnonzero(np.isfinite(lines).any(axis=1))
        step = int(np.gcd.reduce(np.diff(picked)))
        if 1 < step <= MAX_EXPORT_STEP:
            before = np.arange(picked[0], picked[-1], step)
            for offset in range(1, step):
                lines[before + offset] = lines[before] + (lines[before + step] - lines[before]) * offset / step
    return filled


def file_stem(name: str) -> str:
    """A horizon's name as a file name that stays in its folder on any system."""
    return re.sub(r'^\.|[<>:"/\\|?*\x00-\x1f]', "_", name).encode()[:200].decode(errors="ignore") or "_"


def _apply_edits(path: Path, maps: dict[str, np.ndarray], geometry: Geometry) -> None:
    key = name_key(edited_name(path))
    name = next((name for name in maps if name_key(name) == key), edited_name(path))
    maps[name] = with_edits(maps.get(name, np.full(geometry.shape, np.nan)), read_edits(path, geometry), geometry)
    if np.isnan(maps[name]).all():
        log.warning("%s leaves %s with no pick on this survey, so that horizon is left out.", path, name)
        del maps[name]


def _located(source: str, points: Points, geometry: Geometry) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each point's row and column, and whether a live trace is there: by line numbers, or else by x and y."""
    inline = points.inline
    crossline = points.crossline
    x = points.x
    y = points.y
    lines = np.nan_to_num(inline, nan=geometry.inlines[0]), crossline
    rows, columns, on_trace = geometry.locate(*lines)
    span = f"inlines {_span(inline)} and crosslines {_span(crossline)}; the survey has {geometry}"
    has_other_numbers = not on_trace.any() and geometry.has_coordinates and np.isfinite(x).any()
    if has_other_numbers and geometry.locate_xy(x, y)[2].any():
        if np.isfinite(crossline).any():
            log.warning("%s: its line numbers are not the survey's, so its picks are placed by x and y.", source)
        return geometry.locate_xy(x, y)
    if np.isnan(crossline).all():
        if not geometry.has_coordinates:
            raise InputError(f"{source}: it has only x and y, and the survey has no coordinates. Export line numbers.")
        rows, columns, on_trace = geometry.locate_xy(x, y)
        span = f"x {_span(x)} and y {_span(y)}; the survey has x {_span(geometry.x)} and y {_span(geometry.y)}"
    if not on_trace.any():
        raise InputError(
            f"{source}: none of its {len(x)} picks is on a live trace. They span {span}.\n"
            "Check that they are for this survey, and that the columns are in the usual order or named in a header."
        )
    if distance := displacement(np.stack([*lines, x, y], axis=1), geometry):
        log.warning(
            "%s: its picks are placed by line numbers, but their x and y differ by %s from those of the traces. "
            "Check that they are for this survey.",
            *(source, f"{distance:,.7g}"),
        )
    return rows, columns, on_trace


def on_vertical_axis(source: str, time: np.ndarray, has_unit: bool, geometry: Geometry) -> np.ndarray:
    """Correct times or depths that are clearly negative downward, or in seconds without a unit, with a warning."""
    if (time <= 0).all() and geometry.start_ms >= 0 and time.any():
        log.warning("%s: the values are negative; reading them as positive downward.", source)
        time = -time
    could_be_seconds = not has_unit and geometry.unit == "ms" and time.any()
    if could_be_seconds and np.abs(time).max() * 1000 <= 2 * geometry.end_ms:
        log.warning("%s: no time is above %g; reading them as seconds.", source, time.max())
        time = time * 1000
    return time


def _to_map(source: str, points: Points, geometry: Geometry) -> np.ndarray:
    rows, columns, on_trace = _located(source, points, geometry)
    time = on_vertical_axis(source, points.level, points.has_unit, geometry)
    keep = on_trace & (time >= geometry.start_ms) & (time <= geometry.end_ms)
    if not keep.any():
        raise InputError(
            f"{source}: its picks, at {time.min():g} to {time.max():g} ms, are all outside the survey's time range, "
            f"{geometry.start_ms:g} to {geometry.end_ms:g} ms.\nGive two-way times in ms, on the survey's datum."
        )
    if not keep.all():
        message = "%s: of %d picks, left out %d that are not on a live trace and %d outside the time range."
        log.warning(message, source, len(time), (~on_trace).sum(), (on_trace & ~keep).sum())

    rows = rows[keep]
    columns = columns[keep]
    time = time[keep]
    time_ms = np.full(geometry.shape, np.nan)
    time_ms[rows, columns] = time
    if clashes := (np.abs(time_ms[rows, columns] - time) > geometry.dt_ms / 2).sum():
        log.warning("%s: %d picks disagree with a later one on the same trace, which is kept.", source, clashes)
    return time_ms


def _span(values: np.ndarray) -> str:
    return f"{np.nanmin(values):.10g} to {np.nanmax(values):.10g}" if np.isfinite(values).any() else "unknown"
