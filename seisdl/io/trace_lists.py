"""A table of `inline,crossline` that names some of a survey's traces."""

from pathlib import Path

import numpy as np

from seisdl.errors import InputError
from seisdl.io.geometry import Geometry
from seisdl.io.tables.reader import read_table
from seisdl.io.tables.table import Table


def read_trace_list(path: Path, geometry: Geometry) -> np.ndarray:
    """Read the list as an (inline, crossline) mask.

    Rows off the live traces are ignored: they may be another survey's.
    """
    rows, columns, is_live = geometry.locate(*listed_lines(read_table(path)))
    is_listed = np.zeros(geometry.shape, bool)
    is_listed[rows[is_live], columns[is_live]] = True
    return is_listed


def listed_lines(table: Table) -> tuple[np.ndarray, np.ndarray]:
    """Each row's inline and crossline."""
    inline = table.find("inline")
    crossline = table.find("crossline")
    if inline is None or crossline is None:
        raise InputError(f"{table.path}: no header with the columns inline and crossline. Add one.")
    numbers = np.stack([table.numbers(inline), table.numbers(crossline)])
    is_whole = ((numbers == numbers.round()) & (np.abs(numbers) < 2**31)).all(axis=0)
    if not is_whole.all():
        line = abs(list(table.rows)[is_whole.argmin()])
        raise InputError(f"{table.path}, line {line}: no inline and crossline. Correct or remove that row.")
    inlines, crosslines = numbers.astype(np.int64)
    return inlines, crosslines
