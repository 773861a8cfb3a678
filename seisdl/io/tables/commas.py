"""Decide whether the commas within a table's numbers are decimal marks or thousands marks."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path
from statistics import median

from seisdl.io.tables.columns import DEPTHS, TIMES, Column
from seisdl.io.tables.text import has_decimal_comma, is_number

log = logging.getLogger(__name__)

LARGEST_WITH_ONE_MARK = 30_000  # of a time in ms, a depth or a line number
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")


def remove_commas(path: Path, columns: Sequence[Column], rows: Sequence[list[str]]) -> None:
    """Rewrite the numbers of these rows, whose cells are not divided by commas, as plain ones."""
    marked = [
        (cells, place)
        for cells in rows
        for place, cell in enumerate(cells)
        if "," in cell and (has_decimal_comma(cell) or _THOUSANDS.fullmatch(cell))
    ]
    if not marked:
        return
    texts = [cells[place] for cells, place in marked]
    if not all(map(_THOUSANDS.fullmatch, texts)):
        are_thousands = False
    elif not all(map(has_decimal_comma, texts)) or any("." in cell and is_number(cell) for row in rows for cell in row):
        are_thousands = True
    else:
        places = {place for _, place in marked}
        votes = [_vote(column, rows) for column in columns if column.place in places]
        are_thousands = sum(votes) > 0
        if are_thousands or not any(votes):
            reading = texts[0].replace(",", "" if are_thousands else ".")
            log.warning(
                "%s: reading %s as %s. If that is wrong, write numbers without commas.", path, texts[0], reading
            )
    for cells, place in marked:
        if are_thousands or has_decimal_comma(cells[place]):
            cells[place] = cells[place].replace(",", "" if are_thousands else ".")


def _vote(column: Column, rows: Sequence[list[str]]) -> int:
    """Return 1 if the column's other numbers or its unit suggest thousands marks, -1 for decimal marks, and else 0."""
    cells = [cells[column.place] for cells in rows if column.place < len(cells)]
    plain = [abs(float(cell)) for cell in cells if is_number(cell) and abs(float(cell)) > 0]
    as_thousands = median(abs(float(cell.replace(",", ""))) for cell in cells if _THOUSANDS.fullmatch(cell))
    if plain:
        return 1 if median(plain) > as_thousands / 1000**0.5 else -1
    if column.unit in ("s", "km") or as_thousands > LARGEST_WITH_ONE_MARK:
        return -1
    return int(
        column.role in (*DEPTHS, "inline", "crossline", "trace") or (column.role in TIMES and column.unit == "ms")
    )
