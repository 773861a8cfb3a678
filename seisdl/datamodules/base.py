"""What every datamodule shares: how its SEG-Y is read, and which files it depends on."""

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
from seisdl.io.horizons import Paths
from seisdl.io.segy.reader import READING
from seisdl.io.tables.table import Choices
from seisdl.io.unit_labels import UnitLabels, read_unit_labels

log = logging.getLogger(__name__)


@dataclass(eq=False)
class SeismicData(LightningDataModule):
    """A datamodule's fields are its arguments. Inputs are opened at once, so that a bad one is refused at once."""

    seismic: Paths | None = None  # a SEG-Y file, or a list of partial stacks from near to far
    horizons: Paths | None = None  # a horizon file, a folder of them, or a list
    wells: Paths | None = None
    _: KW_ONLY
    inline_byte: int | None = None  # these seven are the arguments of seisdl.io.Survey
    crossline_byte: int | None = None
    dt_ms: float | None = None
    domain: str | None = None
    sample_format: int | None = None
    gather_byte: int | None = None
    gather_bins: int | Sequence[float] | None = None
    columns: Choices = None  # these two are the arguments of seisdl.io.read_horizons
    line: str | None = None
    tile: Sequence[int] | None = None  # the inlines and crosslines that are read at a time
    num_workers: int = 0  # processes that prepare batches and tiles

    file_fields: ClassVar[tuple[str, ...]] = ("seismic", "horizons", "wells")

    def __post_init__(self) -> None:
        super().__init__()
        check_count("datamodule.num_workers", self.num_workers, least=0)

    def input_files(self) -> list[Path]:
        """A run never replaces these, and starts afresh when one has changed."""
        return [file for path in self._input_paths() for file in files_in(path)]

    def _input_paths(self) -> list[Path]:
        return [path for name in self.file_fields for path in as_paths(getattr(self, name))]

    def _reading(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in READING}

    def _open_survey(self) -> Survey:
        if self.seismic is None:
            raise InputError("There is no survey. Add data.seismic=<SEG-Y file>.")
        survey = Survey(as_paths(self.seismic), is_seismic=True, **self._reading())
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
        paths = as_paths(path)
        if len(paths) != 1:
            raise InputError(f"data.labels={path}: give one SEG-Y file of labels for each survey.")
        return read_unit_labels(paths[0], survey.geometry, self._reading())

    def _wells_table(self) -> Path:
        paths = as_paths(self.wells)
        if len(paths) != 1:
            raise InputError(f"data.wells={self.wells}: give one table of wells.")
        return paths[0]


def input_folders(data: SeismicData) -> list[Path]:
    """The folders whose every file is an input. A run never writes into them."""
    return [path for path in data._input_paths() if path.is_dir()]


def as_paths(value: Any) -> list[Path]:
    """A setting that is null, one path or a list of them."""
    if value is None:
        return []
    items = value if isinstance(value, list | tuple) else [value]
    return [Path(str(item)) for item in items]


def files_in(path: Path) -> list[Path]:
    """The file itself, or the visible files of a folder. A path that does not exist has none."""
    if path.is_dir():
        return [file for file in sorted(path.iterdir()) if file.is_file() and not file.name.startswith(".")]
    return [path] if path.is_file() else []
