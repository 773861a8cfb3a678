"""Open a volume that belongs to a survey: its labels, a reference, velocities or a result."""

import logging
import math
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from seisdl.errors import InputError
from seisdl.io.arrays.formats import RAW_ENDINGS, format_of, is_array, is_volume
from seisdl.io.arrays.opening import open_array
from seisdl.io.arrays.stored import DEFAULT_AXES, StoredArray
from seisdl.io.arrays.volume import UNITS, ArrayVolume
from seisdl.io.geometry import Geometry
from seisdl.io.segy.reader import Survey

log = logging.getLogger(__name__)

Opened = TypeVar("Opened", bound=Survey)


class TrueValues(Survey):
    """A volume of true values. Zero is a value like any other, and NaN is unknown."""

    _missing = np.nan  # type: ignore[assignment]
    _array_names = ("reference", "targets", "target", "labels", "label")


def open_companion(kind: type[Opened], source: Any, survey: Survey, **options: Any) -> Opened:
    """Open a file or an array as a `kind` of survey, with its values as they are stored.

    An array without line numbers takes the survey's order of axes and its geometry, so it must have the survey's shape.
    A raw file also takes the type of a raw survey. `options` are `Survey`'s. Those for SEG-Y apply to SEG-Y only.
    """
    form = companion_format(source, survey)
    if form == "segy":
        return placed_on(kind(source, is_seismic=False, **options), survey)
    geometry = survey.geometry
    stored = open_array(source, form, kind._array_names, _stored_shape(survey), _raw_dtype(survey))
    array = ArrayVolume(stored, stored.axes or _axes_for(stored, survey), kind._missing)
    domain = options.get("domain")
    if stored.is_bare and stored.step is None:
        _check_fits(array, survey, domain)
        own = array.geometry_like(geometry)
    else:
        if domain is None and stored.unit is None:
            domain = "depth" if geometry.unit == "m" else "time"
        own = array.make_geometry(options.get("dt_ms") or stored.step or geometry.dt_ms, domain)
    opened = kind.__new__(kind)
    opened.path = stored.path
    opened._format = form
    opened._stacks = []
    opened._use_array(array, replace(own, _sources=() if is_array(source) else (stored.path.absolute(),)))
    return placed_on(opened, survey)


def companion_format(source: Any, survey: Survey) -> str:
    """A file with an unknown ending is raw if the survey is, or if it is named so and has the size of raw floats."""
    is_raw = survey._format == "raw"
    if not is_array(source) and (path := Path(source)).suffix.lower() in RAW_ENDINGS and path.is_file():
        is_raw |= path.stat().st_size == 4 * math.prod(_stored_shape(survey))
    return format_of(source, is_raw)


def is_companion_volume(path: Path, survey: Survey) -> bool:
    """Whether a path that may also be a table is a volume."""
    is_named_raw = path.suffix.lower() in (*RAW_ENDINGS, survey.path.suffix.lower())
    if is_named_raw and companion_format(path, survey) == "raw" and path.is_file():
        return path.stat().st_size == np.dtype(_raw_dtype(survey) or "f4").itemsize * math.prod(_stored_shape(survey))
    return is_volume(path)


def placed_on(opened: Opened, survey: Survey) -> Opened:
    """Match a volume to the survey by position, if they have one shape and only one of them has line numbers."""
    own, geometry = opened.geometry, survey.geometry
    if not (_is_bare(survey) or _is_bare(opened)) or str(own) == str(geometry):
        return opened
    if _shape(own) == _shape(geometry) and own.unit == geometry.unit and math.isclose(own.dt_ms, geometry.dt_ms):
        message = "%s has %s, and %s has %s. They have one shape, so their samples are matched by position."
        log.warning(message, opened.path, own, survey.path, geometry)
        opened.geometry = replace(
            own, inlines=geometry.inlines, crosslines=geometry.crosslines, start_ms=geometry.start_ms
        )
    elif not (np.isin(own.inlines, geometry.inlines).all() and np.isin(own.crosslines, geometry.crosslines).all()):
        raise InputError(
            f"{opened.path} has the shape {_shape(own)}, but {survey.path} has {_shape(geometry)}, and one of them has "
            "no line numbers to match them by. Give both in one shape."
        )
    elif _is_bare(survey):
        message = "%s has %s. It is placed by these numbers on %s, whose lines and times count from 0."
        log.warning(message, opened.path, own, survey.path)
    return opened


def _check_fits(array: ArrayVolume, survey: Survey, domain: str | None) -> None:
    path, geometry = array.stored.path, survey.geometry
    if array.shape != (*geometry.shape, 1, geometry.samples):
        raise InputError(
            f"{path} has the shape {tuple(array.stored.values.shape)}, but {survey.path} needs "
            f"{_stored_shape(survey)}, as ({', '.join(_stack_axes(survey))}). Give an array of that shape: it has no "
            "line numbers to place it by. Zarr and SEG-Y can hold a part of a survey."
        )
    if domain is not None and UNITS.get(domain) != geometry.unit:
        raise InputError(
            f"{path} has no vertical axis of its own, so it takes the axis of {survey.path} and cannot be in {domain}. "
            "Give it as SEG-Y, or as Zarr with coordinates."
        )


def _axes_for(stored: StoredArray, survey: Survey) -> tuple[str, ...] | None:
    axes = _stack_axes(survey)
    count = len(stored.values.shape)
    if count == len(axes):
        return axes
    return ("inline", "time") if count == 2 and survey.geometry.shape[1] == 1 else DEFAULT_AXES.get(count)


def _stack_axes(survey: Survey) -> tuple[str, ...]:
    return tuple(axis for axis in survey._axes if axis != "gather")


def _stored_shape(survey: Survey) -> tuple[int, ...]:
    lengths = dict(zip(DEFAULT_AXES[3], _shape(survey.geometry), strict=True))
    return tuple(lengths[axis] for axis in _stack_axes(survey))


def _raw_dtype(survey: Survey) -> np.dtype | None:
    return survey._array.stored.values.dtype if survey._array and survey._format == "raw" else None


def _is_bare(survey: Survey) -> bool:
    return survey._array is not None and survey._array.stored.is_bare


def _shape(geometry: Geometry) -> tuple[int, ...]:
    return (*geometry.shape, geometry.samples)
