"""Horizons as maps on a survey's grid: (inline, crossline) times in ms, NaN where there is no pick."""

import logging
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from seisdl.errors import InputError
from seisdl.io.geometry import Geometry
from seisdl.io.horizon_text import parse_horizons
from seisdl.io.tables import write_csv

log = logging.getLogger(__name__)

Paths = str | Path | Sequence[str | Path]


def read_horizons(paths: Paths, geometry: Geometry) -> dict[str, np.ndarray]:
    """Maps by horizon name, from a file, a folder or a list. Picks off the survey are counted in a warning."""
    maps: dict[str, np.ndarray] = {}
    sources: dict[str, Path] = {}
    for path in horizon_files(paths):
        for name, points in parse_horizons(path, geometry).items():
            key = file_stem(name).casefold()
            if key in sources:
                raise InputError(f"{path}: the name {name!r} is taken by a horizon in {sources[key]}. Rename one.")
            sources[key] = path
            maps[name] = _to_map(f"{path}" if name == path.stem else f"{path}, horizon {name!r}", points, geometry)
    return maps


def horizon_files(paths: Paths) -> list[Path]:
    """The files meant by a file, a folder or a list of either."""
    files: list[Path] = []
    for path in map(Path, [paths] if isinstance(paths, str | Path) else paths):
        if not path.exists():
            raise InputError(f"{path}: no such file or folder. Give a horizon file, a folder of them, or a list.")
        inside = sorted(path.iterdir()) if path.is_dir() else []
        files += [file for file in inside if file.is_file() and file.name[0] != "."] if path.is_dir() else [path]
    if not files:
        raise InputError(f"{paths}: no files there. Give a horizon file, a folder of them, or a list.")
    return files


def write_horizon(path: Path, geometry: Geometry, time_ms: np.ndarray, values: Mapping[str, np.ndarray]) -> None:
    """Write `inline,crossline,x,y,time_ms` and a column for each map in `values`, at live traces that have a time."""
    rows, columns = np.nonzero(np.isfinite(time_ms) & geometry.live)
    table = {
        "inline": (geometry.inlines[rows], "%d"),
        "crossline": (geometry.crosslines[columns], "%d"),
        "x": (geometry.x[rows, columns], "%.12g"),
        "y": (geometry.y[rows, columns], "%.12g"),
        "time_ms": (time_ms[rows, columns], "%.3f"),
    }
    write_csv(path, table | {name: (value[rows, columns], "%.6g") for name, value in values.items()})


def file_stem(name: str) -> str:
    """A horizon's name as a file name that stays in its folder on any system."""
    return re.sub(r'^\.|[<>:"/\\|?*\x00-\x1f]', "_", name).encode()[:200].decode(errors="ignore") or "_"


def _to_map(source: str, points: np.ndarray, geometry: Geometry) -> np.ndarray:
    inline, crossline, time = points.T
    rows, columns, on_trace = geometry.locate(inline, crossline)
    if not on_trace.any():
        raise InputError(
            f"{source}: none of its {len(time)} picks is on a live trace. They span inlines {inline.min():.10g} to "
            f"{inline.max():.10g} and crosslines {crossline.min():.10g} to {crossline.max():.10g}; the survey has "
            f"{geometry}.\nCheck that they are for this survey, and that the columns are inline, crossline, time."
        )
    if (time <= 0).all() and geometry.start_ms >= 0 and time.any():
        log.warning("%s: the times are negative; reading them as positive downward.", source)
        time = -time
    if np.abs(time).max() * 1000 <= geometry.end_ms and time.any():
        log.warning("%s: no time is above %g; reading them as seconds.", source, time.max())
        time = time * 1000
    keep = on_trace & (time >= geometry.start_ms) & (time <= geometry.end_ms)
    if not keep.any():
        raise InputError(
            f"{source}: its picks, at {time.min():g} to {time.max():g} ms, are all outside the survey's time range, "
            f"{geometry.start_ms:g} to {geometry.end_ms:g} ms.\nGive two-way times in ms, on the survey's datum."
        )
    if not keep.all():
        message = "%s: of %d picks, left out %d that are not on a live trace and %d outside the time range."
        log.warning(message, source, len(time), (~on_trace).sum(), (on_trace & ~keep).sum())

    rows, columns, time = rows[keep], columns[keep], time[keep]
    time_ms = np.full(geometry.shape, np.nan)
    time_ms[rows, columns] = time
    if clashes := (np.abs(time_ms[rows, columns] - time) > geometry.dt_ms / 2).sum():
        log.warning("%s: %d picks disagree with a later one on the same trace, which is kept.", source, clashes)
    return time_ms
