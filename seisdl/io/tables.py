"""Text tables: rows of cells in, CSV out."""

import codecs
import csv
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from seisdl.errors import InputError

_WORD = re.compile(r'"([^"]*)"|(\S+)')
_ROWS_AT_ONCE = 20_000
NULLS = (-999.25, -999, -9999, -99999, -999999)
# Standard column names, and patterns for what people call them once case, spaces and punctuation are dropped.
_ALIASES = {
    "inline": r"(inline|il|iline|line|inl)(no|nr|num|number)?",
    "crossline": r"(crossline|xl|xline|trace|cdp|cmp|crl)(no|nr|num|number)?",
    "x": r"(x|easting|cdpx|utmx|xcoord|xcoordinate|surfacex)(m|ft)?",
    "y": r"(y|northing|cdpy|utmy|ycoord|ycoordinate|surfacey)(m|ft)?",
    "time": r"(time|twt|twtt|z|twowaytime)(ms|msec|s|sec)?",
    "horizon": r"horizon|horizonname|surface|name",
    "well": r"well|wellname|wellid|uwi|name",
    "facies": r"facies|lithofacies|class|label",
    "fluid": r"fluid|fluidtype",
    "top_ms": r"top(ms|twt|twtms)",
    "base_ms": r"(base|bottom)(ms|twt|twtms)",
    "top_m": r"top(m|md|mdm|depth|depthm)",
    "base_m": r"(base|bottom)(m|md|mdm|depth|depthm)",
    "time_depth": r"timedepth|checkshots?",
    "las": r"las|lasfile",
}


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


def column_roles(header: Sequence[str]) -> dict[str, int]:
    """The place of each column that is known by a standard name."""
    plain = [re.sub(r"[^a-z]", "", name.lower()) for name in header]
    places = {
        role: [i for i, name in enumerate(plain) if re.fullmatch(known, name)] for role, known in _ALIASES.items()
    }
    return {role: found[0] for role, found in places.items() if found}


def is_number(cell: str) -> bool:
    try:
        float(cell)
    except ValueError:
        return False
    return "_" not in cell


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
