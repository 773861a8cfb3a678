"""The cells of an Excel workbook, through openpyxl."""

import logging
import warnings
from contextlib import suppress
from pathlib import Path

from seisdl.errors import InputError

log = logging.getLogger(__name__)

ZIP_MARK = b"PK\x03\x04"
OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"


def is_workbook(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return file.read(4) in (ZIP_MARK, OLD_EXCEL_MARK)
    return False


def read_workbook(path: Path) -> list[tuple[int, list[str]]]:
    """The filled rows of the first sheet that has numbers, with their row numbers. A formula gives its last value."""
    import openpyxl  # slow to import, and few jobs need it

    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheets = {sheet.title: list(sheet.iter_rows(values_only=True)) for sheet in book.worksheets}
    except Exception as error:  # a damaged archive raises almost anything
        raise InputError(f"{path}: not a readable .xlsx workbook. Save it as .xlsx or as CSV.") from error
    filled = [title for title, rows in sheets.items() if any(cell is not None for row in rows for cell in row)]
    with_numbers = [
        title for title in filled if any(type(cell) in (int, float) for row in sheets[title] for cell in row)
    ]
    if not filled:
        return []
    title = (with_numbers or filled)[0]
    if len(filled) > 1:
        log.warning("%s: of the sheets %s, reading only %s.", path, ", ".join(filled), title)
    rows = [["" if cell is None else str(cell).strip() for cell in row] for row in sheets[title]]
    return [(number, cells) for number, cells in enumerate(rows, 1) if any(cells)]
