"""The base of the datamodules that read well logs and tie them."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np

from seisdl.checks import check_not_negative, check_share
from seisdl.datamodules.blind_wells import BlindWellData
from seisdl.datamodules.splits import split_wells
from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.io.elastic_logs import Mnemonics
from seisdl.io.well_files import LoggedWell, WellFiles
from seisdl.io.wells import WellRow
from seisdl.ties.well import TieSettings

log = logging.getLogger(__name__)

Well = TypeVar("Well")

SHIFT_PERIODS = 3
WIDEST_ANGLE_DEG = 60


@dataclass(eq=False, kw_only=True)
class LoggedWellData(BlindWellData[Well]):
    """A datamodule whose wells have logs and time-depth tables. `TrainingData` lists its other arguments.

    Args:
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
    """

    time_depth: str | None = None
    elevation_m: float | None = None
    sonic: str | None = None
    density: str | None = None
    shear: str | None = None
    angles: Sequence[float] | None = None
    max_shift_ms: float | None = None
    max_stretch: float = 0.1
    validate: bool = True

    file_fields = (*BlindWellData.file_fields, "time_depth")

    def _blind_groups(self) -> list[list[Well]]:
        """The blind wells of each fold. A well that is on several surveys is left out of them all."""
        folds = split_wells(map(self._name_in_table, self.all_wells)) if self.validate else []
        return [[well for well in self.all_wells if self._name_in_table(well) in names] for names in folds]

    def _name_in_table(self, well: Well) -> str:
        raise NotImplementedError

    def _well_files(self) -> WellFiles:
        return WellFiles(
            mnemonics=Mnemonics(self.sonic, self.density, self.shear),
            time_depth=self.time_depth,
            elevation_m=self.elevation_m,
            choices=self.columns,
        )

    def _read_logged(self, rows: Sequence[WellRow]) -> LoggedWell:
        return self._well_files().read(rows, self._wells_table().parent)

    def _warn_of_unused(self, files: Iterable[Path], has_ties: bool) -> None:
        """Warn of settings that had no effect. `files` are the files that the wells were read from."""
        if self.time_depth is not None and self.surveys is None and Path(self.time_depth) not in files:
            log.warning("data.time_depth has no effect: each well that needs a table names its own.")
        of_ties = ("sonic", "density", "shear", "angles", "max_shift_ms")
        if not has_ties and (unused := [name for name in of_ties if getattr(self, name) is not None]):
            log.warning("No well is tied, so these settings have no effect: %s.", ", ".join(unused))

    def _tie_settings(self, dt_ms: float, dominant_hz: float) -> TieSettings:
        return tie_settings(dt_ms, dominant_hz, self.max_shift_ms, self.max_stretch)


def tie_settings(dt_ms: float, dominant_hz: float, max_shift_ms: float | None, max_stretch: float) -> TieSettings:
    check_share("datamodule.max_stretch", max_stretch, most=0.5)
    period_ms = 1000 / dominant_hz
    if max_shift_ms is None:
        max_shift_ms = SHIFT_PERIODS * period_ms
    check_not_negative("datamodule.max_shift_ms", max_shift_ms)
    return TieSettings(dt_ms, period_ms, max_shift_ms, max_stretch)


def angles_deg(survey: Survey, given: Sequence[float] | None) -> np.ndarray | None:
    """The angle of each trace of a gather. None if the headers hold offsets, or only number the traces."""
    members = np.zeros(1) if survey.gather is None else np.abs(survey.gather)
    if given is None:
        are_counts = np.array_equal(members, np.arange(1, len(members) + 1))
        return None if are_counts or members.max() > WIDEST_ANGLE_DEG else members
    is_list = isinstance(given, list | tuple) and len(given) == len(members)
    if not is_list or not all(type(each) in (int, float) and 0 <= each <= WIDEST_ANGLE_DEG for each in given):
        raise InputError(
            f"data.angles={given}: {survey.path} has {len(members)} traces in a bin. "
            f"Give a list with an angle for each, from 0 to {WIDEST_ANGLE_DEG} degrees."
        )
    return np.array(given, float)


def warn_of_stack_tie(survey: Survey, angles: np.ndarray | None) -> None:
    if angles is None:
        log.warning("%s does not give its angles, so its stack is tied. Add data.angles=[...].", survey.path)


def distinct_name(name: str, taken: Sequence[str], survey: Survey) -> str:
    return f"{name} on {survey.path.name}" if name in taken else name
