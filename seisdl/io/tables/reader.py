"""The one reader of tables: it finds the header among titles, remarks and unit rows, and believes it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from seisdl.errors import InputError
from seisdl.io.tables.columns import DEPTHS, TIMES, Column, unit_of
from seisdl.io.tables.las import is_las, read_las
from seisdl.io.tables.remarks import listed_columns, read_remarks
from seisdl.io.tables.table import Choices, Table
from seisdl.io.tables.text import has_thousands_marks, is_missing, is_number, read_lines, split_cells
from seisdl.io.tables.workbook import is_workbook, read_workbook

COMMENT_MARKS = ("#", "!", "@", "//", "%")
ENDS = ("EOB", "EOD", "END")
MOST_TITLE_ROWS = 8  # that look like data, and are titles because a header follows them
_NUMBERED_WELL = re.compile(r"#\d+[^\s,;:]*[,;]")  # a row that starts with a name such as #3 is no comment
_PHRASE = re.compile(
    r"(?:(?:top|base|bottom)\s)?"
    r"(?:(?:one|two)[- ]way(?:\stravel)?\stime|measured\sdepth|(?:true\s)?vertical\sdepth|surface\s[xy]\b|tvd\sss|\S+)"
    r"(?:\s*[(\[][^)\]]*[)\]])?",
    re.IGNORECASE,
)
_TITLE = re.compile(r"\b(table|data|curve|pairs|relationship|report|export|survey|file|for|from)\b|->|=", re.IGNORECASE)


@dataclass(frozen=True)
class Line:
    number: int
    text: str
    cells: list[str]
    is_comment: bool = False

    @property
    def numbers(self) -> int:
        return sum(is_number(cell) or has_thousands_marks(cell) for cell in self.cells)

    @property
    def is_plain_data(self) -> bool:
        numbers = self.numbers
        return not self.is_comment and numbers >= 2 and numbers >= sum(not is_missing(cell) for cell in self.cells) - 2

    @property
    def is_units_row(self) -> bool:
        return any(map(unit_of, self.cells)) and self.numbers == 0 and all(len(cell) <= 14 for cell in self.cells)


def read_table(path: Path, choices: Choices = None, text: Sequence[str] | None = None) -> Table:
    """From text, an Excel workbook or a LAS file. `text` is the file's lines, if they have been read."""
    if text is None and is_workbook(path):
        table = _from_lines(path, [Line(n, " ".join(cells).strip(), cells) for n, cells in read_workbook(path)])
    else:
        text = read_lines(path) if text is None else text
        table = _from_las(path, text) if is_las(text) else _from_lines(path, _split(text))
    table.choose(choices)
    return table


def _from_las(path: Path, text: Sequence[str]) -> Table:
    las = read_las(path, text)
    columns = [Column.named(f"{curve.mnemonic} ({curve.unit})", place) for place, curve in enumerate(las.curves)]
    rows = zip(*(map(str, curve.values) for curve in las.curves), strict=True)
    return Table(path, columns, dict(zip(las.line_numbers, map(list, rows), strict=True)))


def _split(text: Sequence[str]) -> list[Line]:
    all_marked = all(line.lstrip().startswith("#") for line in text if line.strip())  # as some reports are
    lines = []
    for number, line in enumerate(text, 1):
        is_marked = line.lstrip().startswith(COMMENT_MARKS) and not _NUMBERED_WELL.match(line)
        bare = line.lstrip("#!@/% \t") if is_marked else line
        if bare.strip():
            lines.append(Line(number, bare.strip(), split_cells(bare.rstrip(" ")), is_marked and not all_marked))
    return [line for line in lines if any(line.cells)]


def _from_lines(path: Path, lines: list[Line]) -> Table:
    start = _first_row(lines)
    if start is None:
        raise InputError(f"{path}: no rows of numbers. Give a table with a header, such as inline,crossline,twt.")
    above = lines[:start]
    header = _listed_header(above, lines[start]) or _header(path, above, lines[start])
    names = [column.name for column in header]
    rows = {line.number: _cells(line, len(header)) for line in _rows(lines[start:], above)}

    half = len(names) // 2
    if half > 1 and names[:half] == names[half:]:  # two rows side by side
        header = header[:half]
        right_halves = {-number: cells[half:] for number, cells in rows.items() if any(cells[half:])}
        rows = {number: cells[:half] for number, cells in rows.items()} | right_halves
    columns = header or [Column("", place) for place in range(len(_without_trailing_blanks(lines[start].cells)))]
    return Table(path, columns, rows, read_remarks([line.text for line in above]))


def _first_row(lines: Sequence[Line]) -> int | None:
    """The first line of data: after a header any with a number, and without one a line of little but numbers."""
    start = None
    header_width = 0
    in_petrel_header = False
    for index, line in enumerate(lines):
        if line.text in ("BEGIN HEADER", "END HEADER"):
            in_petrel_header = line.text == "BEGIN HEADER"
            header_width = 1
        elif in_petrel_header:
            continue
        elif line.numbers == 0 and _known(line.cells) >= 2 and not (start is not None and line.is_comment):
            start = None
            header_width = len(line.cells)
        elif start is None and not line.is_comment:
            fits_header = 0 < header_width <= len(line.cells) and line.numbers >= 1
            if line.is_plain_data or fits_header or (header_width and line.numbers >= 2):
                start = index
        if start is not None and (header_width or index - start >= MOST_TITLE_ROWS):
            break
    return start


