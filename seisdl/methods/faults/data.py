"""The generated sections and the lines with sticks that `SegmentationData` holds for faults."""

import logging
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from seisdl.datamodules.band import survey_context
from seisdl.datamodules.batches import Batch
from seisdl.datamodules.fingerprint import remember_survey
from seisdl.datamodules.splits import evenly_spread, first_listings
from seisdl.methods.faults.batches import VALIDATION_STREAM, FaultPatches, LabelledSection, as_batch, generated_patch
from seisdl.methods.faults.lines import AXIS_NAMES, FaultLine
from seisdl.synthetic.faulted import PERIOD_SAMPLES

if TYPE_CHECKING:
    from seisdl.datamodules.segmentation import SegmentationData

log = logging.getLogger(__name__)

PATCH = (80, 96)
BATCHES_FROM_SCRATCH = 900
BATCHES_WITH_STICKS = 20


class FaultExamples:
    """Without `lines`, there are only generated sections."""

    kind = "faults"

    def __init__(self, lines: Sequence[FaultLine], validation_share: float) -> None:
        self.lines = lines = _distinct(lines)
        surveys = dict.fromkeys(line.survey for line in lines)
        self.contexts = {survey: survey_context(survey) for survey in surveys}
        self.usual_batches = BATCHES_WITH_STICKS if lines else BATCHES_FROM_SCRATCH
        self.blind_lines = self._choose_blind_lines(validation_share)
        self._sections = {line: LabelledSection.of(line, self.contexts[line.survey]["dominant_hz"]) for line in lines}

    @property
    def seen_lines(self) -> list[FaultLine]:
        return [line for line in self.lines if line not in self.blind_lines]

    @property
    def has_blind_lines(self) -> bool:
        return bool(self.blind_lines)

    @property
    def has_validation(self) -> bool:
        return self.has_blind_lines or not self.lines

    def with_all_labels(self) -> Self:
        whole = copy(self)
        whole.blind_lines = []
        return whole

    def facts(self) -> dict[str, Any]:
        return {"period_samples": PERIOD_SAMPLES}

    def training_surveys(self) -> list[dict[str, Any]]:
        """The labels are the traces that have a stick, on inlines and on crosslines."""
        remembered = []
        for survey in self.contexts:
            maps = {name: np.full(survey.geometry.shape, np.nan) for name in AXIS_NAMES}
            for line in self.seen_lines:
                if line.survey is survey:
                    traces = line.picked().any(axis=1)
                    rows, columns = line.bins
                    maps[AXIS_NAMES[line.axis]][rows[traces], columns[traces]] = 1
            remembered.append(remember_survey(survey, maps))
        return remembered

    def training_batches(self, data: "SegmentationData") -> FaultPatches:
        return self._patches(self.seen_lines, data.generated_share, data)

    def validation_set(self, data: "SegmentationData") -> list[Batch]:
        """Patches of the blind lines, or else generated sections that no training uses."""
        if self.lines:
            return self._patches(self.blind_lines, 0, data).first(data.validation_batches)
        batches = np.arange(data.validation_batches * data.batch_size).reshape(-1, data.batch_size).tolist()
        shape = data.patch or PATCH
        return [as_batch([generated_patch(VALIDATION_STREAM, 0, number, shape) for number in each]) for each in batches]

    def _patches(self, lines: Sequence[FaultLine], generated_share: float, data: "SegmentationData") -> FaultPatches:
        return FaultPatches(
            [self._sections[line] for line in lines],
            generated_share,
            data.generated_sections,
            data.patch or PATCH,
            data.batch_size,
            data.seed,
            data.batches_per_epoch,
        )

    def _choose_blind_lines(self, share: float) -> list[FaultLine]:
        if share > 0 and len(self.lines) == 1:
            log.warning("Only one line has sticks, so none can be kept blind, and there will be no scores.")
        chosen = evenly_spread(self.lines, share)
        return [line for line in self.lines if line in chosen]


def _distinct(lines: Sequence[FaultLine]) -> list[FaultLine]:
    """A line of a survey that is listed twice comes once, with the sticks of both entries."""
    surveys = list(dict.fromkeys(line.survey for line in lines))
    listings = dict(zip(surveys, first_listings(surveys), strict=True))
    by_place: dict[tuple[int, int, int], FaultLine] = {}
    for line in lines:
        place = listings[line.survey], line.axis, line.position
        if earlier := by_place.get(place):
            line = replace(earlier, points=np.unique(np.concatenate([earlier.points, line.points]), axis=0))
        by_place[place] = line
    return list(by_place.values())
