"""The base of all datamodules: how they read their survey, and which files they depend on."""

import logging
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from lightning import LightningDataModule

from seisdl.checks import check_count
from seisdl.errors import InputError
from seisdl.io import Survey, read_horizons
from seisdl.io.arrays.formats import is_array, is_zarr
from seisdl.io.horizons import Paths
from seisdl.io.segy.reader import READING
from seisdl.io.tables.table import Choices
from seisdl.io.unit_labels import UnitLabels, read_unit_labels

log = logging.getLogger(__name__)


@dataclass(eq=False)
class SeismicData(LightningDataModule):
    """A datamodule whose dataclass fields are its arguments. It opens its inputs at once, to refuse bad ones early.

    Args:
        seismic: a volume in any format that `Survey` reads, a list of partial stacks from near to far, an array in
            memory, or an open `Survey`.
        horizons: a horizon file, a folder of them, or a list.
        wells: a table of wells.
        inline_byte: the first byte of the inline number in the trace headers. By default it is detected.
        crossline_byte: the first byte of the crossline number. By default it is detected.
        dt_ms: the sample interval in ms, or in m for a survey in depth. It overrides the headers. Arrays need it.
        domain: "time" or "depth". It overrides the headers.
        sample_format: the SEG-Y format code, if the header has a wrong one.
        gather_byte: the first byte of the header field that tells the traces of a gather apart; by default 37.
        gather_bins: a number of classes to sort that field into, or the edges of the classes.
        axes: the stored order of an array's axes, such as `["time", "inline", "crossline"]`.
        shape: the length of each stored axis of a raw file.
        dtype: the NumPy type of a raw file's samples. By default little-endian float32.
        columns: which column of a table has which meaning, such as `{"time": "TWT picked"}`. It applies to every table.
        line: the name of this 2D line, in horizon files that hold several lines.
        tile: `[inlines, crosslines]`, the number of traces that are read at a time. Results do not depend on it.
        num_workers: the number of processes that prepare batches and tiles.
    """

    seismic: Paths | Survey | np.ndarray | None = None
    horizons: Paths | None = None
    wells: Paths | None = None
    _: KW_ONLY
    inline_byte: int | None = None
    crossline_byte: int | None = None
    dt_ms: float | None = None
    domain: str | None = None
    sample_format: int | None = None
    gather_byte: int | None = None
    gather_bins: int | Sequence[float] | None = None
    axes: Sequence[str] | None = None
    shape: Sequence[int] | None = None
    dtype: str | None = None
    columns: Choices = None
    line: str | None = None
    tile: Sequence[int] | None = None
    num_workers: int = 0

    file_fields: ClassVar[tuple[str, ...]] = ("seismic", "horizons", "wells")

    def __post_init__(self) -> None:
        super().__init__()
        check_count("datamodule.num_workers", self.num_workers, least=0)

    def input_files(self) -> list[Path]:
        """The files that this datamodule reads. A run never replaces them, and starts afresh if one has changed."""
        return [file for path in self._input_paths() for file in files_in(path)]

    def _input_paths(self) -> list[Path]:
        return [path for name in self.file_fields for path in as_paths(getattr(self, name))]

    def _reading(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in READING}

    def _open_survey(self) -> Survey:
        if self.seismic is None:
            raise InputError("There is no survey. Add data.seismic=<file>.")
        if isinstance(self.seismic, Survey):
            survey = self.seismic
            if given := [name for name, value in self._reading().items() if value is not None]:
                raise InputError(f"{given[0]} would have no effect: {survey.path} is already open. Give it to Survey.")
        else:
            survey = Survey(as_volumes(self.seismic), is_seismic=True, **self._reading())
        if not survey.geometry.live.any():
            raise InputError(f"{survey.path}: every trace is empty or marked dead. Export the survey again.")
        if survey.gather is None and (self.gather_byte is not None or self.gather_bins is not None):
            log.warning(
                "%s has one trace in each bin, so data.gather_byte and gather_bins have no effect.", survey.path
            )
        return survey

    def _read_horizons(self, paths: Paths, survey: Survey) -> dict[str, np.ndarray]:
        return read_horizons(paths, survey.geometry, columns=self.columns, line=self.line)

    def _read_units(self, path: Any, survey: Survey) -> UnitLabels:
        volumes = as_volumes(path)
        if len(volumes) != 1 or isinstance(volumes[0], Survey):
            raise InputError(f"data.labels={path}: give one file or array of labels for each survey.")
        return read_unit_labels(volumes[0], survey, self._reading())

    def _wells_table(self) -> Path:
        paths = as_paths(self.wells)
        if len(paths) != 1:
            raise InputError(f"data.wells={self.wells}: give one table of wells.")
        return paths[0]


def input_folders(data: SeismicData) -> list[Path]:
    """The folders in which every file is an input. A run never writes into them."""
    return [path for path in data._input_paths() if path.is_dir()]


def as_paths(value: Any) -> list[Path]:
    """The paths in a setting that is null, one path or a list of paths. An array in memory has no path."""
    paths: list[Path] = []
    for item in as_volumes(value):
        if not is_array(item):
            paths += item.geometry._sources if isinstance(item, Survey) else [item]
    return paths


def as_volumes(value: Any) -> list[Any]:
    """The items of a setting as paths. Arrays in memory and open surveys stay as they are."""
    if value is None:
        return []
    items = value if isinstance(value, list | tuple) else [value]
    return [item if is_array(item) or isinstance(item, Survey) else Path(str(item)) for item in items]


def files_in(path: Path) -> list[Path]:
    """The file itself, or the visible files of a folder. A Zarr store counts as one file.

    The list is empty if the path does not exist.
    """
    if path.is_file() or is_zarr(path):
        return [path]
    inside = sorted(path.iterdir()) if path.is_dir() else []
    return [file for file in inside if (file.is_file() or is_zarr(file)) and not file.name.startswith(".")]
