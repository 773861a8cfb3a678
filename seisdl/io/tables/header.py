"""Find a table's header among titles, remarks and rows of units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from seisdl.errors import InputError
from seisdl.io.tables.columns import DATUM, VERTICAL, Column, unit_of
from seisdl.io.tables.text import is_missing, is_written_number

MOST_HEADER_LINES = 12  # between a header and the first row, with the header itself
_LENGTHS_AND_TIMES = (*VERTICAL, "x", "y", "dx", "dy", "elevation")
_ANGLES = ("inclination", "azimuth", "deviation")
_NAMES = ("name", "well", "uwi", "horizon", "line", "fault", "time_depth", "las", "facies", "fluid", "class")
_PHRASE = re.compile(
    r"(?:(?:top|base|bottom)\s)?"
    r"(?:(?:one|two)[- ]way(?:\stravel)?\stime|measured\sdepth|(?:true\s)?vertical\s(?:depth|section)"
    r"|surface\s[xy]\b|tvd\sss|utm\s[en]/[ws]|\S+)"
    r"(?:\s*[(\[][^)\]]*[)\]])*",
    re.IGNORECASE,
)
_TITLE = re.compile(r"\b(table|data|curve|pairs|relationship|report|export|survey|file|for|from)\b|->|=", re.IGNORECASE)
_SENTENCE = re.compile(r"\b(is|are|was|were|has|have|holds?|contains?|the|given)\b", re.IGNORECASE)
_LABEL = re.compile(r"^(columns?|fields?|format)\s*:\s*", re.IGNORECASE)
_UNIT_CELL = re.compile(
    rf"[(\[]?\s*(?P<unit>[a-z\u00b0\u00ba%]+?)(?P<per>\s?/\s?\d*\s?[a-z']+)?(?:[ _]?(?:{DATUM}|grid|true))*\s*[)\]]?",
    re.IGNORECASE,
)
_UNIT_BETWEEN_BLANKS = re.compile(rf"[(\[][^)\]]*[)\]]|\S+(?: (?:{DATUM})\b)*", re.IGNORECASE)


@dataclass(frozen=True)
class Line:
    """One line of a file. `text` is without its comment mark, and starts `indent` characters into the line."""

    number: int
    text: str
    cells: list[str]
    delimiter: str = ","  # "" if blanks divide the cells
    is_comment: bool = False
    indent: int = 0

    @property
    def numbers(self) -> int:
        """How many of the cells are numbers."""
        return sum(map(is_written_number, self.cells))

    @property
    def is_plain_data(self) -> bool:
        """Whether the line is clearly a data row: it has at least two numbers, and at most two cells of text."""
        numbers = self.numbers
        return not self.is_comment and numbers >= 2 and numbers >= sum(not is_missing(cell) for cell in self.cells) - 2


@dataclass(frozen=True)
class Header:
    """The names of a table's columns, the `lines` that hold them, and any rows of `units` below those."""

    names: list[str]
    lines: list[Line]
    units: list[Line]

    def columns(self, path: Path, first: Line) -> list[Column]:
        """Combine the names with the rows of units. `first` is the table's first data row."""
        names = self.names
        for units in self.units:
            names = _with_units(path, names, units, first)
        return as_columns(names)


def find_header(above: Sequence[Line], first: Line) -> Header | None:
    """Find the header among the lines `above` the `first` data row.

    The best candidate names at least two known roles. Among equals, a line without a comment mark wins, and then the
    line nearest to the data. If no line has names, a row of units can serve as the header.
    """
    above = above[-MOST_HEADER_LINES:]
    is_units = [_is_units_row(line) for line in above]
    candidates = [
        (index, names)
        for index, line in enumerate(above)
        if not is_units[index] and (names := _header_names(line, first))
    ]
    if not candidates:
        units = [line for line, is_unit_row in zip(above, is_units, strict=True) if is_unit_row]
        fitting = [cells for cells in map(_unit_cells, units) if len(cells) == len(first.cells)]
        return Header(fitting[-1], units, []) if fitting else None
    index, names = max(candidates, key=lambda each: (count_roles(each[1]) >= 2, not above[each[0]].is_comment, each[0]))
    lines = [above[index]]
    for other in (index - 1, index + 1):  # names may run over two or three lines, as in Compass reports
        if 0 <= other < len(above) and not is_units[other] and abs(above[other].number - above[index].number) == 1:
            parts = _continued_names(above[other], len(names), first)
            pairs = zip(parts, names, strict=False) if other < index else zip(names, parts, strict=False)
            joined = [" ".join(pair).strip() for pair in pairs]
            if _name_score(joined) > _name_score(names):
                names = joined
                lines.append(above[other])
    return Header(
        names, lines, [line for line, is_unit_row in list(zip(above, is_units, strict=True))[index:] if is_unit_row]
    )


