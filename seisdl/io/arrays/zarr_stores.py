"""Open a local Zarr store: a plain array, a group as xarray writes one, or MDIO in either of its layouts."""

import base64
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from seisdl.errors import InputError
from seisdl.io.arrays.coordinates import Coordinate, with_coordinates
from seisdl.io.arrays.formats import is_zarr
from seisdl.io.arrays.stored import StoredArray, choose_array
from seisdl.io.segy.layout import scaled

OLD_MDIO_ARRAYS = "data/chunked_*"  # before MDIO 1.0
MASKS = ("live", "trace_mask")


class ZarrValues:
    """A Zarr array whose failures are `InputError`s. Values that xarray has packed or masked are decoded."""

    def __init__(self, path: Path, array: Any) -> None:
        metadata = array.metadata.to_dict()
        if "pickle" in str([metadata.get(key) for key in ("filters", "compressor", "codecs")]).lower():
            raise InputError(f"{path}: it holds pickled Python objects, which are never loaded. Save plain numbers.")
        self.path = path
        self.array = array
        self.shape = array.shape
        attributes = array.attrs
        self._scale, self._offset = attributes.get("scale_factor", 1), attributes.get("add_offset", 0)
        self._is_packed = (self._scale, self._offset) != (1, 0)
        masked = attributes.get("_FillValue", metadata["fill_value"] if metadata["zarr_format"] == 2 else None)
        if isinstance(masked, str) and re.fullmatch(r"[A-Za-z0-9+/]{11}=", masked):  # xarray's floats in Zarr 3
            masked = np.frombuffer(base64.b64decode(masked), "<f8")[0]
        is_number = isinstance(masked, int | float | np.number)
        has_null = is_number and array.dtype.kind == "f" and bool(_dimensions(array)) and abs(masked) > 0
        self._masked = masked if is_number and (self._is_packed or has_null) else None
        self.dtype = np.dtype(float) if self._is_packed else array.dtype

    def __getitem__(self, index: Any) -> np.ndarray:
        with _reading(self.path):
            values = np.asarray(self.array[index])
        if self._is_packed:
            return np.where(values == self._masked, np.nan, values * float(self._scale) + self._offset)
        return values if self._masked is None else np.where(values == values.dtype.type(self._masked), np.nan, values)


def open_zarr(path: Path, names: Sequence[str]) -> StoredArray:
    """Open a store, or one array in a group. `names` are the preferred arrays of a group that has several."""
    import zarr  # slow to import

    if not is_zarr(path):
        cause = "it is not a Zarr store" if path.exists() else "no such folder"
        raise InputError(f"{path}: {cause}. Give the folder that holds zarr.json, .zarray or .zgroup.")
    node = _open(path)
    if isinstance(node, zarr.Array):
        array, group = node, path.absolute().parent
    elif "dimension" in node.attrs and any(path.glob(OLD_MDIO_ARRAYS)):
        with _reading(path):
            return _open_old_mdio(path, node.attrs["dimension"])
    else:
        array, group = _main_array(path, node, names), path
    stored = StoredArray(path, "zarr", ZarrValues(path, array), chunks=array.chunks)
    dimensions = _dimensions(array)
    return with_coordinates(stored, dimensions, partial(_coordinate, group)) if dimensions else stored


def _main_array(path: Path, group: Any, names: Sequence[str]) -> Any:
    arrays = {}
    for folder in filter(is_zarr, sorted(path.iterdir())):
        with suppress(InputError):  # such as MDIO's trace headers, whose type not every version of Zarr knows
            array = _open(folder)
            if hasattr(array, "dtype") and array.dtype.kind in "biuf" and folder.name not in MASKS:
                arrays[folder.name] = array
    of_mdio = group.attrs.get("attributes")
    if isinstance(of_mdio, dict) and "defaultVariableName" in of_mdio:
        names = [*names, of_mdio["defaultVariableName"]]
    coordinates = {name for array in arrays.values() for name in str(array.attrs.get("coordinates", "")).split()}
    shapes = {name: array.shape for name, array in arrays.items() if name not in coordinates}
    return arrays[choose_array(path, shapes, names, f"or give its own folder, as {path / '<name>'}")]


def _coordinate(group: Path, name: str) -> Coordinate | None:
    if not is_zarr(group) or not is_zarr(group / name):
        return None
    array = _open(group / name)
    if not hasattr(array, "dtype") or array.ndim > (3 if name in MASKS else 2):
        return None
    return Coordinate(_dimensions(array), ZarrValues(group / name, array)[...], dict(array.attrs))


def _dimensions(array: Any) -> tuple[str, ...]:
    return tuple(getattr(array.metadata, "dimension_names", None) or array.attrs.get("_ARRAY_DIMENSIONS", ()))


def _open_old_mdio(path: Path, axes: Sequence[dict[str, Any]]) -> StoredArray:
    """The axes are in the group's attributes, and x and y are in a table of trace headers."""
    folder = min(path.glob(OLD_MDIO_ARRAYS))
    array = _open(folder)
    dimensions = [axis["name"] for axis in axes]
    found = {axis["name"]: Coordinate([axis["name"]], np.array(axis["coords"]), {}) for axis in axes}
    found[dimensions[-1]] = Coordinate(dimensions[-1:], np.array(axes[-1]["coords"]), {"units": "ms"})
    live = ZarrValues(path, _open(path / "metadata" / "live_mask"))[...]
    found["live"] = Coordinate(dimensions[:-1], live, {})
    with suppress(InputError, ValueError):  # the headers are optional, and so are these fields
        headers = ZarrValues(path, _open(path / "metadata" / f"{folder.name}_trace_headers"))
        step = headers.array.chunks[0]
        parts = (headers[first : first + step] for first in range(0, len(live), step))
        xy = [[scaled(part[name], part["coordinate_scalar"]) for name in ("cdp_x", "cdp_y")] for part in parts]
        for name, values in zip("xy", np.concatenate(xy, axis=1), strict=True):
            found[name] = Coordinate(dimensions[:-1], np.where(live, values, np.nan), {})
    return with_coordinates(StoredArray(path, "zarr", ZarrValues(path, array), array.chunks), dimensions, found.get)


def _open(path: Path) -> Any:
    import zarr  # slow to import

    with _reading(path), warnings.catch_warnings(action="ignore"):  # of types and codecs outside Zarr's standard
        return zarr.open(zarr.storage.LocalStore(path.absolute(), read_only=True), mode="r")


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # each codec raises its own kinds
        raise InputError(
            f"{path}: Zarr cannot read it: {error}. Check that the store is whole, and that its codec is installed."
        ) from error
