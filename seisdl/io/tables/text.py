"""Text files as lines, lines as cells, and cells as numbers."""

import codecs
import csv
import logging
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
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
    """Whether a file is text. A SEG-Y file starts with text too, but its binary header has zeros."""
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
    lines = text.translate({0x1A: None, 0xA0: " ", 0x2212: "-", 0xFEFF: None, 0xFF0E: "."}).splitlines()
    if "\0" in text or max(map(len, lines), default=0) > MAX_LINE:
        raise InputError(f"{path}: not text in lines of up to {MAX_LINE:,} characters. Export it as CSV, in UTF-8.")
    return lines


def split_cells(line: str) -> tuple[list[str], str]:
    """Split a line into cells. Also returns the delimiter: a semicolon, a tab, a comma, a bar, or "" for blanks."""
    unquoted = re.sub(r'"[^"]*"', "", line) if '"' in line else line
    marks = "," if _NUMBER_BETWEEN_COMMAS.search(unquoted) else ";\t,|"  # then a semicolon is part of a remark
    delimiter = next((mark for mark in marks if mark in unquoted), "")
    if delimiter == "," and _has_commas_within_numbers(unquoted):
        delimiter = "\t" if "\t" in unquoted else ""
    if not delimiter:
        return [quoted or bare for quoted, bare in _WORD.findall(line)], ""
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))], delimiter


def _has_commas_within_numbers(line: str) -> bool:
    """Whether blanks divide the cells and commas are part of numbers, as in `525,5 250,5` or `1,200.00 30.00 90.00`."""
    words = line.split()
    with_commas = [word for word in words if "," in word]
    if len(words) < 2 or not all(map(is_written_number, with_commas)):
        return False
    return len(with_commas) == len(words) or sum(map(is_written_number, words)) >= 3


def is_written_number(cell: str) -> bool:
    """Whether a cell is a number, also if it has a decimal comma or thousands marks."""
    return is_number(cell) or has_decimal_comma(cell) or has_thousands_marks(cell)


def has_decimal_comma(cell: str) -> bool:
    return _DECIMAL_COMMA.fullmatch(cell) is not None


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
    """Convert a cell to a float, or to NaN if it is empty or null. `source` names the cell's place in an error."""
    try:
        value = float(cell)
    except ValueError:
        if is_missing(cell):
            return math.nan
        remedy = "Give plain numbers, without thousands marks" if has_thousands_marks(cell) else "Give a number"
        raise InputError(f"{source}: cannot read {cell[:80]!r}. {remedy}.") from None
    return value if abs(value) < 1e20 and value not in NULLS else math.nan


def folded(text: str) -> str:
    """Normalise text for comparison: lower case, and plain letters for full-width ones."""
    return unicodedata.normalize("NFKC", text).casefold().strip()


def keyword(text: str) -> str:
    """Normalise text as `folded` does, with single blanks and without a full stop at the end."""
    return " ".join(folded(text).split()).rstrip(".")


def name_parts(name: str) -> tuple[str, ...]:
    """The words and numbers of a name."""
    return tuple(re.findall(r"[^\W\d_]+|\d+", folded(name)))


def same_name(first: str, second: str) -> bool:
    """Whether two names of a well, a line or a column differ only in case, blanks and punctuation."""
    return name_parts(first) == name_parts(second)


def in_one_spelling(path: Path, names: Sequence[str]) -> list[str]:
    """Give names that differ only in case, or by a full stop at the end, their most common spelling."""
    counts = Counter(names)
    usual: dict[str, str] = {}
    spellings = {name: usual.setdefault(keyword(name), name) for name, _ in counts.most_common()}
    if changed := [f"{name} as {spelling}" for name, spelling in spellings.items() if name != spelling]:
        log.warning("%s: reading %s, since they differ only in case or punctuation.", path, ", ".join(changed[:10]))
    return [spellings[name] for name in names]
