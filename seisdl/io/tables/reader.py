"""The one reader of tables: it finds the rows and their header among titles, remarks and footers."""

import logging
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from seisdl.errors import InputError
from seisdl.io.tables.columns import Column
from seisdl.io.tables.commas import remove_commas
from seisdl.io.tables.header import (
    MOST_HEADER_LINES,
    Header,
    Line,
    as_columns,
    count_roles,
    find_header,
    with_name_column,
    without_trailing_blanks,
)
from seisdl.io.tables.las import Las, is_las, read_las_sections
from seisdl.io.tables.remarks import MOST_REMARKS, listed_columns, named_well, read_remarks, remarks_in_columns
from seisdl.io.tables.table import Choices, Table
from seisdl.io.tables.text import NULLS, is_missing, is_number, is_written_number, read_lines, same_name, split_cells
from seisdl.io.tables.workbook import is_workbook, read_workbook

log = logging.getLogger(__name__)

COMMENT_MARKS = ("#", "!", "@", "//", "%")
ENDS = ("EOB", "EOD", "END")
MOST_COLUMNS = 1000
MOST_TITLE_ROWS = 8  # that look like data, and are titles because a header follows them
MOST_BLOCKS = 200  # of rows, above each of which a header is sought
# A row that starts with a name such as #3, or with a spreadsheet's error, is no comment.
_ROW_WITH_HASH = re.compile(r"#\d+[^\s,;:]*[,;]|#(DIV/0!|N/A|VALUE!|REF!|NUM!|NAME\?)[,;\t]")
_TIE_IN = re.compile(r"tie[- ]?(in|on)?\s+", re.IGNORECASE)
_WITH_COMPASS_LETTER = re.compile(r"\S+(?: +[NSEW](?!\S))?")
_DEGREE_SIGN = re.compile(r"(?<=\d)\u00b0(?=[\s,;]|$)")
_RULE = re.compile(r"[-=_*+#~|,;\s]*")
_SUMMARY = re.compile(r"((grand |sub)?totals?|sum|average|mean|count|(min|max)(imum)?):?", re.IGNORECASE)
# The roles that a LAS curve's description may give, by the role of its mnemonic.
_DESCRIBED = {
    None: ("md", "tvd", "tvdss", "one_way", "two_way", "inclination", "azimuth"),
    "z": ("md", "tvd", "tvdss", "one_way", "two_way"),
    "time": ("one_way", "two_way"),
    "depth": ("md", "tvd", "tvdss"),
    "tvd": ("tvdss",),
}


@dataclass(frozen=True)
class _Block:
    """A run of data rows under one header. `start` is the index of its first line."""

    start: int
    header: Header | None


def read_table(
    path: Path, choices: Choices = None, text: Sequence[str] | None = None, roles: Collection[str] = ()
) -> Table:
    """Read a table from a text file, an Excel workbook or a LAS file.

    `text` is the file's lines, if the caller has read them. If a LAS file has several data sections, the section with a
    column in one of these `roles` is read.
    """
    if text is None and is_workbook(path):
        table = _from_lines(path, [Line(n, "\t".join(cells).strip(), cells) for n, cells in read_workbook(path)])
    else:
        text = read_lines(path) if text is None else text
        table = _from_las(path, text, roles) if is_las(text) else _from_lines(path, _split(text))
    table.choose(choices)
    return table


def las_table(path: Path, las: Las) -> Table:
    columns = []
    for place, (curve, description) in enumerate(zip(las.curves, las.descriptions, strict=True)):
        unit = curve.unit or (las.entries["STRT"].unit if place == 0 and "STRT" in las.entries else "")
        column = Column.named(f"{curve.mnemonic} ({unit})", place)
        described = Column.named(description, place)
        if {column.role, described.role} == {"one_way", "two_way"}:
            raise InputError(
                f"{path}: the curve {curve.mnemonic} is described as {description!r}. Correct one of them."
            )
        if described.role in _DESCRIBED.get(column.role, ()):
            column = replace(column, role=described.role, unit=column.unit or described.unit)
        columns.append(column)
    rows = zip(*(map(str, curve.values) for curve in las.curves), strict=True)
    table = Table(path, columns, dict(zip(las.line_numbers, map(list, rows), strict=True)))
    if "WELL" in las.entries:
        table.well_headings[0] = las.entries["WELL"].value
    return table


