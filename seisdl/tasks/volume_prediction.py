"""Write a layer's results as volumes, with maps along horizons."""

import logging
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import torch
from torch import Tensor

from seisdl.datamodules.depth_plan import DepthPlan
from seisdl.datamodules.survey import SurveyData
from seisdl.datamodules.tiles import DepthTiles, Tile, Tiles, TileSize
from seisdl.errors import InputError
from seisdl.io.geometry import Geometry
from seisdl.io.horizons import file_stem, write_horizon
from seisdl.io.volume_files import VolumeFiles, VolumeWriter
from seisdl.reporting.page import Report, Section
from seisdl.reporting.volumes import files_section, maps_figure, volume_quantity, volume_sections
from seisdl.tasks.halo_check import halo_warning, is_shipped
from seisdl.tasks.prediction import Findings, Prediction
from seisdl.tasks.volume_maps import sample_horizons, window_offsets
from seisdl.transforms import Volume

log = logging.getLogger(__name__)

Maps = Mapping[str, np.ndarray]


class VolumeLayer(Protocol):
    """A module with the interface of `seisdl.transforms.Attribute`."""

    volumes: dict[str, Volume]

    def __call__(self, traces: Tensor, /) -> Tensor | dict[str, Tensor]: ...


def volumes_of(layer: VolumeLayer, tile: Tile) -> dict[str, Tensor]:
    """Compute each volume on the tile's core. Whole traces are computed, so cropping in time changes no value."""
    traces = tile.traces
    if "depth_m" in tile.extras:
        traces = tile.extras["conversion"](traces, tile.extras["depth_m"])
    if getattr(layer, "halo", 0) == 0 and 0 < tile.live.sum() < tile.live.numel() / 2:
        packed = _named_results(layer, traces[tile.live][None])
        cores = {name: unpacked(values[0, :, tile.samples], tile.live) for name, values in packed.items()}
    elif on_core := getattr(layer, "on_core", None):
        cores = {name: values[..., tile.samples] for name, values in on_core(traces, tile.core).items()}
    else:
        cores = {name: values[*tile.core, tile.samples] for name, values in _named_results(layer, traces).items()}
    live = tile.live[tile.core]
    if live.all():
        return cores
    fills = _fills(layer.volumes)
    return {name: values.where(live[..., None], fills.get(name, 0)) for name, values in cores.items()}


def _fills(volumes: Mapping[str, Volume]) -> dict[str, float]:
    """The value at holes and dead traces, where it is not zero."""
    return {name: -1 for name, volume in volumes.items() if volume.kind == "classes"}


def _named_results(layer: VolumeLayer, traces: Tensor) -> dict[str, Tensor]:
    results = layer(traces)
    named = dict.fromkeys(layer.volumes, results) if isinstance(results, Tensor) else results
    _check_results(layer, traces, named)
    return named


def _check_results(layer: VolumeLayer, traces: Tensor, results: Any) -> None:
    """A result of another shape would be written at the wrong traces or times."""
    source = f"{type(layer).__name__}.forward"
    if not isinstance(results, Mapping) or results.keys() != layer.volumes.keys():
        given = f"the names {list(results)}" if isinstance(results, Mapping) else f"a {type(results).__name__}"
        raise InputError(
            f"{source} returns {given}, but its volumes are {list(layer.volumes)}. "
            "Return a dict with these names, or a tensor if there is only one."
        )
    wanted = (*traces.shape[:2], traces.shape[-1])
    for name, values in results.items():
        shape = tuple(values.shape)
        if len(shape) != len(wanted) or any(size < needed for size, needed in zip(shape, wanted, strict=True)):
            raise InputError(
                f"{source} gives {name} the shape {shape}, for a tile of the shape {tuple(traces.shape)}. "
                f"It must keep the inlines, crosslines and samples, and return {wanted}. "
                'Pad its convolutions, as with padding="same", and remove any channel axis.'
            )
        if shape != wanted:
            warnings.warn(f"{source} returns more than its tile. The end of each axis is cut off.", stacklevel=1)


def unpacked(traces: Tensor, live: Tensor) -> Tensor:
    """(live trace, time) -> (inline, crossline, time), with zeros at the other bins."""
    cube = traces.new_zeros(*live.shape, traces.shape[-1])
    cube[live] = traces
    return cube


def tiles_for(layer: VolumeLayer, data: SurveyData, device: torch.device) -> Tiles:
    """The tiles of the chosen part of the survey, with the halo, alignment and gathers that the layer asks for."""
    halo = getattr(layer, "halo", 0)
    alignment = getattr(layer, "alignment", 1)
    takes_gathers = getattr(layer, "takes_gathers", False)
    return Tiles(data.survey, halo, TileSize(data.tile, device), data.region, takes_gathers, alignment)


def notes_of(layer: object) -> list[Section]:
    """The layer's advice on how to read its results."""
    return [Section("How to read this", text) for text in getattr(layer, "notes", ())]


