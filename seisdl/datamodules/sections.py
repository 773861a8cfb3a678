"""The base of the datamodules that give labelled patches of vertical sections."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from seisdl.checks import check_count, check_share
from seisdl.datamodules.training import TrainingData
from seisdl.errors import InputError

log = logging.getLogger(__name__)

SMALLEST_PATCH = 16  # in traces and in samples


@dataclass(eq=False, kw_only=True)
class SectionData(TrainingData):
    """Patches of 2D lines or of a cube's lines. Whole lines are kept blind.

    A batch has `sections`, (batch, channel, trace, time), and `targets` and `weights`, both (batch, trace, time).
    A sample whose label is unknown has the weight 0.
    """

    kind: str | None = None
    validation_share: float = 0.3
    validation_batches: int = 8
    patch: Sequence[int] | None = None
    batch_size: int = 8
    batches_per_epoch: Any = None

    _experiment: ClassVar[str]  # also the name of its `kind`
    left_out = "some of the labelled lines"

    def __post_init__(self) -> None:
        self._check_settings()
        self._open_labels()
        if self.batches_per_epoch is None:
            self.batches_per_epoch = self._default_batches_per_epoch()
        super().__post_init__()

    @property
    def examples(self) -> Self:
        # In seisdl 0.2, an object of this name held the lines and their labels.
        return self

    def _check_settings(self) -> None:
        check_share("validation_share", self.validation_share, most=0.7)
        check_count("datamodule.validation_batches", self.validation_batches)
        if self.patch is not None and (not isinstance(self.patch, Sequence) or len(self.patch) != 2):
            raise InputError(f"datamodule.patch={self.patch}: give its traces and samples, such as [64,96].")
        for size in self.patch or ():
            check_count("datamodule.patch", size, least=SMALLEST_PATCH)
        if self.kind not in (None, self._experiment):
            raise InputError(
                f"datamodule.kind={self.kind}: this datamodule holds {self._experiment}. "
                "Leave it out, and choose the job with experiment=faults or experiment=units."
            )
        if self.horizons is not None:
            raise InputError(
                "data.horizons is of no use here. Give fault sticks as data.faults, or units as data.labels."
            )
        if self.wells is not None:
            log.warning("data.wells has no effect on this training.")

    def _open_labels(self) -> None:
        """Open the surveys and their labels, and choose the blind lines."""
        raise NotImplementedError

    def _default_batches_per_epoch(self) -> int:
        raise NotImplementedError
