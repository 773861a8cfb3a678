"""LAS files of versions 1.2, 2 and 3, with every data section."""

import csv
import logging
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import numpy as np

from seisdl.errors import InputError
from seisdl.io.tables.text import NULLS, is_missing, is_number, to_number

log = logging.getLogger(__name__)

MOST_DATA_SECTIONS = 100
MOST_CURVES_OF_ONE_NAME = 500
# The first pattern that matches the start of a section's title gives its kind. Other sections are skipped.
_KINDS = (
    ("skipped", r"CORE|DRILLING|TOPS|TEST|PERFORATION"),
    ("parameters", r"\w+_PARAMETER"),
    ("definition", r"\w+_DEFINITION|LOG ?DEFINITION|CURVE"),
    ("data", r".*\||(?!WELL|PARAM|VERSION|OTHER)\w+_DATA|LOG ?DATA|A"),
    ("definition", r"C"),
    ("version", r"V"),
    ("well", r"W"),
    ("parameters", r"P"),
)
_LOG_DATA = re.compile(r"A\b|ASC|LOG[ _]?DATA", re.IGNORECASE)
_ENTRY = re.compile(r"([^.:]*)(?:\.(\.?1 IN\b|0\.1 IN\b|[^\s:]*)|(?=:))(.*)", re.IGNORECASE)
_WORD = re.compile(r'"[^"]*"|\S+')
_TOUCHING_MINUS = re.compile(r"(?<=\d)(?=-\d+\.\d)")
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")
_NO_VALUE = re.compile(r"\*+|-?1\.#\w+")  # a number that did not fit its field, or NaN as Windows prints it


@dataclass(frozen=True)
class Curve:
    mnemonic: str  # in upper case, as is the unit
    unit: str
    values: np.ndarray  # NaN at nulls


@dataclass(frozen=True)
class Entry:
    value: str
    unit: str
    description: str = ""


@dataclass(frozen=True)
class Las:
    """One data section."""

    curves: list[Curve]
    line_numbers: list[int]  # at which each row starts
    entries: dict[str, Entry]  # of the sections on the version, the well and the parameters; none is empty
    descriptions: list[str]  # of each curve, in the order of `curves`
    title: str = "~A"


@dataclass(frozen=True)
class _Section:
    title: str
    number: int  # of the title's line
    lines: dict[int, str]  # by line number, without comments and empty lines

    @property
    def kind(self) -> str:
        return next((kind for kind, start in _KINDS if re.match(start, self.title.upper())), "skipped")

    @property
    def name(self) -> str:
        return re.split(r"[\s|]", self.title)[0]


def is_las(lines: Sequence[str]) -> bool:
    """Whether the lines are a LAS file. A few lines of other text may come before the first section."""
    filled = (line.strip().upper() for line in lines if line.strip() and not line.lstrip().startswith("#"))
    first, *others = list(islice(filled, 10)) or [""]
    return first.startswith(("~V", "~W")) or any(line.startswith("~VERSION") for line in others)


def read_las_sections(path: Path, lines: Sequence[str]) -> list[Las]:
    """Read each data section that has rows. Sections of cores, drilling, tops, tests and perforations are skipped."""
    sections = [section for section in _sections(lines) if section.lines]
    if sum(section.kind == "data" for section in sections) > MOST_DATA_SECTIONS:
        raise InputError(f"{path}: it has more than {MOST_DATA_SECTIONS} data sections. Export fewer.")
    entries: dict[str, Entry] = {}
    definitions: list[_Section] = []
    found = []
    errors = []
    for section in sections:
        kind = section.kind
        if kind == "definition":
            definitions.append(section)
        elif kind == "data" and definitions:
            try:
                found.append(_data(path, section, _definition_of(path, section, definitions), dict(entries)))
            except InputError as error:
                if _LOG_DATA.match(section.title):
                    raise
                errors.append(error)
        elif kind not in ("data", "skipped"):
            _add_entries(path, section, entries)
    if not found:
        no_data = InputError(f"{path}: not a LAS file with a list of curves and a data section. Export it again.")
        raise errors[0] if errors else no_data
    for skipped in errors:
        log.warning("%s That section is left out.", skipped)
    if len(wells := {las.entries["WELL"].value: None for las in found if "WELL" in las.entries}) > 1:
        raise InputError(f"{path}: it has the wells {', '.join(wells)}. Export each well to its own file.")
    return [replace(las, entries=entries | las.entries) for las in found]  # parameters may follow the data


