"""A run in progress: its folders, its Trainers and its dashboards."""

import logging
from itertools import count
from pathlib import Path
from typing import Any

from lightning import LightningModule

from seisdl.callbacks.dashboards import Dashboards
from seisdl.callbacks.journal import finished_tiles
from seisdl.callbacks.resuming import EpochCheckpoint
from seisdl.callbacks.writers import JournalledWriter
from seisdl.datamodules.survey import SurveyData
from seisdl.datamodules.tiles import tile_loader
from seisdl.engine.processes import Processes
from seisdl.engine.settings import Settings
from seisdl.engine.trainers import Trainers, lightning_errors
from seisdl.errors import InputError
from seisdl.io.outputs import flush
from seisdl.reporting.page import Report, write_report
from seisdl.tasks.attribute import AttributeModule
from seisdl.tasks.prediction import Prediction
from seisdl.tasks.volume_arrays import VolumeArrays

log = logging.getLogger(__name__)


class Workspace:
    """Results go to `folder`. Only the first process's folder is kept, and all processes see it as `shared`."""

    def __init__(
        self, settings: Settings, folder: Path, shared: Path, processes: Processes, dashboards: Dashboards
    ) -> None:
        self.settings = settings
        self.folder = folder
        self.shared = shared
        self.processes = processes
        self.dashboards = dashboards
        self.is_first = processes.rank == 0
        self.trainers = Trainers(settings.values, processes, folder)
        self.outcome: dict[str, Any] = {}  # what a sweep needs to know of this run when it is run again
        self._predictions = count()

    def predict(self, module: LightningModule, prediction: Prediction, num_workers: int = 0) -> Path:
        """Predict every tile through `Trainer.predict`. Returns a scratch folder that only this process uses.

        Predictions are numbered in the order that they are made, which is how a resumed run finds their files again.
        """
        scratch = self.shared / f"prediction_{next(self._predictions)}"
        scratch.mkdir(exist_ok=True)
        flush(self.shared)
        sinks = prediction.open(self.shared, scratch)
        prediction.show_progress = self.is_first and self.trainers.shows_progress

        tiles = prediction.tiles
        done = self.processes.from_first(finished_tiles(scratch / "journals"))
        if done:
            log.info("Resuming an unfinished prediction: %d of %d tiles are done", len(done), len(tiles))
        if remaining := [number for number in range(len(tiles)) if number not in done]:
            mine = remaining[self.processes.rank :: self.processes.count]
            journal = scratch / "journals" / str(self.processes.rank)
            writer = JournalledWriter(sinks, mine, journal, self.processes.stop_if_first_is_gone)
            module.allow_zero_length_dataloader_with_multiple_devices = True
            trainer = self.trainers.for_prediction([writer])
            with lightning_errors():
                trainer.predict(module, tile_loader(tiles, mine, num_workers), return_predictions=False)
        self.processes.wait()
        if self.is_first:
            prediction.finish_volumes()
        return self.folder

    def predict_blind(self, module: Any, num_workers: int, request: Prediction | SurveyData) -> Any:
        """The `predict` of the hook `predict_blind`. A user's module passes a survey, and ours a `Prediction`."""
        if isinstance(request, Prediction):
            return self.predict(module, request, num_workers)
        if not isinstance(request, SurveyData):
            raise TypeError(f"predict takes a seisdl.datamodules.SurveyData, not {type(request).__name__}")
        if not isinstance(getattr(module, "volumes", None), dict):
            raise InputError(
                f"{type(module).__name__} does not say what it predicts. "
                "Derive it from seisdl.tasks.VolumeModule, or give it `volumes`."
            )
        arrays = VolumeArrays(module, request, self.processes.device)
        request._refuse_unused(arrays.used_settings)
        self.predict(AttributeModule(module).eval(), arrays, request.num_workers)
        return arrays.arrays()

    def publish(self, report: Report) -> None:
        if self.is_first:
            write_report(self.folder / "report.html", report, self.settings.as_yaml())
            self.dashboards.log_sections(report.sections)


def has_progress(shared: Path) -> bool:
    """Whether a run has finished an epoch or a tile, which the next one need not repeat."""
    has_epochs = any(shared.glob("*" + EpochCheckpoint.FILE_EXTENSION))
    return has_epochs or any(finished_tiles(journals) for journals in shared.glob("prediction_*/journals"))
