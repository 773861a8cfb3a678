"""Pick a survey with a trained horizon model."""

import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from seisdl.checkpoints import restoring
from seisdl.data.fingerprint import is_same_survey
from seisdl.data.guided_tiles import WorkingAxis
from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.io.geometry import Geometry
from seisdl.io.horizons import export_horizon, file_stem, write_horizon
from seisdl.io.region import Region
from seisdl.jobs.picking import Maps, Picked, build_picker, make_guides, pick_survey
from seisdl.jobs.run import Run
from seisdl.reporting.horizons import scores_section, surface_sections
from seisdl.specs import Spec, check_trust

log = logging.getLogger(__name__)


def predict_horizons(
    run: Run,
    path: Path,
    checkpoint: Spec,
    survey: Survey,
    region: Region,
    picks: Maps | None = None,
    search_ms: float | None = None,
    exports: Sequence[str] = (),
) -> Picked:
    """Write `horizons/<name>.csv`. Given `picks` replace those in the checkpoint, which guide only their own survey."""
    if region.crop(survey.geometry).samples != survey.geometry.samples:
        raise InputError("data.time_ms applies to attributes. To narrow the search for horizons, set search_ms.")
    whole, survey = survey, survey._part(region)
    geometry = survey.geometry
    with restoring(path):
        check_trust([checkpoint["features"], checkpoint["model"]], run.trusted)
        axis, names = WorkingAxis(**checkpoint["axis"]), checkpoint["names"]
        task = build_picker(checkpoint["features"], checkpoint["model"], names, axis, run.trusted)
        task.load_state_dict(checkpoint["state_dict"])
        same_survey = is_same_survey(checkpoint["fingerprint"], whole)
        stored = {name: _on_grid(points.numpy(), geometry) for name, points in checkpoint["picks"].items()}
    if 500 / geometry.dt_ms < 1.5 * axis.dominant_hz:
        raise InputError(
            f"{survey.path}: sampled every {geometry.dt_ms:g} ms, it cannot hold the {axis.dominant_hz:.0f} Hz "
            f"reflections that {path} learned. Train on this survey, or correct the interval with data.dt_ms."
        )
    if unknown := [name for name in picks or () if name not in names]:
        raise InputError(
            f"data.horizons has {', '.join(unknown)}, but {path} knows only {', '.join(names)}. "
            "Rename those files to match, or train with them."
        )

    picks = {name: time_ms[region.rows, region.columns] for name, time_ms in (picks or {}).items()}
    picks = picks or (stored if same_survey else {})
    notes = [f"{len(names)} horizons on {survey.path.name}: {geometry}."]
    if geometry.dt_ms != axis.dt_ms:
        notes.append(f"Traces are resampled from {geometry.dt_ms:g} ms to the model's {axis.dt_ms:g} ms.")
    if not same_survey:
        notes.append("This is not the training survey, so the training picks are not used.")
    if unguided := [name for name in names if name not in picks or np.isnan(picks[name]).all()]:
        notes.append(
            f"No picks guide {', '.join(unguided)}: a few in data.horizons would make the result more reliable."
        )
    log.info(" ".join(notes))

    files = {name: f"horizons/{file_stem(name)}.csv" for name in names}
    exported = {(style, name): f"{style}/{file_stem(name)}.dat" for style in exports for name in names}
    with run.start([*files.values(), *exported.values(), "report.html"]) as work:
        guides = make_guides(geometry, axis, names, picks, checkpoint["search_ms"] if search_ms is None else search_ms)
        picked = pick_survey(work, task, survey, guides)
        for name, file in files.items():
            write_horizon(work.folder / file, geometry, picked.time_ms[name], {"confidence": picked.confidence[name]})
        for (style, name), file in exported.items():
            export_horizon(work.folder / file, style, geometry, picked.time_ms[name])
        scores = scores_section(
            checkpoint["metrics"], "" if same_survey else "They say little about this other survey."
        )
        pictures = surface_sections(survey, picked.time_ms, picked.confidence, picks, None)
        work.report("Horizons", " ".join(notes), [*pictures, scores])
    return picked


def _on_grid(points: np.ndarray, geometry: Geometry) -> np.ndarray:
    inline, crossline, time = points.T
    rows, columns, inside = geometry.locate(inline, crossline)
    inside &= (time >= geometry.start_ms) & (time <= geometry.end_ms)
    time_ms = np.full(geometry.shape, np.nan)
    time_ms[rows[inside], columns[inside]] = time[inside]
    return time_ms
