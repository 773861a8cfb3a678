"""Learn gas from the gathers around wells, leaving out each well in turn; and load what was learned."""

import logging
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import average_precision_score, f1_score, roc_auc_score
from torch import Tensor, nn

from seisdl.baselines import SklearnClassifier
from seisdl.checkpoints import check_gather, restoring, save_checkpoint
from seisdl.data.band import sample_traces, survey_context
from seisdl.data.batches import BatchData
from seisdl.data.well_windows import WellTraces, WellWindows
from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.io.fluid_labels import LabelledWell
from seisdl.jobs.workspace import Workspace
from seisdl.reporting.figures import curves_figure
from seisdl.reporting.gas import scores_section, well_figure
from seisdl.reporting.page import GAS_CAUTION, Section
from seisdl.specs import Spec, build, check_trust, filled
from seisdl.tasks.gas import GasProbability, GasTraining

log = logging.getLogger(__name__)

MOST_FOLDS = 8
EXTRAS: dict[str, Spec] = {
    "seismic_print": {"_target_": "seisdl.transforms.SeismicPrint"},
    "dispersion": {
        "_target_": "seisdl.transforms.Dispersion",
        "transform": {"_target_": "seisdl.transforms.STransform", "_partial_": True},
    },
}


def build_detector(features: Spec, model: Spec, members: int, trusted: Collection[str] = ()) -> GasProbability:
    extractor = build(features, {})
    inputs = extractor(torch.ones(members, 16)).shape[-1]
    classifier = build(model, {"in_channels": inputs, "classes": 2, "trusted": trusted})
    return GasProbability(
        extractor, classifier if isinstance(classifier, nn.Module) else SklearnClassifier(classifier, classes=2), inputs
    )


def load_detector(path: Path, checkpoint: Spec, survey: Survey, trusted: Collection[str]) -> GasProbability:
    with restoring(path):
        check_trust([checkpoint["features"], checkpoint["model"]], trusted)
        check_gather(checkpoint["gather"], survey)
        if checkpoint["dt_ms"] != survey.geometry.dt_ms:
            raise InputError(
                f"it learned from samples every {checkpoint['dt_ms']:g} ms, but {survey.path} has them every "
                f"{survey.geometry.dt_ms:g}. Resample the survey, or train on it."
            )
        detector = build_detector(
            checkpoint["features"], checkpoint["model"], len(checkpoint["gather"] or [1]), trusted
        )
        detector.load_state_dict(checkpoint["state_dict"])
    if not 0.5 < (gain := _rms(survey) / detector.features.rms) < 2:
        log.warning(
            "%s has %.2g times the amplitude that the model learned from, so it may be wrong.", survey.path, gain
        )
    return detector


