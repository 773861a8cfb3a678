"""Patches of generated sections and of lines with fault sticks."""

import logging
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from seisdl.checks import check_count, check_share
from seisdl.datamodules.band import survey_context
from seisdl.datamodules.batches import Batch, SeededBatches
from seisdl.datamodules.fingerprint import remember_survey
from seisdl.datamodules.sections import SectionData
from seisdl.datamodules.splits import evenly_spread, first_listings
from seisdl.errors import InputError
from seisdl.io.faults import read_sticks
from seisdl.io.horizons import Paths
from seisdl.methods.faults.batches import VALIDATION_STREAM, FaultPatches, LabelledSection, as_batch, generated_patch
from seisdl.methods.faults.lines import AXIS_NAMES, FaultLine, fault_lines
from seisdl.synthetic.faulted import PERIOD_SAMPLES

log = logging.getLogger(__name__)

PATCH = (80, 96)
BATCHES_FROM_SCRATCH = 900
BATCHES_WITH_STICKS = 20


@dataclass(eq=False, kw_only=True)
class FaultData(SectionData):
    """Patches of generated sections, and of the lines that have fault sticks, for `FaultFinder`.

    A batch has `sections`, (batch, 1, trace, time); `targets` from 0 to 1, (batch, trace, time); and `weights` of the
    same shape as the targets. The arguments for reading files, such as `inline_byte`, are described in `SurveyData`.

    Args:
        seismic: the survey. Training on generated sections alone needs none.
        faults: fault sticks: a file, a folder of files, or a list. Lines without sticks are not used.
        surveys: several surveys, in place of `seismic` and `faults`: a list of `{"seismic": ..., "faults": ...}`.
        validation_share: the share of the lines with sticks that is kept blind, from 0 to 0.7.
        patch: the size of a patch as `[traces, samples]`; by default `[80, 96]`.
        generated_share: the share of the patches that is generated, when there are sticks. Generated patches keep the
            network from forgetting other kinds of fault.
        generated_sections: the number of different generated sections. Once used, each takes 4 bytes a sample.
        batches_per_epoch: the number of batches in an epoch; by default 20 with sticks, and 900 without.
        validation_batches: the number of batches that validation uses.
        batch_size: the number of patches in a batch.
        seed: the seed of the random patches.
        num_workers: the number of processes that prepare batches.
        kind: the config key `datamodule.kind`. Any value but "faults" or None is refused.

    Example:
        >>> data = FaultData("cube.sgy", faults="sticks.csv", batch_size=2)
        >>> next(iter(data.train_dataloader()))["sections"].shape
        torch.Size([2, 1, 80, 96])
    """

    faults: Paths | None = None
    generated_share: float = 0.5
    generated_sections: int = 12_000

    file_fields = ("seismic", "faults")
    _experiment = "faults"

    @property
    def seen_lines(self) -> list[FaultLine]:
        """The lines with sticks that training uses."""
        return [line for line in self.lines if line not in self.blind_lines]

    @property
    def has_validation(self) -> bool:
        return bool(self.blind_lines) or not self.lines

    def blind_folds(self) -> list[Self]:
        return [copy(self)] if self.blind_lines else []

    def with_all_labels(self) -> Self:
        whole = copy(self)
        whole.blind_lines = []
        return whole

    def facts(self) -> dict[str, Any]:
        return {"kind": self._experiment, "period_samples": PERIOD_SAMPLES}

    def training_surveys(self) -> list[dict[str, Any]]:
        """A fingerprint of each survey, with maps of the traces that have a stick on an inline or on a crossline."""
        remembered = []
        for survey in self._contexts:
            maps = {name: np.full(survey.geometry.shape, np.nan) for name in AXIS_NAMES}
            for line in self.seen_lines:
                if line.survey is survey:
                    traces = line.picked().any(axis=1)
                    rows, columns = line.bins
                    maps[AXIS_NAMES[line.axis]][rows[traces], columns[traces]] = 1
            remembered.append(remember_survey(survey, maps))
        return remembered

    def training_batches(self) -> SeededBatches:
        return self._patches(self.seen_lines, self.generated_share)

    def _check_settings(self) -> None:
        super()._check_settings()
        check_share("datamodule.generated_share", self.generated_share)
        check_count("datamodule.generated_sections", self.generated_sections)

    def _open_labels(self) -> None:
        entries = self._entries()
        self.lines: list[FaultLine] = []
        if any(entry.faults is not None for entry in entries):
            self.lines = _distinct([line for entry in entries for line in entry._open_sticks()])
        elif self.seismic is not None or self.surveys is not None:
            log.warning("Without data.faults, training uses generated sections only, and not the survey.")
        surveys = dict.fromkeys(line.survey for line in self.lines)
        self._contexts = {survey: survey_context(survey) for survey in surveys}
        self.blind_lines = self._choose_blind_lines()
        self._sections = {
            line: LabelledSection.of(line, self._contexts[line.survey]["dominant_hz"]) for line in self.lines
        }

    def _open_sticks(self) -> list[FaultLine]:
        survey = self._open_survey()
        if self.faults is None:
            raise InputError(f"There are no sticks on {survey.path}. Give its `faults`, or leave it out.")
        return fault_lines(survey, read_sticks(self.faults, survey.geometry, columns=self.columns), self.faults)

    def _choose_blind_lines(self) -> list[FaultLine]:
        if self.validation_share > 0 and len(self.lines) == 1:
            log.warning("Only one line has sticks, so none can be kept blind, and there will be no scores.")
        chosen = evenly_spread(self.lines, self.validation_share)
        return [line for line in self.lines if line in chosen]

    def _default_batches_per_epoch(self) -> int:
        return BATCHES_WITH_STICKS if self.lines else BATCHES_FROM_SCRATCH

    def _validation_set(self) -> list[Batch]:
        """Patches of the blind lines. Without sticks, generated sections that no training uses."""
        if self.lines:
            return self._patches(self.blind_lines, 0).first(self.validation_batches)
        batches = np.arange(self.validation_batches * self.batch_size).reshape(-1, self.batch_size).tolist()
        shape = self.patch or PATCH
        return [as_batch([generated_patch(VALIDATION_STREAM, 0, number, shape) for number in each]) for each in batches]

    def _patches(self, lines: Sequence[FaultLine], generated_share: float) -> FaultPatches:
        return FaultPatches(
            [self._sections[line] for line in lines],
            generated_share,
            self.generated_sections,
            self.patch or PATCH,
            self.batch_size,
            self.seed,
            self.batches_per_epoch,
        )


def _distinct(lines: Sequence[FaultLine]) -> list[FaultLine]:
    """Merge the lines of a survey that is listed twice. A merged line has the sticks of both entries."""
    surveys = list(dict.fromkeys(line.survey for line in lines))
    listings = dict(zip(surveys, first_listings(surveys), strict=True))
    by_place: dict[tuple[int, int, int], FaultLine] = {}
    for line in lines:
        place = listings[line.survey], line.axis, line.position
        if earlier := by_place.get(place):
            line = replace(earlier, points=np.unique(np.concatenate([earlier.points, line.points]), axis=0))
        by_place[place] = line
    return list(by_place.values())
