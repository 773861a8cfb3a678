"""Gridded surfaces in ZMAP+, Irap classic and CPS-3 text files."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisdl.errors import InputError

IRAP_MARK = "-996"
IRAP_HEADER_VALUES = 19
IRAP_NULL = 9999900.0
ON_A_NODE = 1e-3  # of a cell
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_ZMAP_START = re.compile(r"@.*,\s*GRID\s*,", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Grid:
    """`values` is (x, y), NaN at nulls. `origin` is its first node, before it turns anticlockwise about `pivot`."""

    format: str
    values: np.ndarray
    origin: tuple[float, float]
    step: tuple[float, float]
    rotation_degrees: float = 0
    pivot: tuple[float, float] = (0, 0)

    def at(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Bilinear interpolation, which is NaN outside the grid and in cells that touch a null."""
        from_pivot = (x - self.pivot[0]) + 1j * (y - self.pivot[1])
        unturned = from_pivot * np.exp(-1j * np.radians(self.rotation_degrees)) + complex(*self.pivot)
        along_x = _snapped((unturned.real - self.origin[0]) / self.step[0])
        along_y = _snapped((unturned.imag - self.origin[1]) / self.step[1])
        last_x, last_y = np.subtract(self.values.shape, 1)
        inside = (along_x >= 0) & (along_x <= last_x) & (along_y >= 0) & (along_y <= last_y)
        along_x = np.where(inside, along_x, 0)
        along_y = np.where(inside, along_y, 0)

        total = np.zeros(x.shape)
        for node_x, share_x in ((np.floor(along_x), 1 - along_x % 1), (np.ceil(along_x), along_x % 1)):
            for node_y, share_y in ((np.floor(along_y), 1 - along_y % 1), (np.ceil(along_y), along_y % 1)):
                total += share_x * share_y * self.values[node_x.astype(int), node_y.astype(int)]
        return np.where(inside, total, np.nan)


def read_grid(path: Path, lines: Sequence[str]) -> Grid | None:
    """None if the file is in none of the three formats."""
    lines = [line for line in lines if line.strip() and not line.lstrip().startswith("!")]
    first = lines[0].strip() if lines else ""
    if _ZMAP_START.match(first):
        name = "ZMAP+"
        read = _zmap
    elif first.startswith("FSASCI"):
        name = "CPS-3"
        read = _cps3
    elif first.split()[:1] == [IRAP_MARK]:
        name = "Irap classic"
        read = _irap
    else:
        return None
    try:
        grid = read(lines)
        if 0 in grid.step:
            raise ValueError("its nodes have no spacing")
    except (ValueError, IndexError, KeyError, ZeroDivisionError) as error:
        raise InputError(f"{path}: this {name} grid is damaged or cut short ({error}). Export it again.") from error
    return grid


def _zmap(lines: Sequence[str]) -> Grid:
    end = [line.strip()[0] for line in lines].index("@", 1)
    fields = [field.strip() for line in lines[1:end] for field in line.strip().rstrip(",").split(",")]
    width, null_number, null_text, decimals, first_column, *extent = fields
    rows, columns = map(int, extent[:2])
    cells = [cell for line in lines[end + 1 :] for cell in _NUMBER.findall(line)]
    if len(cells) != rows * columns:  # the fields touch
        starts = range(int(first_column or 1) - 1, max(map(len, lines)), int(width))
        cells = [
            cell for line in lines[end + 1 :] for start in starts if (cell := line[start : start + int(width)].strip())
        ]
    values = _without_nulls(cells, float(null_number or null_text or "nan"))
    if not any("." in cell for cell in cells):  # the header then says where the decimal point is
        values /= 10 ** int(decimals or 0)
    return _from_columns("ZMAP+", values, rows, columns, [float(limit) for limit in extent[2:6]])


def _cps3(lines: Sequence[str]) -> Grid:
    header = {line.split()[0]: line.split()[1:] for line in lines if line.lstrip().startswith("FS")}
    cells = [cell for line in lines if not line.lstrip().startswith(("FS", "->")) for cell in _NUMBER.findall(line)]
    rows, columns = map(int, header["FSNROW"][:2])
    values = _without_nulls(cells, float(header["FSASCI"][-1]))
    return _from_columns("CPS-3", values, rows, columns, [float(limit) for limit in header["FSLIMI"][:4]])


def _irap(lines: Sequence[str]) -> Grid:
    cells = [cell for line in lines for cell in line.split()]
    _, rows, step_x, step_y, west, _, south, _, columns, rotation, pivot_x, pivot_y = map(float, cells[:12])
    values = _without_nulls(cells[IRAP_HEADER_VALUES:], IRAP_NULL).reshape(int(rows), int(columns)).T
    return Grid("Irap classic", values, (west, south), (step_x, step_y), rotation, (pivot_x, pivot_y))


def _from_columns(name: str, values: np.ndarray, rows: int, columns: int, limits: Sequence[float]) -> Grid:
    """ZMAP+ and CPS-3 list the columns from west to east, each from north to south."""
    west, east, south, north = limits
    step = (east - west) / (columns - 1), (north - south) / (rows - 1)
    return Grid(name, values.reshape(columns, rows)[:, ::-1], (west, south), step)


def _without_nulls(cells: Sequence[str], null: float) -> np.ndarray:
    values = np.array(cells, float)
    return np.where(np.isclose(values, null, rtol=1e-7) | (np.abs(values) > 1e20), np.nan, values)


def _snapped(place: np.ndarray) -> np.ndarray:
    return np.where(np.abs(place - place.round()) < ON_A_NODE, place.round(), place)
