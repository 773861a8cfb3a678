"""Read back the tables of `inline,crossline,x,y,...` that predictions write, which may have millions of rows."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisdl.errors import InputError
from seisdl.io.geometry import Geometry
from seisdl.io.tables.horizon_points import vertical_column
from seisdl.viewer.belonging import check_levels, check_positions

POSITIONS = ["inline", "crossline", "x", "y"]
LEVEL_UNITS = {"time_ms": "ms", "depth_m": "m"}
LONGEST_HEADER = 10_000


@dataclass(frozen=True, eq=False)
class Map:
    """A map of (inline, crossline) values, NaN where missing. With `classes`, each value is an index into them."""

    values: np.ndarray
    classes: tuple[str, ...] = ()


def value_columns(path: Path) -> list[str]:
    """The names of the columns after inline, crossline, x and y. Empty if the header does not start with these."""
    try:
        with path.open(encoding="utf-8", errors="replace") as file:
            names = file.readline(LONGEST_HEADER).rstrip().split(",")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check that file.") from error
    return names[len(POSITIONS) :] if names[: len(POSITIONS)] == POSITIONS else []


def read_maps(path: Path, names: list[str], geometry: Geometry) -> list[Map]:
    """Read the numeric columns `names` as maps on the survey's grid."""
    lines, columns = read_checked(path, names, geometry)
    return [Map(_on_grid(lines, values, geometry)) for values in columns]


def read_checked(path: Path, names: list[str], geometry: Geometry) -> tuple[np.ndarray, np.ndarray]:
    """Read (2, row) line numbers and (name, row) values. Refuse a table that belongs to another survey."""
    header = POSITIONS + value_columns(path)
    levels = [name for name in (vertical_column(geometry), *LEVEL_UNITS) if name in header][:1]
    try:
        places = [header.index(name) for name in (*POSITIONS, *names, *levels)]
        table = np.loadtxt(path, delimiter=",", skiprows=1, usecols=places, quotechar='"', ndmin=2, encoding="utf-8")
    except (OSError, ValueError) as error:
        raise _damaged(path, error) from error
    check_positions(path, table[:, : len(POSITIONS)], geometry)
    if levels:
        check_levels(path, table[:, -1], LEVEL_UNITS[levels[0]], geometry)
    return table[:, :2].T, table[:, len(POSITIONS) : len(POSITIONS) + len(names)].T


def read_classes(path: Path, name: str, geometry: Geometry) -> Map:
    """Read the text column `name` as a map of classes."""
    lines, _ = read_checked(path, [], geometry)
    try:
        with path.open(encoding="utf-8", newline="") as file:
            cells = [row[name] or "" for row in csv.DictReader(file)]
    except (OSError, ValueError, csv.Error) as error:
        raise _damaged(path, error) from error
    classes, numbers = np.unique(cells, return_inverse=True)
    return Map(_on_grid(lines, numbers, geometry), tuple(classes.tolist()))


def _on_grid(lines: np.ndarray, values: np.ndarray, geometry: Geometry) -> np.ndarray:
    rows, columns, is_live = geometry.locate(*lines)
    grid = np.full(geometry.shape, np.nan, np.float32)
    grid[rows[is_live], columns[is_live]] = values[is_live]
    return grid


def _damaged(path: Path, error: Exception) -> InputError:
    return InputError(f"{path}: it is not as a prediction wrote it ({error}). Predict again.")
