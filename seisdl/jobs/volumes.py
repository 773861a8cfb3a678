"""Write an attribute of a survey as SEG-Y volumes, with maps along horizons."""

import logging
from collections.abc import Mapping, Sequence

import numpy as np
import torch

from seisdl.data.tiles import DepthTiles, Tiles
from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.io.geometry import Geometry
from seisdl.io.horizons import file_stem, write_horizon
from seisdl.io.outputs import UNFINISHED
from seisdl.io.region import Region
from seisdl.io.segy_writer import SegyWriter
from seisdl.io.wells import WellRow
from seisdl.jobs.depth_plan import DepthPlan
from seisdl.jobs.maps import sample_horizons, window_offsets
from seisdl.jobs.run import Run
from seisdl.reporting.page import Section
from seisdl.reporting.volumes import maps_figure, volume_sections
from seisdl.tasks.attribute import AttributeTask
from seisdl.transforms import Attribute

log = logging.getLogger(__name__)

Maps = Mapping[str, np.ndarray]


def predict_volumes(
    run: Run,
    layer: Attribute,
    survey: Survey,
    region: Region,
    horizons: Maps,
    window_ms: Sequence[float] | None = None,
    wells: Sequence[WellRow] = (),
    plan: DepthPlan | None = None,
    notes: Sequence[Section] = (),
) -> None:
    """Write `<volume>.sgy` and, for each horizon, `maps/<horizon>.csv` and `.png`, with `wells` marked.

    Given a `plan`, traces and horizons are converted to depth first. `notes` end the report.
    """
    lines, geometry = region.crop(survey.geometry), region.crop(survey.geometry)
    times = {name: time_ms[region.rows, region.columns] for name, time_ms in horizons.items()}
    task, tiles = AttributeTask(layer, region.samples), Tiles(survey, layer.halo, run.tile, region, layer.takes_gathers)
    levels: Maps = times
    if plan:
        if lines.samples != survey.geometry.samples:
            raise InputError("data.time_ms cannot be combined with data.velocity. Crop with attribute=amplitude first.")
        geometry = plan.axis(geometry)
        levels = {
            name: plan.horizon(survey.geometry, time_ms)[region.rows, region.columns]
            for name, time_ms in horizons.items()
        }
        task, tiles = (
            AttributeTask(layer, slice(None), plan.conversion),
            DepthTiles(survey, layer.halo, run.tile, region, plan.depths),
        )
    offsets = window_offsets(window_ms, geometry.dt_ms)
    levels = _reached(levels, geometry, offsets)

    def seismic(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        bins = rows + region.rows.start, columns + region.columns.start
        if plan:
            return plan.conversion(torch.from_numpy(survey.read(*bins)), torch.from_numpy(plan.depths(*bins))).numpy()
        return survey.read(*bins)[:, region.samples]

    stems = {name: f"maps/{file_stem(name)}" for name in levels}
    outputs = [f"{name}.sgy" for name in layer.volumes] + [
        stem + end for stem in stems.values() for end in (".csv", ".png")
    ]
    with run.start([*outputs, "report.html"]) as work:
        files = {
            name: SegyWriter(work.shared / f"{name}.sgy{UNFINISHED}", geometry, volume.description, survey)
            for name, volume in layer.volumes.items()
        }
        work.predict(task, tiles, files)
        if not work.is_first:
            return
        sections = volume_sections(geometry, seismic, files, layer.volumes, levels, wells)
        sampled = {name: sample_horizons(files[name], layer.volumes[name], levels, offsets) for name in files if levels}
        for horizon, stem in stems.items():
            maps = {name: by_horizon[horizon] for name, by_horizon in sampled.items()}
            depth = {"depth_m": levels[horizon].round(3)} if plan else {}
            write_horizon(
                work.folder / f"{stem}.csv",
                lines,
                np.where(np.isfinite(levels[horizon]), times[horizon], np.nan),
                maps | depth,
            )
            figure = maps_figure(geometry, horizon, maps, layer.volumes, wells)
            figure.savefig(work.folder / f"{stem}.png")
            text = (
                f"The mean from {window_ms[0]:g} to {window_ms[1]:g} {geometry.unit} about the horizon."
                if window_ms
                else ""
            )
            sections.append(Section(f"Along {horizon}", text, figures=[figure]))
        work.report("Attributes", f"{survey.path.name}: {geometry}.", [*sections, *notes])


def _reached(horizons: Maps, geometry: Geometry, offsets: np.ndarray) -> Maps:
    """The parts of the horizons whose windows touch the output's vertical range."""
    kept = {}
    for name, level in horizons.items():
        top, base = (level + offset * geometry.dt_ms for offset in offsets[[0, -1]])
        if (reached := (base >= geometry.start_ms) & (top <= geometry.end_ms)).any():
            kept[name] = np.where(reached, level, np.nan)
        else:
            log.warning("The horizon %r lies outside the chosen part of the survey, and gets no map.", name)
    if horizons and not kept:
        raise InputError(f"No horizon lies within {geometry}. Widen that range, or leave out data.horizons.")
    return kept