def _sections(lines: Sequence[str]) -> list[_Section]:
    sections = [_Section("", 0, {})]
    for number, line in enumerate(lines, 1):
        text = line.strip()
        if text.startswith("~"):
            sections.append(_Section(text.lstrip("~ "), number, {}))
        elif text and not text.startswith("#"):
            sections[-1].lines[number] = line
    return sections


def _entries(path: Path, section: _Section) -> list[tuple[str, Entry]]:
    """Parse header lines of the form `MNEMONIC.UNIT value : description`.

    LAS 3 may add `{format}` and `| association`.
    """
    entries = []
    strays = []
    for number, line in section.lines.items():
        if match := _ENTRY.fullmatch(line.strip()):
            name, unit, rest = match.groups("")
            value, *description = re.split(r"(?<!\d):|:(?!\d\d)", rest, maxsplit=1)  # not within a time of day
            text = re.split(r"[{|]", "".join(description))[0].strip()
            entries.append((name.strip().upper(), Entry(value.strip(), unit.upper().rstrip("."), text)))
        else:
            strays.append(number)
    if strays:
        message = "%s, line %d: skipped %r, which is not a LAS header line. Lines skipped in this section: %d."
        log.warning(message, path, strays[0], section.lines[strays[0]].strip()[:80], len(strays))
    return entries


def _add_entries(path: Path, section: _Section, entries: dict[str, Entry]) -> None:
    """Add a section's lines to `entries`. A parameter does not replace an earlier entry of the same name."""
    kind = section.kind
    for name, entry in _entries(path, section):
        is_version_1 = "VERS" in entries and entries["VERS"].value.startswith("1")
        if name in ("VERS", "WRAP", "DLM", "NULL"):
            entry = replace(entry, value=entry.value or entry.unit)  # the value may touch the dot
        elif is_version_1 and kind == "well" and _has_value_last(name, entry):
            entry = Entry(entry.description, entry.unit, entry.value)
        if entry.value and (kind in ("version", "well") or name not in entries):
            entries[name] = entry


def _has_value_last(name: str, entry: Entry) -> bool:
    """Whether a well entry of LAS 1.2 has its value after the colon.

    The standard says so, but not every writer follows it.
    """
    if name == "WELL":
        return entry.description.upper() not in ("", "WELL", "WELL NAME")
    return not re.match(r"[-+]?\.?\d", entry.value)


def _definition_of(path: Path, data: _Section, definitions: Sequence[_Section]) -> _Section:
    """Find the section that lists the curves of a data section.

    It is the latest section that the data's title names after `|`, or that shares the data's name. For logs, any latest
    list of curves serves otherwise.
    """
    named = data.title.upper().partition("|")[2].split()[:1]
    own = data.name.upper().replace("_DATA", "_DEFINITION")
    patterns = [re.escape(name) for name in (*named, own, own.partition("[")[0])]
    if data.name.upper().startswith(("A", "LOG")):
        patterns += [r"C|CURVE.*|LOG.*", r".*"]
    for pattern in patterns:
        for section in reversed(definitions):
            if re.fullmatch(pattern, section.name.upper()):
                return section
    raise InputError(f"{path}, line {data.number}: no section lists the curves of ~{data.name}. Export it again.")


