"""Read back the tables of `inline,crossline,x,y,...` that predictions write, which may have millions of rows."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisdl.errors import InputError
from seisdl.io.geometry import Geometry

POSITIONS = ["inline", "crossline", "x", "y"]
LONGEST_HEADER = 10_000


@dataclass(frozen=True, eq=False)
class Map:
    """(inline, crossline) values, NaN where there is none. With `classes`, each is a place in that list."""

    values: np.ndarray
    classes: tuple[str, ...] = ()


def value_columns(path: Path) -> list[str]:
    """Those after the positions. None if the file is not such a table."""
    try:
        with path.open(encoding="utf-8", errors="replace") as file:
            names = file.readline(LONGEST_HEADER).rstrip().split(",")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check that file.") from error
    return names[len(POSITIONS) :] if names[: len(POSITIONS)] == POSITIONS else []


def read_maps(path: Path, names: list[str], geometry: Geometry) -> list[Map]:
    """Of columns of numbers."""
    places = [len(POSITIONS) + value_columns(path).index(name) for name in names]
    try:
        table = np.loadtxt(path, delimiter=",", skiprows=1, usecols=[0, 1, *places], quotechar='"', ndmin=2)
    except (OSError, ValueError) as error:
        raise _damaged(path, error) from error
    return [Map(_on_grid(path, table[:, :2], values, geometry)) for values in table[:, 2:].T]


def read_classes(path: Path, name: str, geometry: Geometry) -> Map:
    """Of a column of text."""
    try:
        with path.open(encoding="utf-8", newline="") as file:
            rows = [(row["inline"], row["crossline"], row[name] or "") for row in csv.DictReader(file)]
        lines = np.array([row[:2] for row in rows], float).reshape(-1, 2)
    except (OSError, ValueError, csv.Error) as error:
        raise _damaged(path, error) from error
    classes, numbers = np.unique([row[2] for row in rows], return_inverse=True)
    return Map(_on_grid(path, lines, numbers, geometry), tuple(classes.tolist()))


def _on_grid(path: Path, lines: np.ndarray, values: np.ndarray, geometry: Geometry) -> np.ndarray:
    rows, columns, is_live = geometry.locate(*lines.T)
    if not is_live.any():
        raise InputError(f"{path}: none of it is on this survey, which has {geometry}. Open the one it was made from.")
    grid = np.full(geometry.shape, np.nan, np.float32)
    grid[rows[is_live], columns[is_live]] = values[is_live]
    return grid


def _damaged(path: Path, error: Exception) -> InputError:
    return InputError(f"{path}: it is not as a prediction wrote it ({error}). Predict again.")
