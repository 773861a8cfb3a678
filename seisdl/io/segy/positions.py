"""Choose the coordinates that go with a grid, and give each bin its x and y."""

import logging
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisdl.io.segy.coordinates import BIN_CENTRE, LARGEST_ON_MAP, Coordinates
from seisdl.io.segy.grid import Grid
from seisdl.io.segy.headers import TraceHeaders

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Positions:
    """The (inline, crossline) maps of x and y. They are NaN at holes, and zero if the survey has no coordinates."""

    x: np.ndarray
    y: np.ndarray
    source: str
    plain_bytes: tuple[int, ...] | None  # where each trace has these very values as integers, if it does


def bin_positions(headers: TraceHeaders, candidates: list[Coordinates], grid: Grid) -> Positions:
    index = grid.trace_index
    filled = index >= 0
    usable = [each for each in candidates if not set(each.bytes) & set(grid.bytes)]
    if filled.sum() > 1:
        usable = [each for each in usable if each.vary]
    if not usable:
        zeros = np.where(filled, 0.0, np.nan)
        return Positions(zeros, zeros.copy(), "none", None)

    chosen = _choose(headers.file.path, usable, grid)
    is_blank = (chosen.x == 0) & (chosen.y == 0) & ~chosen.known & ~headers.live & chosen.look_like_a_map
    placed = filled & ~is_blank[index]
    x = np.where(placed, chosen.x[index], np.nan)
    y = np.where(placed, chosen.y[index], np.nan)
    source = chosen.source + (f", as {chosen.floats} floats" if chosen.floats else "")
    is_plain = len(chosen.bytes) == 2 and not chosen.floats
    if not grid.has_gathers or chosen.bytes == BIN_CENTRE:
        return Positions(x, y, source, chosen.bytes if is_plain else None)

    mean_x = _mean_in_bins(chosen.x, chosen.known, grid, x)
    mean_y = _mean_in_bins(chosen.y, chosen.known, grid, y)
    is_scattered = np.nanmax(np.hypot(mean_x - x, mean_y - y)) > 1e-3
    if is_scattered and len(chosen.bytes) == 2:
        log.warning(
            "%s: the coordinates at %s differ within a gather, and no midpoint can be formed. Using their mean, "
            "which may be half an offset from the bin. Prefer line numbers to x and y for wells and horizons.",
            headers.file.path,
            chosen.source,
        )
    plain_bytes = chosen.bytes if is_plain and not is_scattered else None
    return Positions(mean_x, mean_y, f"{source}, averaged in each bin", plain_bytes)


def _choose(path: Path, usable: list[Coordinates], grid: Grid) -> Coordinates:
    """Choose the likeliest candidate that agrees with the grid, or else the likeliest of all."""
    chosen = usable[0]
    if len(usable) > 1:
        chosen = next((each for each in usable if each.agree_with(grid.inline, grid.crossline)), chosen)
    for other in usable:
        is_rival = other.bytes == BIN_CENTRE or (other.look_like_a_map and chosen.bytes == BIN_CENTRE)
        if is_rival and not chosen.lie_near(other):
            log.warning(
                "%s: %s and %s give different coordinates. Using the former.", path, chosen.source, other.source
            )
    if chosen.floats:
        log.warning(
            "%s: %s give no map coordinates as integers. Reading them as %s floats.", path, chosen.source, chosen.floats
        )
    elif chosen.vary and chosen.sizes.max() > LARGEST_ON_MAP:
        log.warning(
            "%s: %.3g at %s is too large for a map coordinate; the scalar at byte 71 may be missing. "
            "Give wells and horizons by line numbers.",
            *(path, chosen.sizes.max(), chosen.source),
        )
    return chosen


def _mean_in_bins(values: np.ndarray, known: np.ndarray, grid: Grid, otherwise: np.ndarray) -> np.ndarray:
    counted = known & (grid.bins >= 0)
    counts = np.bincount(grid.bins[counted], minlength=otherwise.size).reshape(otherwise.shape)
    sums = np.bincount(grid.bins[counted], values[counted], otherwise.size).reshape(otherwise.shape)
    return np.where(counts > 0, (sums / counts.clip(min=1)).round(6), otherwise)
