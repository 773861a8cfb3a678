"""A Zarr volume is a folder of many files. As an input or as a result, it counts as one file."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from seisdl.io.arrays.formats import ZARR_MARKS, is_zarr

METADATA_FILES = (*ZARR_MARKS, ".zattrs")
SAMPLED_FILES = 64
BLOCK_BYTES = 2**16


def has_zarr_name(path: str | Path) -> bool:
    """Whether a result of this name is a Zarr volume."""
    return Path(path).suffix == ".zarr"


def zarr_folders(paths: Iterable[Path]) -> list[Path]:
    """The Zarr volumes among these paths, and those directly inside the other folders among them."""
    found = []
    for folder in filter(Path.is_dir, paths):
        for path in [folder] if is_zarr(folder) else sorted(folder.iterdir()):
            with suppress(PermissionError):  # such as lost+found, which the run does not read
                found += [path] if is_zarr(path) else []
    return found


def folder_checksum(folder: Path, with_times: bool = False) -> str:
    """The checksum of the names and sizes of all files, of the metadata, and of the start of some chunks.

    `with_times` adds the modification times, which a copy of the folder may not keep.
    """
    checksum = hashlib.sha256()
    step = max(1, sum(1 for _ in _files(folder)) // SAMPLED_FILES)
    for number, path in enumerate(_files(folder)):
        status = path.stat()
        entry = (path.relative_to(folder).as_posix(), status.st_size, status.st_mtime_ns if with_times else 0)
        checksum.update(ascii(entry).encode())
        if path.name in METADATA_FILES or number % step == 0:
            with path.open("rb") as file:
                checksum.update(file.read(BLOCK_BYTES))
    return checksum.hexdigest()


def _files(folder: Path) -> Iterator[Path]:
    """All files in a folder and below it, in an order that does not depend on the file system."""
    for parent, folders, names in os.walk(folder):
        folders.sort()
        yield from (Path(parent, name) for name in sorted(names))
