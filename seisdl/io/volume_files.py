"""The files of a job's volumes, in the chosen output format."""

from collections.abc import Mapping
from pathlib import Path
from typing import Protocol

import numpy as np

from seisdl.errors import InputError
from seisdl.io.array_writer import CROSSLINE, INLINE, VERTICAL, NpyWriter
from seisdl.io.geometry import Geometry
from seisdl.io.outputs import UNFINISHED
from seisdl.io.segy.reader import Survey
from seisdl.io.segy.writer import SegyWriter
from seisdl.io.zarr_writer import ZarrWriter

ENDINGS = {"segy": ".sgy", "npy": ".npy", "zarr": ".zarr"}
DEFAULT_FORMATS = {"segy": "segy", "zgy": "segy", "zarr": "zarr"}  # by the input's format; all others give "npy"
AXES = {"inline": INLINE, "crossline": CROSSLINE, "time": VERTICAL}


class VolumeWriter(Protocol):
    """A volume that is being written. Several processes may write different tiles, and a resumed run opens it again."""

    path: Path  # the file that `write` stores tiles in
    geometry: Geometry

    def write(self, row: int, column: int, traces: np.ndarray, /) -> None:
        """Store (inline, crossline, time) traces whose first bin is at (row, column)."""

    def read(self, rows: np.ndarray, columns: np.ndarray, /) -> np.ndarray:
        """The (trace, time) samples that were written at these bins. Holes read as zero."""

    def finish(self) -> None:
        """Complete the file. One process calls this, after every tile is stored. `read` still works afterwards."""


class VolumeFiles:
    """The files of the volumes that are computed from `source`. By default their format follows the source's.

    `descriptions` says what each volume holds, by its name. `names` has the name of each volume's file.
    """

    def __init__(self, descriptions: Mapping[str, str], source: Survey, output_format: str | None) -> None:
        self.descriptions = descriptions
        self.source = source
        self.format = output_format or DEFAULT_FORMATS.get(source._format, "npy")
        self._axes = [AXES[name] for name in source._axes if name != "gather"]
        self.names = {name: name + ENDINGS[self.format] for name in descriptions}

    def open(
        self, folder: Path, scratch: Path, geometry: Geometry, fills: Mapping[str, float] | None = None
    ) -> dict[str, VolumeWriter]:
        """Open an unfinished file in `folder` for each volume. `fills` has the value at holes, where it is not zero."""
        writers: dict[str, VolumeWriter] = {}
        sibling = None
        for name, description in self.descriptions.items():
            target = folder / (self.names[name] + UNFINISHED)
            if self.format == "segy":
                writers[name] = sibling = SegyWriter(target, geometry, description, self.source, sibling)
                continue
            array = (target, scratch / f"{name}.traces", geometry, self._axes, (fills or {}).get(name, 0))
            if self.format == "npy":
                writers[name] = NpyWriter(*array)
            else:
                writers[name] = ZarrWriter(*array, name=name, description=description, origin=self.source.path.name)
        return writers


def check_output_format(output_format: object) -> None:
    if output_format not in (None, *ENDINGS):
        raise InputError(f"output_format={output_format}: give segy, npy or zarr.")
