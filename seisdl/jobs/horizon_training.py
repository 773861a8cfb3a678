"""Learn horizons from picks: score a first model on blind lines, then learn from all of them."""

import logging
from dataclasses import asdict, dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import torch

from seisdl.checkpoints import save_checkpoint
from seisdl.data.band import measure_band, sample_traces
from seisdl.data.batches import BatchData
from seisdl.data.fingerprint import take_fingerprint
from seisdl.data.guided_tiles import WorkingAxis
from seisdl.data.pick_windows import PickWindows
from seisdl.data.splits import hold_out
from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.jobs.picking import Maps, Picked, build_picker, make_guides, pick_survey
from seisdl.jobs.workspace import Workspace
from seisdl.reporting.figures import curves_figure
from seisdl.reporting.horizons import scores_section, surface_sections
from seisdl.reporting.page import Section
from seisdl.specs import Spec
from seisdl.tasks.horizons import HorizonPicker
from seisdl.tracking.interpolation import interpolate
from seisdl.tracking.scores import RIGHT, confidence_auc, pick_scores, within
from seisdl.tracking.surfaces import stacking_order

log = logging.getLogger(__name__)

MIN_SAMPLES = 16
CONFIDENCE_EDGES = (0, 0.2, 0.4, 0.6, 0.8, 1)


@dataclass(frozen=True, kw_only=True)
class HorizonTraining:
    """The settings of `experiment=horizons`."""

    features: Spec
    model: Spec
    batch_size: int
    learning_rate: float
    validation_share: float
    search_ms: float | None

    def __call__(self, work: Workspace, survey: Survey, picks: Maps) -> dict[str, Any]:
        geometry = survey.geometry
        if geometry.samples < MIN_SAMPLES:
            raise InputError(f"{survey.path}: {geometry.samples} samples a trace are too few. Export a longer window.")
        axis = WorkingAxis.suited_to(geometry.dt_ms, measure_band(sample_traces(survey), geometry.dt_ms).dominant_hz)
        order = stacking_order(make_guides(geometry, axis, list(picks), picks, self.search_ms))
        picks = {name: picks[name] for name in (list(picks)[index] for index in order)}
        blind = hold_out(np.isfinite(list(picks.values())), self.validation_share)

        metrics: dict[str, Any] = {"blind_traces": 0, "overall": {}, "horizons": {}}
        pictures = []
        if blind.any():
            log.info("Training a first model, with some picked lines kept blind")
            seen = {name: np.where(blind, np.nan, time_ms) for name, time_ms in picks.items()}
            hidden = {name: np.where(blind, time_ms, np.nan) for name, time_ms in picks.items()}
            task, curves = self._fit(work, survey, axis, seen, hidden, logged=True)
            picked = pick_survey(work, task, survey, make_guides(geometry, axis, task.names, seen, self.search_ms))
            metrics = blind_metrics(picked, seen, hidden, geometry.dt_ms)
            pictures = surface_sections(survey, picked.time_ms, picked.confidence, picks, blind)
            ours, plain = (100 * metrics["overall"][key][f"accuracy_{RIGHT}"] for key in ("model", "interpolation"))
            log.info("Blind picks within two samples: %.1f %% (interpolation: %.1f %%)", ours, plain)
        elif self.validation_share > 0:
            log.warning("There are too few picks to keep any blind, so there will be no scores.")

        log.info("Training the final model on all picks")
        task, final_curves = self._fit(work, survey, axis, picks, None, logged=not blind.any())
        curves = (curves if blind.any() else {}) | {f"final_{name}": curve for name, curve in final_curves.items()}
        self._save(work, task, survey, picks, metrics)
        work.record(metrics)
        training = [Section("Training", figures=[curves_figure(curves)])] if curves else []
        summary = (
            f"{len(picks)} horizons on {survey.path.name}: {geometry}. Dominant frequency {axis.dominant_hz:.0f} Hz."
        )
        work.report("Horizon training", summary, [scores_section(metrics), *pictures, *training])
        return metrics

    def _fit(
        self, work: Workspace, survey: Survey, axis: WorkingAxis, picks: Maps, hidden: Maps | None, logged: bool
    ) -> tuple[HorizonPicker, dict[str, list[float]]]:
        work.reseed()
        task = build_picker(self.features, self.model, list(picks), axis)
        if task.is_baseline and self.features.get("learnable"):
            raise InputError("features.learnable=true needs gradients. Use it with a network, such as model=drsn.")
        task.learning_rate = self.learning_rate
        guides = make_guides(survey.geometry, axis, task.names, picks, self.search_ms)

        def windows(time_ms: Maps, augment: bool) -> PickWindows:
            positions = (np.stack(list(time_ms.values())) - survey.geometry.start_ms) / axis.dt_ms
            return PickWindows(survey, axis, positions, guides, self.batch_size, work.run.seed, augment)

        data = BatchData(windows(picks, augment=True), windows(hidden, augment=False) if hidden else None)
        task.fit_statistics(data.training)
        return task, {} if task.is_baseline else work.fit(task, data, logged=logged)

    def _save(self, work: Workspace, task: HorizonPicker, survey: Survey, picks: Maps, metrics: Spec) -> None:
        geometry, points = survey.geometry, {}
        for name, time_ms in picks.items():
            rows, columns = np.nonzero(np.isfinite(time_ms))
            table = np.stack([geometry.inlines[rows], geometry.crosslines[columns], time_ms[rows, columns]], axis=1)
            points[name] = torch.from_numpy(table)
        contents = {
            "features": self.features,
            # A fitted estimator is stored whole in the state, so only its adapter is built again.
            "model": {"_target_": "seisdl.baselines.SklearnClassifier"} if task.is_baseline else self.model,
            "axis": asdict(task.axis),
            "names": task.names,
            "search_ms": self.search_ms,
            "state_dict": task.state_dict(),
            "picks": points,
            "fingerprint": take_fingerprint(survey, np.isfinite(list(picks.values())).max(axis=0)),
            "metrics": metrics,
        }
        save_checkpoint(work.folder / "model.ckpt", "horizons", contents)


def blind_metrics(picked: Picked, seen: Maps, hidden: Maps, dt_ms: float) -> dict[str, Any]:
    """Scores at the `hidden` picks, beside those of interpolating the `seen` ones and of the classifier alone."""
    scored = {name: np.isfinite(time_ms) for name, time_ms in hidden.items() if np.isfinite(time_ms).any()}
    estimates = {
        "model": picked.time_ms,
        "interpolation": {name: interpolate(seen[name]) for name in scored},
        "classifier": picked.classifier_ms,
    }
    errors = {
        method: {name: (maps[name] - hidden[name])[bins] for name, bins in scored.items()}
        for method, maps in estimates.items()
    }
    pooled = {method: np.concatenate(list(by_name.values())) for method, by_name in errors.items()}
    confidence = np.concatenate([picked.confidence[name][bins] for name, bins in scored.items()])
    right = within(pooled["model"], dt_ms, RIGHT)
    return {
        "blind_traces": int(np.any(list(scored.values()), axis=0).sum()),
        "overall": {method: pick_scores(error, dt_ms) for method, error in pooled.items()},
        "horizons": {name: {method: pick_scores(errors[method][name], dt_ms) for method in errors} for name in scored},
        "confidence_auc": confidence_auc(pooled["model"], confidence, dt_ms),
        "confidence_bands": [
            {"from": low, "to": high, "picks": int(inside.sum()), "accuracy": float(right[inside].mean())}
            for low, high in pairwise(CONFIDENCE_EDGES)
            if (inside := (confidence >= low) & (confidence < high)).any()
        ],
    }
