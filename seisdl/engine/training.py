"""Fit each blind fold, score them, fit on everything, and save."""

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from lightning import LightningDataModule, seed_everything

from seisdl.callbacks.writers import write_metrics
from seisdl.checkpoints.files import write_checkpoint
from seisdl.engine.fitting import Fit, Fitter
from seisdl.engine.fold_scores import MEAN, fold_values, folds_section, over_folds
from seisdl.engine.hooks import has_hook
from seisdl.engine.processes import Processes
from seisdl.engine.run import start_run
from seisdl.engine.settings import Settings, build_checked
from seisdl.engine.trainers import keeps_checkpoints, monitors_validation
from seisdl.engine.workspace import Workspace
from seisdl.errors import InputError
from seisdl.hooks import (
    CalibratesOnFolds,
    HasBlindFolds,
    HasFinalData,
    PredictsBlind,
    ReportsTraining,
    ScoresBlind,
    WritesResults,
)
from seisdl.io.unlisted_results import TRAINING
from seisdl.reporting.page import Report
from seisdl.reporting.skill import warn_of_no_skill
from seisdl.reporting.training import FINAL, curves_sections, values_section
from seisdl.specs import Spec, build, locate
from seisdl.tasks.trained_volumes import title_of

log = logging.getLogger(__name__)

OUTPUTS = ("model.ckpt", "metrics.json", "config.yaml", "report.html")
DEFAULT_RANKING = "-val_loss"
MAY_HAVE_SEEN_LABELS = (
    "Training started from {}. If that model learned from the labels that are scored here, they are not blind."
)
STOPPED_BY_BLIND_LABELS = "Early stopping looked at the blind labels, so the blind scores are slightly optimistic."


@dataclass(frozen=True)
class Trained:
    metrics: dict[str, Any]
    ranked_by: str  # the dotted path of a score in `metrics`. Larger is better, unless a minus sign stands before it.


def train(settings: Settings) -> Trained:
    config = settings.values
    processes = Processes(config["trainer"])
    seed_everything(config["seed"], workers=True, verbose=False)
    generated = _files_to_generate(config)
    data = None if generated else build_checked(settings.part("datamodule"), LightningDataModule)
    outputs = [*getattr(locate(settings.part("module")["_target_"]), "result_files", ()), *OUTPUTS]
    if generated:
        outputs.append("survey")
    if keeps_checkpoints(config):
        outputs.append("checkpoints")

    with start_run(settings, processes, settings.inputs(data), outputs, TRAINING) as work:
        fitter = Fitter(work)
        if data is None:
            data = _generate_survey(work, generated)
        if fitter.start_path:
            log.warning(MAY_HAVE_SEEN_LABELS.format("%s"), fitter.start_path)
        fits, outcomes = _fit_folds(work, fitter, data)
        if _stopped_by_blind_labels(fits):
            log.warning(STOPPED_BY_BLIND_LABELS)

        whole = data.with_all_labels() if has_hook(data, HasFinalData) else data
        if fits:
            log.info("Training the final model on all labels")
        fits[FINAL] = fitter.fit(
            FINAL, whole, _epochs_until_stopped(list(fits.values())), _fold_to_continue(settings, fits)
        )
        module = fits[FINAL].module
        if has_hook(module, CalibratesOnFolds):
            module.calibrate_on_folds(whole, outcomes)
        if has_hook(module, ScoresBlind):
            metrics = _own_scores(work, module, whole, outcomes)
        else:
            metrics = _logged_scores(work, fits[FINAL], _values_by_fold(fits, outcomes))
        warning = warn_of_no_skill([module])

        if has_hook(module, WritesResults):
            module.write_results(work.folder, whole)
        write_checkpoint(work.folder / "model.ckpt", fitter.checkpoint_of(fits[FINAL], metrics))
        write_metrics(work.folder, metrics)
        (work.folder / "config.yaml").write_text(settings.as_yaml(), "utf-8")
        work.dashboards.log_model(work.folder / "model.ckpt")
        if work.is_first:
            report = _report(config, fits, whole, outcomes, metrics)
            work.publish(replace(report, warning=warning or report.warning))
        ranked_by = _ranking(config, module, metrics)
        work.outcome = {"metrics": metrics, "ranked_by": ranked_by}
    return Trained(metrics, ranked_by)


def _fit_folds(work: Workspace, fitter: Fitter, data: Any) -> tuple[dict[str, Fit], list[Any]]:
    """Fit each blind fold. Returns the fits by name, and the outcome of each on its blind labels."""
    fits = {}
    outcomes = []
    folds = data.blind_folds() if has_hook(data, HasBlindFolds) else []
    for number, fold in enumerate(folds, start=1):
        name = f"fold_{number}"
        log.info("Training %s, without %s", name.replace("_", " "), getattr(fold, "left_out", "its blind labels"))
        fits[name] = fit = fitter.fit(name, fold)
        if has_hook(fit.module, PredictsBlind):
            predict = partial(work.predict_blind, fit.module, getattr(fold, "num_workers", 0))
            outcomes.append(fit.module.predict_blind(fold, predict, work.processes.device))
        else:
            outcomes.append(fit.history.last_values)
    return fits, outcomes


