"""Vertical sections with a label at each sample."""

import logging
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from seisdl.checks import check_count, check_share
from seisdl.datamodules.batches import Batch, SeededBatches
from seisdl.datamodules.training import TrainingData
from seisdl.errors import InputError
from seisdl.io.faults import read_sticks
from seisdl.io.horizons import Paths
from seisdl.methods.faults.data import FaultExamples
from seisdl.methods.faults.lines import FaultLine, fault_lines
from seisdl.methods.units.data import LabelledSurvey, UnitExamples

log = logging.getLogger(__name__)

LEAST_PATCH = 16


@dataclass(eq=False, kw_only=True)
class SegmentationData(TrainingData):
    """Patches of 2D lines or of a cube's lines, labelled with faults or with stratigraphic units, for `Segmenter`.

    Args:
        seismic: a SEG-Y file. To learn faults from generated sections alone, none is needed.
        faults: sticks: a file, a folder of them, or a list. Lines without any are unknown.
        labels: a SEG-Y file with the units as whole numbers, on some of the survey's lines. Negative is unknown.
        surveys: in place of those, a list of `{"seismic": ..., "faults": ...}` or `{"seismic": ..., "labels": ...}`.
        kind: "faults" or "units"; by default units if there are `labels`.
        validation_share: of the labelled lines, to keep blind. 0 trains on all.
        patch: its traces and samples; by default 80 and 96 for faults, and 64 and 96 for units.
        generated_share: of the patches, when there are sticks. These keep the network from forgetting other faults.
        generated_sections: how many different ones there are. Each takes 4 bytes a sample once it has been used.
        unguided_share: of the patches of units, which are shown without labels nearby, as on another survey; by default
            0.1, or 0.7 if every trace is labelled.
        batches_per_epoch: by default 60 for units, 20 with sticks, and 900 from generated sections alone.
        batch_size, validation_batches, seed, num_workers: how batches are drawn.
        tile, and the overrides for reading files, such as inline_byte and columns: as for `SurveyData`.

    Example:
        >>> data = SegmentationData("cube.sgy", faults="sticks.csv", batch_size=2)
        >>> next(iter(data.train_dataloader()))["sections"].shape
        torch.Size([2, 1, 80, 96])
    """

    faults: Paths | None = None
    labels: str | Path | None = None
    kind: str | None = None
    validation_share: float = 0.3
    validation_batches: int = 8
    patch: Sequence[int] | None = None
    generated_share: float = 0.5
    generated_sections: int = 12_000
    unguided_share: float | None = None
    batch_size: int = 8
    batches_per_epoch: Any = None

    file_fields = ("seismic", "faults", "labels")
    left_out = "some of the labelled lines"

    def __post_init__(self) -> None:
        self._check_settings()
        self.examples: FaultExamples | UnitExamples = self._open_examples()
        if self.batches_per_epoch is None:
            self.batches_per_epoch = self.examples.usual_batches
        super().__post_init__()

    @property
    def has_validation(self) -> bool:
        return self.examples.has_validation

    def blind_folds(self) -> list[Self]:
        return [copy(self)] if self.examples.has_blind_lines else []

    def with_all_labels(self) -> Self:
        whole = copy(self)
        whole.examples = self.examples.with_all_labels()
        return whole

    def facts(self) -> dict[str, Any]:
        return {"kind": self.examples.kind, **self.examples.facts()}

    def training_surveys(self) -> list[dict[str, Any]]:
        return self.examples.training_surveys()

    def training_batches(self) -> SeededBatches:
        return self.examples.training_batches(self)

    def _validation_set(self) -> list[Batch]:
        return self.examples.validation_set(self)

    def _check_settings(self) -> None:
        check_share("validation_share", self.validation_share, most=0.7)
        check_share("datamodule.generated_share", self.generated_share)
        check_share("datamodule.unguided_share", self.unguided_share or 0)
        check_count("datamodule.generated_sections", self.generated_sections)
        check_count("datamodule.validation_batches", self.validation_batches)
        if self.patch is not None and (not isinstance(self.patch, Sequence) or len(self.patch) != 2):
            raise InputError(f"datamodule.patch={self.patch}: give its traces and samples, such as [64,96].")
        for size in self.patch or ():
            check_count("datamodule.patch", size, least=LEAST_PATCH)
        if self.kind not in (None, "faults", "units"):
            raise InputError(f"datamodule.kind={self.kind}: give faults or units.")
        if self.horizons is not None:
            raise InputError(
                "data.horizons is of no use here. Give fault sticks as data.faults, or units as data.labels."
            )

    def _open_examples(self) -> FaultExamples | UnitExamples:
        entries = self._entries()
        has_sticks = any(entry.faults is not None for entry in entries)
        has_labels = any(entry.labels is not None for entry in entries)
        is_units = self.kind == "units" or (self.kind is None and has_labels)
        if has_sticks if is_units else has_labels:
            raise InputError("Give data.faults to experiment=faults and data.labels to experiment=units, not both.")
        if is_units:
            sources = ", ".join(str(entry.labels) for entry in entries)
            return UnitExamples([entry._open_units() for entry in entries], self.validation_share, sources)
        if has_sticks:
            return FaultExamples([line for entry in entries for line in entry._open_sticks()], self.validation_share)
        if self.seismic is not None or self.surveys is not None:
            log.warning("Without data.faults, training uses generated sections only, and not the survey.")
        return FaultExamples([], self.validation_share)

    def _open_sticks(self) -> list[FaultLine]:
        survey = self._open_survey()
        if self.faults is None:
            raise InputError(f"There are no sticks on {survey.path}. Give its `faults`, or leave it out.")
        return fault_lines(survey, read_sticks(self.faults, survey.geometry, columns=self.columns), self.faults)

    def _open_units(self) -> LabelledSurvey:
        survey = self._open_survey()
        if self.labels is None:
            raise InputError(f"There are no labels on {survey.path}. Add data.labels=<SEG-Y file of whole numbers>.")
        return LabelledSurvey(survey, self._read_units(self.labels, survey))
