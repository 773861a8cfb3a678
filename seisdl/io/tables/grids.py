"""Gridded surfaces: ZMAP+, CPS-3, GXF, and Irap as text or binary."""

import logging
import re
import struct
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np

from seisdl.errors import InputError

log = logging.getLogger(__name__)

IRAP_MARK = "-996"
IRAP_BINARY_MARK = struct.pack(">2i", 32, -996)
IRAP_HEADER_VALUES = 19
IRAP_NULL = 9999900.0
MOST_DECIMALS = 30
MOST_NODES_A_SIDE = 1_000_000
FURTHEST_COORDINATE = 1e12
SMALLEST_STEP = 1e-12
ON_A_NODE = 1e-3  # of a cell
# For each #SENSE of GXF: whether a stored row runs along y, and the directions of x and y.
GXF_SENSES = {
    **{1: (False, 1, 1), -2: (False, 1, -1), 3: (False, -1, -1), -4: (False, -1, 1)},
    **{-1: (True, 1, 1), 2: (True, 1, -1), -3: (True, -1, -1), 4: (True, -1, 1)},
}
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_ZMAP_START = re.compile(r"@.*,\s*GRID\s*,", re.IGNORECASE)

Content = TypeVar("Content")


@dataclass(frozen=True, eq=False)
class Grid:
    """A gridded surface. `values` is (x, y), with NaN at nulls.

    `origin` is the first node, before the grid is rotated anticlockwise about `pivot`.
    """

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


