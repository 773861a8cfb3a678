"""Wells with their logs and time-depth tables, and the traces along them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch

from seisdl.datamodules.band import measure_band, sample_traces, survey_rms
from seisdl.datamodules.batches import SeededBatches
from seisdl.datamodules.logged_wells import LoggedWellData, angles_deg, distinct_name, warn_of_stack_tie
from seisdl.datamodules.training import check_same_interval
from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.io.horizons import name_key
from seisdl.io.well_files import LoggedWell
from seisdl.io.wells import by_well, read_well_rows
from seisdl.ties.well import TieWell, WellTensors, prepare_well

FEWEST_SAMPLES = 32  # to measure a band on


@dataclass(eq=False, kw_only=True)
class WellTieData(LoggedWellData[TieWell]):
    """Wells with logs and time-depth tables, for `WellTie`. Whole wells are left out for validation.

    Every batch is a list of all the training wells. It also takes the arguments for reading files that `SurveyData`
    lists, such as `inline_byte`, `columns`, `tile` and `num_workers`.

    Args:
        seismic: a volume in time, of a stack or of gathers, or a list of partial stacks from near to far.
        wells: a table with the columns `well,inline,crossline,las,time_depth`, and `deviation` for deviated wells.
        surveys: a list of `{"seismic": ..., "wells": ...}`, in place of those two arguments. They share one wavelet.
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
        batches_per_epoch: the number of training steps in an epoch.

    Example:
        >>> data = WellTieData("logged/gathers.sgy", wells="logged/wells.csv")
        >>> [well.name for well in data.blind_wells]
        ['W1']
    """

    batches_per_epoch: int = 20

    def __post_init__(self) -> None:
        super().__post_init__()
        entries = self._entries()
        self.opened = [entry._open_survey() for entry in entries]
        check_same_interval(self.opened)
        logged = [entry._read_wells(survey) for entry, survey in zip(entries, self.opened, strict=True)]
        first = self.opened[0]
        self.rms = survey_rms(first)
        self.settings = self._tie_settings(first.geometry.dt_ms, _dominant_hz_at(logged[0], first))

        self.all_wells: list[TieWell] = []
        for survey, wells in zip(self.opened, logged, strict=True):
            survey_deg = angles_deg(survey, self.angles)
            warn_of_stack_tie(survey, survey_deg)
            for well in wells:
                name = distinct_name(well.row.well, [other.name for other in self.all_wells], survey)
                usable_deg = survey_deg if well.logs.has_shear else None
                self.all_wells.append(prepare_well(name, well, survey, usable_deg, self.settings, self.rms))
        self._check_file_names()
        self._warn_of_unused([path for well in self.all_wells for path in well.logged.files], has_ties=True)
        self.blind_wells = next(iter(self._blind_groups()), [])

    @property
    def left_out(self) -> str:
        return ", ".join(well.name for well in self.blind_wells)

    def input_files(self) -> list[Path]:
        return [*super().input_files(), *(path for well in self.all_wells for path in well.logged.files)]

    def facts(self) -> dict[str, Any]:
        knots = {well.name: len(well.tensors.drift_ms) for well in self.seen_wells}
        return {"settings": self.settings._asdict(), "rms": self.rms, "knots": knots}

    def training_batches(self) -> SeededBatches:
        return _SameWells([well.tensors for well in self.seen_wells], self.batches_per_epoch)

    def _validation_set(self) -> list[list[WellTensors]]:
        return [[well.tensors for well in self.blind_wells]]

    def _name_in_table(self, well: TieWell) -> str:
        return well.logged.row.well

    def _read_wells(self, survey: Survey) -> list[LoggedWell]:
        if self.wells is None:
            raise InputError(f"There are no wells on {survey.path}. Add data.wells=<table>.")
        if survey.geometry.unit != "ms":
            raise InputError(f"{survey.path} is in depth, and a tie corrects times. Give the survey in time.")
        rows = read_well_rows(self._wells_table(), survey.geometry, ["las"], choices=self.columns)
        return [self._read_logged(of_well) for of_well in by_well(rows).values()]

    def _check_file_names(self) -> None:
        names_by_stem: dict[str, str] = {}
        for well in self.all_wells:
            other = names_by_stem.setdefault(name_key(well.name), well.name)
            if other != well.name:
                raise InputError(f"{well.logged.row.source}: its tie would share a file with {other}'s. Rename one.")


class _SameWells(SeededBatches):
    def __init__(self, wells: list[WellTensors], batches_per_epoch: int) -> None:
        super().__init__(len(wells), 0, batches_per_epoch)
        self.wells = wells

    def draw(self, generator: torch.Generator) -> Any:
        return self.wells


def _dominant_hz_at(wells: Sequence[LoggedWell], survey: Survey) -> float:
    """The dominant frequency at the times of the logs. They often cover only the deep part, where it is lower."""
    ends_ms = np.concatenate([well.table_ms(well.logs.md_m[[0, -1]]) for well in wells])
    times_ms = survey.geometry.times_ms
    traces = sample_traces(survey)
    logged = traces[:, (times_ms >= ends_ms.min()) & (times_ms <= ends_ms.max())]
    is_enough = logged.any(axis=0).sum() >= FEWEST_SAMPLES
    return measure_band(logged if is_enough else traces, survey.geometry.dt_ms).dominant_hz
