"""Text tables: rows of cells in, CSV out."""

import codecs
import csv
import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from seisdl.errors import InputError

log = logging.getLogger(__name__)

_WORD = re.compile(r'"([^"]*)"|(\S+)')
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+([eE][-+]?\d+)?")
_NUMBER_BETWEEN_COMMAS = re.compile(r", *-?[\d.]+ *,")
_ROWS_AT_ONCE = 20_000
MAX_LINE = 10_000
NULLS = (-999.25, -999, -9999, -99999, -999999, -9999999)
# Standard column names, and patterns for what people call them once case, spaces and punctuation are dropped.
_ALIASES = {
    "inline": r"(inline|il|iline|line|inl)(no|nr|num|number)?",
    "crossline": r"(crossline|xl|xline|trace|cdp|cmp|crl)(no|nr|num|number)?",
    "x": r"(x|easting|cdpx|utmx|xcoord|xcoordinate|surfacex)(m|ft)?",
    "y": r"(y|northing|cdpy|utmy|ycoord|ycoordinate|surfacey)(m|ft)?",
    "time": r"(time|twt|twtt|z|twowaytime)(ms|msec|s|sec|auto)?|depthm",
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
        text = content.decode("utf-16", "replace")
    else:
        try:
            text = content.decode("utf-8-sig")
        except UnicodeDecodeError:
            log.warning("%s is not UTF-8; reading it as Windows-1252. If names come out wrong, save it as UTF-8.", path)
            text = content.decode("cp1252", "replace")
    lines = text.translate({0x1A: None, 0xA0: " ", 0x2212: "-", 0xFEFF: None}).splitlines()
    if "\0" in text or max(map(len, lines), default=0) > MAX_LINE:
        raise InputError(f"{path}: not text in lines of up to {MAX_LINE:,} characters. Export it as CSV, in UTF-8.")
    return lines


def split_cells(line: str) -> list[str]:
    """Split at semicolons, tabs, commas or blanks. Unless commas divide the cells, they may be decimal marks."""
    unquoted = re.sub(r'"[^"]*"', "", line)
    if re.fullmatch(r"\s*(-?\d+(,\d+)?\s+){2,}-?\d+(,\d+)?\s*", unquoted) and "\t" not in line:
        unquoted = ""  # numbers with decimal commas, between blanks
    marks = "," if _NUMBER_BETWEEN_COMMAS.search(unquoted) else ";\t,|"  # then a semicolon is part of a remark
    if delimiter := next((mark for mark in marks if mark in unquoted), None):
        cells = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    else:
        cells = [quoted or bare for quoted, bare in _WORD.findall(line)]
    # A quoted "1,234" in a comma-separated row may be a thousands mark, and is left to fail as a number.
    return [cell.replace(",", ".") if delimiter != "," and _DECIMAL_COMMA.fullmatch(cell) else cell for cell in cells]


def column_roles(header: Sequence[str]) -> dict[str, int]:
    """The place of each column that is known by a standard name."""
    plain = [re.sub(r"[^a-z]", "", name.lower()) for name in header]
    places = {
        role: [i for i, name in enumerate(plain) if re.fullmatch(known, name)] for role, known in _ALIASES.items()
    }
    return {role: found[0] for role, found in places.items() if found}


def is_missing(cell: str) -> bool:
    """Whether a cell that should hold a number says that there is none."""
    return cell.casefold() in ("", "nan", "na", "n/a", "#n/a", "null")


def is_units_row(cells: Sequence[str]) -> bool:
    return any(cells) and all(cell.strip("()[]").lower() in ("", "-", "m", "ft", "feet", "ms", "s") for cell in cells)


def is_number(cell: str) -> bool:
    try:
        float(cell)
    except ValueError:
        return False
    return "_" not in cell


def as_cell(text: str) -> str:
    """A user's text as a CSV cell that no spreadsheet runs as a formula."""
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
