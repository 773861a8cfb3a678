"""Tell the format of a volume, and open it if it is an array."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from seisdl.errors import InputError
from seisdl.io.arrays.numpy_files import open_npy, open_npz, open_raw
from seisdl.io.arrays.stored import StoredArray

FORMATS = {".sgy": "segy", ".segy": "segy", ".npy": "npy", ".npz": "npz", ".zgy": "zgy"}
RAW_ENDINGS = (".dat", ".bin", ".raw")
ZARR_ENDINGS = (".zarr", ".mdio")
ZARR_MARKS = ("zarr.json", ".zarray", ".zgroup")
NAMES = {
    "segy": "a SEG-Y file",
    "npy": "a NumPy file",
    "npz": "a NumPy archive",
    "raw": "a raw file",
    "memory": "an array in memory",
    "zarr": "a Zarr store",
    "zgy": "a ZGY file",
}
IN_MEMORY = Path("<array>")  # stands for a file's name in messages


def is_array(source: object) -> bool:
    """Whether this is an array in memory, such as NumPy's, torch's or xarray's."""
    return hasattr(source, "__array__") and hasattr(source, "shape")


def is_zarr(path: Path) -> bool:
    """Whether this folder is a Zarr store, which is one volume and not a folder of inputs."""
    return path.is_dir() and any((path / mark).is_file() for mark in ZARR_MARKS)


def is_volume(path: Path) -> bool:
    """Whether the path is a volume by its name or its contents. A raw file cannot be recognised."""
    return path.suffix.lower() in FORMATS or is_zarr(path)


def format_of(source: Any, is_raw: bool = False) -> str:
    """One of `NAMES`. A file with an unknown ending is SEG-Y, unless it `is_raw`."""
    if is_array(source):
        return "memory"
    path = Path(source)
    refuse_url(path)
    if path.suffix.lower() in ZARR_ENDINGS or is_zarr(path):
        return "zarr"
    return FORMATS.get(path.suffix.lower(), "raw" if is_raw else "segy")


def refuse_url(path: Path) -> None:
    if re.match(r"[a-zA-Z][\w+]+:[/\\]", str(path)) and not path.exists():
        raise InputError(
            f"{path}: only local files are read, and this is a URL. Download or mount it, and give its path."
        )


def open_array(source: Any, kind: str, names: Sequence[str], shape: Any = None, dtype: Any = None) -> StoredArray:
    """Open a volume in any format but SEG-Y. In a file with several arrays, `names` are the preferred ones."""
    if kind == "memory":
        return StoredArray(IN_MEMORY, kind, np.asarray(source))
    path = Path(source)
    if kind == "raw":
        return open_raw(path, shape, dtype)
    if kind == "npz":
        return open_npz(path, names)
    if kind == "npy":
        return open_npy(path)
    raise InputError(f"{path}: {NAMES[kind]} cannot be read. Convert it to SEG-Y or NumPy.")
