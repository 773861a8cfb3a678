"""`seisdl-inspect`: say how a SEG-Y file is read, and draw it. It does not import torch."""

import argparse
import sys
from pathlib import Path

import yaml

from seisdl.cli.inspect_segy import describe, draw
from seisdl.cli.process import set_up_process
from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.io.segy.reader import READING


def main() -> None:
    parser = argparse.ArgumentParser(prog="seisdl-inspect", description="Say how a SEG-Y file is read, and draw it.")
    parser.add_argument("file", type=Path)
    parser.add_argument("settings", nargs="*", metavar="data.KEY=VALUE", help=f"any of {', '.join(READING)}")
    parser.add_argument("--figure", type=Path, help="the PNG to write; by default <name>_inspect.png in this folder")
    parser.add_argument("--text", action="store_true", help="print the text header too")
    arguments = parser.parse_intermixed_args()
    pairs = [setting.removeprefix("data.").partition("=") for setting in arguments.settings]
    if unknown := [key for key, _, _ in pairs if key not in READING]:
        parser.error(f"{unknown[0]} is none of {', '.join(READING)}")
    set_up_process()
    try:
        survey = Survey(arguments.file, **{key: yaml.safe_load(value) for key, _, value in pairs})
        print("\n".join(f"{name:20}{value}" for name, value in describe(survey).items()))
        if arguments.text:
            text = "".join(letter if letter.isprintable() else " " for letter in survey._file.text)
            print("\n".join(text[start : start + 80].rstrip() for start in range(0, len(text), 80)))
        figure = arguments.figure or Path(f"{survey.path.stem}_inspect.png")
        draw(survey, figure)
        print(f"{'Figure':20}{figure}")
    except (InputError, yaml.YAMLError) as error:
        sys.exit(str(error))
