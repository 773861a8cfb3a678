"""The viewer's changes to a horizon. They have a file of their own, so that the user's files stay as they are."""

import logging
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seisdl.errors import InputError
from seisdl.io.geometry import Geometry, bin_reach
from seisdl.io.outputs import UNFINISHED, replace_flushed
from seisdl.io.tables.horizon_points import vertical_column, vertical_levels
from seisdl.io.tables.reader import read_table
from seisdl.io.tables.writing import write_csv
from seisdl.io.trace_lists import listed_lines

log = logging.getLogger(__name__)

SUFFIX = ".seisdl.csv"
NULL = -999.25
PICKED, ACCEPTED, ERASED = "picked", "accepted", "erased"
SAME_PLACE_PERCENTILE = 90  # a few traces may have wrong coordinates
ROUNDING = 0.01  # of coordinates, for a survey without neighbouring traces


class Edit(NamedTuple):
    x: float
    y: float
    time_ms: float  # NaN erases the pick that another file has here
    origin: str


Edits = dict[tuple[int, int], Edit]  # by inline and crossline


def holds_edits(path: Path) -> bool:
    return path.name.endswith(SUFFIX)


def edited_name(path: Path) -> str:
    return path.name.removesuffix(SUFFIX)


def read_edits(path: Path, geometry: Geometry) -> Edits:
    """Read all rows of a file of edits, including those that are not on this survey."""
    table = read_table(path)
    columns = [table.find(meaning) for meaning in ("x", "y")]
    origin = next((column for column in table.columns if column.name.casefold() == "origin"), None)
    if origin is None or None in columns:
        raise InputError(
            f"{path}: a file that ends in {SUFFIX} holds the viewer's picks, under the header "
            f"inline,crossline,x,y,{vertical_column(geometry)},origin. Restore that header, or rename the file."
        )
    inlines, crosslines = listed_lines(table)
    x, y = (table.numbers(column) for column in columns if column)
    times_ms, _ = vertical_levels(table, geometry)
    if distance := displacement(np.stack([inlines, crosslines, x, y], axis=1), geometry):
        log.warning(
            "%s: the x and y of its picks differ by %s from those of the traces with their line numbers. "
            "If they are of another survey, give each survey its own folder of picks.",
            *(path, f"{distance:,.7g}"),
        )
    lines = zip(inlines.tolist(), crosslines.tolist(), strict=True)
    origins = [text.casefold() if text.casefold() in (ACCEPTED, ERASED) else PICKED for text in table.texts(origin)]
    return dict(zip(lines, map(Edit, x.tolist(), y.tolist(), times_ms.tolist(), origins), strict=True))


def are_known(x: np.ndarray, y: np.ndarray) -> bool:
    """Whether any coordinate is neither zero nor NaN.

    Unlike `Geometry.has_coordinates`, it needs no spread of values.
    """
    return bool(np.nan_to_num(x).any() or np.nan_to_num(y).any())


def displacement(positions: np.ndarray, geometry: Geometry) -> float:
    """How far rows of (inline, crossline, x, y) are from the survey's traces with those line numbers.

    It is zero if they are in those bins, or if either side has no coordinates.
    """
    rows, columns, is_shared = geometry.locate(*positions[:, :2].T)
    x, y = positions[:, 2:].T
    distances = np.hypot(x - geometry.x[rows, columns], y - geometry.y[rows, columns])
    distances = distances[is_shared & np.isfinite(distances) & ((x != 0) | (y != 0))]
    if len(distances) == 0 or not are_known(geometry.x, geometry.y):
        return 0.0
    distance = float(np.percentile(distances, SAME_PLACE_PERCENTILE))
    return distance if distance > (bin_reach(geometry) or ROUNDING) else 0.0


def write_edits(path: Path, edits: Edits, geometry: Geometry) -> None:
    """Replace the file atomically.

    The unfinished file is hidden, so that no reader of the folder takes it for picks.
    """
    if not edits:
        path.unlink(missing_ok=True)
        return
    lines = sorted(edits)
    inlines, crosslines = np.array(lines).T
    x, y, times_ms, origins = map(np.array, zip(*(edits[line] for line in lines), strict=True))
    columns = {
        "inline": (inlines, "%d"),
        "crossline": (crosslines, "%d"),
        "x": (np.nan_to_num(x), "%.12g"),
        "y": (np.nan_to_num(y), "%.12g"),
        vertical_column(geometry): (np.nan_to_num(times_ms, nan=NULL), "%.3f"),
        "origin": (origins, "%s"),
    }
    hidden = path.with_name(f".{path.name}{UNFINISHED}")
    hidden.unlink(missing_ok=True)
    write_csv(hidden, columns)
    replace_flushed(hidden, path)


def with_edits(time_ms: np.ndarray, edits: Edits, geometry: Geometry) -> np.ndarray:
    """A copy of an (inline, crossline) map of picks, changed by those edits that lie on the survey."""
    edited = time_ms.copy()
    if edits:
        rows, columns, is_live = geometry.locate(*np.array(list(edits)).T)
        levels = np.array([edit.time_ms for edit in edits.values()])
        applies = is_live & ~(levels < geometry.start_ms) & ~(levels > geometry.end_ms)
        edited[rows[applies], columns[applies]] = levels[applies]
    return edited