def count_roles(names: Sequence[str]) -> int:
    """Count the different known roles among these column names."""
    return len(set(_roles(names)))


def as_columns(names: Sequence[str]) -> list[Column]:
    """Give each name its role and unit. The base of an interval takes them from its top, unless it has its own."""
    columns = [Column.named(name, place) for place, name in enumerate(names)]
    tops = [column for column in columns if column.edge == "top" and column.role]
    for column in columns:
        if column.edge == "base" and len(tops) == 1 and column.unit is None and column.role in ("z", tops[0].role):
            columns[column.place] = replace(column, role=tops[0].role, unit=tops[0].unit)
    return columns


def with_name_column(names: list[str], first: Line) -> list[str]:
    """Add a name for the first column if the header omits it, as OpendTect does for the horizon's name."""
    has_unlisted_name = len(first.cells) == len(names) + 1 and first.cells[0] and not is_written_number(first.cells[0])
    starts_with_text = Column.named(names[0], 0).role in ("name", "well", "uwi", "horizon", "line")
    return ["name", *names] if has_unlisted_name and not starts_with_text else names


def without_trailing_blanks(cells: list[str]) -> list[str]:
    filled = [place for place, cell in enumerate(cells) if cell]
    return cells[: filled[-1] + 1] if filled else []


def _roles(names: Sequence[str]) -> list[str]:
    return [role for name in names if name and (role := Column.named(name, 0).role) and role != "other"]


def _name_score(names: Sequence[str]) -> tuple[int, int]:
    """Score a set of names: the number of known roles, and then the number of specific ones, such as MD."""
    roles = set(_roles(names))
    return len(roles), len(roles - {"depth", "time", "z"})


def _header_names(line: Line, first: Line) -> list[str]:
    """Return the column names in a line, or an empty list if it cannot be the header of the row `first`.

    Titles, sentences and data rows are rejected. Names may contain blanks, so several ways to split the line are tried.
    The first that gives as many names as `first` has cells is used.
    """
    text = _LABEL.sub("", line.text)
    cells = line.cells if text == line.text else re.split(r"\s*[,;\t]\s*" if line.delimiter else r"\s+", text)
    split_at_wide_gaps = re.split(r"\s{2,}", text)
    is_delimited_row = bool(line.delimiter) and not line.is_comment
    is_title = not line.delimiter and ((_TITLE.search(text) and len(split_at_wide_gaps) == 1) or ": " in text)
    is_sentence = _SENTENCE.search(text) or (line.delimiter == "," != first.delimiter and " in " in text)
    if is_title or (is_sentence and not is_delimited_row) or line.numbers > len(cells) / 2 or sum(map(bool, cells)) < 2:
        return []
    if line.numbers and list(map(is_written_number, cells)) == list(map(is_written_number, first.cells)):
        return []  # it has numbers in the same columns as the first row, so it is data
    splits = [cells, without_trailing_blanks(cells), split_at_wide_gaps]
    if not line.delimiter:
        phrases = _PHRASE.findall(text)
        splits += [phrases, *([grouped] if count_roles(grouped := _join_words(phrases)) >= 2 else [])]
    widths = {len(first.cells), len(without_trailing_blanks(first.cells))}
    for names in filter(None, splits):
        names = with_name_column(names, first)
        has_measure = set(_roles(names)) - set(_NAMES)
        is_remark = line.is_comment and not line.delimiter and len(names) == 2 > count_roles(names)
        # A station may have a comment at its end, and N, S, E or W after its offsets.
        is_station = "inclination" in has_measure and len(names) == first.numbers and is_written_number(first.cells[0])
        if (
            (len(names) in widths or is_station)
            and not is_remark
            and (has_measure or (is_delimited_row and count_roles(names) >= 2))
        ):
            return names
    return cells if is_delimited_row and count_roles(cells) >= 2 else []


