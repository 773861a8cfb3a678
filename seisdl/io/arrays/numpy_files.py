"""Open `.npy`, `.npz` and raw files. Nothing in them is ever unpickled."""

import logging
import math
import struct
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from seisdl.errors import InputError
from seisdl.io.arrays.mapped import MappedArray
from seisdl.io.arrays.stored import StoredArray, choose_array

log = logging.getLogger(__name__)

RAW_DTYPE = "<f4"
PROBES, PROBED_SAMPLES = 16, 256  # so many runs of a raw file are read, to check its byte order
ORDINARY = (1e-20, 1e20)  # floats with swapped bytes often have magnitudes outside this range
ZIP_ENTRY = struct.Struct("<26xHH")  # a member's header ends with the lengths of its name and of its extra field


def open_npy(path: Path) -> StoredArray:
    with _reading(path), path.open("rb") as file:
        shape, is_fortran, dtype = _read_header(file)
        values = MappedArray(path, shape, dtype, file.tell(), is_fortran)
        _check_whole(values, path, path.stat().st_size - file.tell())
    return StoredArray(path, "npy", values)


def open_npz(path: Path, names: Sequence[str]) -> StoredArray:
    """Open one array of an archive. `names` are the preferred ones, if it has several."""
    with _reading(path), zipfile.ZipFile(path) as archive:
        headers = {}
        for entry in archive.infolist():
            if entry.filename.endswith(".npy"):
                with archive.open(entry) as file:
                    headers[entry.filename.removesuffix(".npy")] = (*_read_header(file), file.tell())
        name = choose_array(path, {key: each[0] for key, each in headers.items()}, names, "or save it as .npy")
        shape, is_fortran, dtype, header_bytes = headers[name]
        entry = archive.getinfo(f"{name}.npy")
        with path.open("rb") as file:
            file.seek(entry.header_offset)
            start = entry.header_offset + ZIP_ENTRY.size + sum(ZIP_ENTRY.unpack(file.read(ZIP_ENTRY.size)))
        values = MappedArray(path, shape, dtype, start + header_bytes, is_fortran)
        _check_whole(values, path, entry.file_size - header_bytes)
        if entry.compress_type == zipfile.ZIP_STORED:
            return StoredArray(path, "npz", values)
        log.warning(
            "%s is compressed, so all its %.3g MB are held in memory. To read it in parts, save it with numpy.save or "
            "numpy.savez.",
            *(path, values.nbytes / 1e6),
        )
        with archive.open(entry) as file:
            return StoredArray(path, "npz", npy.read_array(file, allow_pickle=False))


def open_raw(path: Path, shape: Any, dtype: Any) -> StoredArray:
    """Open a file of samples with no header, whose last axis varies fastest."""
    if not isinstance(shape, Sequence) or not all(isinstance(each, int | np.integer) and each > 0 for each in shape):
        raise InputError(f"data.shape={shape}: give the length of each axis of {path}, such as [128,128,128].")
    if path.is_dir():
        raise InputError(f"{path} is a folder, and this job reads one volume. Give one of its files.")
    values = MappedArray(path, tuple(map(int, shape)), _raw_dtype(dtype), 0, is_fortran=False)
    with _reading(path):
        size = path.stat().st_size
    if size != values.nbytes:
        item_bytes, rest = divmod(size, math.prod(values.shape))
        hint = f" That shape would fit {item_bytes}-byte samples." if not rest and item_bytes in (1, 2, 4, 8) else ""
        raise InputError(
            f"{path} has {size:,} bytes, but the shape {values.shape} of {values.dtype.name} needs {values.nbytes:,}."
            f"{hint} Check data.shape and data.dtype."
        )
    _check_byte_order(path, values.dtype, math.prod(values.shape))
    return StoredArray(path, "raw", values)


def _check_byte_order(path: Path, dtype: np.dtype, count: int) -> None:
    """Warn if many floats have absurd magnitudes, and few would have with their bytes swapped."""
    if dtype.kind != "f" or dtype.itemsize < 4:
        return
    with _reading(path):
        offsets = [probe * count // PROBES * dtype.itemsize for probe in range(PROBES)]
        stored = b"".join(np.fromfile(path, dtype, PROBED_SAMPLES, offset=offset).tobytes() for offset in offsets)
    swapped = dtype.newbyteorder()
    as_given, as_swapped = (_absurd_share(np.frombuffer(stored, each)) for each in (dtype, swapped))
    if as_given > 0.1 and as_swapped < as_given / 10:
        log.warning(
            "%s: read as %s, many of its samples are absurdly large or small. Its byte order is probably the other "
            "one. If so, add data.dtype='%s'.",
            *(path, dtype.str, swapped.str),
        )


def _absurd_share(samples: np.ndarray) -> float:
    with np.errstate(invalid="ignore"):
        sizes = np.abs(samples[samples != 0])
        return np.count_nonzero((sizes < ORDINARY[0]) | (sizes > ORDINARY[1])) / max(1, len(sizes))


def _raw_dtype(given: Any) -> np.dtype:
    try:
        dtype = np.dtype(RAW_DTYPE if given is None else given)
    except (TypeError, ValueError, SyntaxError):
        dtype = np.dtype(object)
    if dtype.kind not in "biuf":
        raise InputError(f"data.dtype={given}: give a NumPy type of real numbers, such as float32, int16 or '>f4'.")
    return dtype


def _read_header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype]:
    major, _ = npy.read_magic(file)
    return npy.read_array_header_1_0(file) if major == 1 else npy.read_array_header_2_0(file)


def _check_whole(values: MappedArray, path: Path, stored_bytes: int) -> None:
    if values.dtype.hasobject:
        raise InputError(f"{path}: it holds pickled Python objects, which are never loaded. Save an array of numbers.")
    if stored_bytes < values.nbytes:
        raise InputError(
            f"{path} is cut short: it has {stored_bytes:,} of the {values.nbytes:,} bytes that its shape "
            f"{values.shape} needs. Copy or save it again."
        )


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path.") from error
    except (ValueError, EOFError, TokenError, RuntimeError, zipfile.BadZipFile, zlib.error, struct.error) as error:
        raise InputError(f"{path}: it is not a NumPy file, or it is damaged. Copy or save it again.") from error
