"""The cells of an Excel workbook, through openpyxl."""

import logging
import warnings
import zipfile
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

from seisdl.errors import InputError

log = logging.getLogger(__name__)

ZIP_MARK = b"PK\x03\x04"
OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"
MOST_UNPACKED_BYTES = 1_000_000_000
MOST_ROWS = 1_048_576  # as in Excel
MOST_COLUMNS = 1000
MOST_CELLS = 50_000_000  # with the empty ones before the last cell of each row

Rows = dict[int, tuple[Any, ...]]


def is_workbook(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return file.read(4) in (ZIP_MARK, OLD_EXCEL_MARK)
    return False


def read_workbook(path: Path) -> list[tuple[int, list[str]]]:
    """The filled rows of the first sheet that has numbers, with their row numbers. A formula gives its last value."""
    import openpyxl  # slow to import, and few jobs need it

    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            if sum(member.file_size for member in zipfile.ZipFile(file).infolist()) > MOST_UNPACKED_BYTES:
                raise InputError(f"{path}: it unpacks to more than {MOST_UNPACKED_BYTES:,} bytes. Save it as CSV.")
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            visible_first = sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible")
            sheets = {sheet.title: rows for sheet in visible_first if (rows := _filled_rows(path, sheet))}
    except InputError:
        raise
    except Exception as error:  # a damaged archive raises almost anything
        raise InputError(f"{path}: not a readable .xlsx workbook. Save it as .xlsx or as CSV.") from error
    if not sheets:
        return []
    with_numbers = (
        title
        for title, rows in sheets.items()
        if any(type(cell) in (int, float) for row in rows.values() for cell in row)
    )
    title = next(with_numbers, next(iter(sheets)))
    if len(sheets) > 1:
        log.warning("%s: of the sheets %s, reading only %s.", path, ", ".join(sheets), title)
    rows = sheets[title]
    widest = max(rows, key=lambda number: len(rows[number]))
    width = len(rows[widest])
    if width > MOST_COLUMNS or width * len(rows) > MOST_CELLS:
        raise InputError(
            f"{path}, row {widest}: column {width:,} is filled, and a table may have {MOST_COLUMNS:,} columns and "
            f"{MOST_CELLS:,} cells. Delete what is right of the table."
        )
    texts = {number: list(map(_text, row)) for number, row in rows.items()}
    return [(number, cells + [""] * (width - len(cells))) for number, cells in texts.items() if any(cells)]


def _text(cell: Any) -> str:
    return "" if cell is None else str(cell).translate({0xA0: " ", 0x2212: "-"}).strip()


def _filled_rows(path: Path, sheet: Any) -> Rows:
    """Return the rows that are not empty, by row number. Each ends at its last filled cell."""
    sheet.reset_dimensions()  # the size that a sheet states may be too small, or far too large
    rows = {}
    cells = 0
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        cells += len(row)
        if number > MOST_ROWS or cells > MOST_CELLS:
            raise InputError(
                f"{path}: the sheet {sheet.title} spans more than {MOST_ROWS:,} rows or {MOST_CELLS:,} cells. "
                "Copy the table into a new workbook, or save it as CSV."
            )
        if filled := len(row) - row.count(None):
            places = (place for place, cell in enumerate(row, 1) if cell is not None)
            rows[number] = row[: next(islice(places, filled - 1, None))]
    return rows
