"""Read an array's geometry from named axes and coordinate arrays, as xarray and MDIO store them."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from seisdl.errors import InputError
from seisdl.io.arrays.stored import OTHER_NAMES, StoredArray, standard_axes
from seisdl.io.units import FOOT_M

log = logging.getLogger(__name__)

FEET = ("ft", "feet", "foot")
# Each vertical unit as a factor, and the unit that it converts to
VERTICAL_UNITS = {
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), (1.0, "ms")),
    **dict.fromkeys(("s", "sec", "second", "seconds"), (1000.0, "ms")),
    **dict.fromkeys(("us", "µs", "microseconds"), (0.001, "ms")),
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), (1.0, "m")),
    **dict.fromkeys(FEET, (FOOT_M, "m")),
    "km": (1000.0, "m"),
}
LARGEST_STEP_S = 0.05  # a time step below this, with no unit, is in seconds
MAP_NAMES = {"x": ("x", "cdp_x"), "y": ("y", "cdp_y"), "live": ("live", "trace_mask")}


@dataclass(frozen=True, eq=False)
class Coordinate:
    dimensions: Sequence[str]
    values: np.ndarray
    attributes: Mapping[str, Any]

    @property
    def unit(self) -> str:
        of_mdio = self.attributes.get("unitsV1")
        units = of_mdio.values() if isinstance(of_mdio, Mapping) else [self.attributes.get("units")]
        return str(next(iter(units), None) or "").strip().lower()


Lookup = Callable[[str], Coordinate | None]


def with_coordinates(stored: StoredArray, dimensions: Sequence[str], find: Lookup) -> StoredArray:
    """Add what the names of the `dimensions` and their coordinates state. `find` gives a coordinate by its name."""
    axes = standard_axes(dimensions)
    if axes is None or len(axes) != len(stored.values.shape):
        return replace(stored, unknown_axes=tuple(map(str, dimensions)))
    names = dict(zip(axes, dimensions, strict=True))
    lengths = dict(zip(dimensions, stored.values.shape, strict=True))

    def first(*wanted: str) -> Coordinate | None:
        for name in wanted:
            if (found := find(name)) and found.values.shape == tuple(map(lengths.get, found.dimensions)):
                return found
        return None

    def along(axis: str) -> np.ndarray | None:
        found = first(names[axis]) if axis in names else first(axis, *OTHER_NAMES[axis])
        is_valid = found is not None and tuple(found.dimensions) == ((names[axis],) if axis in names else ())
        return found.values.reshape(-1) if found and is_valid and found.values.dtype.kind in "iuf" else None

    maps = {key: first(*wanted) for key, wanted in MAP_NAMES.items()}
    x, y, live = (_as_map(each, names, lengths) for each in maps.values())
    if x is None or y is None:
        x = y = None
    stored = replace(stored, axes=axes, inlines=along("inline"), crosslines=along("crossline"), gather=along("gather"))
    is_in_feet = maps["x"] is not None and maps["x"].unit in FEET
    stored = replace(stored, x=x, y=y, live=live, has_coordinates_in_feet=is_in_feet)
    return _with_vertical_axis(stored, names["time"].lower(), first(names["time"]))


def _as_map(found: Coordinate | None, names: Mapping[str, str], lengths: Mapping[str, int]) -> np.ndarray | None:
    """Arrange a coordinate as (inline, crossline). Of a gather's members, the largest value counts."""
    if found is None or found.values.dtype.kind not in "biuf" or names["time"] in found.dimensions:
        return None
    order = [names.get(axis, "") for axis in ("inline", "crossline", "gather")]
    values = found.values.transpose([found.dimensions.index(name) for name in order if name in found.dimensions])
    values = np.fmax.reduce(values[tuple(slice(None) if name in found.dimensions else None for name in order)], axis=2)
    return np.broadcast_to(values, [lengths.get(name, 1) for name in order[:2]])


def _with_vertical_axis(stored: StoredArray, name: str, found: Coordinate | None) -> StoredArray:
    default = "m" if name == "depth" else "ms"
    if found is None or found.values.size == 0 or found.values.dtype.kind not in "iuf":
        return replace(stored, unit="m" if name == "depth" else None)
    levels = found.values.astype(float).reshape(-1)
    step = np.ptp(levels) / (len(levels) - 1) if len(levels) > 1 else float(found.attributes.get("step", 0))
    if not np.allclose(levels, levels[0] + step * np.arange(len(levels)), rtol=0, atol=step / 100):
        raise InputError(f"{stored.path}: its {name} axis does not increase in even steps. Resample it.")
    unit = found.unit
    if not step or (not unit and name.startswith("sample") and step == 1):  # the samples are only counted
        return stored
    if not unit and default == "ms" and step < LARGEST_STEP_S:
        log.warning("%s: its %s axis has no unit, and a step of %g. Reading it as seconds.", stored.path, name, step)
        unit = "s"
    if (unit or default) not in VERTICAL_UNITS:
        raise InputError(f"{stored.path}: its {name} axis is in {unit!r}. Give it in ms, s, m or ft.")
    factor, unit = VERTICAL_UNITS[unit or default]
    digits = 6 if found.values.dtype == np.float32 else 12
    start, step = (float(f"{value * factor:.{digits}g}") for value in (levels[0], step))
    return replace(stored, start=start, step=step, unit=unit)
