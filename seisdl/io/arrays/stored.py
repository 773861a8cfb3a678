"""An array as its file describes it, and the names of its axes."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from seisdl.errors import InputError

log = logging.getLogger(__name__)

AXES = ("inline", "crossline", "gather", "time")
DEFAULT_AXES = {2: ("crossline", "time"), 3: ("inline", "crossline", "time"), 4: AXES}
OTHER_NAMES = {
    "inline": ("iline", "inlines", "il"),
    "crossline": ("xline", "crosslines", "xl", "trace", "cdp"),
    "gather": ("offset", "angle"),
    "time": ("depth", "twt", "sample", "samples", "time_ms"),
}


@dataclass(frozen=True, eq=False)
class StoredArray:
    """An array that has not been read yet. A field is None if the file does not state it."""

    path: Path
    format: str  # "npy", "npz", "raw", "memory", "zarr" or "zgy"
    values: Any  # it has a shape and a dtype, and a tuple of slices reads a part of it
    chunks: tuple[int, ...] | None = None  # the shape of the parts that are stored together
    axes: tuple[str, ...] | None = None
    inlines: np.ndarray | None = None
    crosslines: np.ndarray | None = None
    gather: np.ndarray | None = None
    start: float | None = None  # the first sample, in `unit`
    step: float | None = None
    unit: str | None = None  # "ms" or "m"
    x: np.ndarray | None = None  # these three are (inline, crossline) maps
    y: np.ndarray | None = None
    live: np.ndarray | None = None
    has_coordinates_in_feet: bool = False
    unknown_axes: tuple[str, ...] = ()  # the names of the axes, if they are not understood

    @property
    def is_bare(self) -> bool:
        """Whether the file has no line numbers."""
        return self.inlines is None and self.crosslines is None


def standard_axes(names: Sequence[Any]) -> tuple[str, ...] | None:
    """Translate names of axes to those in `AXES`. The result is None unless they describe a line, a cube or gathers."""
    known = {other: axis for axis, others in OTHER_NAMES.items() for other in (axis, *others)}
    axes = tuple(known.get(str(name).lower(), "") for name in names)
    is_valid = all(axes) and len(set(axes)) == len(axes) and "time" in axes and {"inline", "crossline"} & set(axes)
    return axes if is_valid else None


def axes_of(stored: StoredArray, given: Sequence[str] | None) -> tuple[str, ...]:
    """The stored order of the axes: as the user gives it, as the file names it, or else seisdl's own order."""
    shape = tuple(stored.values.shape)
    if len(shape) not in DEFAULT_AXES or 0 in shape:
        raise InputError(
            f"{stored.path}: an array of the shape {shape} is not a survey. Give a line as (trace, time), a cube as "
            "(inline, crossline, time), or gathers as (inline, crossline, gather, time)."
        )
    if given is None:
        if stored.unknown_axes:
            log.warning(
                "%s: its axes are called %s. Reading them as %s. If that is wrong, add data.axes.",
                *(stored.path, ", ".join(stored.unknown_axes), ", ".join(DEFAULT_AXES[len(shape)])),
            )
        elif stored.axes is None and len(shape) > 2 and shape[-1] == 1:
            log.warning(
                "%s has the shape %s, so its traces have one sample. If the last axis is a channel, save the array "
                "without it.",
                *(stored.path, shape),
            )
        return stored.axes or DEFAULT_AXES[len(shape)]
    axes = standard_axes(given) if isinstance(given, Sequence) and not isinstance(given, str) else None
    if axes is None or len(axes) != len(shape):
        raise InputError(
            f"data.axes={given}: {stored.path} has the shape {shape}. Name each of its {len(shape)} axes once, in "
            f"their stored order, such as [{','.join(reversed(DEFAULT_AXES[len(shape)]))}]."
        )
    if stored.axes not in (None, axes):
        raise InputError(
            f"data.axes={given}: {stored.path} names its own axes, as {', '.join(stored.axes or ())}. Leave it out."
        )
    return axes


def choose_array(path: Path, shapes: dict[str, tuple[int, ...]], preferred: Sequence[str], remedy: str) -> str:
    """Choose among the arrays of one file: the first with a `preferred` name, or else the only one with most axes."""
    shapes = {name: shape for name, shape in shapes.items() if len(shape) >= 2}
    if not shapes:
        raise InputError(f"{path}: it holds no array with two or more axes. Give a line, a cube or gathers.")
    if named := [name for name in preferred if name in shapes]:
        return named[0]
    most = max(map(len, shapes.values()))
    largest = sorted(name for name, shape in shapes.items() if len(shape) == most)
    if len(largest) > 1:
        listed = ", ".join(f"{name} {shapes[name]}" for name in largest)
        raise InputError(f"{path}: it holds several arrays: {listed}. Name the one to read {preferred[0]!r}, {remedy}.")
    return largest[0]