def _join_words(words: Sequence[str]) -> list[str]:
    """Join words into names.

    A word that is no column name by itself extends the name before it, as in `Depth below KB`.
    """
    names: list[str] = []
    for word in words:
        role = Column.named(word, 0).role
        if names and (role in (None, "elevation", "name") or unit_of(word)):
            names[-1] += f" {word}"
        else:
            names.append(word)
    return names


def _continued_names(line: Line, width: int, first: Line) -> list[str]:
    """Return each column's part of a header that continues on this adjacent line, or an empty list if it does not."""
    if line.numbers or ":" in line.text or _SENTENCE.search(line.text) or sum(map(bool, line.cells)) < 2:
        return []
    if line.delimiter:
        return (line.cells + [""] * width)[:width] if line.delimiter == first.delimiter else []
    is_spread = "  " in line.text and not first.delimiter and width == len(first.cells)
    return _words_by_column(line, first, re.compile(r"\S+")) if is_spread else []


def _words_by_column(line: Line, first: Line, word: re.Pattern[str]) -> list[str]:
    """Assign each word of a line to the column that it stands above, judged by the cells of the row `first`."""
    middles = [first.indent + sum(cell.span()) / 2 for cell in re.finditer(r'"[^"]*"|\S+', first.text)]
    parts = [""] * len(middles)
    for match in word.finditer(line.text):
        distances = [abs(line.indent + sum(match.span()) / 2 - middle) for middle in middles]
        place = distances.index(min(distances))
        parts[place] = f"{parts[place]} {match[0]}".strip()
    return parts


def _unit_cells(line: Line) -> list[str]:
    return line.cells if line.delimiter else _UNIT_BETWEEN_BLANKS.findall(line.text)


def _unit_in(cell: str) -> str | None:
    """The unit in a cell such as `m RKB`, `(ft)` or `deg/30m`, without its datum."""
    match = _UNIT_CELL.fullmatch(cell)
    column = Column.named(match["unit"], 0) if match else None
    if match is None or column is None or not (unit_of(match["unit"]) or (column.angle_unit and not column.role)):
        return None
    return match["unit"] + (match["per"] or "")


def _is_units_row(line: Line) -> bool:
    """Whether a line is a row of units: it has a unit, and its other cells are short and are not column names."""
    cells = _unit_cells(line)
    others = [cell for cell in cells if not _unit_in(cell)]
    is_short = all(len(cell) <= 14 for cell in others) and not _SENTENCE.search(line.text)
    is_remark = any(re.search(r"\bunits?\b", cell, re.IGNORECASE) for cell in others) and len(cells) - len(others) < 2
    names = [cell for cell in others if Column.named(cell, 0).role != "name"]
    return (
        len(others) < len(cells)
        and is_short
        and not is_remark
        and count_roles(names) == 0
        and not line.numbers > 0.3 * len(cells)
    )


def _with_units(path: Path, names: list[str], units: Line, first: Line) -> list[str]:
    """Append each unit in a row of units to its column's name, as in `MD (ft)`."""
    cells = _unit_cells(units)
    columns = as_columns(names)
    places = list(range(len(names)))
    if len(cells) < len(names) and "" not in cells:  # if blanks divide the cells, a unitless column has none
        choices = ((*VERTICAL, "x", "y"), _LENGTHS_AND_TIMES, (*_LENGTHS_AND_TIMES, *_ANGLES))
        with_units = [[column.place for column in columns if column.role in roles] for roles in choices]
        aligned = [] if units.delimiter or first.delimiter else _words_by_column(units, first, _UNIT_BETWEEN_BLANKS)
        if fitting := [each for each in with_units if len(each) == len(cells)]:
            places = fitting[0]
        elif "  " in units.text and len(aligned) == len(names) and sum(map(bool, aligned)) == len(cells):
            cells = aligned
        else:
            raise InputError(
                f"{path}, line {units.number}: {len(cells)} units for {len(names)} columns. "
                "Put each unit in its column's name, as in MD(ft)."
            )
    named = list(names)
    for place, cell in zip(places, cells, strict=False):
        if unit := _unit_in(cell):
            has_datum = columns[place].role in (*VERTICAL, "azimuth")
            named[place] = f"{names[place]} ({cell.strip('()[] ') if has_datum else unit})"
    return named
