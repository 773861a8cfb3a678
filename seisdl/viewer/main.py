"""The entry point of `seisdl-view`."""

import sys
from contextlib import suppress
from importlib.util import find_spec

from seisdl.cli.process import set_up_process
from seisdl.errors import InputError

HELP = """Look at a survey and its results in a browser, pick horizons, and train on them.

  seisdl-view cube.sgy [results folders] [key=value ...]

  data.horizons=picks/   the picks. Those made in the viewer are saved in that folder, beside your files
  data.wells=wells.csv   wells to show
  output_dir=...         for each round of training; by default outputs/view/<survey>
  port=0                 0 takes any that is free
  browser=true           false only prints the address

Give partial stacks as "[near.sgy,mid.sgy,far.sgy]". Any other setting of seisdl-train, such as data.inline_byte=5 or
trainer=gpu, applies to reading and training here too. The survey may also be ZGY, Zarr, MDIO, or an array such as
cube.npy data.dt_ms=4."""


def main() -> None:
    arguments = sys.argv[1:]
    if {"--help", "-h"} & set(arguments):
        print(HELP)
        return
    if find_spec("bokeh") is None:
        sys.exit("The viewer needs Bokeh. Install seisdl with its view extra: pip install '.[view]'")
    set_up_process()

    from seisdl.viewer.project import Project
    from seisdl.viewer.server import serve
    from seisdl.viewer.settings import parse_arguments

    try:
        with suppress(KeyboardInterrupt):
            serve(Project(parse_arguments(arguments)))
    except InputError as error:
        sys.exit(str(error))
