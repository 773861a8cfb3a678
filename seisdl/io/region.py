"""A part of a survey, given as ranges of line numbers and of time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from seisdl.errors import InputError
from seisdl.io.geometry import Geometry

Range = Sequence[float] | float | None


@dataclass(frozen=True)
class Region:
    rows: slice
    columns: slice
    samples: slice

    @classmethod
    def of(cls, geometry: Geometry, inlines: Range = None, crosslines: Range = None, time_ms: Range = None) -> "Region":
        """Each range is [first, last], a single value, or None for all."""
        region = cls(
            _span("inlines", inlines, geometry.inlines, geometry),
            _span("crosslines", crosslines, geometry.crosslines, geometry),
            _span("time_ms", time_ms, geometry.times_ms.round(6), geometry),
        )
        if not geometry.live[region.rows, region.columns].any():
            raise InputError(f"data.inlines={inlines} data.crosslines={crosslines}: no live trace there. Widen them.")
        return region

    def crop(self, geometry: Geometry) -> Geometry:
        maps = {name: getattr(geometry, name)[self.rows, self.columns] for name in ("trace_index", "live", "x", "y")}
        times_ms = geometry.times_ms[self.samples]
        maps |= {"inlines": geometry.inlines[self.rows], "crosslines": geometry.crosslines[self.columns]}
        return replace(geometry, **maps, start_ms=float(times_ms[0]), samples=len(times_ms))


def _span(name: str, wanted: Range, axis: np.ndarray, geometry: Geometry) -> slice:
    if wanted is None:
        return slice(0, len(axis))
    ends = [wanted] * 2 if isinstance(wanted, int | float) else list(wanted)
    if len(ends) != 2 or not all(isinstance(end, int | float) for end in ends):
        raise InputError(f"data.{name}={wanted}: give the first and last value, such as [{axis[0]:g},{axis[-1]:g}].")
    inside = np.flatnonzero((axis >= min(ends)) & (axis <= max(ends)))
    if len(inside) == 0:
        raise InputError(f"data.{name}={wanted} is outside the survey, which has {geometry}. Give a range within it.")
    return slice(int(inside[0]), int(inside[-1]) + 1)
