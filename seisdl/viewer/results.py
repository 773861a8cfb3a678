"""Find what results folders hold. A file is read only when it is first shown."""

import logging
import os
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import yaml

from seisdl.errors import InputError
from seisdl.io import Survey, read_horizons
from seisdl.io.arrays.formats import is_volume, is_zarr
from seisdl.io.bins import Bins
from seisdl.io.companions import open_companion
from seisdl.io.horizons import horizon_files
from seisdl.io.outputs import UNFINISHED
from seisdl.io.tables.horizon_points import parse_horizons, vertical_column
from seisdl.tracking.interpolation import distance_to_picks
from seisdl.tracking.next_line import NextLine, next_line
from seisdl.viewer.belonging import check_levels, check_positions
from seisdl.viewer.map_tables import Map, read_classes, read_maps, value_columns

log = logging.getLogger(__name__)

SKIPPED_FOLDERS = ("logs", "checkpoints", "survey")  # the last holds a run's generated inputs
DEEPEST = 4


@dataclass(frozen=True, eq=False)
class Surfaces:
    """The horizons of one prediction, as (inline, crossline) maps by name."""

    time_ms: dict[str, np.ndarray]
    confidence: dict[str, np.ndarray]  # NaN if the file has none

    @cached_property
    def next_line(self) -> NextLine | None:
        """The line to pick next, as in the prediction's report. The picks are found by their confidence of 1."""
        if not self.confidence:
            return None
        bins = Bins(np.isfinite(np.sum(list(self.confidence.values()), axis=0)))
        if len(bins) == 0 or not all((each == 1).any() for each in self.confidence.values()):
            return None
        distances = [distance_to_picks(bins, each == 1) for each in self.confidence.values()]
        return next_line(bins, [bins.take(each) for each in self.confidence.values()], distances)


