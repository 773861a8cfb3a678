"""The plan of a prediction on one survey: its tiles, where their results are stored, and its final files."""

import logging
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from seisdl.datamodules.base import as_paths
from seisdl.datamodules.fingerprint import recall_labels
from seisdl.datamodules.survey import SurveyData
from seisdl.errors import InputError
from seisdl.io.volume_files import VolumeWriter
from seisdl.reporting.page import Report
from seisdl.reporting.skill import sentences

log = logging.getLogger(__name__)


class Sink(Protocol):
    def write(self, row: int, column: int, values: np.ndarray, /) -> None:
        """Store (inline, crossline, ...) values whose first bin is at (row, column)."""


@dataclass(frozen=True)
class Findings:
    report: Report
    metrics: Mapping[str, Any] | None = None  # if there was a reference to score against

    def report_with(self, *warnings: str) -> Report:
        """The report, with these warnings before its own."""
        return replace(self.report, warning=sentences(*warnings, self.report.warning))


class Prediction:
    """Each named result of `predict_step` on each of the `tiles` goes to the sink of that name."""

    tiles: Any  # a dataset of Tile
    files: Sequence[str] = ()  # the files that it writes, besides the report and the metrics
    used_settings: Collection[str] = ()  # the data's OPTIONAL_SETTINGS that it reads; others are refused
    writers: Mapping[str, VolumeWriter] = {}  # the sinks that are output volumes, once they are open
    show_progress = False
    warning = ""  # for the top of the report

    def warn(self, warning: str) -> None:
        """Show a warning in the terminal now, and at the top of the report. An empty one is ignored."""
        if warning:
            log.warning("%s", warning)
            self.warning = sentences(self.warning, warning)

    def open(self, folder: Path, scratch: Path) -> Mapping[str, Sink]:
        """Create the sinks, or reopen those of a resumed run. Results go to `folder`, and other files to `scratch`."""
        raise NotImplementedError

    def finish_volumes(self) -> None:
        """Once all tiles are stored, complete the files of the volumes. Only the first process calls this."""
        for writer in self.writers.values():
            writer.finish()

    def finish(self, folder: Path) -> Findings:
        """Once all tiles are stored, write the remaining files."""
        raise NotImplementedError


# Runs a module's prediction through `Trainer.predict`, and returns a scratch folder of this process's own.
Predictor = Callable[[Prediction], Path]


def refuse_velocity(data: SurveyData) -> None:
    if data.depths:
        raise InputError("data.velocity applies to attributes. Predict in time, then convert with attribute=depth.")


def refuse_reference(data: SurveyData) -> None:
    if data.reference is not None:
        raise InputError("data.reference scores models and faults. This attribute has no labels: leave it out.")


def reference_file(data: SurveyData) -> Path:
    paths = as_paths(data.reference)
    if len(paths) != 1:
        raise InputError(f"data.reference={data.reference}: give one file.")
    return paths[0]


def training_labels(training_surveys: Sequence[Mapping[str, Any]], data: SurveyData, name: str) -> np.ndarray:
    """A map of the labels that the model learned from in the predicted region, NaN where it had none."""
    if not training_surveys:
        log.warning("This older checkpoint does not say where its wells are. Keep them out of data.reference yourself.")
    labels = recall_labels(training_surveys, data.survey) or {}
    everywhere = labels.get(name, np.full(data.survey.geometry.shape, np.nan))
    return everywhere[data.region.rows, data.region.columns]
