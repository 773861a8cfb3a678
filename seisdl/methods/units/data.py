"""Patches of the lines that are labelled with stratigraphic units."""

import logging
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from seisdl.checkpoints.files import plain
from seisdl.checks import check_share
from seisdl.datamodules.band import shared_band
from seisdl.datamodules.batches import Batch, SeededBatches
from seisdl.datamodules.fingerprint import take_fingerprint
from seisdl.datamodules.sections import SectionData
from seisdl.datamodules.splits import evenly_spread, first_listings, hold_out
from seisdl.datamodules.training import check_same_interval
from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.io.unit_labels import UnitLabels
from seisdl.methods.units.batches import UnitPatches
from seisdl.methods.units.frame import UnitFrame
from seisdl.methods.units.lines import UnitLine, label_spacing, unit_lines

log = logging.getLogger(__name__)

PATCH = (64, 96)
BATCHES_PER_EPOCH = 60
TRAINING_SAMPLES = 24_000_000  # the most samples of training lines that are kept in memory
BLIND_SAMPLES = 6_000_000
UNGUIDED_SHARE = 0.1
UNGUIDED_SHARE_IF_ALL_LABELLED = 0.7  # nothing is left to predict here, so the model is for other surveys


@dataclass(frozen=True, eq=False)
class LabelledSurvey:
    survey: Survey
    labels: UnitLabels

    @cached_property
    def spacing(self) -> float:
        return label_spacing(self.labels)