class Results:
    """The results that were found. The keys of `volumes`, `horizons` and `maps` are the titles on the page."""

    def __init__(self, survey: Survey, own_files: Sequence[Path]) -> None:
        self._survey = survey
        self.geometry = survey.geometry
        self.volumes: dict[str, Path] = {}
        self.horizons: dict[str, Path] = {}
        self.maps: dict[str, tuple[Path, str]] = {}
        self.well_tables: list[Path] = []
        self._own_files = [path.resolve() for path in own_files]
        self._opened: dict[str, Survey] = {}
        self._opening = threading.Lock()
        self._last_surfaces: tuple[str, Surfaces] | None = None

    def add(self, path: Path, title: str | None = None) -> None:
        """Add the results in a folder and its subfolders, or add one volume."""
        title = title or str(path)
        found_before = self._count()
        if path.is_file() or is_zarr(path):
            self.volumes[title] = path
        for folder in () if is_zarr(path) else _folders(path):
            try:
                self._add_folder(folder, str(Path(title, folder.relative_to(path))))
            except (InputError, OSError) as error:
                log.warning("%s", error)
        if self._count() == found_before:
            log.warning("%s has no volumes, horizons, maps or wells. Give the output_dir of a prediction.", path)

    def volume(self, title: str) -> Survey:
        with self._opening:
            if title not in self._opened:
                self._opened[title] = self._open_volume(self.volumes[title])
        return self._opened[title]

    def surfaces(self, title: str) -> Surfaces:
        last = self._last_surfaces
        if last is None or last[0] != title:
            last = self._last_surfaces = (title, self._read_surfaces(self.horizons[title]))
        return last[1]

    def map(self, title: str) -> Map:
        path, column = self.maps[title]
        if column == "facies":
            return read_classes(path, column, self.geometry)
        return read_maps(path, [column], self.geometry)[0]

    def _count(self) -> int:
        return len(self.volumes) + len(self.horizons) + len(self.maps) + len(self.well_tables)

    def _add_folder(self, folder: Path, title: str) -> None:
        if folder.name == "horizons":
            self.horizons[title] = folder
            return
        for file in sorted(folder.iterdir()):
            if file.name.startswith(".") or not (file.is_file() or is_zarr(file)) or file.name.endswith(UNFINISHED):
                continue
            file_title = str(Path(title, file.stem))
            if is_volume(file) and file.resolve() not in self._own_files:
                is_taken = self.volumes.get(file_title, file) != file  # by the same result in another format
                self.volumes[str(Path(title, file.name)) if is_taken else file_title] = file
            elif file.name == "facies.csv" or (folder.name == "maps" and file.suffix == ".csv"):
                self.maps |= {f"{file_title}: {column}": (file, column) for column in value_columns(file)}
            elif file.name == "wells.csv":
                self.well_tables.append(file)
            elif file.name == "config.yaml":
                self.well_tables += _wells_of_run(file, self._own_files)

    def _open_volume(self, path: Path) -> Survey:
        volume = open_companion(Survey, path, self._survey)
        geometry = volume.geometry
        rows, columns = np.nonzero(geometry.live)
        x, y = geometry.x[rows, columns], geometry.y[rows, columns]
        check_positions(path, np.stack([geometry.inlines[rows], geometry.crosslines[columns], x, y], 1), self.geometry)
        check_levels(path, geometry.times_ms, geometry.unit, self.geometry)
        return volume

    def _read_surfaces(self, folder: Path) -> Surfaces:
        surfaces = Surfaces({}, {})
        columns = [vertical_column(self.geometry), "confidence"]
        try:
            files = horizon_files(folder)
        except (InputError, OSError) as error:  # the last prediction must not stay under this one's title
            log.warning("%s", error)
            return surfaces
        for file in files:
            try:
                if value_columns(file) == columns:
                    time_ms, confidence = read_maps(file, columns, self.geometry)
                    surfaces.time_ms[file.stem] = time_ms.values
                    surfaces.confidence[file.stem] = confidence.values
                else:
                    self._check_export(file)
                    maps = read_horizons(file, self.geometry)
                    surfaces.time_ms.update(maps)
                    surfaces.confidence.update(dict.fromkeys(maps, np.full(self.geometry.shape, np.nan)))
            except InputError as error:
                log.warning("%s", error)
        return surfaces

    def _check_export(self, file: Path) -> None:
        """Refuse an exported horizon of another survey.

        `read_horizons` cannot: it trusts line numbers that are on the survey, and places other picks by x and y.
        """
        for points in parse_horizons(file, self.geometry).values():
            inline = np.nan_to_num(points.inline, nan=self.geometry.inlines[0])
            if self.geometry.locate(inline, points.crossline)[2].any():
                check_positions(file, np.stack([inline, points.crossline, points.x, points.y], 1), self.geometry)


def _folders(top: Path) -> Iterator[Path]:
    for name, inner, _ in os.walk(top):
        is_deepest = len(Path(name).relative_to(top).parts) >= DEEPEST
        inner[:] = sorted(each for each in inner if not (is_deepest or each[0] == "." or each in SKIPPED_FOLDERS))
        inner[:] = [each for each in inner if not is_zarr(Path(name, each))]
        yield Path(name)


def _wells_of_run(config_path: Path, own_files: Sequence[Path]) -> list[Path]:
    """The well table that a training run used, if that file still exists."""
    try:
        data = yaml.safe_load(config_path.read_text("utf-8"))["data"]
        given = data["wells"]
    except (yaml.YAMLError, UnicodeError, KeyError, TypeError):
        return []
    path = Path(given) if isinstance(given, str) else config_path.parent / "survey" / "wells.csv"
    if path.suffix.lower() == ".las" or not os.path.isfile(path):  # noqa: PTH113
        return []
    seismic = data.get("seismic")
    files = seismic if isinstance(seismic, list) else [seismic]
    trained_on = [Path(str(file)) for file in files] if seismic else (config_path.parent / "survey").glob("*.sgy")
    if not any(file.resolve() in own_files for file in trained_on):
        log.warning("%s: these wells are of a training on another file. Check that they are of this survey.", path)
    return [path]
