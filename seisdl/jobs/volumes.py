"""Write an attribute of a survey as SEG-Y volumes, with maps along horizons."""

import logging
from collections.abc import Mapping, Sequence

import numpy as np

from seisdl.data.tiles import Tiles
from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.io.horizons import file_stem, write_horizon
from seisdl.io.region import Region
from seisdl.io.segy_writer import SegyWriter
from seisdl.io.wells import WellRow
from seisdl.jobs.maps import sample_horizons, window_offsets
from seisdl.jobs.run import Run
from seisdl.reporting.page import Section
from seisdl.reporting.volumes import maps_figure, volume_sections
from seisdl.tasks.attribute import AttributeTask
from seisdl.transforms import Attribute

log = logging.getLogger(__name__)


def predict_volumes(
    run: Run,
    layer: Attribute,
    survey: Survey,
    region: Region,
    horizons: Mapping[str, np.ndarray] | None = None,
    window_ms: Sequence[float] | None = None,
    wells: Sequence[WellRow] = (),
) -> None:
    """Write `<volume>.sgy` and, for each horizon, `maps/<horizon>.csv` and `.png`, with `wells` marked."""
    geometry = region.crop(survey.geometry)
    offsets = window_offsets(window_ms, geometry.dt_ms)
    times = {}
    for name, whole in (horizons or {}).items():
        time_ms = whole[region.rows, region.columns]
        top, base = (time_ms + offset * geometry.dt_ms for offset in offsets[[0, -1]])
        if (reached := (base >= geometry.start_ms) & (top <= geometry.end_ms)).any():
            times[name] = np.where(reached, time_ms, np.nan)
        else:
            log.warning("The horizon %r lies outside the chosen part of the survey, and gets no map.", name)
    if horizons and not times:
        raise InputError(f"No horizon lies within {geometry}. Widen that range, or leave out data.horizons.")

    stems = {name: f"maps/{file_stem(name)}" for name in times}
    outputs = [f"{name}.sgy" for name in layer.volumes] + [
        stem + end for stem in stems.values() for end in (".csv", ".png")
    ]
    with run.start([*outputs, "report.html"]) as work:
        files = {
            name: SegyWriter(work.folder / f"{name}.sgy", geometry, volume.description, survey)
            for name, volume in layer.volumes.items()
        }
        work.predict(AttributeTask(layer, region.samples), Tiles(survey, layer.halo, run.tile, region), files)

        sections = volume_sections(survey, region, files, layer.volumes, times)
        sampled = {name: sample_horizons(files[name], layer.volumes[name], times, offsets) for name in files if times}
        for horizon, stem in stems.items():
            maps = {name: by_horizon[horizon] for name, by_horizon in sampled.items()}
            write_horizon(work.folder / f"{stem}.csv", geometry, times[horizon], maps)
            figure = maps_figure(geometry, horizon, maps, layer.volumes, wells)
            figure.savefig(work.folder / f"{stem}.png")
            text = f"The mean from {window_ms[0]:g} to {window_ms[1]:g} ms about the horizon." if window_ms else ""
            sections.append(Section(f"Along {horizon}", text, figures=[figure]))
        work.report("Attributes", f"{survey.path.name}: {geometry}.", sections)
