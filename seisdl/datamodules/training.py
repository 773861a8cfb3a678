"""The base of the datamodules for training: several surveys, blind folds and loaders."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from torch.utils.data import DataLoader, Dataset

from seisdl.checks import check_count
from seisdl.datamodules.base import SeismicData
from seisdl.datamodules.batches import EpochBatches, FixedBatches
from seisdl.datamodules.survey import SurveyData
from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.io.segy.reader import READING


@dataclass(eq=False, kw_only=True)
class TrainingData(SeismicData):
    """A datamodule for training. If it has blind folds, a new one validates on one fold and trains on the rest.

    `SeismicData` lists the arguments for reading files.

    Args:
        surveys: a list with the files of each of several surveys, in place of `seismic`.
        batch_size: the number of examples in a batch.
        batches_per_epoch: the number of training steps in an epoch.
        seed: the seed of the random batches.
    """

    surveys: Sequence[Mapping[str, Any]] | None = None
    batch_size: int = 32
    batches_per_epoch: int = 40
    seed: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_count("batch_size", self.batch_size)
        check_count("datamodule.batches_per_epoch", self.batches_per_epoch)
        self.prediction: Any = None

    def blind_folds(self) -> list[Self]:
        """A copy of this datamodule for each fold. Each copy leaves out other labels."""
        return []

    def with_all_labels(self) -> Self:
        """A copy of this datamodule that trains on all labels, for the final fit."""
        return self

    @property
    def has_validation(self) -> bool:
        """Whether there are validation batches."""
        return True

    def facts(self) -> dict[str, Any]:
        """What a module needs to know about the data to build its layers, as plain values."""
        raise NotImplementedError

    def training_surveys(self) -> list[dict[str, Any]]:
        """A fingerprint and the labels of each survey. A checkpoint stores them to recognise its training data."""
        return []

    def train_dataloader(self) -> DataLoader:
        """A loader of random batches. Every epoch and every process gets different ones."""
        rank = self.trainer.global_rank if self.trainer else 0
        processes = self.trainer.world_size if self.trainer else 1
        return self._loader(self.training_batches(), EpochBatches(self.batches_per_epoch, rank, processes))

    def val_dataloader(self) -> DataLoader | list[DataLoader]:
        """A loader of the validation batches, or an empty list if there are none."""
        if not self.has_validation:
            return []
        batches = self._validation_set()
        return DataLoader(batches, batch_size=None, sampler=FixedBatches(range(len(batches))))  # type: ignore[arg-type]

    def test_dataloader(self) -> DataLoader | list[DataLoader]:
        """The validation batches, so that `Trainer.test` scores a module on the labels that are left out."""
        return self.val_dataloader()

    def predict_dataloader(self) -> DataLoader:
        """A loader of the tiles of the first survey."""
        first = self._entries()[0]
        data = SurveyData(
            first.seismic,
            first.horizons,
            columns=first.columns,
            line=first.line,
            tile=self.tile,
            num_workers=self.num_workers,
            **first._reading(),
        )
        loader = data.tiles_for(self.trainer)
        self.prediction = data.prediction
        return loader

    def training_batches(self) -> Dataset:
        """The dataset behind `train_dataloader`. Each of its items is a whole batch."""
        raise NotImplementedError

    def _input_paths(self) -> list[Path]:
        return [path for entry in self._entries() for path in SeismicData._input_paths(entry)]

    def _validation_set(self) -> Sequence[Any]:
        """The validation batches. They are few and the same in every epoch, so they are made once."""
        raise NotImplementedError

    def _loader(self, batches: Any, sampler: FixedBatches) -> DataLoader:
        workers = self.num_workers
        return DataLoader(
            batches, batch_size=None, sampler=sampler, num_workers=workers, persistent_workers=workers > 0
        )

    def _entries(self) -> list[Self]:
        """A copy of this datamodule for each survey, with that survey's files and settings."""
        if self.surveys is None:
            return [self]
        if self.seismic is not None:
            raise InputError("Give either data.seismic or data.surveys. List every survey in data.surveys.")
        is_list = isinstance(self.surveys, list | tuple) and len(self.surveys) > 0
        if not is_list or not all(isinstance(given, Mapping) and given.get("seismic") for given in self.surveys):
            raise InputError(
                f"data.surveys={self.surveys}: give a list such as [{{seismic: a.sgy, horizons: a/}}, ...]."
            )
        allowed = [*self.file_fields, *READING, "columns", "line"]
        entries = []
        for given in self.surveys:
            entry = copy(self)
            for key, value in given.items():
                if key not in allowed:
                    raise InputError(f"data.surveys: {key} is not a setting of a survey. Use {', '.join(allowed)}.")
                setattr(entry, key, value)
            entries.append(entry)
        return entries


def check_same_interval(surveys: Sequence[Survey]) -> None:
    first = surveys[0]
    for other in surveys[1:]:
        if other.geometry.dt_ms != first.geometry.dt_ms:
            raise InputError(
                f"{other.path} has samples every {other.geometry.dt_ms:g} ms, but {first.path} every "
                f"{first.geometry.dt_ms:g}. Resample one of them."
            )


def gather_of(survey: Survey) -> list[float] | None:
    return None if survey.gather is None else survey.gather.tolist()


def check_gather(expected: Sequence[float] | None, survey: Survey) -> None:
    """Refuse a survey whose gathers have other angles or offsets than the model's training data."""
    if gather_of(survey) != expected:
        raise InputError(
            f"The model learned from {_described(expected)}, but {survey.path} has {_described(gather_of(survey))}. "
            "Give data with the same angles, sort them into the same classes with data.gather_bins, or train again."
        )


def _described(gather: Sequence[float] | None) -> str:
    return "a stack" if gather is None else f"gathers at {', '.join(f'{value:g}' for value in gather)}"
