"""Predict maps from windows along horizons: texture, or facies from a checkpoint."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import torch

from seisdl.checkpoints import check_gather, restoring
from seisdl.data.band import survey_context
from seisdl.data.horizon_windows import Window, WindowTiles
from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.io.horizons import file_stem, write_horizon, write_maps
from seisdl.io.region import Region
from seisdl.io.tables import as_cell
from seisdl.io.wells import WellRow
from seisdl.jobs.facies_fitting import build_facies_model
from seisdl.jobs.run import Run
from seisdl.jobs.workspace import Workspace
from seisdl.networks import confidence_measures
from seisdl.reporting.facies import facies_sections, wells_section
from seisdl.reporting.page import Section
from seisdl.reporting.volumes import maps_figure
from seisdl.specs import Spec, build, check_trust
from seisdl.tasks.facies import WindowMaps
from seisdl.transforms import Volume

log = logging.getLogger(__name__)

Horizons = Mapping[str, np.ndarray]
DEFAULT_PERIODS = 1.2


def default_window(horizons: int, dominant_hz: float, dt_ms: float) -> list[float]:
    half = 0 if horizons == 2 else dt_ms * max(1, round(DEFAULT_PERIODS * 500 / dominant_hz / dt_ms))
    return [-half, half]


def predict_maps(
    work: Workspace, task: WindowMaps, survey: Survey, window: Window, region: Region | None = None
) -> np.ndarray:
    """(inline, crossline, value) maps, NaN where there is no window."""
    tiles = WindowTiles(survey, window, task.features.halo, work.run.tile, region)
    geometry = tiles.region.crop(survey.geometry)
    with torch.no_grad():
        width = task.eval().predict_step(tiles[0])["maps"].shape[-1]
    store = work.scratch((*geometry.shape, width), np.float32)
    work.predict(task, tiles, {"maps": store})
    return np.where(geometry.live[..., None], store.read(), np.nan)


def predict_texture(
    run: Run,
    spec: Spec,
    survey: Survey,
    region: Region,
    horizons: Horizons,
    window_ms: Sequence[float] | None,
    wells: Sequence[WellRow],
) -> None:
    """Write `maps/<horizon>.csv` and `.png`. Two horizons without a window give one map, of the zone between them."""
    geometry = region.crop(survey.geometry)
    between = len(horizons) == 2 and window_ms is None
    groups = (
        {"-".join(horizons): horizons} if between else {name: {name: time_ms} for name, time_ms in horizons.items()}
    )
    window_ms = window_ms or default_window(1 + between, survey_context(survey)["dominant_hz"], geometry.dt_ms)
    windows = {name: Window.along(survey.geometry, group, window_ms) for name, group in groups.items()}
    stems = {name: f"maps/{file_stem(name)}" for name in groups}
    with run.start([*(stem + end for stem in stems.values() for end in (".csv", ".png")), "report.html"]) as work:
        sections = []
        for name, window in windows.items():
            layer = build(
                spec, {"rms": window.rms(survey), "members": 1 if survey.gather is None else len(survey.gather)}
            )
            values = predict_maps(work, WindowMaps(layer), survey, window, region)
            maps = dict(zip(layer.texture_names, np.moveaxis(values, -1, 0), strict=False))
            middle = (window.top_ms + window.base_ms - sum(window_ms))[region.rows, region.columns] / 2
            write_horizon(
                work.folder / f"{stems[name]}.csv",
                geometry,
                np.where(np.isfinite(values[..., 0]), middle, np.nan),
                maps,
            )
            figure = maps_figure(geometry, name, maps, dict.fromkeys(maps, Volume("", "positive")), wells)
            figure.savefig(work.folder / f"{stems[name]}.png")
            sections.append(Section(f"Along {name}", figures=[figure]))
        work.report("Texture", f"{survey.path.name}: {geometry}.", sections)


def predict_facies(
    run: Run,
    path: Path,
    checkpoint: Spec,
    survey: Survey,
    region: Region,
    horizons: Horizons,
    window_ms: Sequence[float] | None,
    wells: Sequence[WellRow],
) -> None:
    """Write `facies.csv`."""
    with restoring(path):
        check_trust([checkpoint["features"], checkpoint["model"]], run.trusted)
        check_gather(checkpoint["gather"], survey)
        names, state, trained = checkpoint["names"], checkpoint["state_dict"], checkpoint["window"]
        model = build_facies_model(
            checkpoint["model"], state["mean"], state["axes"], len(names), checkpoint["samples"], run.trusted
        )
        model.load_state_dict(state)
        task = WindowMaps(build(checkpoint["features"], {}), model)
    if len(horizons) != trained["horizons"] or list(window_ms or trained["window_ms"]) != trained["window_ms"]:
        raise InputError(
            f"{path} learned from {trained['horizons']} horizon(s) with data.window_ms={trained['window_ms']}. "
            "Give as many, and the same window."
        )
    window = Window.along(survey.geometry, horizons, trained["window_ms"], trained["samples"])
    if not 0.5 < (gain := window.rms(survey) / task.features.rms) < 2:
        log.warning(
            "%s has %.2g times the amplitude that the model learned from, so its facies may be wrong.",
            survey.path,
            gain,
        )

    geometry = region.crop(survey.geometry)
    with run.start(["facies.csv", "report.html"]) as work:
        probabilities = predict_maps(work, task, survey, window, region)
        measures = {
            name: values.numpy() for name, values in confidence_measures(torch.from_numpy(probabilities)).items()
        }
        cells = np.array([as_cell(name) for name in names], object)[np.nan_to_num(probabilities).argmax(-1)]
        write_maps(
            work.folder / "facies.csv", geometry, np.isfinite(probabilities[..., 0]), {"facies": cells, **measures}
        )
        sections = [*facies_sections(geometry, probabilities, names, wells), wells_section(checkpoint["metrics"])]
        work.report("Facies", f"{len(names)} facies on {survey.path.name}: {geometry}.", sections)
