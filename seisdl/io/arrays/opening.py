"""Open an array in any of the formats."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from seisdl.io.arrays.formats import IN_MEMORY
from seisdl.io.arrays.numpy_files import open_npy, open_npz, open_raw
from seisdl.io.arrays.stored import StoredArray
from seisdl.io.arrays.xarrays import with_xarray_coordinates
from seisdl.io.arrays.zarr_stores import open_zarr
from seisdl.io.arrays.zgy import open_zgy


def open_array(source: Any, kind: str, names: Sequence[str], shape: Any = None, dtype: Any = None) -> StoredArray:
    """Open a volume in any format but SEG-Y. In a file with several arrays, `names` are the preferred ones."""
    if kind == "memory":
        return with_xarray_coordinates(StoredArray(IN_MEMORY, kind, np.asarray(source)), source)
    path = Path(source)
    if kind == "raw":
        return open_raw(path, shape, dtype)
    if kind == "npz":
        return open_npz(path, names)
    if kind == "zarr":
        return open_zarr(path, names)
    return open_zgy(path) if kind == "zgy" else open_npy(path)
