"""The optional methods by which a module or a datamodule takes part in `seisdl-train`, as typed Protocols.

The engine calls a hook whenever it finds a method of that name. You need not derive from these classes. If you do, your
editor shows each signature, and Python refuses to build your class while one of its hooks is missing or misspelt.
"""

from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

import numpy as np
import torch
from lightning import LightningDataModule

from seisdl.datamodules.survey import SurveyData
from seisdl.reporting.page import Report

__all__ = [
    "AdaptsToData",
    "CalibratesOnFolds",
    "HasBlindFolds",
    "HasFinalData",
    "ListsInputs",
    "PredictsBlind",
    "ReportsTraining",
    "ScoresBlind",
    "StartsFromCheckpoint",
    "VolumePredictor",
    "WarnsOfSkill",
    "WritesResults",
]


@runtime_checkable
class HasBlindFolds(Protocol):
    """A datamodule for cross-validation. Without this hook, there is one fit."""

    @abstractmethod
    def blind_folds(self) -> Iterable[LightningDataModule]:
        """Return a datamodule for each fold. Each keeps some labels out of training, and validates on them."""


@runtime_checkable
class HasFinalData(Protocol):
    """A datamodule whose final fit uses other data than it validates with. Without this hook, it is used as it is."""

    @abstractmethod
    def with_all_labels(self) -> LightningDataModule:
        """Return the datamodule of the final fit. If it has no validation data, give it `has_validation = False`."""


@runtime_checkable
class ListsInputs(Protocol):
    """A datamodule that lists its inputs. Without this hook, they are the files that its arguments name."""

    @abstractmethod
    def input_files(self) -> Iterable[str | Path]:
        """Return the files and folders that a run must never replace. A run starts afresh when one has changed."""


@runtime_checkable
class StartsFromCheckpoint(Protocol):
    """A module that reads the checkpoint of `init_from`. The engine copies the weights, with or without this hook."""

    @abstractmethod
    def start_from(self, checkpoint: dict[str, Any]) -> None:
        """The engine calls this before `adapt_to`.

        Args:
            checkpoint: the contents of the file. Its weights are under `state_dict`. Any other key may be missing,
                since the file need not be seisdl's.
        """


@runtime_checkable
class AdaptsToData(Protocol):
    """A module whose layers or scaling depend on the data."""

    @abstractmethod
    def adapt_to(self, data: Any, device: torch.device) -> None:
        """The engine calls this before each fit. Keep what you compute in buffers, so that the checkpoint holds it.

        Args:
            data: the datamodule of this fit: a blind fold, or the final one.
            device: the device that will train.
        """


class VolumePredictor(Protocol):
    """The function that `predict_blind` is given."""

    def __call__(self, data: SurveyData, /) -> dict[str, np.ndarray]:
        """Run a module that has `volumes` over a survey, in tiles and on all devices, as `seisdl-predict` does.

        Args:
            data: the survey. The result is held in memory, so restrict a large one with `inlines` and `crosslines`.

        Returns:
            An array of (inline, crossline, time) for each name in `volumes`. It is NaN at holes and dead traces.
        """


@runtime_checkable
class PredictsBlind(Protocol):
    """A module that scores itself on a fold's blind labels. Without this hook, its last logged values are used."""

    @abstractmethod
    def predict_blind(self, fold: Any, predict: VolumePredictor, device: torch.device) -> Any:
        """The engine calls this on each fold's module, after its fit and in evaluation mode.

        Args:
            fold: the datamodule that this module was fitted on.
            predict: a function from a `SurveyData` to this module's volumes.
            device: the device that trained. The module itself is back on the CPU.

        Returns:
            The fold's outcome, which the final module's hooks are given. Without `blind_scores`, return a dict of
            numbers: `metrics.json` then holds each fold's, and their mean and standard deviation.
        """


@runtime_checkable
class CalibratesOnFolds(Protocol):
    """A module that takes a threshold, a scale or a calibration from the blind folds."""

    @abstractmethod
    def calibrate_on_folds(self, data: Any, outcomes: Sequence[Any]) -> None:
        """The engine calls this on the final module, before it is scored and saved.

        Args:
            data: the datamodule of the final fit.
            outcomes: what `predict_blind` returned for each fold.
        """


@runtime_checkable
class ScoresBlind(Protocol):
    """A module that makes its own `metrics.json` from the folds' outcomes."""

    @abstractmethod
    def blind_scores(self, data: Any, outcomes: Sequence[Any]) -> Mapping[str, Any]:
        """Return the contents of `metrics.json`, as plain values.

        Args:
            data: the datamodule of the final fit.
            outcomes: what `predict_blind` returned for each fold.
        """


@runtime_checkable
class WarnsOfSkill(Protocol):
    """A module that can tell when it should not be trusted."""

    @abstractmethod
    def skill_warning(self) -> str:
        """Return a sentence if the model did not beat its baseline, or if too few labels scored it; otherwise "".

        The terminal and the top of every report show it.
        """


@runtime_checkable
class WritesResults(Protocol):
    """A module whose training writes further files. List their names in the class attribute `result_files`."""

    @abstractmethod
    def write_results(self, folder: Path, data: Any) -> None:
        """The engine calls this on the final module.

        Args:
            folder: where to write. The files move to `output_dir` when the run has succeeded.
            data: the datamodule of the final fit.
        """


@runtime_checkable
class ReportsTraining(Protocol):
    """A module with a training report of its own. Without this hook, the report has a table of the scores."""

    @abstractmethod
    def training_report(self, data: Any, outcomes: Sequence[Any]) -> Report:
        """Return the report. The engine adds the training curves and the config.

        Args:
            data: the datamodule of the final fit.
            outcomes: what `predict_blind` returned for each fold.
        """
