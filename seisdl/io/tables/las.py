"""LAS files of versions 1.2, 2 and 3. lasio reads the header; it cannot say which line of the data is at fault."""

import io
import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisdl.errors import InputError
from seisdl.io.tables.text import is_missing, is_number, to_number

_DATA_SECTION = re.compile(r"\s*~(A|LOG_?DATA)", re.IGNORECASE)
_WORD = re.compile(r'"[^"]*"|\S+')
_TOUCHING_MINUS = re.compile(r"(?<=\d)(?=-\d+\.\d)")
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")


@dataclass(frozen=True)
class Curve:
    mnemonic: str  # in upper case, as is the unit
    unit: str
    values: np.ndarray  # NaN at nulls


@dataclass(frozen=True)
class Entry:
    value: str
    unit: str


@dataclass(frozen=True)
class Las:
    curves: list[Curve]
    line_numbers: list[int]  # at which each row starts
    entries: dict[str, Entry]  # of the sections on the version, the well and the parameters
    descriptions: list[str]  # of each curve, in the order of `curves`


def is_las(lines: Sequence[str]) -> bool:
    first = next((line.strip() for line in lines if line.strip() and not line.lstrip().startswith("#")), "")
    return first[:2].upper() in ("~V", "~W")


def read_las(path: Path, lines: Sequence[str]) -> Las:
    import lasio  # slow to import, and few jobs need it

    logging.getLogger("lasio").setLevel(logging.ERROR)
    start = next((index for index, line in enumerate(lines) if _DATA_SECTION.match(line)), None)
    try:
        header = lasio.read(io.StringIO("\n".join([*lines[:start], "~A", ""])), ignore_data=True)
    except Exception as error:  # lasio reports damage in many ways
        raise InputError(f"{path}: not a readable LAS file. Export it again.") from error
    if start is None or len(header.curves) == 0:
        raise InputError(f"{path}: not a LAS file with a list of curves and a data section. Export it again.")
    items = [*header.version, *header.params, *header.well]
    entries = {item.original_mnemonic.upper(): Entry(str(item.value).strip(), item.unit.upper()) for item in items}

    rows = _rows(path, lines, start + 1, len(header.curves), entries)
    null = entries.get("NULL", Entry("", "")).value.replace(",", ".")
    curves = []
    for place, item in enumerate(header.curves):
        values = _values(path, {number: cells[place] for number, cells in rows.items()})
        values[values == (float(null) if is_number(null) else np.nan)] = np.nan
        curves.append(Curve(item.original_mnemonic.upper().rstrip("."), item.unit.upper(), values))
    return Las(curves, list(rows), entries, [item.descr for item in header.curves])


def _rows(path: Path, lines: Sequence[str], start: int, width: int, entries: dict[str, Entry]) -> dict[int, list[str]]:
    settings = {name: entries[name].value.upper() for name in ("WRAP", "DLM") if name in entries}
    rows: dict[int, list[str]] = {}
    row: list[str] = []
    for number, line in enumerate(lines[start:], start + 1):
        if line.lstrip().startswith("~"):
            break
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        if len(row) in (0, width):
            row = rows[number] = []
        row += _cells(line, settings.get("DLM"), width)
        if len(row) > width or (len(row) < width and settings.get("WRAP") != "YES"):
            raise InputError(
                f"{path}, line {number}: {len(row)} values for {width} curves. Write nulls where any are missing."
            )
    if len(row) != width:
        raise InputError(f"{path}: its data is missing or ends within a row. Copy or export it again.")
    return rows


def _cells(line: str, delimiter: str | None, width: int) -> list[str]:
    if delimiter == "COMMA" or (line.count(",") == width - 1 > 0 and len(line.replace(", ", ",").split()) == 1):
        return [cell.strip() for cell in line.split(",")]
    if delimiter == "TAB" and line.count("\t") == width - 1:
        return [cell.strip() for cell in line.split("\t")]
    return _WORD.findall(_TOUCHING_MINUS.sub(" ", _DECIMAL_COMMA.sub(".", line)))


def _values(path: Path, cells: dict[int, str]) -> np.ndarray:
    """A curve that is mostly text, such as a date or a formation, has none."""
    try:
        values = np.array(list(cells.values()), float)
    except ValueError:
        texts = sum(not is_number(cell) and not is_missing(cell) for cell in cells.values())
        if texts > 0 and 2 * texts > sum(is_number(cell) and float(cell) > -999 for cell in cells.values()):
            return np.full(len(cells), np.nan)
        values = np.array([to_number(cell, f"{path}, line {number}") for number, cell in cells.items()])
    return np.where(np.isin(values, (-999.25, -999, -9999)), np.nan, values)
