"""Put the logs of wells on a survey's vertical axis, beside the traces along each well."""

import logging
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import torch

from seisdl.datamodules.band import survey_band, survey_rms
from seisdl.datamodules.log_resampling import resample_log
from seisdl.datamodules.logged_wells import angles_deg, tie_settings, warn_of_stack_tie
from seisdl.datamodules.well_curves import IMPEDANCE, IMPEDANCE_UNIT, curve_in_one_unit, impedance_log
from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.io.elastic_logs import ElasticLogs, Mnemonics, elastic_logs
from seisdl.io.segy.gathers import mean_of_live
from seisdl.io.well_files import Borehole, LoggedWell, TimedBorehole, WellFiles
from seisdl.io.wells import by_well, read_well_rows
from seisdl.ties.folds import tie_fold
from seisdl.ties.tied import UNLOGGED_STEP_M, TiedWell
from seisdl.ties.trials import fixed_copy
from seisdl.ties.wavelet import Wavelet
from seisdl.ties.well import TieWell, bins_along, gathers_along, prepare_well

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False, kw_only=True)
class WellOnSurvey:
    """One well on the samples of a survey, as `wells_on_survey` and `WellData` give it.

    Each time axis here is the survey's whole vertical axis, `survey.geometry.times_ms`.

    Args:
        name: the name of the well.
        inline: the inline number of the well's position in the table of wells.
        crossline: the crossline number of that position.
        logs: each curve as float32, (time,), under the name that was asked for. A value is NaN above and below the log,
            in its gaps, and where the well is not on a live trace.
        units: the unit of each curve, which is the same in all wells.
        traces: the stacked seismic along the well, (time,), in the survey's own amplitudes. For a deviated well each
            sample comes from the bin that the well is in at that time. It is zero off the survey.
        gathers: the seismic along the well before stacking, (gather, time). A stack has one trace in its gather.
        bins: the well's row and column on the survey's grid at each sample, (time, 2). Below the logs they stay at the
            last logged position.
        md_m: the measured depth of each sample in m, (time,). It is NaN above the rig and below the logs.
        wavelet: the wavelet of the tie at normal incidence, (lag,), or None if the well is not tied. It has the
            survey's sample interval, and its middle sample is time zero. Convolved with reflection coefficients, it
            gives the survey's own amplitudes.
        tie_correlation: the correlation of the tied synthetic with the stack, or None if the well is not tied.

    Example:
        >>> survey = Survey("logged/gathers.sgy")
        >>> well = wells_on_survey(survey, "logged/wells.csv", ["GR"])[0]
        >>> well.logs["GR"].shape == well.traces.shape == (survey.geometry.samples,)
        True
    """

    name: str
    inline: int
    crossline: int
    logs: dict[str, np.ndarray] = field(repr=False)
    units: dict[str, str]
    traces: np.ndarray = field(repr=False)
    gathers: np.ndarray = field(repr=False)
    bins: np.ndarray = field(repr=False)
    md_m: np.ndarray = field(repr=False)
    wavelet: np.ndarray | None = field(default=None, repr=False)
    tie_correlation: float | None = None