def _from_las(path: Path, text: Sequence[str], roles: Collection[str]) -> Table:
    tables = [las_table(path, las) for las in read_las_sections(path, text)]
    first, *others = [table for table in tables if table.having(roles)] or tables
    if others:
        log.warning("%s: %d of its data sections could be meant. Reading the first.", path, len(others) + 1)
    return first


def _split(text: Sequence[str]) -> list[Line]:
    all_marked = all(line.lstrip().startswith("#") for line in text if line.strip())  # as some reports are
    lines = []
    for number, line in enumerate(text, 1):
        is_marked = line.lstrip().startswith(COMMENT_MARKS) and not _ROW_WITH_HASH.match(line)
        bare = line.lstrip("#!@/% \t") if is_marked else line
        bare = _DEGREE_SIGN.sub(" ", bare) if "\u00b0" in bare else bare
        indent = len(line) - len(bare.lstrip())
        lines.append(Line(number, bare.strip(), *split_cells(bare.rstrip(" ")), is_marked and not all_marked, indent))
    return lines


def _from_lines(path: Path, lines: list[Line]) -> Table:
    lines = [line for line in lines if any(line.cells) and not _RULE.fullmatch(line.text)]
    if any(len(line.cells) > MOST_COLUMNS and any(line.cells[MOST_COLUMNS:]) for line in lines):
        raise InputError(f"{path}: it has more than {MOST_COLUMNS:,} columns. Export only those that are needed.")
    block, end = _main_block(path, lines)
    first = lines[block.start]
    above = lines[: block.start]
    if listed := listed_columns([line.text for line in above]):
        header = as_columns(with_name_column(listed, first))
    else:
        header = block.header.columns(path, first) if block.header else []
    row_lines, notes = _rows_and_notes(path, lines[block.start : end], above)
    if block.header and not listed:
        row_lines = _rows_without_numbers(above, block.header, first) + row_lines
    columns = header or [Column("", place) for place in range(len(without_trailing_blanks(first.cells)))]
    rows = {line.number: _cells(line, len(header)) for line in row_lines}
    # Between commas, a quoted "1,234" is left to fail as a number.
    remove_commas(path, columns, [rows[line.number] for line in row_lines if line.delimiter != ","])

    if half := _second_half(columns):
        columns = columns[:half]
        right_halves = {-number: cells[half:] for number, cells in rows.items() if any(cells[half:])}
        rows = {number: cells[:half] for number, cells in rows.items()} | right_halves
    in_header = {line.text for line in [*block.header.lines, *block.header.units]} if block.header else set()
    remarks = {line.number: line.text for line in [*above, *notes] if line.text not in in_header}
    headings = {number: name for number, text in remarks.items() if (name := named_well(text))}
    table = Table(path, columns, rows, well_headings=headings, remark_lines=remarks)
    table.remarks = read_remarks([*remarks_in_columns(table), *remarks.values()])
    return table


