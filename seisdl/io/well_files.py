"""The logs, time-depth table and deviation survey that a table of wells names for each."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisdl.errors import InputError
from seisdl.io.deviation import Deviation, read_deviation
from seisdl.io.elastic_logs import ElasticLogs, Mnemonics, elastic_logs
from seisdl.io.logs import Logs, read_logs
from seisdl.io.tables.table import Choices
from seisdl.io.time_depth import TimeDepth, extrapolated, read_time_depth
from seisdl.io.wells import WellRow, named_file, rig_elevation_m

log = logging.getLogger(__name__)

FAR_BEYOND_M = 100  # below the last station of a deviation survey


@dataclass(frozen=True, eq=False)
class Borehole:
    """A well with a LAS file. `row` is its first row in the table of wells, and `files` lists all that was read."""

    row: WellRow
    las: Logs
    deviation: Deviation | None
    elevation_m: float | None
    files: tuple[Path, ...]


@dataclass(frozen=True, eq=False)
class TimedBorehole(Borehole):
    """A well with a LAS file and a time-depth table."""

    table: TimeDepth

    def vertical_m(self, md_m: np.ndarray) -> np.ndarray:
        """Vertical depth from the deviation survey, or else from the table. Their zeros differ, so use differences."""
        if self.deviation:
            return self.deviation.positions_m_at(md_m)[:, 2]
        return extrapolated(md_m, self.table.log_depth_m, self.table.vertical_m)

    def table_depth_m(self, md_m: np.ndarray) -> np.ndarray:
        """Convert measured depths to the kind of depth that the table's `log_depth_m` holds."""
        depth_m = self.vertical_m(md_m) if self.deviation and not self.table.is_along_hole else md_m
        return self.table._to_table_depth(depth_m, self.elevation_m)

    def table_ms(self, md_m: np.ndarray) -> np.ndarray:
        """Convert measured depths to two-way times, by the table."""
        return self.table._times_ms_at_table_depth(self.table_depth_m(md_m))


@dataclass(frozen=True, eq=False)
class LoggedWell(TimedBorehole):
    """A well that can be tied: it also has sonic and density logs."""

    logs: ElasticLogs


@dataclass(frozen=True, kw_only=True)
class WellFiles:
    """Reads the files of wells. `time_depth` and `elevation_m` are the defaults for wells that give none."""

    mnemonics: Mnemonics
    time_depth: str | None = None
    elevation_m: float | None = None
    choices: Choices = None

    def read(self, rows: Sequence[WellRow], folder: Path) -> LoggedWell:
        """Read all that a tie needs, from the rows of one well. `folder` holds the table of wells."""
        has_files = named_file(rows, "las", folder) and self._table_path(rows, folder)
        well = self.read_borehole(rows, folder) if has_files else None
        if not isinstance(well, TimedBorehole):
            raise InputError(f"{rows[0].source}: a tie needs logs and a time-depth table. Fill in las and time_depth.")
        return LoggedWell(**vars(well), logs=elastic_logs(well.las, self.mnemonics))

    def read_borehole(self, rows: Sequence[WellRow], folder: Path) -> Borehole:
        """Read the files that the rows of one well name. The result is a `TimedBorehole` if the well has a table."""
        first = rows[0]
        las_path = named_file(rows, "las", folder)
        table_path = self._table_path(rows, folder)
        deviation_path = named_file(rows, "deviation", folder)
        if las_path is None:
            raise InputError(f"{first.source}: the well has no logs. Name its LAS file in the column las.")

        logs = read_logs(las_path)
        deviation = None
        if deviation_path:
            deviation = read_deviation(deviation_path, well=first.well, logs=logs, columns=self.choices)
        if deviation and logs.depth_m[-1] > deviation.md_m[-1] + FAR_BEYOND_M:
            message = (
                "%s: it ends at %.0f m, and the logs go %.0f m further. There the hole is taken to run straight on."
            )
            log.warning(message, deviation_path, deviation.md_m[-1], logs.depth_m[-1] - deviation.md_m[-1])
        files = tuple(Path(path) for path in (las_path, table_path, deviation_path) if path)
        well = Borehole(first, logs, deviation, rig_elevation_m(rows, logs.elevation_m, self.elevation_m), files)
        if table_path is None:
            return well
        table = read_time_depth(table_path, well=first.well, logs=logs, columns=self.choices)
        return TimedBorehole(**vars(well), table=table)

    def _table_path(self, rows: Sequence[WellRow], folder: Path) -> Path | str | None:
        return named_file(rows, "time_depth", folder) or self.time_depth