def wells_on_survey(
    survey: Survey,
    wells: str | Path,
    curves: Sequence[str] = (IMPEDANCE,),
    *,
    tie: bool = False,
    blind: Collection[str] = (),
    time_depth: str | Path | None = None,
    elevation_m: float | None = None,
    sonic: str | None = None,
    density: str | None = None,
    shear: str | None = None,
    angles: Sequence[float] | None = None,
    max_shift_ms: float | None = None,
    max_stretch: float = 0.1,
    columns: Mapping[str, str] | None = None,
) -> list[WellOnSurvey]:
    """Read wells, resample their logs to a survey's samples without aliasing, and read the traces along them.

    On a survey in time, each well needs a time-depth table. On a survey in depth, the depths of a LAS file are taken to
    start at the survey's datum, and a deviation survey converts them to vertical depths.

    Args:
        survey: the survey, of a stack or of gathers.
        wells: a table with the columns `well,inline,crossline,las`, and `time_depth` and `deviation` where needed.
        curves: the mnemonics of LAS curves. The name "impedance" gives P-wave velocity times density, in (m/s)(g/cc).
        tie: whether to correct each well's times by a well tie, which needs sonic and density. A well that cannot be
            tied, or that ties no better than at a wrong trace, keeps the times of its table, with a warning.
        blind: the names of wells that the wavelet and its scale must not be fitted to. Each is tied afterwards, with
            the wavelet of the other wells. No other well's result depends on its logs.
        time_depth: a time-depth table for the wells that name no table of their own.
        elevation_m: the height of the rig above sea level in m. A time-depth table in TVDSS needs it, if neither the
            table of wells nor the LAS file gives it.
        sonic: the mnemonic of the P-wave sonic log. By default the usual mnemonics are tried.
        density: the mnemonic of the density log. By default the usual mnemonics are tried.
        shear: the mnemonic of the S-wave sonic log. By default the usual mnemonics are tried.
        angles: the angle in degrees of each trace of a gather, or of each partial stack. By default from the headers.
        max_shift_ms: the largest bulk shift of a tie in ms; by default three dominant periods.
        max_stretch: the largest share by which a tie may change interval times.
        columns: which column of a table has which meaning, such as `{"time": "TWT picked"}`.

    Returns:
        The wells that have a LAS file and are on the survey, in the order of the table.

    Example:
        >>> survey = Survey("logged/gathers.sgy")
        >>> first, second = wells_on_survey(survey, "logged/wells.csv", ["impedance", "GR"], tie=True, blind=["W2"])
        >>> first.units
        {'impedance': '(m/s)(g/cc)', 'GR': 'API'}
    """
    files = WellFiles(
        mnemonics=Mnemonics(sonic, density, shear),
        time_depth=None if time_depth is None else str(time_depth),
        elevation_m=elevation_m,
        choices=columns,
    )
    options = TieOptions(angles, max_shift_ms, max_stretch)
    return WellSet(survey, Path(wells), curves, files, tie, options).on_survey(blind)


@dataclass(frozen=True)
class TieOptions:
    angles: Sequence[float] | None = None
    max_shift_ms: float | None = None
    max_stretch: float = 0.1