def is_binary_grid(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return file.read(len(IRAP_BINARY_MARK)) == IRAP_BINARY_MARK
    return False


def read_binary_grid(path: Path) -> Grid:
    return _checked(path, "Irap binary", _irap_binary, path.read_bytes())


def read_grid(path: Path, lines: Sequence[str]) -> Grid | None:
    """Read a grid from text, or return None if the text is in none of the formats."""
    lines = [line for line in lines if line.strip() and not line.lstrip().startswith("!")]
    first = lines[0].strip() if lines else ""
    if _ZMAP_START.match(first):
        return _checked(path, "ZMAP+", _zmap, lines)
    if first.startswith("FSASCI"):
        return _checked(path, "CPS-3", _cps3, lines)
    if first.split()[:1] == [IRAP_MARK]:
        return _checked(path, "Irap classic", _irap, lines)
    if {"#POINTS", "#ROWS"} <= {line.strip() for line in lines[:500]}:
        return _checked(path, "GXF", _gxf, lines)
    return None


def _checked(path: Path, name: str, read: Callable[[Path, Content], Grid], content: Content) -> Grid:
    try:
        with np.errstate(all="ignore"):
            grid = read(path, content)
        if not (np.abs([*grid.origin, *grid.step, *grid.pivot, grid.rotation_degrees]) < FURTHEST_COORDINATE).all():
            raise ValueError(f"its position, spacing or rotation is no number below {FURTHEST_COORDINATE:g}")
        if min(np.abs(grid.step)) < SMALLEST_STEP:
            raise ValueError("its nodes have no spacing")
    except InputError:
        raise
    except (ValueError, IndexError, KeyError, struct.error) as error:
        cause = error if isinstance(error, ValueError) else "a part of it is missing"
        raise InputError(f"{path}: this {name} grid is damaged or cut short ({cause}). Export it again.") from error
    return grid


def _zmap(path: Path, lines: Sequence[str]) -> Grid:
    end = [number for number, line in enumerate(lines) if line.lstrip().startswith("@")][1]
    fields = [field.strip() for line in lines[1:end] for field in line.strip().rstrip(",").split(",")]
    null_number, null_text, decimals, first_column = fields[1:5]
    rows, columns = _shape(*fields[5:7], fewest=2)
    places = _whole(decimals or 0, "decimals", 0, MOST_DECIMALS)
    data = [line for line in lines[end + 1 :] if not re.match(r"\+ *[A-Za-z]", line)]  # Petrel's remark
    cells = [cell for line in data for cell in _NUMBER.findall(line)]
    if len(cells) != rows * columns:  # the fields may touch
        width = _whole(fields[0], "characters in a field", 1, 100)
        first = _whole(first_column or 1, "as its first column", 1, 100) - 1
        cells = [
            cell for line in data for at in range(first, len(line), width) if (cell := line[at : at + width].strip())
        ]
    values = _nodes(cells, float(null_number or null_text or "nan"), columns, rows)
    if not any("." in cell for cell in cells):  # the header then says where the decimal point is
        values /= 10.0**places
    return _from_columns("ZMAP+", values, fields[7:11])


def _cps3(path: Path, lines: Sequence[str]) -> Grid:
    header = {line.split()[0]: line.split()[1:] for line in lines if line.lstrip().startswith("FS")}
    cells = [cell for line in lines if not line.lstrip().startswith(("FS", "->")) for cell in _NUMBER.findall(line)]
    rows, columns = _shape(*header["FSNROW"][:2], fewest=2)
    grid = _from_columns("CPS-3", _nodes(cells, float(header["FSASCI"][-1]), columns, rows), header["FSLIMI"][:4])
    for step, stated in zip(grid.step, header.get("FSXINC", []), strict=False):
        _compare_steps(path, step, float(stated))
    return grid


def _irap(path: Path, lines: Sequence[str]) -> Grid:
    cells = [cell for line in lines for cell in line.split()]
    return _from_irap(path, "Irap classic", [float(cell) for cell in cells[:12]], cells[IRAP_HEADER_VALUES:])


def _irap_binary(path: Path, content: bytes) -> Grid:
    """Parse big-endian Fortran records, each between two copies of its length. The first three are the header."""
    records = []
    start = 0
    while start < len(content):
        (size,) = struct.unpack_from(">I", content, start)
        if content[start + 4 + size : start + 8 + size] != content[start : start + 4]:
            raise ValueError(f"the record at byte {start} is incomplete")
        records.append(content[start + 4 : start + 4 + size])
        start += size + 8
    mark, rows, *limits, step_x, step_y = struct.unpack(">2i6f", records[0])
    header = [mark, rows, step_x, step_y, *limits, *struct.unpack(">i3f", records[1])]
    return _from_irap(path, "Irap binary", header, np.frombuffer(b"".join(records[3:]), ">f4"))


def _from_irap(path: Path, name: str, header: Sequence[float], cells: Sequence[str] | np.ndarray) -> Grid:
    rows, columns = _shape(header[1], header[8])
    step_x, step_y, west, east, south, north, _, rotation, pivot_x, pivot_y = header[2:]
    values = _nodes(cells, IRAP_NULL, rows, columns).T
    for step, span, count in ((step_x, east - west, columns), (step_y, north - south, rows)):
        if rotation == 0 and span > 0 and count > 1:
            _compare_steps(path, step, span / (count - 1))
    return Grid(name, values, (west, south), (step_x, step_y), rotation, (pivot_x, pivot_y))


def _gxf(path: Path, lines: Sequence[str]) -> Grid:
    """Parse GXF. Each `#LABEL` has its values on the next line. The origin is the bottom left node, for any #SENSE."""
    labels = [line.split()[0] for line in lines]
    end = labels.index("#GRID")
    header = {labels[number]: re.findall(r'[^\s,"]+', lines[number + 1]) for number in range(end)}

    def value(label: str, default: float, place: int = 0) -> float:
        return float(header[label][place]) if label in header else default

    if value("#GTYPE", 0) != 0:
        raise InputError(f"{path}: this GXF grid is compressed, which is not read. Export it without compression.")
    rows, points = _shape(header["#ROWS"][0], header["#POINTS"][0])
    cells = [cell for line in lines[end + 1 :] if not line.startswith("#") for cell in line.replace(",", " ").split()]
    stored = _nodes(cells, value("#DUMMY", np.nan), rows, points)
    scale, offset = value("#TRANSFORM", 1), value("#TRANSFORM", 0, 1)
    if not abs(scale) + abs(offset) < FURTHEST_COORDINATE:
        raise ValueError(f"its #TRANSFORM is no number below {FURTHEST_COORDINATE:g}")
    sense = _whole(value("#SENSE", 1), "as its #SENSE", -4, 4) or 1
    runs_along_y, toward_x, toward_y = GXF_SENSES[sense]
    step = value("#PTSEPARATION", 1), value("#RWSEPARATION", 1)
    origin = value("#XORIGIN", 0), value("#YORIGIN", 0)
    values = (stored if runs_along_y else stored.T) * scale + offset
    step = (step[1], step[0]) if runs_along_y else step
    return Grid("GXF", values[::toward_x, ::toward_y], origin, step, value("#ROTATION", 0), origin)


def _from_columns(name: str, values: np.ndarray, limits: Sequence[str]) -> Grid:
    """Build a grid from ZMAP+ or CPS-3 values, which list columns from west to east, each from north to south."""
    west, east, south, north = (float(limits[place]) for place in range(4))
    columns, rows = values.shape
    return Grid(name, values[:, ::-1], (west, south), ((east - west) / (columns - 1), (north - south) / (rows - 1)))


def _compare_steps(path: Path, used: float, other: float) -> None:
    if abs(abs(used) - abs(other)) > 0.01 * abs(used):
        message = "%s: its header gives a spacing of %g and also of %g. Using the first; check the grid's position."
        log.warning(message, path, used, other)


def _whole(cell: str | float, meaning: str, lowest: int, highest: int) -> int:
    number = float(cell)
    if not (lowest <= number <= highest and number.is_integer()):
        raise ValueError(f"its header gives {number:.10g} {meaning}, and the limits are {lowest} and {highest:,}")
    return int(number)


def _shape(*counts: str | float, fewest: int = 1) -> tuple[int, int]:
    return _whole(counts[0], "rows", fewest, MOST_NODES_A_SIDE), _whole(counts[1], "columns", fewest, MOST_NODES_A_SIDE)


def _nodes(cells: Sequence[str] | np.ndarray, null: float, rows: int, columns: int) -> np.ndarray:
    if len(cells) != rows * columns:
        raise ValueError(f"it has {len(cells):,} values for {rows * columns:,} nodes")
    values = np.array(cells, float).reshape(rows, columns)
    return np.where(np.isclose(values, null, rtol=1e-7) | (np.abs(values) > 1e20), np.nan, values)


def _snapped(place: np.ndarray) -> np.ndarray:
    return np.where(np.abs(place - place.round()) < ON_A_NODE, place.round(), place)
