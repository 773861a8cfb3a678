"""Apply a checkpoint's module, or an attribute, to a survey."""

import logging
import re
from pathlib import Path
from typing import Any

from lightning import LightningDataModule, LightningModule, seed_everything
from lightning.pytorch.utilities.model_helpers import is_overridden

from seisdl.callbacks.writers import BatchWriter, write_metrics
from seisdl.checkpoints.files import Checkpoint, read_checkpoint, restoring
from seisdl.checkpoints.loading import load_module, referenced_checkpoints, restore_module
from seisdl.checkpoints.trust import check_trust
from seisdl.datamodules.survey import SurveyData
from seisdl.engine.hooks import has_method
from seisdl.engine.processes import Processes
from seisdl.engine.run import start_run
from seisdl.engine.sampling import sampling_of_run
from seisdl.engine.settings import Settings, build_checked
from seisdl.engine.trainers import lightning_errors
from seisdl.errors import InputError
from seisdl.reporting.page import Report
from seisdl.reporting.skill import sentences, warn_of_no_skill
from seisdl.specs import Spec
from seisdl.tasks.attribute import AttributeModule
from seisdl.tasks.sampling import SAMPLING, sampling_warning
from seisdl.tasks.trained_volumes import TrainedVolumes

log = logging.getLogger(__name__)


def predict(settings: Settings) -> dict[str, Any] | None:
    """Returns the contents of `metrics.json`, if there is a reference to score against."""
    config = settings.values
    processes = Processes(config["trainer"])
    seed_everything(config["seed"], workers=True, verbose=False)
    if config["checkpoint"] is None:
        if config["module"]:
            raise InputError("module.* changes a checkpoint's module. For an attribute, give attribute.<key>=<value>.")
        return _predict_on_tiles(settings, processes, AttributeModule(settings.part("attribute")))

    path = Path(str(config["checkpoint"]))
    checkpoint = read_checkpoint(path)
    with restoring(path):
        module = restore_module(checkpoint, config["trusted"], config["module"] or {})
    if has_method(module, "plan_prediction"):
        return _predict_on_tiles(settings, processes, module)
    if isinstance(getattr(module, "volumes", None), dict):
        return _predict_on_tiles(settings, processes, TrainedVolumes(module, checkpoint.get(SAMPLING)))
    with restoring(path):
        data = _own_datamodule(checkpoint, settings)
    _refuse_unused(checkpoint["datamodule"], settings)
    trained_on = checkpoint.get(SAMPLING)
    warning = sampling_warning(trained_on, sampling_of_run(settings, data)) if trained_on else ""
    _predict_on_batches(settings, processes, module, data, warning)
    return None


def _predict_on_tiles(settings: Settings, processes: Processes, module: Any) -> dict[str, Any] | None:
    data = build_checked(settings.part("datamodule"), LightningDataModule)
    prediction = module.plan_prediction(data, processes.device)
    if isinstance(data, SurveyData):
        data._refuse_unused(prediction.used_settings)
    layers = [load_module(path, settings.values["trusted"]) for path in referenced_checkpoints(settings.values)]
    scores = [] if getattr(data, "reference", None) is None else ["metrics.json"]
    with start_run(settings, processes, settings.inputs(data), [*prediction.files, *scores, "report.html"]) as work:
        warning = warn_of_no_skill([module, *layers])
        work.predict(module, prediction, getattr(data, "num_workers", 0))
        findings = prediction.finish(work.folder)
        if findings.metrics is not None:
            write_metrics(work.folder, findings.metrics)
            work.dashboards.log_scores(findings.metrics, getattr(module, "in_sample_keys", ()))
        work.publish(findings.report_with(warning, prediction.warning))
    return findings.metrics


def _own_datamodule(checkpoint: Checkpoint, settings: Settings) -> LightningDataModule:
    """The datamodule that the module was trained with, on this run's `data`."""
    config = settings.values
    spec = dict(checkpoint["datamodule"])
    check_trust(spec, config["trusted"])
    for key, value in spec.items():
        reference = re.fullmatch(r"\$\{data\.(\w+)\}", value) if isinstance(value, str) else None
        if reference:
            spec[key] = config["data"].get(reference[1])
    if "${data.seismic}" not in checkpoint["datamodule"].values():
        raise InputError("its datamodule does not take ${data.seismic}, so it cannot be turned to another survey.")
    data = build_checked(spec, LightningDataModule)
    if not is_overridden("predict_dataloader", data, LightningDataModule):
        raise InputError(
            "its module does not say what it predicts. Give the module `volumes`, as seisdl.transforms.Attribute has, "
            "to get files of volumes. Or give the datamodule a predict_dataloader."
        )
    return data


def _refuse_unused(datamodule: Spec, settings: Settings) -> None:
    """A datamodule of the user's gets only the `data` settings that its own config refers to."""
    if settings.values["data"]["reference"] is not None:
        raise InputError("data.reference: this module does not say how it is scored. Leave it out.")
    for key in settings.given_among("data", "datamodule", "export", "search_ms", "dz_m", "output_format"):
        setting = ".".join(key.split(".")[:2])
        if key != "data" and f"${{{setting}}}" not in datamodule.values():
            raise InputError(f"{key} would have no effect: the checkpoint's datamodule does not take it. Leave it out.")


def _predict_on_batches(
    settings: Settings, processes: Processes, module: LightningModule, data: LightningDataModule, warning: str
) -> None:
    if warning:
        log.warning("%s", warning)
    with start_run(settings, processes, settings.inputs(data), ["predictions", "report.html"]) as work:
        writer = BatchWriter(work.shared / "predictions", processes.stop_if_first_is_gone)
        trainer = work.trainers.for_prediction([writer])
        with lightning_errors():
            trainer.predict(module, datamodule=data, return_predictions=False)
        summary = "predictions/ holds what the module returned for each batch, for torch.load."
        work.publish(Report("Predictions", summary, warning=sentences(warn_of_no_skill([module]), warning)))