class WellSet:
    """The wells of one table. Their files are read once, and each blind fold ties and resamples them anew."""

    def __init__(
        self, survey: Survey, table: Path, curves: Sequence[str], files: WellFiles, tie: bool, options: TieOptions
    ) -> None:
        if isinstance(curves, str) or not curves or not all(isinstance(name, str) for name in curves):
            raise InputError(f"curves={curves!r}: give a list of names, such as ['{IMPEDANCE}', 'GR'].")
        if tie and survey.geometry.unit != "ms":
            raise InputError(f"{survey.path} is in depth, and a tie corrects times. Set tie to false.")
        self.survey = survey
        self.table = table
        self.holes = self._read_holes(files)
        needs_sonic = tie or IMPEDANCE in map(str.lower, curves)
        elastic = self._elastic_logs(files.mnemonics) if needs_sonic else {}
        self._warn_of_unused(files, options, tie, needs_sonic)

        self.units: dict[str, str] = {}
        self._curves: dict[str, dict[str, np.ndarray]] = {}  # by name and well, at the depths of the LAS file
        for name in curves:
            self._curves[name], self.units[name] = self._read_curve(name, elastic)
        self._untied = {name: self._place(name, None) for name in self.holes}
        self._check_overlap()

        self._rms = survey_rms(survey)
        self._settings = tie_settings(
            survey.geometry.dt_ms, survey_band(survey).dominant_hz, options.max_shift_ms, options.max_stretch
        )
        self._to_tie = self._prepare_ties(elastic, options.angles) if tie else []
        self._folds: dict[frozenset[str], list[WellOnSurvey]] = {}
        self._warned: set[str] = set()

    @property
    def files(self) -> list[Path]:
        return [path for hole in self.holes.values() for path in hole.files]

    def names_with(self, curve: str) -> list[str]:
        """The wells in which this curve has values on the survey, at the times of their tables."""
        return [name for name, well in self._untied.items() if np.isfinite(well.logs[curve]).any()]

    def on_survey(self, blind: Collection[str]) -> list[WellOnSurvey]:
        """All the wells. Their wavelet is fitted without the `blind` ones."""
        if isinstance(blind, str) or not set(blind) <= self.holes.keys():
            raise InputError(f"blind={blind!r}: give a list of wells from {self.table}: {', '.join(self.holes)}.")
        fold = frozenset(blind)
        if fold not in self._folds:
            self._folds[fold] = list((self._untied | self._tied(fold)).values())
        return self._folds[fold]

    def _read_holes(self, files: WellFiles) -> dict[str, Borehole]:
        rows = read_well_rows(self.table, self.survey.geometry, ["las"], choices=files.choices)
        holes = {}
        for name, own in by_well(rows).items():
            if not any(row.cells["las"] for row in own):
                log.warning("%s: left out, because it names no LAS file.", own[0].source)
                continue
            hole = holes[name] = files.read_borehole(own, self.table.parent)
            if self.survey.geometry.unit == "ms" and not isinstance(hole, TimedBorehole):
                raise InputError(
                    f"{hole.row.source}: its logs are in depth, and {self.survey.path} is in time. "
                    "Name a time-depth table in the column time_depth, or as data.time_depth."
                )
            if self.survey.geometry.unit == "m" and hole.elevation_m:
                message = "%s: taking its depths to start at the survey's datum. Its elevation of %g m is not used."
                log.warning(message, hole.las.path, hole.elevation_m)
        if not holes:
            raise InputError(f"{self.table}: no well on the survey names a LAS file. Fill in the column las.")
        return holes

    def _elastic_logs(self, mnemonics: Mnemonics) -> dict[str, ElasticLogs]:
        found, errors = {}, {}
        for name, hole in self.holes.items():
            try:
                found[name] = elastic_logs(hole.las, mnemonics)
            except InputError as error:
                errors[name] = error
        if not found:
            raise InputError(f"Impedance and ties need sonic and density. {next(iter(errors.values()))}")
        for name, cause in errors.items():
            log.warning("%s has no impedance, and cannot be tied. %s", name, cause)
        return found

    def _warn_of_unused(self, files: WellFiles, options: TieOptions, tie: bool, needs_sonic: bool) -> None:
        is_table_used = self.survey.geometry.unit == "ms" and Path(files.time_depth or "") in self.files
        is_unused = {
            "time_depth": files.time_depth and not is_table_used,
            "sonic": files.mnemonics.sonic and not needs_sonic,
            "density": files.mnemonics.density and not needs_sonic,
            "shear": files.mnemonics.shear and not tie,
            **{name: value != getattr(TieOptions, name) and not tie for name, value in vars(options).items()},
        }
        if unused := [name for name, found in is_unused.items() if found]:
            log.warning("These settings have no effect on these wells and curves: %s.", ", ".join(unused))

    def _read_curve(self, name: str, elastic: Mapping[str, ElasticLogs]) -> tuple[dict[str, np.ndarray], str]:
        if name.lower() == IMPEDANCE:
            return {well: impedance_log(self.holes[well].las, logs) for well, logs in elastic.items()}, IMPEDANCE_UNIT
        return curve_in_one_unit({well: hole.las for well, hole in self.holes.items()}, name)

    def _check_overlap(self) -> None:
        for curve, by_name in self._curves.items():
            inside = self.names_with(curve)
            outside = ", ".join(name for name in by_name if name not in inside)
            cause = f"{self.table}: {curve} of {outside} lies outside the survey, which has {self.survey.geometry}."
            if not inside:
                raise InputError(f"{cause} Check the time-depth tables, and the unit of depth.")
            if outside:
                log.warning("%s", cause)

    def _prepare_ties(self, elastic: Mapping[str, ElasticLogs], angles: Sequence[float] | None) -> list[TieWell]:
        survey_deg = angles_deg(self.survey, angles)
        warn_of_stack_tie(self.survey, survey_deg)
        wells = []
        for name, logs in elastic.items():
            logged = LoggedWell(**vars(self.holes[name]), logs=logs)
            usable_deg = survey_deg if logs.has_shear else None
            try:
                wells.append(prepare_well(name, logged, self.survey, usable_deg, self._settings, self._rms))
            except InputError as error:
                log.warning("%s is not tied, and keeps the times of its table. %s", name, error)
        return wells

    def _tied(self, blind: Collection[str]) -> dict[str, WellOnSurvey]:
        seen = [well for well in self._to_tie if well.name not in blind]
        ties = tie_fold(seen, [well for well in self._to_tie if well.name in blind], self._settings)
        tied = ties.seen | ties.blind
        for name in [well.name for well in self._to_tie if well.name not in {*tied, *self._warned}]:
            is_chance = name in ties.trials and not ties.trials[name].beats_wrong_traces
            cause = "it ties no better than at a wrong trace" if is_chance else "no other well gives it a wavelet"
            log.warning("%s keeps the times of its table, because %s.", name, cause)
            self._warned.add(name)
        if ties.wavelet is None:
            return {}
        wavelet = self._odd_wavelet(ties.wavelet)
        return {
            name: replace(self._place(name, well), wavelet=wavelet, tie_correlation=well.correlation)
            for name, well in tied.items()
        }

    def _odd_wavelet(self, fitted: Wavelet) -> np.ndarray:
        """Sample the wavelet at an odd number of lags, so that a plain convolution does not shift the trace."""
        wavelet = fixed_copy(fitted)
        half = len(wavelet.lags_ms) // 2
        wavelet.lags_ms = self._settings.dt_ms * torch.arange(-half, half + 1.0)
        return wavelet.in_survey_amplitudes(self._rms).astype(np.float32)

    def _place(self, name: str, tied: TiedWell | None) -> WellOnSurvey:
        hole = self.holes[name]
        geometry = self.survey.geometry
        depth_m = hole.las.depth_m
        unknown = np.full(len(depth_m), np.nan)
        values = np.stack([by_name.get(name, unknown) for by_name in self._curves.values()])
        end = 1 + np.flatnonzero(np.isfinite(values).any(axis=0)).max(initial=0)  # files often end with many nulls
        above_m = np.arange(0, depth_m[0], UNLOGGED_STEP_M)
        md_m = np.r_[above_m, depth_m[:end]]
        values = np.pad(values[:, :end], [(0, 0), (len(above_m), 0)], constant_values=np.nan)

        levels = self._levels(hole, md_m, tied)
        is_descending = np.diff(np.maximum.accumulate(levels), prepend=-np.inf) > 0  # a lateral crosses no new beds
        md_m, levels, values = md_m[is_descending], levels[is_descending], values[:, is_descending]
        bins, is_on_survey = bins_along(hole, self.survey, np.interp(geometry.times_ms, levels, md_m))
        gathers = gathers_along(self.survey, bins) * is_on_survey
        resampled = [np.where(is_on_survey, resample_log(levels, each, geometry), np.nan) for each in values]
        return WellOnSurvey(
            name=name,
            inline=int(geometry.inlines[hole.row.row]),
            crossline=int(geometry.crosslines[hole.row.column]),
            logs={curve: each.astype(np.float32) for curve, each in zip(self._curves, resampled, strict=True)},
            units=dict(self.units),
            traces=mean_of_live(gathers, -2),
            gathers=gathers,
            bins=bins,
            md_m=np.interp(geometry.times_ms, levels, md_m, np.nan, np.nan),
        )

    def _levels(self, hole: Borehole, md_m: np.ndarray, tied: TiedWell | None) -> np.ndarray:
        """Convert measured depths to the survey's vertical axis."""
        if self.survey.geometry.unit == "m":
            return hole.deviation.positions_m_at(md_m)[:, 2] if hole.deviation else md_m
        assert isinstance(hole, TimedBorehole)
        return tied.retimed(hole.table_ms(md_m)) if tied else hole.table_ms(md_m)
