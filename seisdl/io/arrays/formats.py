"""Tell the format of a volume."""

import codecs
import re
from pathlib import Path
from typing import Any

from seisdl.errors import InputError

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


def holds_raw_samples(path: Path) -> bool:
    """Whether a file is named as a raw one, and is not text. Tables are named `.dat` too."""
    if path.suffix.lower() not in RAW_ENDINGS or not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            head = file.read(4096)
    except OSError:
        return False
    control_bytes = sum(byte < 9 or 13 < byte < 26 for byte in head)
    has_no_lines = not head.isascii() and len(head.splitlines()) == 1
    is_binary = has_no_lines or control_bytes > len(head) / 100
    return is_binary and not head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))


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