def _values_by_fold(fits: Mapping[str, Fit], outcomes: Sequence[Any]) -> dict[str, dict[str, Any]]:
    names = [name for name in fits if name != FINAL]
    pairs = zip(names, outcomes, strict=True)
    return {name: fold_values(fits[name].history.last_values, outcome) for name, outcome in pairs}


def _fold_to_continue(settings: Settings, folds: Mapping[str, Fit]) -> Fit | None:
    if not settings.values.get("final_from_fold"):
        return None
    last = next(reversed(list(folds.values())), None)
    if last is not None and getattr(last.module, "uses_gradients", True):
        return last
    if settings.given_among("final_from_fold"):
        log.warning("final_from_fold has no effect: no blind fold is trained by gradients.")
    return None


def _epochs_until_stopped(folds: Sequence[Fit]) -> int | None:
    """The final fit cannot stop early, since it has no validation. If any fold did, it takes their mean epochs."""
    if not any(fit.trainer.should_stop for fit in folds):
        return None
    return math.ceil(sum(fit.epochs for fit in folds) / len(folds))


def _stopped_by_blind_labels(fits: dict[str, Fit]) -> bool:
    """Whether early stopping ended a fold. A fold validates on its blind labels, so they then shaped the model."""
    folds = [fit.trainer for name, fit in fits.items() if name != FINAL]
    return any(
        each.stopped_epoch and monitors_validation(each) for fold in folds for each in fold.early_stopping_callbacks
    )


def _own_scores(work: Workspace, module: ScoresBlind, data: Any, outcomes: Sequence[Any]) -> dict[str, Any]:
    metrics = dict(module.blind_scores(data, outcomes))
    work.dashboards.log_scores(metrics, getattr(module, "in_sample_keys", ()))
    return metrics


def _logged_scores(work: Workspace, final: Fit, folds: Mapping[str, Spec]) -> dict[str, Any]:
    """The final fit's last logged values, each fold's values under its name, and the folds' mean and spread."""
    summary = over_folds(list(folds.values()))
    for key, values in summary.items():
        blind = {name: value for name, value in values.items() if not name.startswith("train")}
        work.dashboards.log_scores({key: blind}, ())
    logged = final.history.last_values
    return {**logged, **folds, **{key: values for key, values in summary.items() if key not in logged}}


def _ranking(config: Spec, module: Any, metrics: Spec) -> str:
    """The folds' mean ranks a sweep, because the final fit may have trained on the labels that it validates on."""
    given = config.get("ranked_by")
    ranked_by = given or getattr(module, "ranked_by", None) or DEFAULT_RANKING
    name = ranked_by.removeprefix("-")
    means = metrics.get(MEAN)
    if isinstance(means, Mapping) and name in means and not (given and name in metrics):
        return ranked_by.replace(name, f"{MEAN}.{name}", 1)
    return ranked_by


def _report(config: Spec, fits: dict[str, Fit], data: Any, outcomes: Sequence[Any], metrics: Spec) -> Report:
    module = fits[FINAL].module
    if has_hook(module, ReportsTraining):
        report = module.training_report(data, outcomes)
    else:
        summary = f"{config['module']['_target_']} on {config['datamodule']['_target_']}."
        if outcomes and not has_hook(module, ScoresBlind):
            sections = [folds_section(_values_by_fold(fits, outcomes)), values_section(fits[FINAL].history.last_values)]
        else:
            sections = [values_section(metrics)]
        report = Report(title_of(module) or f"Training of {config['task']}", summary, sections)
    if config.get("init_from") is not None:
        report = replace(report, summary=f"{report.summary} {MAY_HAVE_SEEN_LABELS.format(config['init_from'])}")
    if _stopped_by_blind_labels(fits):
        report = replace(report, summary=f"{report.summary} {STOPPED_BY_BLIND_LABELS}")
    curves = curves_sections({name: fit.history.curves for name, fit in fits.items()})
    return replace(report, sections=[*report.sections, *curves])


def _files_to_generate(config: Spec) -> dict[str, str]:
    """Without a survey, an experiment may generate one. Returns its file for each argument of the datamodule."""
    files = config.get("generated") or {}
    arguments = config.get("datamodule") or {}
    if arguments.get("seismic") is not None or arguments.get("surveys") is not None:
        return {}
    if given := [key for key in files if arguments.get(key) is not None]:
        raise InputError(f"data.{given[0]} needs the survey that it belongs to. Add data.seismic=<file>.")
    return files


def _generate_survey(work: Workspace, files: dict[str, str]) -> LightningDataModule:
    settings = work.settings
    log.info("No data.seismic was given: generating a survey in %s", settings.output_dir / "survey")
    folder: Path = work.folder / "survey"
    build(settings.values["synthetic"], {}).write(folder)
    paths = {argument: str(folder / name) for argument, name in files.items()}
    return build_checked({**settings.part("datamodule"), **paths}, LightningDataModule)
