"""Check that a result belongs to the open survey. Line numbers are not enough, since most surveys share some."""

import logging
from pathlib import Path

import numpy as np

from seisdl.errors import InputError
from seisdl.io.geometry import Geometry
from seisdl.io.pick_edits import are_known, displacement
from seisdl.io.wells import WellRow

log = logging.getLogger(__name__)

REMEDY = "Open the survey that it was made from."


def check_positions(path: Path, positions: np.ndarray, geometry: Geometry) -> None:
    """Refuse a result of another survey. `positions` has an inline, a crossline, an x and a y for each of its traces.

    Without coordinates, the result must be a part of the survey, or the survey a part of the result.
    """
    is_shared = geometry.locate(*positions[:, :2].T)[2]
    if not is_shared.any():
        raise InputError(f"{path}: it cannot lie over this survey, which has {geometry}. {REMEDY}")
    if distance := displacement(positions, geometry):
        raise InputError(
            f"{path}: it is of another survey. Its x and y differ by {distance:,.7g} from those of the traces "
            f"with the same line numbers here. {REMEDY}"
        )
    has_coordinates = are_known(*positions[:, 2:].T)
    survey_has_coordinates = are_known(geometry.x, geometry.y)
    if has_coordinates and survey_has_coordinates:
        return
    own = np.array([geometry.inlines[[0, -1]], geometry.crosslines[[0, -1]]]).T
    lines = np.array([positions[:, :2].min(axis=0), positions[:, :2].max(axis=0)])
    lacking = "this survey" if has_coordinates else "it"
    if not _contains(own, lines) and not _contains(lines, own):
        raise InputError(
            f"{path}: it seems to be of another survey. Its lines only partly overlap this one's, "
            f"and {lacking} has no coordinates to compare. {REMEDY}"
        )
    if has_coordinates or survey_has_coordinates or not is_shared.all():
        message = "%s is placed by line numbers alone, since %s has no coordinates. Check that it is of this survey."
        log.warning(message, path, lacking)


def check_levels(path: Path, levels: np.ndarray, unit: str, geometry: Geometry) -> None:
    """Refuse a result whose times or depths are all off the survey's vertical axis."""
    levels = levels[np.isfinite(levels)]
    if len(levels) == 0:
        return
    if unit != geometry.unit or levels.max() < geometry.start_ms or levels.min() > geometry.end_ms:
        raise InputError(
            f"{path}: it is at {levels.min():g} to {levels.max():g} {unit}, so it cannot lie over this survey, at "
            f"{geometry.start_ms:g} to {geometry.end_ms:g} {geometry.unit}. Open it with a survey that reaches it."
        )


def check_wells(path: Path, wells: list[WellRow], geometry: Geometry) -> None:
    """Refuse wells that are all off the survey by x and y. A deviated well's head need not be at its line numbers."""
    x, y = (np.array([well.number(name) for well in wells], float) for name in ("x", "y"))
    if are_known(x, y) and geometry.has_coordinates and not geometry.locate_xy(x, y)[2].any():
        raise InputError(f"{path}: by x and y, these wells are of another survey. To show them, give data.wells.")


def _contains(outer: np.ndarray, inner: np.ndarray) -> bool:
    """Whether `outer` covers `inner`. Each is [[first inline, first crossline], [last inline, last crossline]]."""
    return bool((outer[0] <= inner[0]).all() and (inner[1] <= outer[1]).all())
