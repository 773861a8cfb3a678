"""Convert between surveys and xarray's `DataArray`. The package xarray is optional."""

from typing import TYPE_CHECKING, Any

import numpy as np

from seisdl.errors import InputError
from seisdl.io.arrays.coordinates import Coordinate, with_coordinates
from seisdl.io.arrays.stored import StoredArray
from seisdl.io.geometry import Geometry

if TYPE_CHECKING:
    import xarray


def import_xarray() -> Any:
    try:
        import xarray
    except ImportError as error:
        raise InputError(
            "to_xarray needs the package xarray. Install seisdl with its xarray extra: pip install '.[xarray]'"
        ) from error
    return xarray


def as_data_array(values: np.ndarray, geometry: Geometry, gather: np.ndarray | None) -> "xarray.DataArray":
    """Label (inline, crossline, [gather,] time) samples."""
    vertical = "time" if geometry.unit == "ms" else "depth"
    lines = ("inline", "crossline")
    coordinates: dict[str, Any] = {"inline": geometry.inlines, "crossline": geometry.crosslines}
    if gather is not None:
        coordinates["gather"] = gather
    coordinates[vertical] = (vertical, geometry.times_ms, {"units": geometry.unit, "step": geometry.dt_ms})
    dimensions = list(coordinates)
    if geometry.has_coordinates:
        coordinates |= {"x": (lines, geometry.x.copy()), "y": (lines, geometry.y.copy())}
    coordinates["live"] = (lines, geometry.live.copy())
    return import_xarray().DataArray(values, coordinates, dimensions, name="seismic")


def with_xarray_coordinates(stored: StoredArray, source: Any) -> StoredArray:
    """Add the geometry of a `DataArray`. Any other array has none."""
    if not hasattr(source, "dims") or not hasattr(source, "coords"):
        return stored
    found = {name: Coordinate(each.dims, each.to_numpy(), each.attrs) for name, each in source.coords.items()}
    return with_coordinates(stored, source.dims, found.get)
