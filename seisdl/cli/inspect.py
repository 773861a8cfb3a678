"""`seisdl-inspect`: say how any input file is read, and draw a volume. It does not import torch."""

import argparse
import logging
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import yaml

from seisdl.cli.inspect_segy import describe, draw
from seisdl.cli.inspect_tables import KINDS, describe_table
from seisdl.cli.process import set_up_process
from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.io.arrays.formats import holds_raw_samples, is_volume, refuse_url
from seisdl.io.segy.reader import READING
from seisdl.io.tables.grids import is_binary_grid
from seisdl.io.tables.text import is_text
from seisdl.io.tables.workbook import is_workbook

TEXT_SETTINGS = ("seismic", "line")
SETTINGS = (*READING, "columns", *TEXT_SETTINGS)


class _EachOnce(logging.Filter):
    """Shows each warning once. A table is read several times: to tell its kind, to describe it, and to place it."""

    def __init__(self) -> None:
        self.seen: set[str] = set()

    def filter(self, record: logging.LogRecord) -> bool:
        is_new = record.getMessage() not in self.seen
        self.seen.add(record.getMessage())
        return is_new


def main() -> None:
    description = "Say how a volume, a horizon, fault sticks, wells, a time-depth table or a LAS file are read."
    parser = argparse.ArgumentParser(prog="seisdl-inspect", description=description)
    parser.add_argument("file", type=Path)
    parser.add_argument("settings", nargs="*", metavar="data.KEY=VALUE", help=f"any of {', '.join(SETTINGS)}")
    parser.add_argument("--figure", type=Path, help="the PNG to write; by default <name>_inspect.png in this folder")
    parser.add_argument("--text", action="store_true", help="print a SEG-Y file's text header too")
    parser.add_argument("--kind", choices=KINDS, help="what a table is; by default that follows from its columns")
    parser.add_argument("--las", type=Path, help="the well's logs, for a survey or time-depth table without a unit")
    arguments = parser.parse_intermixed_args()
    pairs = [setting.removeprefix("data.").partition("=") for setting in arguments.settings]
    if unknown := [key for key, _, _ in pairs if key not in SETTINGS]:
        parser.error(f"{unknown[0]} is none of {', '.join(SETTINGS)}")
    set_up_process()
    for handler in logging.getLogger("seisdl").handlers:
        handler.addFilter(_EachOnce())
    try:
        settings = {key: value if key in TEXT_SETTINGS else yaml.safe_load(value) for key, _, value in pairs}
        reading = {key: value for key, value in settings.items() if key in READING}
        is_raw = "shape" in reading and "seismic" not in settings
        if arguments.kind or (not is_raw and _is_table(arguments.file)):
            _inspect_table(arguments, settings, reading)
        else:
            _inspect_survey(arguments, reading)
    except (InputError, yaml.YAMLError) as error:
        sys.exit(str(error))


def _is_table(path: Path) -> bool:
    refuse_url(path)
    if is_volume(path):
        return False
    return is_workbook(path) or is_binary_grid(path) or (is_text(path) and not holds_raw_samples(path))


def _inspect_table(arguments: argparse.Namespace, settings: dict[str, Any], reading: dict[str, Any]) -> None:
    geometry = Survey(settings["seismic"], **reading).geometry if "seismic" in settings else None
    columns = settings.get("columns")
    _print(describe_table(arguments.file, arguments.kind, geometry, columns, settings.get("line"), arguments.las))


def _inspect_survey(arguments: argparse.Namespace, reading: dict[str, Any]) -> None:
    survey = Survey(arguments.file, **reading)
    if arguments.text and survey._format != "segy":
        raise InputError(f"{survey.path}: only SEG-Y has a text header. Leave out --text.")
    _print(describe(survey).items())
    if arguments.text:
        text = _printable(survey._file.text)
        print("\n".join(text[start : start + 80].rstrip() for start in range(0, len(text), 80)))
    figure = arguments.figure or Path(f"{survey.path.stem}_inspect.png")
    draw(survey, figure)
    _print([("Figure", str(figure))])


def _print(facts: Iterable[tuple[str, str]]) -> None:
    for name, value in facts:
        print(_printable(f"{name:19} {value}"))


def _printable(text: str) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)
