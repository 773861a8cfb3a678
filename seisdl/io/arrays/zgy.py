"""Open a ZGY file with OpenZGY's reader, which the package `pyzgy` holds."""

import io
import warnings
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from seisdl.errors import InputError
from seisdl.io.arrays.coordinates import FEET, VERTICAL_UNITS
from seisdl.io.arrays.stored import DEFAULT_AXES, StoredArray


class ZgyValues:
    """The samples of a ZGY file as floats. A pickled copy opens the file again."""

    dtype = np.dtype(np.float32)

    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        self.shape = tuple(self.reader.size)

    @cached_property
    def reader(self) -> Any:
        api = _import_reader(self.path)
        with _reading(self.path):
            reader = api.ZgyReader(str(self.path))
        weakref.finalize(self, reader.close)
        return reader

    def __getitem__(self, index: tuple[slice, ...]) -> np.ndarray:
        ranges = [range(length)[part] for length, part in zip(self.shape, index, strict=True)]
        values = np.zeros([len(each) for each in ranges], np.float32)
        with _reading(self.path):
            self.reader.read(tuple(each.start for each in ranges), values)
        return values

    def __getstate__(self) -> dict[str, Any]:
        return {"path": self.path, "shape": self.shape}


def open_zgy(path: Path) -> StoredArray:
    values = ZgyValues(path)
    reader = values.reader
    inlines, crosslines = (
        first + (step or 1) * np.arange(count)
        for first, step, count in zip(reader.annotstart, reader.annotinc, values.shape, strict=False)
    )
    origin, last_inline, last_crossline = np.array(reader.corners[:3], float)[..., None, None]
    down, across = (np.linspace(0, 1, count) for count in values.shape[:2])
    x, y = origin + (last_inline - origin) * down[:, None] + (last_crossline - origin) * across
    factor, unit = _vertical_unit(reader)
    start, step = (float(f"{value:.7g}") * factor + 0.0 for value in (reader.zstart, reader.zinc))  # stored as float32
    return StoredArray(
        *(path, "zgy", values, tuple(reader.bricksize), DEFAULT_AXES[3]),
        inlines=inlines,
        crosslines=crosslines,
        start=start,
        step=step or None,
        unit=unit,
        x=x,
        y=y,
        has_coordinates_in_feet=reader.hunitname.lower() in FEET,
    )


def _vertical_unit(reader: Any) -> tuple[float, str | None]:
    if reader.zunitname.lower() in VERTICAL_UNITS:
        return VERTICAL_UNITS[reader.zunitname.lower()]
    if reader.zunitdim.name == "length":
        return reader.zunitfactor or 1.0, "m"
    return 1.0, "ms" if reader.zunitdim.name == "time" else None


def _import_reader(path: Path) -> Any:
    """On import, the reader remarks that it lacks cloud access and ZFP compression. Most files need neither."""
    try:
        with warnings.catch_warnings(action="ignore"), redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            return import_module("openzgy.api")
    except ImportError as error:
        raise InputError(
            f"{path}: reading ZGY needs the package pyzgy. Install seisdl with its zgy extra: pip install '.[zgy]'"
        ) from error


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path.") from error
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged header fails in many ways
        raise InputError(
            f"{path}: it cannot be read as ZGY: {error}. Export it again. A compressed file needs the package zfpy."
        ) from error
