"""Velocity models, as the depth of each time sample."""

import logging
import math
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from seisdl.errors import InputError
from seisdl.io.arrays.formats import holds_raw_samples, is_volume
from seisdl.io.companions import open_companion
from seisdl.io.geometry import Geometry
from seisdl.io.segy.reader import Survey, geometry_of
from seisdl.io.tables.table import Choices
from seisdl.io.tables.text import is_text
from seisdl.io.tables.workbook import is_workbook
from seisdl.io.time_depth import FAR_BEYOND_MS, extrapolated, read_time_depth, warn_if_beyond

log = logging.getLogger(__name__)

PLAUSIBLE_M_PER_S = (250, 8500)
KINDS = ("interval", "rms", "average")

# From (rows, columns) of the survey to (..., time) depths in m. A model that is the same everywhere returns (time,).
Depths = Callable[[np.ndarray, np.ndarray], np.ndarray]


def read_velocity(
    source: float | str | Path,
    survey: Survey | Geometry,
    kind: str = "interval",
    domain: str | None = None,
    choices: Choices = None,
) -> Depths:
    """Read a velocity model, and return a function that gives the depths of the survey's samples.

    `source` is a number in m/s, a time-depth table, or a volume of that `kind` of velocity on the survey's line
    numbers. A volume that is not SEG-Y needs the `Survey` itself.
    """
    geometry = geometry_of(survey)
    if kind not in KINDS:
        raise InputError(f"data.velocity_kind={kind}: give one of {', '.join(KINDS)}.")
    if isinstance(source, int | float):
        _check(f"data.velocity={source}", np.array([source], float))
        return partial(_everywhere, geometry.times_ms * source / 2000)
    path = Path(source)
    if holds_table(path):
        return partial(_everywhere, read_time_depth(path, columns=choices).vertical_m_at(geometry.times_ms))
    if isinstance(survey, Survey):
        cube: Survey = open_companion(_Velocities, path, survey, domain=domain)
    else:
        cube = Survey(path, domain=domain, is_seismic=False)
    if domain is None and cube.geometry.unit == "ms" and cube._format in ("segy", "zgy"):
        log.warning("%s: reading %s velocity in time. If it is in depth, add data.velocity_domain=depth.", path, kind)
    return _Cube(cube, geometry, kind)


def holds_table(path: Path) -> bool:
    """Whether a file of velocities is a time-depth table. Otherwise it is a volume."""
    return not is_volume(path) and (is_workbook(path) or (is_text(path) and not holds_raw_samples(path)))


class _Velocities(Survey):
    _array_names = ("velocity",)


def _everywhere(depths_m: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    return depths_m


class _Cube:
    """Gives depths from a velocity cube: bilinear between its traces, and constant beyond its edges."""

    def __init__(self, cube: Survey, geometry: Geometry, kind: str) -> None:
        from scipy.ndimage import distance_transform_edt  # slow to import

        self.cube = cube
        self.kind = kind
        self.times_ms = geometry.times_ms
        own = cube.geometry
        if not own.live.any() or own.samples < 2:
            raise InputError(f"{cube.path}: it holds no velocities. Export it again.")
        axes = (geometry.inlines, own.inlines), (geometry.crosslines, own.crosslines)
        if any(len(theirs) > 1 and (ours[0] > theirs[-1] or ours[-1] < theirs[0]) for ours, theirs in axes):
            raise InputError(
                f"{cube.path} has {own}, which misses the survey's {geometry}. Export it on the survey's lines."
            )
        for name, (ours, theirs) in zip(("inlines", "crosslines"), axes, strict=True):
            lines_beyond = max(theirs[0] - ours[0], ours[-1] - theirs[-1])
            if len(theirs) > 1 and lines_beyond > theirs[1] - theirs[0]:
                message = "%s: it covers %s %d to %d, and the survey goes %d further. Its nearest trace is used there."
                log.warning(message, cube.path, name, theirs[0], theirs[-1], lines_beyond)
        self.warned: set[str] = set()
        self.places = [np.interp(ours, theirs, np.arange(len(theirs))) for ours, theirs in axes]
        self.nearest_live = distance_transform_edt(~own.live, return_distances=False, return_indices=True)

    def __call__(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        down, across = np.broadcast_arrays(self.places[0][rows], self.places[1][columns])
        corners = [
            (one(down).astype(int), other(across).astype(int))
            for one in (np.floor, np.ceil)
            for other in (np.floor, np.ceil)
        ]
        bins = np.stack(
            [np.ravel_multi_index(self.nearest_live[:, *corner], self.cube.geometry.shape) for corner in corners]
        )
        needed, which = np.unique(bins, return_inverse=True)
        depths = np.stack(
            [self._depths(trace) for trace in self.cube.read(*np.unravel_index(needed, self.cube.geometry.shape))]
        )
        weights = [one * other for one in (1 - down % 1, down % 1) for other in (1 - across % 1, across % 1)]
        return (np.array(weights)[..., None] * depths[which.reshape(bins.shape)]).sum(axis=0)

    def _depths(self, trace: np.ndarray) -> np.ndarray:
        own = self.cube.geometry
        name = str(self.cube.path)
        _check(name, trace)
        axis = np.union1d([0], own.times_ms[own.times_ms > 0])
        speed = np.interp(axis, own.times_ms, trace)
        in_depth = own.unit == "m"
        if self.kind == "average":
            other = 2000 * axis / speed if in_depth else axis * speed / 2000
        elif self.kind == "interval":
            rate = 2000 / speed if in_depth else speed / 2000
            other = np.r_[0, np.cumsum((rate[1:] + rate[:-1]) / 2 * np.diff(axis))]
        elif in_depth:
            raise InputError(f"{name}: RMS velocity is defined in time. Export it in time, or as interval velocity.")
        else:  # Dix (1955)
            other = np.r_[0, np.cumsum(np.sqrt((np.diff(speed**2 * axis) * np.diff(axis)).clip(min=0))) / 2000]
        times_ms, depth_m = (other, axis) if in_depth else (axis, other)
        if min(np.diff(times_ms).min(), np.diff(depth_m).min()) <= 0:
            raise InputError(
                f"{name}: as {self.kind} velocity it implies a layer whose interval velocity is not positive. "
                "Smooth it, or set data.velocity_kind."
            )
        warn_if_beyond(self.cube.path, times_ms[-1], self.times_ms, self.warned)
        first_ms = np.interp(own.start_ms, axis, times_ms)
        if first_ms > FAR_BEYOND_MS and self.kind == "interval" and "start" not in self.warned:
            self.warned.add("start")
            log.warning(
                "%s: it starts at %.0f ms. Its first velocity is used above that, up to time zero.", name, first_ms
            )
        return extrapolated(self.times_ms, times_ms, depth_m)


def _check(name: str, speeds: np.ndarray) -> None:
    low, high = float(speeds.min()), float(speeds.max())
    if math.isnan(low) or low < PLAUSIBLE_M_PER_S[0] or high > PLAUSIBLE_M_PER_S[1]:
        cause = "not positive" if low <= 0 else "perhaps in km/s" if low < PLAUSIBLE_M_PER_S[0] else "perhaps in ft/s"
        raise InputError(
            f"{name}: a velocity of {high if low >= PLAUSIBLE_M_PER_S[0] else low:g} is {cause}. "
            f"Give m/s, from {PLAUSIBLE_M_PER_S[0]} to {PLAUSIBLE_M_PER_S[1]}."
        )
