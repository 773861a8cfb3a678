"""Text tables: rows of cells in, CSV out."""

import codecs
import csv
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from seisdl.errors import InputError

_WORD = re.compile(r'"([^"]*)"|(\S+)')
_ROWS_AT_ONCE = 20_000


def read_lines(path: Path) -> list[str]:
    """The lines of a text file in UTF-8, UTF-16 with its byte-order mark, or the Western Windows code page."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path.") from error
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace").splitlines()
    if b"\0" in content:
        raise InputError(f"{path}: not a text file. Export it as plain text or CSV, in UTF-8.")
    try:
        return content.decode("utf-8-sig").splitlines()
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace").splitlines()


def split_cells(line: str) -> list[str]:
    """Split at semicolons, tabs, commas or blanks. Beside the first two, a comma between digits is a decimal mark."""
    for delimiter in ";\t,":
        if delimiter in line:
            if delimiter != ",":
                line = re.sub(r"(?<=\d),(?=\d)", ".", line)
            return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    return [quoted or bare for quoted, bare in _WORD.findall(line)]


def write_csv(path: Path, columns: Mapping[str, tuple[np.ndarray, str]]) -> None:
    """Write columns of numbers, each given by its name as (values, printf format)."""
    values, formats = zip(*columns.values(), strict=True)
    template = ",".join(formats) + "\n"

    def rows() -> Iterator[tuple[float, ...]]:
        for first in range(0, len(values[0]), _ROWS_AT_ONCE):
            yield from zip(*(column[first : first + _ROWS_AT_ONCE].tolist() for column in values), strict=True)

    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(columns) + "\n")
        file.writelines(template % row for row in rows())