@dataclass(eq=False, kw_only=True)
class UnitData(SectionData):
    """Patches of the lines that are labelled with stratigraphic units, for `UnitMapper`.

    Each patch has a guide: the units as they would be interpolated from labels nearby. A batch has `sections`,
    (batch, channel, trace, time); the guide's scores as `priors`, (batch, 2, unit, trace, time); and the class numbers
    as `targets`, with their `weights`, both (batch, trace, time).
    The arguments for reading files, such as `inline_byte`, are described in `SurveyData`.

    Args:
        seismic: the survey, in any form that `SeismicData` lists.
        labels: a volume with the units as whole numbers, on some of the survey's lines. Negative means unknown.
        surveys: several surveys, in place of `seismic` and `labels`: a list of `{"seismic": ..., "labels": ...}`.
        validation_share: the share of the labelled lines that is kept blind, from 0 to 0.7.
        patch: the size of a patch as `[traces, samples]`; by default `[64, 96]`.
        unguided_share: the share of the patches that has no labels nearby, as on another survey; by default 0.1, or
            0.7 if every trace is labelled.
        batches_per_epoch: the number of batches in an epoch; by default 60.
        validation_batches: the number of batches that validation uses.
        batch_size: the number of patches in a batch.
        seed: the seed of the random patches.
        num_workers: the number of processes that prepare batches.
        kind: the config key `datamodule.kind`. Any value but "units" or None is refused.

    Example:
        >>> data = UnitData("cube.sgy", labels="labels.sgy", patch=[16, 32], batch_size=2)
        >>> next(iter(data.train_dataloader()))["sections"].shape[-1]
        32
    """

    labels: str | Path | None = None
    unguided_share: float | None = None
    _chosen_frame: UnitFrame | None = field(default=None, init=False, repr=False)

    file_fields = ("seismic", "labels")
    _experiment = "units"

    @property
    def has_validation(self) -> bool:
        return any(mask.any() for mask in self.blind)

    def blind_folds(self) -> list[Self]:
        return [copy(self)] if self.has_validation else []

    def with_all_labels(self) -> Self:
        whole = copy(self)
        whole.blind = [np.zeros_like(mask) for mask in self.blind]
        whole._set_frame(None)
        return whole

    def facts(self) -> dict[str, Any]:
        return {"kind": self._experiment, **self._frame.as_facts()}

    def training_surveys(self) -> list[dict[str, Any]]:
        return [
            {"fingerprint": take_fingerprint(each.survey, labels.is_labelled), "units": plain(labels.stored())}
            for each, labels in zip(self._labelled_surveys, self._seen_labels, strict=True)
            if labels.is_labelled.any()
        ]

    def training_batches(self) -> SeededBatches:
        if "seen" not in self._lines:
            self._lines["seen"] = self._lines_of(self._seen_labels, TRAINING_SAMPLES)
        return self._patches(self._lines["seen"])

    @property
    def _seen_labels(self) -> list[UnitLabels]:
        return [each.labels.only(~mask) for each, mask in zip(self._labelled_surveys, self.blind, strict=True)]

    @property
    def _frame(self) -> UnitFrame:
        """The model's frame, once `_conform_to` has been given one. Until then it comes from the training labels."""
        if self._chosen_frame is None:
            seen = [labels for labels in self._seen_labels if labels.is_labelled.any()]
            self._chosen_frame = UnitFrame.of(seen, self.units, self._dominant_hz)
        return self._chosen_frame

    def _set_frame(self, frame: UnitFrame | None) -> None:
        self._chosen_frame = frame
        self._lines: dict[str, list[UnitLine]] = {}

    def _conform_to(self, frame: UnitFrame) -> None:
        """Make the batches in a model's own frame, which may come from other labels."""
        if unknown := frame.unknown_among(self.units):
            raise InputError(
                f"{self._label_files}: the model that training starts from does not know unit {unknown[0]}. "
                "Train a new one, without init_from."
            )
        if frame != self._chosen_frame:
            self._set_frame(frame)

    def _check_settings(self) -> None:
        super()._check_settings()
        check_share("datamodule.unguided_share", self.unguided_share or 0)

    def _open_labels(self) -> None:
        entries = self._entries()
        self._labelled_surveys = labelled = [entry._open_labelled_survey() for entry in entries]
        self._label_files = ", ".join(str(entry.labels) for entry in entries)
        surveys = [each.survey for each in labelled]
        check_same_interval(surveys)
        self.units = sorted({unit for each in labelled for unit in each.labels.units})
        if len(self.units) < 2:
            raise InputError(
                f"{self._label_files}: every label on the survey is {self.units[0]}. "
                "Label at least two different units."
            )
        self._dominant_hz = shared_band(surveys).dominant_hz
        self._is_all_labelled = all(
            each.labels.is_labelled.sum() == each.survey.geometry.live.sum() for each in labelled
        )
        self._listings = first_listings(surveys)
        self.blind = self._choose_blind()  # an (inline, crossline) mask for each survey
        self._set_frame(None)

    def _open_labelled_survey(self) -> LabelledSurvey:
        survey = self._open_survey()
        if self.labels is None:
            raise InputError(f"There are no labels on {survey.path}. Add data.labels=<volume of whole numbers>.")
        return LabelledSurvey(survey, self._read_units(self.labels, survey))

    def _choose_blind(self) -> list[np.ndarray]:
        """Keep whole lines blind. If there are several surveys and all are fully labelled, keep whole surveys blind."""
        share = self.validation_share
        labelled = [each.labels.is_labelled for each in self._labelled_surveys]
        listings = self._listings
        if self._is_all_labelled and len(set(listings)) > 1:
            chosen = evenly_spread(listings, share)
            return [mask & (listing in chosen) for mask, listing in zip(labelled, listings, strict=True)]
        if len(set(listings)) < len(listings):
            raise InputError("data.surveys lists a survey twice. Give it once, with all of its labels in one file.")
        blind = [mask & hold_out(mask[None], share) for mask in labelled]
        if share > 0 and not any(mask.any() for mask in blind):
            log.warning("There are too few labelled traces to keep any blind, so there will be no scores.")
        return blind

    def _default_batches_per_epoch(self) -> int:
        return BATCHES_PER_EPOCH

    def _validation_set(self) -> list[Batch]:
        return self._patches(self._blind_lines()).first(self.validation_batches)

    def _blind_lines(self) -> list[UnitLine]:
        """The lines to score. A survey that is listed twice gives its lines once."""
        if "blind" not in self._lines:
            masks = [mask & (self._listings[index] == index) for index, mask in enumerate(self.blind)]
            blind = [each.labels.only(mask) for each, mask in zip(self._labelled_surveys, masks, strict=True)]
            self._lines["blind"] = self._lines_of(blind, BLIND_SAMPLES)
        return self._lines["blind"]

    def _patches(self, lines: Sequence[UnitLine]) -> UnitPatches:
        share = self.unguided_share
        if share is None:
            share = UNGUIDED_SHARE_IF_ALL_LABELLED if self._is_all_labelled else UNGUIDED_SHARE
        return UnitPatches(lines, share, self.patch or PATCH, self.batch_size, self.seed, self.batches_per_epoch)

    def _lines_of(self, chosen: Sequence[UnitLabels], most_samples: int) -> list[UnitLine]:
        lines = []
        for each, labels in zip(self._labelled_surveys, chosen, strict=True):
            if labels.is_labelled.any():
                lines += unit_lines(each.survey, labels, self._frame, each.spacing, most_samples // len(chosen))
        return lines