class VolumePrediction(Prediction):
    """Writes a file for each volume and, for each horizon, `maps/<horizon>.csv` and `.png`.

    Given a `plan`, traces and horizons are converted to depth first. `notes` end the report.
    """

    title = "Attributes"

    def __init__(
        self,
        layer: VolumeLayer,
        data: SurveyData,
        device: torch.device,
        plan: DepthPlan | None = None,
        notes: Sequence[Section] = (),
    ) -> None:
        self.volumes = layer.volumes
        self.data = data
        self.plan = plan
        self.notes = notes
        self.used_settings = ["horizons", "wells", "time_ms", "output_format"]
        if data.horizon_maps:
            self.used_settings.append("window_ms")
        survey = data.survey
        region = data.region
        tiles = tiles_for(layer, data, device)

        self.geometry_in_time = region.crop(survey.geometry)
        self.times_ms = self._cropped(data.horizon_maps)
        if plan is None:
            self.geometry = self.geometry_in_time
            self.tiles = tiles
            levels = self.times_ms
        elif self.geometry_in_time.samples == survey.geometry.samples:
            self.geometry = plan.axis(self.geometry_in_time)
            self.tiles = DepthTiles(survey, tiles.halo, TileSize(data.tile, device), region, plan, tiles.alignment)
            depths_m = {name: plan.horizon(survey.geometry, time_ms) for name, time_ms in data.horizon_maps.items()}
            levels = self._cropped(depths_m)
        else:
            raise InputError("data.time_ms cannot be combined with data.velocity. Crop with attribute=amplitude first.")
        self.offsets = window_offsets(data.window_ms, self.geometry.dt_ms)
        self.levels = _within_reach(levels, self.geometry, self.offsets)

        descriptions = {name: volume.description for name, volume in self.volumes.items()}
        self.volume_files = VolumeFiles(descriptions, survey, data.output_format)
        map_files = [f"maps/{file_stem(name)}{ending}" for name in self.levels for ending in (".csv", ".png")]
        self.files = [*self.volume_files.names.values(), *map_files]
        self._check_halo(layer, tiles)

    def open(self, folder: Path, scratch: Path) -> Mapping[str, VolumeWriter]:
        self.writers = self.volume_files.open(folder, scratch, self.geometry, _fills(self.volumes))
        return self.writers

    def finish(self, folder: Path) -> Findings:
        wells = self.data.well_rows
        sections = [
            files_section(self.volume_files.names, self.volumes),
            *volume_sections(self.geometry, self._read_seismic, self.writers, self.volumes, self.levels, wells),
        ]
        if self.levels:
            sampled = {
                name: sample_horizons(writer, self.volumes[name], self.levels, self.offsets)
                for name, writer in self.writers.items()
            }
            for horizon in self.levels:
                maps = {name: by_horizon[horizon] for name, by_horizon in sampled.items()}
                sections.append(self._write_maps(folder, horizon, maps))
        summary = f"{self.data.survey.path.name}: {self.geometry}."
        return Findings(Report(self.title, summary, [*sections, *self.notes]))

    def _check_halo(self, layer: Any, tiles: Tiles) -> None:
        if not is_shipped(layer):
            self.warn(halo_warning(layer, tiles))

    def _write_maps(self, folder: Path, horizon: str, maps: dict[str, np.ndarray]) -> Section:
        stem = folder / "maps" / file_stem(horizon)
        level = self.levels[horizon]
        time_ms = np.where(np.isfinite(level), self.times_ms[horizon], np.nan)
        depth = {"depth_m": level.round(3)} if self.plan else {}
        by_quantity = {volume_quantity(name, self.volumes[name]): values for name, values in maps.items()}
        columns = maps | depth
        if by_quantity.keys() != maps.keys():  # the column `depth` is kept for programs that read it
            columns |= {"depth": level.round(3)} | by_quantity
        write_horizon(Path(f"{stem}.csv"), self.geometry_in_time, time_ms, maps=columns, overwrite=True)
        figure = maps_figure(self.geometry, horizon, maps, self.volumes, self.data.well_rows)
        figure.savefig(f"{stem}.png")
        text = ""
        if self.data.window_ms:
            top, base = self.data.window_ms
            text = f"The mean from {top:g} to {base:g} {self.geometry.unit} about the horizon."
        return Section(f"Along {horizon}", text, figures=[figure])

    def _read_seismic(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """The input at these bins of the output, on the output's vertical axis."""
        region = self.data.region
        rows = rows + region.rows.start
        columns = columns + region.columns.start
        traces = self.data.survey.read(rows, columns)
        if self.plan is None:
            return traces[:, region.samples]
        depth_m = torch.from_numpy(self.plan.depths(rows, columns))
        return self.plan.conversion(torch.from_numpy(traces), depth_m).numpy()

    def _cropped(self, maps: Maps) -> Maps:
        region = self.data.region
        return {name: values[region.rows, region.columns] for name, values in maps.items()}


def _within_reach(horizons: Maps, geometry: Geometry, offsets: np.ndarray) -> Maps:
    """The parts of the horizons whose windows touch the output's vertical range."""
    kept = {}
    for name, level in horizons.items():
        top = level + offsets[0] * geometry.dt_ms
        base = level + offsets[-1] * geometry.dt_ms
        reached = (base >= geometry.start_ms) & (top <= geometry.end_ms)
        if reached.any():
            kept[name] = np.where(reached, level, np.nan)
        else:
            log.warning("The horizon %r lies outside the chosen part of the survey, and gets no map.", name)
    if horizons and not kept:
        raise InputError(f"No horizon lies within {geometry}. Widen that range, or leave out data.horizons.")
    return kept
