"""Text files as lines, lines as cells, and cells as numbers."""

import codecs
import csv
import logging
import math
import re
import unicodedata
from pathlib import Path

from seisdl.errors import InputError

log = logging.getLogger(__name__)

_WORD = re.compile(r'"([^"]*)"|(\S+)')
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+([eE][-+]?\d+)?")
_NUMBER_BETWEEN_COMMAS = re.compile(r", *-?[\d.]+ *,")
_THOUSANDS = re.compile(r"[-+]?\d{1,3}(([,' ]\d{3})+(\.\d*)?|([. ]\d{3})+,\d*|(\.\d{3}){2,})")
MAX_LINE = 10_000
NULLS = (-999.25, -999, -9999, -99999, -999999, -9999999)


def is_text(path: Path) -> bool:
    """A SEG-Y file starts with text too, but its binary header has zeros."""
    try:
        with path.open("rb") as file:
            head = file.read(3600)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path.") from error
    return b"\0\0" not in head[3200:]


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


def is_missing(cell: str) -> bool:
    """Whether a cell that should hold a number says that there is none."""
    return cell.casefold() in ("", "nan", "na", "n/a", "#n/a", "null", "none", "undef", "-", "--")


def is_number(cell: str) -> bool:
    try:
        float(cell)
    except ValueError:
        return False
    return "_" not in cell


def has_thousands_marks(cell: str) -> bool:
    return not is_number(cell) and _THOUSANDS.fullmatch(cell) is not None


def to_number(cell: str, source: str) -> float:
    """NaN for a cell that is empty or holds a null value. `source` names the cell's place in an error."""
    try:
        value = float(cell)
    except ValueError:
        if is_missing(cell):
            return math.nan
        remedy = "Give plain numbers, without thousands marks" if has_thousands_marks(cell) else "Give a number"
        raise InputError(f"{source}: cannot read {cell[:80]!r}. {remedy}.") from None
    return value if abs(value) < 1e20 and value not in NULLS else math.nan


def folded(text: str) -> str:
    """For comparing words: without case, and with full-width letters as plain ones."""
    return unicodedata.normalize("NFKC", text).casefold().strip()


def same_name(first: str, second: str) -> bool:
    """Whether two names of a well, a line or a column differ only in case, blanks and punctuation."""
    return re.findall(r"[^\W\d_]+|\d+", folded(first)) == re.findall(r"[^\W\d_]+|\d+", folded(second))
