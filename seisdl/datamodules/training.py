"""What the datamodules for training share: several surveys, blind folds and loaders."""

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
    """As it is made, it validates on the labels of its first blind fold, if it has folds, and trains on the others."""

    surveys: Sequence[Mapping[str, Any]] | None = None  # in place of `seismic`: the files of each of several surveys
    batch_size: int = 32
    batches_per_epoch: int = 40
    seed: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_count("batch_size", self.batch_size)
        check_count("datamodule.batches_per_epoch", self.batches_per_epoch)
        self.prediction: Any = None

    def blind_folds(self) -> list[Self]:
        """Copies that each keep other labels from training."""
        return []

    def with_all_labels(self) -> Self:
        """A copy for the final fit."""
        return self

    @property
    def has_validation(self) -> bool:
        return True

    def facts(self) -> dict[str, Any]:
        """What a module needs to know about the data to build its layers, as plain values."""
        raise NotImplementedError

    def training_surveys(self) -> list[dict[str, Any]]:
        """A fingerprint and the labels of each survey, by which a checkpoint knows what it has seen."""
        return []

    def train_dataloader(self) -> DataLoader:
        rank = self.trainer.global_rank if self.trainer else 0
        processes = self.trainer.world_size if self.trainer else 1
        return self._loader(self.training_batches(), EpochBatches(self.batches_per_epoch, rank, processes))

    def val_dataloader(self) -> DataLoader | list[DataLoader]:
        if not self.has_validation:
            return []
        batches = self._validation_set()
        return DataLoader(batches, batch_size=None, sampler=FixedBatches(range(len(batches))))  # type: ignore[arg-type]

    def test_dataloader(self) -> DataLoader | list[DataLoader]:
        """The validation batches, so that `Trainer.test` scores a module on the labels that are left out."""
        return self.val_dataloader()

    def predict_dataloader(self) -> DataLoader:
        """Tiles of the first survey."""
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
        raise NotImplementedError

    def _input_paths(self) -> list[Path]:
        return [path for entry in self._entries() for path in SeismicData._input_paths(entry)]

    def _validation_set(self) -> Sequence[Any]:
        """They are few, and the same in every epoch, so they are made once."""
        raise NotImplementedError

    def _loader(self, batches: Any, sampler: FixedBatches) -> DataLoader:
        workers = self.num_workers
        return DataLoader(
            batches, batch_size=None, sampler=sampler, num_workers=workers, persistent_workers=workers > 0
        )

    def _entries(self) -> list[Self]:
        """A copy for each survey, with that survey's files. What an entry leaves out is taken from here."""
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
                    raise InputError(f"data.surveys: {key} is no setting of a survey. Use {', '.join(allowed)}.")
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
    """Refuse a survey whose gathers are not laid out like those that a model learns from."""
    if gather_of(survey) != expected:
        raise InputError(
            f"The model learned from {_described(expected)}, but {survey.path} has {_described(gather_of(survey))}. "
            "Give data with the same angles, sort them into the same classes with data.gather_bins, or train again."
        )


def _described(gather: Sequence[float] | None) -> str:
    return "a stack" if gather is None else f"gathers at {', '.join(f'{value:g}' for value in gather)}"
