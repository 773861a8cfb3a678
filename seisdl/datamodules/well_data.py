"""A datamodule that pairs the traces along wells with one of their logs."""

from copy import copy
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import torch

from seisdl.datamodules.band import survey_band, survey_rms
from seisdl.datamodules.batches import Batch, SeededBatches
from seisdl.datamodules.fingerprint import remember_survey
from seisdl.datamodules.logged_wells import LoggedWellData
from seisdl.datamodules.splits import split_wells
from seisdl.datamodules.training import gather_of
from seisdl.datamodules.well_curves import IMPEDANCE
from seisdl.datamodules.wells import TieOptions, WellOnSurvey, WellSet
from seisdl.errors import InputError


@dataclass(eq=False, kw_only=True)
class WellData(LoggedWellData[WellOnSurvey]):
    """The traces along wells, with one log as their target, for any module that learns a rock property from seismic.

    A batch is a dict. Its "traces" are (well, time), in the survey's own amplitudes, as a module gets them in
    prediction. Its "targets" are (well, time), in the curve's own unit, and NaN where the log is unknown.

    Whole wells are left out for validation. Each fold ties its wells anew, with a wavelet that has not seen its blind
    wells. `wells_on_survey` says how logs are placed. `WellData` also takes the arguments for reading files that
    `SurveyData` lists, such as `inline_byte`, `columns`, `tile` and `num_workers`.

    Args:
        seismic: a volume of a stack or of gathers, or a list of partial stacks from near to far.
        wells: a table with the columns `well,inline,crossline,las`, and `time_depth` and `deviation` where needed.
        curve: the mnemonic of a LAS curve, or "impedance" for P-wave velocity times density, in (m/s)(g/cc).
        tie: whether to correct each well's times by a well tie, which needs sonic and density.
        gathers: whether the "traces" of a batch are left unstacked, as (well, gather, time).
        folds: the largest number of blind folds. With no more wells than this, each is left out by itself.
        time_depth: a time-depth table for the wells that name no table of their own.
        elevation_m: the height of the rig above sea level in m. A time-depth table in TVDSS needs it, if neither the
            table of wells nor the LAS file gives it.
        sonic: the mnemonic of the P-wave sonic log. By default the usual mnemonics are tried.
        density: the mnemonic of the density log. By default the usual mnemonics are tried.
        shear: the mnemonic of the S-wave sonic log. By default the usual mnemonics are tried.
        angles: the angle in degrees of each trace of a gather, or of each partial stack. By default from the headers.
        max_shift_ms: the largest bulk shift of a tie in ms; by default three dominant periods.
        max_stretch: the largest share by which a tie may change interval times.
        validate: whether to leave wells out for validation. False trains on all wells.
        batch_size: the number of wells in a batch. With fewer training wells, every batch holds them all.
        batches_per_epoch: the number of training steps in an epoch.
        seed: the seed of the choice of wells for each batch.

    Attributes:
        survey: the open `seisdl.io.Survey`.
        seen_wells: this fold's training wells, each a `WellOnSurvey`.
        blind_wells: this fold's validation wells.
        all_wells: both, in the order of the table. Wells without values of the curve on the survey are left out.

    Example:
        >>> data = WellData("logged/gathers.sgy", wells="logged/wells.csv", curve="GR")
        >>> [fold.left_out for fold in data.blind_folds()]
        ['W1', 'W2']
        >>> sorted(next(iter(data.train_dataloader())))
        ['targets', 'traces']
    """

    curve: str = IMPEDANCE
    tie: bool = False
    gathers: bool = False
    folds: int = 8

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.surveys is not None:
            raise InputError("WellData reads one survey. Give data.seismic and data.wells in place of data.surveys.")
        if not isinstance(self.curve, str):
            raise InputError(f"curve={self.curve}: give the name of one curve, such as RHOB or {IMPEDANCE}.")
        self.survey = self._open_survey()
        if self.wells is None:
            raise InputError(f"There are no wells on {self.survey.path}. Add data.wells=<table>, or wells= in Python.")
        options = TieOptions(self.angles, self.max_shift_ms, self.max_stretch)
        self._set = WellSet(self.survey, self._wells_table(), [self.curve], self._well_files(), self.tie, options)
        self._blind_names = split_wells(self._set.names_with(self.curve), folds=self.folds) if self.validate else []
        self._leave_out(next(iter(self._blind_names), []))

    @property
    def left_out(self) -> str:
        """The names of this fold's blind wells."""
        return ", ".join(well.name for well in self.blind_wells)

    def blind_folds(self) -> list[Self]:
        """A copy of this datamodule for each fold. Each copy leaves out other wells. A single well gives no folds."""
        return [copy(self)._leave_out(names) for names in self._blind_names]

    def with_all_labels(self) -> Self:
        """A copy of this datamodule that trains on all wells, for the final fit."""
        return copy(self)._leave_out([])

    def input_files(self) -> list[Path]:
        """The survey, the table of wells, and the files that the table names."""
        return [*super().input_files(), *self._set.files]

    def facts(self) -> dict[str, Any]:
        """The survey's `dt_ms`, `rms`, `gather` and band, as plain values. None of them depends on a well."""
        survey = self.survey
        band = asdict(survey_band(survey))
        return {"dt_ms": survey.geometry.dt_ms, "rms": survey_rms(survey), "gather": gather_of(survey), **band}

    def training_surveys(self) -> list[dict[str, Any]]:
        """A fingerprint of the survey, and the bins at which the training wells have targets."""
        has_targets = np.full(self.survey.geometry.shape, np.nan)
        for well in self.seen_wells:
            has_targets[*well.bins[np.isfinite(well.logs[self.curve])].T] = 1
        return [remember_survey(self.survey, {"wells": has_targets})]

    def training_batches(self) -> SeededBatches:
        """The dataset behind `train_dataloader`. Each of its items is a whole batch."""
        return _WellBatches(self._batch(self.seen_wells), self.batch_size, self.seed, self.batches_per_epoch)

    def _validation_set(self) -> list[Batch]:
        return [self._batch(self.blind_wells)]

    def _batch(self, wells: list[WellOnSurvey]) -> Batch:
        return {
            "traces": torch.from_numpy(np.stack([well.gathers if self.gathers else well.traces for well in wells])),
            "targets": torch.from_numpy(np.stack([well.logs[self.curve] for well in wells])),
        }

    def _leave_out(self, names: list[str]) -> Self:
        usable = self._set.names_with(self.curve)
        self.all_wells = [well for well in self._set.on_survey(names) if well.name in usable]
        self.blind_wells = [well for well in self.all_wells if well.name in names]
        return self


class _WellBatches(SeededBatches):
    """Each batch is a random choice of different wells."""

    def __init__(self, wells: Batch, batch_size: int, seed: int, batches_per_epoch: int) -> None:
        super().__init__(batch_size, seed, batches_per_epoch)
        self.wells = wells

    def draw(self, generator: torch.Generator) -> Batch:
        chosen = torch.randperm(len(self.wells["traces"]), generator=generator)[: self.batch_size]
        return {key: values[chosen] for key, values in self.wells.items()}