def _main_block(path: Path, lines: Sequence[Line]) -> tuple[_Block, int]:
    """Choose the main table, since a report may also hold smaller ones. Returns it, and the index of its end."""
    blocks = _blocks(lines)
    if not blocks:
        raise InputError(f"{path}: no rows of numbers. Give a table with a header, such as inline,crossline,twt.")
    if len(blocks) == 1:
        return blocks[0], len(lines)
    ends = [lines.index(block.header.lines[0], before.start) for before, block in pairwise(blocks) if block.header]
    spans = list(zip(blocks, [*ends, len(lines)], strict=True))
    rows = [
        [line for line in lines[block.start : end] if line.numbers >= 2 and not line.is_comment] for block, end in spans
    ]
    sizes = [sum(line.numbers for line in own) for own in rows]
    known = [count_roles(block.header.names) if block.header else 0 for block in blocks]
    if known[0] < 2 and len(rows[0]) <= MOST_TITLE_ROWS:
        sizes[0] = -1
    best = sizes.index(max(sizes))
    headings = [
        (index, name) for index, line in enumerate(lines) if not line.is_plain_data and (name := named_well(line.text))
    ]
    wells = [next((name for index, name in reversed(headings) if index < block.start), "") for block in blocks]
    for index, own in enumerate(rows):
        if known[index] >= known[best] and wells[index] and wells[best] and not same_name(wells[index], wells[best]):
            raise InputError(
                f"{path}: the wells {wells[best]} and {wells[index]} have different columns or units. "
                "Give each well its own file."
            )
        if own and index != best and (known[index] >= known[best] or len(own) > MOST_TITLE_ROWS):
            log.warning("%s: left out lines %d to %d, which are another table.", path, own[0].number, own[-1].number)
    return spans[best]


def _blocks(lines: Sequence[Line]) -> list[_Block]:
    """Split the lines into blocks.

    A block starts under each header that names two known roles, but the first block needs no header.
    """
    texts = [line.text for line in lines[:MOST_REMARKS]]
    if "BEGIN HEADER" in texts and "END HEADER" in texts:  # Petrel
        below = range(texts.index("END HEADER") + 1, len(lines))
        return [_Block(index, None) for index in below if not lines[index].is_comment and lines[index].numbers][:1]
    blocks: list[_Block] = []
    last_row = -1  # the index of the last line that has two numbers, or that starts a block
    tried = 0
    for index, line in enumerate(lines):
        if line.is_comment or not any(map(is_written_number, line.cells)):
            continue
        if blocks and last_row == index - 1 and len(line.cells) == len(lines[last_row].cells):
            last_row = index
            continue
        if (tried := tried + 1) > MOST_BLOCKS and blocks:
            break
        is_under_a_row = bool(blocks) and blocks[-1].header is not None  # otherwise that line may be the header
        above = lines[max(last_row + is_under_a_row, index - MOST_HEADER_LINES, 0) : index]
        header = _header_of(above, lines[index : index + 2]) if tried <= MOST_BLOCKS or line.is_plain_data else None
        if header and count_roles(header.names) >= 2 and (line.numbers >= 2 or len(line.cells) >= len(header.names)):
            earlier = blocks[-1].header if blocks else None
            if earlier is None or not _repeats(header, earlier):
                blocks.append(_Block(index, header))
            last_row = index
        elif line.numbers >= 2:
            if not blocks and line.is_plain_data:
                blocks.append(_Block(index, header))
            last_row = index
    return blocks


def _header_of(above: Sequence[Line], rows: Sequence[Line]) -> Header | None:
    """Find the header of these rows.

    In a file that is split at blanks, the first row may have an extra label or lack a cell. The second row then gives
    the number of columns.
    """
    first, second = rows[0], rows[-1]
    if not first.delimiter and len(first.cells) != len(second.cells) and first.numbers > 1 and second.is_plain_data:
        header = find_header(above, second)
        if header and count_roles(header.names) >= 2:
            return header
    return find_header(above, first)


def _repeats(header: Header, earlier: Header) -> bool:
    """Whether a header repeats an earlier one, as in joined files. A report's later pages may omit the row of units."""
    return _roles(header) in (_roles(earlier), _roles(replace(earlier, units=[])))


def _roles(header: Header) -> list[tuple[str | None, str | None]]:
    """Return the role and unit of each name in a header, and of each cell in its rows of units."""
    names = [*without_trailing_blanks(header.names), *(cell for line in header.units for cell in line.cells if cell)]
    return [(column.role, column.unit) for column in as_columns(names)]


