"""Blind folds for the datamodules whose labels are wells."""

from copy import copy
from typing import Generic, Self, TypeVar

from seisdl.datamodules.training import TrainingData

Well = TypeVar("Well")


class BlindWellData(TrainingData, Generic[Well]):
    """A datamodule that leaves out whole wells for validation. A subclass says which wells form each fold."""

    all_wells: list[Well]
    blind_wells: list[Well]

    @property
    def seen_wells(self) -> list[Well]:
        """The wells that this fold trains on."""
        return [well for well in self.all_wells if well not in self.blind_wells]

    @property
    def has_validation(self) -> bool:
        """Whether any well is left out."""
        return bool(self.blind_wells)

    def blind_folds(self) -> list[Self]:
        """A copy of this datamodule for each fold. Each copy leaves out other wells."""
        return [self._without(group) for group in self._blind_groups()]

    def with_all_labels(self) -> Self:
        """A copy of this datamodule that trains on all wells, for the final fit."""
        return self._without([])

    def _without(self, wells: list[Well]) -> Self:
        fold = copy(self)
        fold.blind_wells = wells
        return fold

    def _blind_groups(self) -> list[list[Well]]:
        raise NotImplementedError
