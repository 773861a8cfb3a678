"""The labelled surveys that `SegmentationData` holds for stratigraphic units."""

import logging
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from seisdl.checkpoints.files import plain
from seisdl.datamodules.band import shared_band
from seisdl.datamodules.batches import Batch
from seisdl.datamodules.fingerprint import take_fingerprint
from seisdl.datamodules.splits import evenly_spread, first_listings, hold_out
from seisdl.datamodules.training import check_same_interval
from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.io.unit_labels import UnitLabels
from seisdl.methods.units.batches import UnitPatches
from seisdl.methods.units.frame import UnitFrame
from seisdl.methods.units.lines import UnitLine, label_spacing, unit_lines

if TYPE_CHECKING:
    from seisdl.datamodules.segmentation import SegmentationData

log = logging.getLogger(__name__)

PATCH = (64, 96)
BATCHES_PER_EPOCH = 60
TRAINING_SAMPLES = 24_000_000  # of the lines that are kept in memory
BLIND_SAMPLES = 6_000_000
UNGUIDED_SHARE = 0.1
UNGUIDED_SHARE_IF_ALL_LABELLED = 0.7  # such a model can only be meant for other surveys


@dataclass(frozen=True, eq=False)
class LabelledSurvey:
    survey: Survey
    labels: UnitLabels

    @cached_property
    def spacing(self) -> float:
        return label_spacing(self.labels)


class UnitExamples:
    """`blind` has an (inline, crossline) mask for each survey."""

    kind = "units"

    def __init__(self, surveys: Sequence[LabelledSurvey], validation_share: float, sources: str) -> None:
        check_same_interval([each.survey for each in surveys])
        self.surveys = surveys
        self.sources = sources
        self.units = sorted({unit for each in surveys for unit in each.labels.units})
        if len(self.units) < 2:
            raise InputError(
                f"{sources}: every label on the survey is {self.units[0]}. Label at least two different units."
            )
        self.dominant_hz = shared_band([each.survey for each in surveys]).dominant_hz
        self.is_all_labelled = all(each.labels.is_labelled.sum() == each.survey.geometry.live.sum() for each in surveys)
        self.usual_batches = BATCHES_PER_EPOCH
        self._listings = first_listings([each.survey for each in surveys])
        self.blind = self._choose_blind(validation_share)
        self._frame: UnitFrame | None = None
        self._lines: dict[str, list[UnitLine]] = {}

    @property
    def has_blind_lines(self) -> bool:
        return any(mask.any() for mask in self.blind)

    @property
    def has_validation(self) -> bool:
        return self.has_blind_lines

    @property
    def seen(self) -> list[UnitLabels]:
        return [each.labels.only(~mask) for each, mask in zip(self.surveys, self.blind, strict=True)]

    @property
    def frame(self) -> UnitFrame:
        if self._frame is None:
            seen = [labels for labels in self.seen if labels.is_labelled.any()]
            self._frame = UnitFrame.of(seen, self.units, self.dominant_hz)
        return self._frame

    def conform_to(self, frame: UnitFrame) -> None:
        """Make the batches for a model that was built on other labels."""
        if unknown := frame.unknown_among(self.units):
            raise InputError(
                f"{self.sources}: the model that training starts from does not know unit {unknown[0]}. "
                "Train a new one, without init_from."
            )
        if frame != self._frame:
            self._frame = frame
            self._lines = {}

    def with_all_labels(self) -> Self:
        whole = copy(self)
        whole.blind = [np.zeros_like(mask) for mask in self.blind]
        whole._frame = None
        whole._lines = {}
        return whole

    def facts(self) -> dict[str, Any]:
        return self.frame.as_facts()

    def training_surveys(self) -> list[dict[str, Any]]:
        return [
            {"fingerprint": take_fingerprint(each.survey, labels.is_labelled), "units": plain(labels.stored())}
            for each, labels in zip(self.surveys, self.seen, strict=True)
            if labels.is_labelled.any()
        ]

    def blind_lines(self) -> list[UnitLine]:
        """A survey that is listed twice is scored once."""
        if "blind" not in self._lines:
            masks = [mask & (self._listings[index] == index) for index, mask in enumerate(self.blind)]
            blind = [each.labels.only(mask) for each, mask in zip(self.surveys, masks, strict=True)]
            self._lines["blind"] = self._lines_of(blind, BLIND_SAMPLES)
        return self._lines["blind"]

    def training_batches(self, data: "SegmentationData") -> UnitPatches:
        if "seen" not in self._lines:
            self._lines["seen"] = self._lines_of(self.seen, TRAINING_SAMPLES)
        return self._patches(self._lines["seen"], data)

    def validation_set(self, data: "SegmentationData") -> list[Batch]:
        return self._patches(self.blind_lines(), data).first(data.validation_batches)

    def _patches(self, lines: Sequence[UnitLine], data: "SegmentationData") -> UnitPatches:
        share = data.unguided_share
        if share is None:
            share = UNGUIDED_SHARE_IF_ALL_LABELLED if self.is_all_labelled else UNGUIDED_SHARE
        return UnitPatches(lines, share, data.patch or PATCH, data.batch_size, data.seed, data.batches_per_epoch)

    def _lines_of(self, chosen: Sequence[UnitLabels], most_samples: int) -> list[UnitLine]:
        lines = []
        for each, labels in zip(self.surveys, chosen, strict=True):
            if labels.is_labelled.any():
                lines += unit_lines(each.survey, labels, self.frame, each.spacing, most_samples // len(chosen))
        return lines

    def _choose_blind(self, share: float) -> list[np.ndarray]:
        """Whole lines; or whole surveys, if there are several and nothing is left to predict on them."""
        labelled = [each.labels.is_labelled for each in self.surveys]
        listings = self._listings
        if self.is_all_labelled and len(set(listings)) > 1:
            chosen = evenly_spread(listings, share)
            return [mask & (listing in chosen) for mask, listing in zip(labelled, listings, strict=True)]
        if len(set(listings)) < len(listings):
            raise InputError("data.surveys lists a survey twice. Give it once, with all of its labels in one file.")
        blind = [mask & hold_out(mask[None], share) for mask in labelled]
        if share > 0 and not any(mask.any() for mask in blind):
            log.warning("There are too few labelled traces to keep any blind, so there will be no scores.")
        return blind
