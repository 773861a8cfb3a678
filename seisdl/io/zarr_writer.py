"""Write a volume as a Zarr group that xarray opens with its coordinates."""

import math
import shutil
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from seisdl import __version__
from seisdl.io.array_writer import CROSSLINE, INLINE, SAMPLE, VERTICAL, ArrayWriter, TraceFile, stored_shape
from seisdl.io.geometry import Geometry

CHUNK_LINES = 32  # a chunk of a cube is this many inlines by this many crosslines
MOST_CHUNK_SAMPLES = 512

# The dimensions, the values and the attributes of an array.
Coordinate = tuple[list[str], np.ndarray, dict[str, Any]]


class ZarrWriter(ArrayWriter):
    """A new Zarr group, with the float32 array `name` and its coordinates. `origin` names the input.

    If a coordinate has that name, as for the volume `depth`, the array is called `<name>_values`.

    Tiles may share a chunk, so they go to the flat file `scratch`. One process makes the group from it at the end.
    """

    def __init__(
        self,
        target: Path,
        scratch: Path,
        geometry: Geometry,
        axes: Sequence[int],
        fill: float,
        *,
        name: str,
        description: str,
        origin: str,
    ) -> None:
        super().__init__(target, TraceFile(scratch, geometry, geometry.trace_index >= 0), axes, fill)
        self._name = name
        self._description = description
        self._origin = origin
        self._dimensions = ("inline", "crossline", "time" if geometry.unit == "ms" else "depth")

    def finish(self) -> None:
        """Make the group. Chunks that hold only holes get no file."""
        import zarr  # slow to import

        if self.target.exists():  # left by a run that ended during this step, or after it
            shutil.rmtree(self.target)
        attributes = {"seisdl_version": __version__, "source": self._origin}
        group = zarr.create_group(self.target, zarr_format=3, attributes=attributes)
        coordinates = self._coordinates()
        for name, (dimensions, values, details) in coordinates.items():
            coordinate = group.create_array(
                name, shape=values.shape, dtype=values.dtype, dimension_names=dimensions, attributes=details
            )
            coordinate[...] = values

        dimensions = [self._dimensions[axis] for axis in self._axes]
        others = " ".join(name for name in coordinates if name not in dimensions)
        chunk = _chunk_shape(self.geometry)
        array = group.create_array(
            f"{self._name}_values" if self._name in coordinates else self._name,
            shape=stored_shape(self.geometry, self._axes),
            chunks=tuple(chunk[axis] for axis in self._axes),
            dtype=SAMPLE,
            fill_value=self._fill,
            dimension_names=dimensions,
            attributes={"description": self._description} | ({"coordinates": others} if others else {}),
        )
        for rectangle in self._rectangles(chunk[INLINE], chunk[CROSSLINE]):
            if (self.geometry.trace_index[rectangle] >= 0).any():
                box, values = self._block(*rectangle)
                array[box] = values
        # zarr warns that consolidated metadata is an extension of the format, but xarray warns if it is absent.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Consolidated metadata is currently not part")
            zarr.consolidate_metadata(self.target)

    def _coordinates(self) -> dict[str, Coordinate]:
        """The axes and the maps. The one line number of a two-axis array is a scalar."""
        geometry = self.geometry
        vertical = self._dimensions[VERTICAL]
        coordinates: dict[str, Coordinate] = {
            vertical: ([vertical], geometry.times_ms.astype(float), {"units": geometry.unit, "step": geometry.dt_ms})
        }
        for axis, numbers in ((INLINE, geometry.inlines), (CROSSLINE, geometry.crosslines)):
            name = self._dimensions[axis]
            numbers = numbers.astype(np.int64)
            coordinates[name] = ([name], numbers, {}) if axis in self._axes else ([], numbers.reshape(()), {})

        maps = {"x": geometry.x, "y": geometry.y} if geometry.has_coordinates else {}
        if not geometry.live.all():
            maps["live"] = geometry.live
        map_axes = [axis for axis in (INLINE, CROSSLINE) if axis in self._axes]
        for name, values in maps.items():
            values = values.reshape(stored_shape(geometry, map_axes))
            coordinates[name] = ([self._dimensions[axis] for axis in map_axes], values, {})
        return coordinates


def _chunk_shape(geometry: Geometry) -> tuple[int, int, int]:
    """A chunk of up to 2 MB. On a narrow grid, such as a 2D line, it is longer in the other direction."""
    height, width = geometry.shape
    columns = min(width, CHUNK_LINES**2 // min(height, CHUNK_LINES))
    rows = min(height, CHUNK_LINES**2 // columns)
    return rows, columns, math.ceil(geometry.samples / math.ceil(geometry.samples / MOST_CHUNK_SAMPLES))
