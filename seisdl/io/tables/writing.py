"""Write CSV."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from seisdl.io.tables.text import is_number

_ROWS_AT_ONCE = 20_000


def as_cell(text: str) -> str:
    """Escape a user's text as a CSV cell, so that no spreadsheet runs it as a formula."""
    if text.startswith(("=", "+", "-", "@", "\t", "\r")) and not is_number(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",\r\n]', text) else text


def write_csv(path: Path, columns: Mapping[str, tuple[np.ndarray, str]]) -> None:
    """Write columns of numbers or of ready cells, each given by its name as (values, printf format)."""
    values, formats = zip(*columns.values(), strict=True)
    template = ",".join(formats) + "\n"

    def rows() -> Iterator[tuple[float, ...]]:
        for first in range(0, len(values[0]), _ROWS_AT_ONCE):
            yield from zip(*(column[first : first + _ROWS_AT_ONCE].tolist() for column in values), strict=True)

    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(columns) + "\n")
        file.writelines(template % row for row in rows())