@dataclass(frozen=True, kw_only=True)
class GasLearning:
    """The settings of `experiment=gas`."""

    features: Spec
    model: Spec
    radius: int
    augment: bool
    batch_size: int
    learning_rate: float

    def __call__(self, work: Workspace, survey: Survey, wells: Sequence[LabelledWell]) -> dict[str, Any]:
        context, gather = (
            survey_context(survey) | {"rms": _rms(survey)},
            None if survey.gather is None else survey.gather.tolist(),
        )
        extras = self.features.get("extras", [])
        if not isinstance(extras, list) or not all(isinstance(name, str) and name in EXTRAS for name in extras):
            raise InputError(f"features.extras={extras}: give a list from [{','.join(EXTRAS)}].")
        spec = filled(self.features, context) | {"extras": [filled(EXTRAS[name], context) for name in extras]}
        traces = [WellTraces.around(survey, well, build(spec, {}), self.radius) for well in wells]

        blind: dict[int, GasProbability] = {}
        for fold in range(min(MOST_FOLDS, len(wells))):
            seen = [each for index, each in enumerate(traces) if index % MOST_FOLDS != fold]
            if all(any((each.gas == label).any() for each in seen) for label in (0, 1)):
                left_out = range(fold, len(wells), MOST_FOLDS)
                log.info("Training without %s", ", ".join(wells[index].first_row.well for index in left_out))
                blind |= dict.fromkeys(left_out, self._fit(work, spec, len(gather or [1]), seen, logged=False)[0])
        log.info("Training the final model on all wells")
        detector, curves = self._fit(work, spec, len(gather or [1]), traces, logged=True)

        # Balanced batches overstate gas. Scores at wells that were left out say by how much.
        scored = {index: _scores(model, traces[index]) for index, model in blind.items()}
        if not any(gas.any() for _, gas in scored.values()):
            log.warning("Only one well has gas, so no gas was ever blind, and the probabilities will be too sure.")
            scored_for_fit = [_scores(detector, each) for each in traces]
        else:
            scored_for_fit = list(scored.values())
        log_odds, gas = map(torch.cat, zip(*scored_for_fit, strict=True))
        fitted = LogisticRegression().fit(log_odds[:, None].numpy(), gas.numpy())
        for model in (detector, *blind.values()):
            model.calibration.copy_(torch.tensor([max(0, fitted.coef_.item()), fitted.intercept_.item()]))

        on_path = {
            wells[index].first_row.well: _scores(model, traces[index], path_only=True) for index, model in blind.items()
        }
        outcomes = {name: (detector.calibrated(odds).numpy(), gas.numpy()) for name, (odds, gas) in on_path.items()}
        metrics = blind_metrics(outcomes)
        is_baseline = isinstance(detector.classifier, SklearnClassifier)
        contents = {
            "features": spec,
            "model": {"_target_": "seisdl.baselines.SklearnClassifier"} if is_baseline else self.model,
            "gather": gather,
            "dt_ms": survey.geometry.dt_ms,
            "state_dict": detector.state_dict(),
            "metrics": metrics,
        }
        save_checkpoint(work.folder / "model.ckpt", "gas", contents)
        work.record(metrics)
        figures = [
            well_figure(survey, well, blind.get(index, detector), index in blind) for index, well in enumerate(wells)
        ]
        sections = [scores_section(metrics, outcomes), Section("Through each well", figures=figures)]
        sections += [Section("Training", figures=[curves_figure(curves)])] if curves else []
        work.report("Gas training", f"{survey.path.name}: {survey.geometry}. {GAS_CAUTION}", sections)
        return metrics

    def _fit(
        self, work: Workspace, features: Spec, members: int, wells: list[WellTraces], logged: bool
    ) -> tuple[GasProbability, dict[str, list[float]]]:
        work.reseed()
        task = GasTraining(build_detector(features, self.model, members), self.learning_rate)
        windows = WellWindows(wells, task.detector.features, self.batch_size, work.run.seed, self.augment)
        task.fit_statistics(windows)
        is_baseline = isinstance(task.detector.classifier, SklearnClassifier)
        curves = {} if is_baseline else work.fit(task, BatchData(windows, None), logged=logged)
        return task.detector.eval(), curves


def blind_metrics(outcomes: dict[str, tuple[np.ndarray, np.ndarray]]) -> dict[str, Any]:
    """From each left-out well's probabilities and labels, beside calling nothing gas."""
    wells = {
        name: {
            "samples": len(gas),
            "gas": int(gas.sum()),
            "found": int((gas & (p > 0.5)).sum()),
            "false": int((~gas & (p > 0.5)).sum()),
        }
        for name, (p, gas) in outcomes.items()
    }
    if not any(well["gas"] for well in wells.values()):
        return {"overall": {}, "wells": wells}
    found, gas = map(np.concatenate, zip(*outcomes.values(), strict=True))
    overall = {
        method: {
            "auc": float(roc_auc_score(gas, p)),
            "average_precision": float(average_precision_score(gas, p)),
            "f1": float(f1_score(gas, p > 0.5, zero_division=0)),
            "brier": float(np.mean((p - gas) ** 2)),
        }
        for method, p in {"model": found, "majority": np.full(len(gas), gas.mean())}.items()
    }
    log.info("At wells that were left out: AUC %.3f, F1 %.2f", overall["model"]["auc"], overall["model"]["f1"])
    return {"overall": overall, "wells": wells}


@torch.no_grad()
def _scores(detector: GasProbability, well: WellTraces, path_only: bool = False) -> tuple[Tensor, Tensor]:
    known = well.gas.isfinite() & (well.on_path[:, None] | (not path_only))
    return detector.log_odds(detector.features.windows(well.channels))[known], well.gas[known].bool()


def _rms(survey: Survey) -> float:
    traces = sample_traces(survey).astype(np.float64)
    return float(np.sqrt(np.mean(traces[traces != 0] ** 2)))