def _rows(lines: Sequence[Line], above: Sequence[Line]) -> Iterator[Line]:
    repeated = {line.text for line in above}  # files that were joined repeat their headers
    width = len(lines[0].cells)
    for line in lines:
        is_remark = line.is_comment or (len(line.cells) != width and line.numbers == 0)
        if not is_remark and line.cells[0] not in ENDS and line.text not in repeated:
            yield line


def _cells(line: Line, width: int) -> list[str]:
    """A row that mixes tabs and blanks is split at both."""
    if len(line.cells) < width and "\t" in line.text and len(line.text.split()) == width:
        return line.text.split()
    return line.cells


def _listed_header(above: Sequence[Line], first: Line) -> list[Column]:
    names = listed_columns([line.text for line in above])
    return _columns(_with_name_column(names, first)) if names else []


def _header(path: Path, above: Sequence[Line], first: Line) -> list[Column]:
    """The nearest line above the data that names some of its columns, with the units of any row below it."""
    units: Line | None = None
    for line in reversed(above):
        if line.is_units_row and _known([cell for cell in line.cells if not unit_of(cell)]) == 0:
            units = units or line
        elif names := _as_names(line, first):
            return _columns(_with_units(path, names, units) if units else names)
    if units and len(units.cells) == len(first.cells):
        return _columns(units.cells)
    return []


def _as_names(line: Line, first: Line) -> list[str]:
    widths = {len(first.cells), len(_without_trailing_blanks(first.cells))}
    is_delimited = any(mark in line.text for mark in ",;\t|") or "" in line.cells
    by_wide_gaps = re.split(r"\s{2,}", line.text)
    readings = [line.cells, _without_trailing_blanks(line.cells), by_wide_gaps]
    is_title = _TITLE.search(line.text) and not is_delimited and len(by_wide_gaps) == 1
    if is_title or line.numbers > len(line.cells) / 2 or sum(map(bool, line.cells)) < 2:
        return []
    if not is_delimited:
        phrases = _PHRASE.findall(line.text)
        readings += [phrases, _grouped(phrases)]
    for names in readings:
        names = _with_name_column(names, first)
        if len(names) in widths and _known(names) >= 1:
            return names
    return line.cells if is_delimited and not line.is_comment and _known(line.cells) >= 2 else []


def _grouped(words: Sequence[str]) -> list[str]:
    """A word that names no column of its own belongs to the one before, as in `Depth below KB`."""
    names: list[str] = []
    for word in words:
        role = Column.named(word, 0).role
        if names and (role in (None, "elevation", "name") or unit_of(word)):
            names[-1] += f" {word}"
        else:
            names.append(word)
    return names


def _with_name_column(names: list[str], first: Line) -> list[str]:
    """OpendTect does not list the column that holds the horizon's name."""
    has_unlisted_name = len(first.cells) == len(names) + 1 and first.cells[0] and not is_number(first.cells[0])
    starts_with_text = Column.named(names[0], 0).role in ("name", "well", "uwi", "horizon", "line")
    return ["name", *names] if has_unlisted_name and not starts_with_text else names


def _with_units(path: Path, names: list[str], units: Line) -> list[str]:
    places = list(range(len(names)))
    if len(units.cells) < len(names) and "" not in units.cells:  # between blanks, a column without a unit has no cell
        places = [column.place for column in _columns(names) if column.role in (*TIMES, *DEPTHS, "x", "y", "z")]
        if len(places) != len(units.cells):
            raise InputError(
                f"{path}, line {units.number}: {len(units.cells)} units for {len(names)} columns. "
                "Put each unit in its column's name, as in MD(ft)."
            )
    named = list(names)
    for place, unit in zip(places, units.cells, strict=False):
        named[place] = f"{names[place]} ({unit.strip('()[]')})" if unit_of(unit) else names[place]
    return named


def _columns(names: Sequence[str]) -> list[Column]:
    """The base of an interval has the unit and the kind of its top, unless it names its own."""
    columns = [Column.named(name, place) for place, name in enumerate(names)]
    tops = [column for column in columns if column.edge == "top" and column.role]
    for column in columns:
        if column.edge == "base" and len(tops) == 1 and column.unit is None and column.role in ("z", tops[0].role):
            columns[column.place] = replace(column, role=tops[0].role, unit=tops[0].unit)
    return columns


def _known(names: Sequence[str]) -> int:
    return sum(Column.named(name, 0).role not in (None, "other") for name in names if name)


def _without_trailing_blanks(cells: list[str]) -> list[str]:
    filled = [place for place, cell in enumerate(cells) if cell]
    return cells[: filled[-1] + 1] if filled else []
