"""Read fault sticks onto a survey's grid."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisdl.errors import InputError
from seisdl.io.geometry import Geometry
from seisdl.io.horizons import label_files, on_vertical_axis
from seisdl.io.segy.reader import Survey, geometry_of
from seisdl.io.tables.horizon_points import vertical_levels
from seisdl.io.tables.stick_rows import guessed_roles, not_sticks, open_sticks
from seisdl.io.tables.table import Table
from seisdl.io.tables.text import in_one_spelling, is_number

log = logging.getLogger(__name__)

LEAST_STEEPNESS = 0.5  # in samples a trace. Unnumbered points that are mostly flatter are a horizon.
FARTHEST_NODE = 100_000  # from the survey, in traces or samples


@dataclass(frozen=True, eq=False, repr=False)
class Stick:
    """One fault stick, as `read_sticks` returns it. Each array has one value for each node, in the picked order.

    Args:
        fault: the name of the fault. If the file names no faults, it is the stem of the file's name.
        inline: inline numbers. They may fall between the survey's lines.
        crossline: crossline numbers. They too may be fractions.
        time_ms: two-way times in ms, or depths in m on a survey in depth.
    """

    fault: str
    inline: np.ndarray
    crossline: np.ndarray
    time_ms: np.ndarray

    def on_grid(self, geometry: Geometry) -> np.ndarray:
        """Convert the nodes to array indices.

        Args:
            geometry: the grid of the array.

        Returns:
            (node, 3) fractional rows, columns and samples. They may lie outside the array.
        """
        rows = _places(self.inline, geometry.inlines)
        columns = _places(self.crossline, geometry.crosslines)
        return np.stack([rows, columns, (self.time_ms - geometry.start_ms) / geometry.dt_ms], axis=1)

    def __repr__(self) -> str:
        ends = (f"{name} {nodes[0]:g} to {nodes[-1]:g}" for name, nodes in vars(self).items() if name != "fault")
        return f"<Stick of {self.fault}: {len(self.time_ms)} nodes, {', '.join(ends)}>"


def read_sticks(
    paths: str | Path | Sequence[str | Path],
    geometry: Geometry | Survey,
    *,
    columns: Mapping[str, str | int] | None = None,
) -> list[Stick]:
    """Read the fault sticks that touch a survey. A warning counts the other sticks.

    Args:
        paths: a file, a folder of files, or a list of either. A file is a table of
            `fault,stick,inline,crossline,time_ms`, an export of Charisma, OpendTect or OpenWorks, or IESX or ZMAP+
            lines.
        geometry: the survey, or its geometry.
        columns: the name, or the number from 1, of the column that has a meaning, as in `{"time": "TWT picked"}`.
            It is needed only where an error asks for `data.columns`.

    Example:
        >>> geometry = Survey("cube.sgy").geometry
        >>> stick = read_sticks("sticks.csv", geometry)[0]
        >>> rows, columns, samples = stick.on_grid(geometry).T
    """
    geometry = geometry_of(geometry)
    sticks = []
    for path in label_files(paths, "a file of fault sticks"):
        sticks += sticks_on_survey(open_sticks(path, columns), geometry)
    return sticks


def _table_sticks(table: Table, geometry: Geometry) -> list[Stick]:
    if not table.has_header:
        table.guess(guessed_roles(table, geometry))
    levels, has_unit = vertical_levels(table, geometry)
    inline, crossline = _line_numbers(table, geometry)
    is_node = np.isfinite(levels) & np.isfinite(inline) & np.isfinite(crossline)
    table.refuse_infinities()
    if 0 < (nulls := np.isnan(levels).sum()) < len(levels):
        log.warning("%s: left out %d of %d points, which have no time or depth.", table.path, nulls, len(levels))
    line = table.find("line")
    line_names = np.array(table.texts(line) if line else [""] * len(levels))
    if min(geometry.shape) == 1:
        is_node = _on_this_line(table, line_names, is_node, np.isfinite(levels), geometry)
    if not is_node.any():
        raise InputError(f"{table.path}: no row has both a position and a time. Export the sticks again.")
    levels[is_node] = on_vertical_axis(str(table.path), levels[is_node], has_unit, geometry)

    named = table.find("fault", "fault", "name")
    numbered = table.find("stick", "stick", "segment")
    if named is None and numbered is None and table.having(["horizon"]):
        raise not_sticks(table.path)
    named = named or table.find("fault", "horizon")  # a fault is a surface too
    faults = np.array(in_one_spelling(table.path, table.texts(named)) if named else [""] * len(levels))[is_node]
    nodes = Stick("", inline[is_node], crossline[is_node], levels[is_node])
    if numbered:
        numbers = np.array(table.texts(numbered))[is_node]
        if not all(faults):  # each fault may count its sticks afresh
            numbers = np.cumsum(np.append(False, numbers[1:] != numbers[:-1]))
    else:
        spacing = np.diff(list(table.rows))  # a file may have an empty line after every row
        gaps = np.cumsum(np.append(False, spacing > spacing.min(initial=2)))[is_node]
        numbers = _numbers_by_shape(table.path, nodes.on_grid(geometry), faults, gaps, geometry)

    members: dict[tuple[str, str, str], list[int]] = {}
    lines_of_sticks = ["" if is_number(name) else name for name in line_names[is_node]]  # a number may be an inline
    for index, key in enumerate(zip(faults.tolist(), numbers.tolist(), lines_of_sticks, strict=True)):
        members.setdefault(key, []).append(index)
    return [
        Stick(fault or table.path.stem, nodes.inline[own], nodes.crossline[own], nodes.time_ms[own])
        for (fault, *_), own in members.items()
    ]


def _on_this_line(
    table: Table, lines: np.ndarray, is_node: np.ndarray, has_level: np.ndarray, geometry: Geometry
) -> np.ndarray:
    """Mark the nodes that belong to a 2D survey. A stick of another line may have a node where the two lines cross."""
    names, of_row = np.unique(lines, return_inverse=True)
    if len(names) > 1 and table.having(["x"]) and geometry.has_coordinates:
        shares = np.bincount(of_row, is_node) / np.bincount(of_row)
        is_node = is_node & (shares == shares.max())[of_row]
    elif len(names) > 1 and not table.having(["inline"]):
        is_own = np.array([is_number(name) and float(name) == geometry.inlines[0] != 1 for name in names])
        if not is_own.any():
            raise InputError(
                f"{table.path}: it has sticks on the lines {', '.join(names[:20])}, and no x and y that tell which is "
                "this one. Export the sticks of this line alone."
            )
        is_node = is_node & is_own[of_row]
    if has_level.any() and not is_node.any():
        raise InputError(f"{table.path}: none of its points is on this 2D line. Check that they were picked on it.")
    if elsewhere := (has_level & ~is_node).sum():
        log.warning("%s: left out %d of %d points, which are not on this 2D line.", table.path, elsewhere, len(lines))
    return is_node


def _line_numbers(table: Table, geometry: Geometry) -> tuple[np.ndarray, np.ndarray]:
    """Return each node's inline and crossline.

    They come from x and y if those lie on the survey, since some programs write zeros or junk for line numbers.
    """
    x = table.find("x")
    y = table.find("y")
    is_2d = len(geometry.inlines) == 1
    has_numbered_lines = not is_2d and all(map(table.is_numeric, table.having(["line"])))  # as in Kingdom
    inline = table.find("inline", "inline", *(["line"] if has_numbered_lines else []))
    crossline = table.find("crossline", "crossline", "trace")
    has_numbers = crossline is not None and (inline is not None or is_2d)
    if x and y and geometry.has_coordinates:
        placed = _from_coordinates(table.numbers(x), table.numbers(y), geometry)
        if not has_numbers or geometry.nearest(*map(np.nan_to_num, placed))[2].any():
            return placed
    if crossline is None or not has_numbers:
        lack = "it has only x and y, and the survey has no coordinates" if x and y else "no inline and crossline"
        raise InputError(f"{table.path}: {lack}. {table.remedy('inline', 'crossline')}")
    crosslines = table.numbers(crossline)
    return table.numbers(inline) if inline else np.full(len(crosslines), float(geometry.inlines[0])), crosslines


def _from_coordinates(x: np.ndarray, y: np.ndarray, geometry: Geometry) -> tuple[np.ndarray, np.ndarray]:
    """Convert x and y to fractional line numbers.

    On a 2D line, which may be crooked, a point gets the nearest trace's numbers, or NaN if it is off the line.
    """
    if min(geometry.shape) == 1:
        rows, columns, found = geometry.locate_xy(x, y)
        return np.where(found, geometry.inlines[rows], np.nan), np.where(found, geometry.crosslines[columns], np.nan)
    rows, columns = np.nonzero((geometry.trace_index >= 0) & np.isfinite(geometry.x))
    known = np.stack([geometry.x[rows, columns], geometry.y[rows, columns]], axis=1)
    numbers = np.stack([geometry.inlines[rows], geometry.crosslines[columns]], axis=1)
    gradients = np.linalg.lstsq(known - known.mean(axis=0), numbers - numbers.mean(axis=0))[0]
    found = (np.stack([x, y], axis=1) - known.mean(axis=0)) @ gradients + numbers.mean(axis=0)
    return found[:, 0].round(3), found[:, 1].round(3)


def _numbers_by_shape(
    path: Path, nodes: np.ndarray, faults: np.ndarray, gaps: np.ndarray, geometry: Geometry
) -> np.ndarray:
    """Number the sticks of a file that does not number them.

    An empty line ends a stick, and `gaps` counts the empty lines above each node. In a file without empty lines, a new
    stick starts where the points turn back in time or leave their line.
    """
    steps = np.diff(nodes, axis=0)
    lateral = np.linalg.norm(steps[:, :2], axis=1)
    is_gentle = np.abs(steps[:, 2]) <= np.maximum(LEAST_STEEPNESS * lateral, 2 * (lateral <= 2.5))
    if len(steps) and is_gentle.mean() > 0.5:
        raise not_sticks(path)
    numbers = np.zeros(len(nodes), int)
    starts = 1 + np.flatnonzero((np.diff(gaps) > 0) | (faults[1:] != faults[:-1]))
    for first, *others in np.split(np.arange(len(nodes)), starts):
        descents = np.sign(steps[first : first + len(others), 2])
        turns = np.count_nonzero(np.diff(descents[descents != 0]))
        is_one_stick = gaps[-1] > gaps[0] and turns < 2  # otherwise the empty lines divide faults, not sticks
        numbers[first] = start = first
        for index in others:
            if not is_one_stick and _is_broken(nodes[start : index + 1], geometry):
                start = index
            numbers[index] = start
    return numbers


def _is_broken(stick: np.ndarray, geometry: Geometry) -> bool:
    descents = np.sign(np.diff(stick[:, 2]))
    turns_back = descents.min() < 0 < descents.max()
    return bool(turns_back or (min(geometry.shape) > 1 and np.ptp(stick[:, :2], axis=0).min() > 0.5))


def sticks_on_survey(table: Table, geometry: Geometry) -> list[Stick]:
    path = table.path
    sticks = _table_sticks(table, geometry)
    last = np.array([*geometry.shape, geometry.samples]) - 1
    kept = []
    for stick in sticks:
        nodes = stick.on_grid(geometry)
        if (nodes.max(axis=0) > -0.5).all() and (nodes.min(axis=0) < last + 0.5).all():
            if np.abs(nodes - nodes.clip(0, last)).max() > FARTHEST_NODE:
                raise InputError(
                    f"{path}: a stick of {stick.fault} spans {describe_extent([stick], geometry.unit)}, which is over "
                    f"{FARTHEST_NODE:,} traces or samples from the survey. Correct its points."
                )
            kept.append(stick)
    if not kept:
        raise InputError(
            f"{path}: none of its {len(sticks)} sticks touches the survey. They span "
            f"{describe_extent(sticks, geometry.unit)}; the survey has {geometry}. Check that they were picked on it."
        )
    if len(kept) < len(sticks):
        log.warning("%s: left out %d of %d sticks, which miss the survey.", path, len(sticks) - len(kept), len(sticks))
    return kept


def describe_extent(sticks: list[Stick], unit: str) -> str:
    inline, crossline, time_ms = (
        np.concatenate([getattr(stick, name) for stick in sticks]) for name in ("inline", "crossline", "time_ms")
    )
    lines = f"inlines {inline.min():g} to {inline.max():g}, crosslines {crossline.min():g} to {crossline.max():g}"
    return f"{lines} and {time_ms.min():g} to {time_ms.max():g} {unit}"


def _places(numbers: np.ndarray, axis: np.ndarray) -> np.ndarray:
    return (numbers - axis[0]) / (axis[1] - axis[0] if len(axis) > 1 else 1)