def _data(path: Path, data: _Section, definition: _Section, entries: dict[str, Entry]) -> Las:
    listed = _entries(path, definition)
    names = [name for name, _ in listed]
    if not names:
        raise InputError(f"{path}, line {definition.number}: this section lists no curves. Export it again.")
    name, count = Counter(names).most_common(1)[0]
    if count > MOST_CURVES_OF_ONE_NAME:
        raise InputError(
            f"{path}: {count:,} curves are named {name}, and the limit is {MOST_CURVES_OF_ONE_NAME}. Export fewer."
        )
    above_data = data.title.upper().split()[-len(names) :]
    if above_data != names and sorted(above_data) == sorted(names):
        message = "%s, line %d: the curves are in another order than at line %d. Reading them as %s."
        log.warning(message, path, data.number, definition.number, ", ".join(names))

    rows = _rows(path, data, names, entries)
    null = entries["NULL"].value if "NULL" in entries else ""
    curves = []
    for place, (name, entry) in enumerate(listed):
        unit = entry.unit or (entry.value.upper() if re.fullmatch(r"[^\d\s]\S*", entry.value) else "")  # after a blank
        curves.append(Curve(name, unit, _values(path, {number: row[place] for number, row in rows.items()}, null)))
    return Las(curves, list(rows), entries, [entry.description for _, entry in listed], f"~{data.name}")


def _rows(path: Path, data: _Section, names: list[str], entries: dict[str, Entry]) -> dict[int, list[str]]:
    settings = {name: entries[name].value.upper() for name in ("WRAP", "DLM") if name in entries}
    width = len(names)
    rows: dict[int, list[str]] = {}
    row: list[str] = []
    last = max(data.lines)
    for number, line in data.lines.items():
        if number == last and rows and re.match(r"\W*(END|EOF)\b", line.upper()):
            break
        cells = _cells(line, settings.get("DLM"), width)
        if cells[0].upper() == names[0] and [cell.upper() for cell in cells] == names:
            continue
        if len(row) in (0, width):
            row = rows[number] = []
        row += cells
        if len(row) > width or (len(row) < width and settings.get("WRAP") != "YES"):
            raise InputError(
                f"{path}, line {number}: {len(row)} values for {width} curves. Write nulls where any are missing."
            )
    if len(row) != width:
        raise InputError(f"{path}: its data is missing or ends within a row. Copy or export it again.")
    return rows


def _cells(line: str, delimiter: str | None, width: int) -> list[str]:
    is_csv = line.count(",") == width - 1 > 0 and len(line.replace(", ", ",").split()) == 1
    if is_csv or (delimiter == "COMMA" and "," in line):
        cells = [cell.strip() for cell in next(csv.reader([line], skipinitialspace=True))]
        return cells if cells[-1] or len(cells) == width else cells[:-1]
    line = _DECIMAL_COMMA.sub(".", line)
    if delimiter == "TAB" and line.count("\t") == width - 1:
        return [cell.strip() for cell in line.split("\t")]
    return _WORD.findall(_TOUCHING_MINUS.sub(" ", line))


def _values(path: Path, cells: dict[int, str], null: str) -> np.ndarray:
    """Convert a curve's cells to floats, with NaN at nulls.

    A curve that is mostly text, such as a date or a formation, is all NaN.
    """
    try:
        values = np.array(list(cells.values()), float)
    except ValueError:
        cells = {number: "" if cell == null or _NO_VALUE.fullmatch(cell) else cell for number, cell in cells.items()}
        texts = sum(not is_number(cell) and not is_missing(cell) for cell in cells.values())
        if texts > 0 and 2 * texts > sum(is_number(cell) and float(cell) > -999 for cell in cells.values()):
            return np.full(len(cells), np.nan)
        values = np.array([to_number(cell, f"{path}, line {number}") for number, cell in cells.items()])
    null = null.replace(",", ".")
    nulls = [*NULLS, float(null)] if is_number(null) else NULLS
    return np.where(np.isin(values, nulls) | (np.abs(values) > 1e20), np.nan, values)