def _rows_and_notes(path: Path, lines: Sequence[Line], above: Sequence[Line]) -> tuple[list[Line], list[Line]]:
    """Separate the data rows from the notes, which are the remarks between the rows and the footer."""
    repeated = {line.text for line in above}
    first = lines[0]
    numeric = [place for place, cell in enumerate(first.cells) if is_written_number(cell)]
    rows = [first]
    notes: list[Line] = []
    for line in lines[1:]:
        is_remark = line.is_comment or line.text in repeated or line.cells[0] in ENDS
        is_apart = line.number > rows[-1].number + 1
        (notes if is_remark or _is_note(line, len(first.cells), numeric, is_apart) else rows).append(line)
    while len(rows) > 1 and _SUMMARY.fullmatch(label := _label(rows[-1])) and label not in map(_label, rows[:-1]):
        log.warning("%s, line %d: left out the row named %s.", path, rows.pop().number, label)
    return rows, notes


def _rows_without_numbers(above: Sequence[Line], header: Header, first: Line) -> list[Line]:
    """Find rows between the header and the first row that has a number, such as a well without a position."""
    last = max(line.number for line in [*header.lines, *header.units])
    numeric = [place for place, cell in enumerate(first.cells) if is_written_number(cell)]
    fitting = [line for line in above if line.number > last and len(line.cells) == len(first.cells)]
    return [
        line
        for line in fitting
        if not line.is_comment
        and sum(not is_missing(cell) for cell in line.cells) > 1
        and all(is_missing(line.cells[place]) for place in numeric)
    ]


def _label(line: Line) -> str:
    return next(filter(None, line.cells))


def _is_note(line: Line, width: int, numeric: Sequence[int], is_apart: bool) -> bool:
    """Whether a line below the header is a remark. A data row with one bad cell is not, so that it gets an error.

    `numeric` holds the indices of the numbers in the first row. `is_apart` says that the line does not directly follow
    a data row.
    """
    cells = line.cells
    lead = cells[numeric[0]] if numeric[0] < len(cells) else ""
    numbers = line.numbers
    if is_written_number(lead):
        if is_number(lead) and float(lead) in NULLS and set(cells) == {lead}:  # it ends a well, as in ResInsight
            return width > 1
        if line.delimiter or len(cells) == width or numbers >= len(numeric):
            return False
        at_numbers = [cells[place] for place in numeric if place < len(cells)]
        return any(cell.isalpha() and not is_missing(cell) for cell in at_numbers)  # as in `24 stations`
    if len(cells) != width and numbers == 0:
        return True
    if is_missing(lead):
        is_no_name = is_apart or ":" in line.text or len(line.text.split()) > 2
        return numbers == 0 and sum(map(bool, cells)) == 1 and is_no_name
    is_word = re.match(r"[-+.]?\d", lead) is None
    if len(cells) != width:
        return numbers < len(numeric) and (is_word or len(cells) - numbers > 2)
    return is_word and 2 * numbers < len(numeric)


def _cells(line: Line, width: int) -> list[str]:
    """Return a row's cells. A row that mixes tabs and blanks is split at both, and a "tie-in" label is dropped."""
    if len(line.cells) < width and line.delimiter == "\t" and len(line.text.split()) == width:
        return line.text.split()
    if not line.delimiter and 0 < width < len(line.cells) and (label := _TIE_IN.match(line.text)):
        return line.text[label.end() :].split()
    if not line.delimiter and 0 < width == line.numbers < len(line.cells) and is_written_number(line.cells[0]):
        return _WITH_COMPASS_LETTER.findall(line.text)
    return line.cells


def _second_half(columns: Sequence[Column]) -> int:
    """If each line holds two rows side by side, return the index at which the second starts, and else 0.

    An empty column may stand between the two.
    """
    names = without_trailing_blanks([column.name for column in columns])
    half = (len(names) + 1) // 2
    left = without_trailing_blanks(names[:half])
    is_repeated = len(left) == len(names) - half > 1 and all(map(same_name, left, names[half:]))
    return half if is_repeated else 0
