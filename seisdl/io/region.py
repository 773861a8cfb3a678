"""A part of a survey, given as ranges of line numbers and of time."""

from dataclasses import dataclass

from seisdl.errors import InputError
from seisdl.io.geometry import Geometry, Range


@dataclass(frozen=True)
class Region:
    rows: slice
    columns: slice
    samples: slice

    @classmethod
    def of(cls, geometry: Geometry, inlines: Range = None, crosslines: Range = None, time_ms: Range = None) -> "Region":
        """Each range is [first, last], a single value, or None for all."""
        region = cls(*geometry._ranges_to_slices(inlines, crosslines, time_ms, prefix="data."))
        if not geometry.live[region.rows, region.columns].any():
            raise InputError(f"data.inlines={inlines} data.crosslines={crosslines}: no live trace there. Widen them.")
        return region

    def crop(self, geometry: Geometry) -> Geometry:
        return geometry._slice(self.rows, self.columns, self.samples)
