"""The logs, time-depth table and deviation survey that a table of wells names for each."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisdl.errors import InputError
from seisdl.io.deviation import Deviation, read_deviation
from seisdl.io.elastic_logs import ElasticLogs, Mnemonics, elastic_logs
from seisdl.io.logs import read_logs
from seisdl.io.tables.table import Choices
from seisdl.io.time_depth import TimeDepth, extrapolated, read_time_depth
from seisdl.io.wells import WellRow, named_file, rig_elevation_m

log = logging.getLogger(__name__)

FAR_BEYOND_M = 100  # below the last station of a deviation survey


@dataclass(frozen=True, eq=False)
class LoggedWell:
    row: WellRow
    logs: ElasticLogs
    table: TimeDepth
    deviation: Deviation | None
    elevation_m: float | None
    files: tuple[Path, ...]

    def vertical_m(self, md_m: np.ndarray) -> np.ndarray:
        """By the deviation survey, or else by the table. Only differences count: the two have their own zeros."""
        if self.deviation:
            return self.deviation.positions_m_at(md_m)[:, 2]
        return extrapolated(md_m, self.table.log_depth_m, self.table.vertical_m)

    def table_depth_m(self, md_m: np.ndarray) -> np.ndarray:
        """As the table's own `log_depth_m` counts it."""
        depth_m = self.vertical_m(md_m) if self.deviation and not self.table.is_along_hole else md_m
        return self.table._to_table_depth(depth_m, self.elevation_m)

    def table_ms(self, md_m: np.ndarray) -> np.ndarray:
        return self.table._times_ms_at_table_depth(self.table_depth_m(md_m))


@dataclass(frozen=True, kw_only=True)
class WellFiles:
    """`time_depth` serves wells without a table of their own, and `elevation_m` those that do not give their rig's."""

    mnemonics: Mnemonics
    time_depth: str | None = None
    elevation_m: float | None = None
    choices: Choices = None

    def read(self, rows: Sequence[WellRow], folder: Path) -> LoggedWell:
        """From the rows of one well."""
        first = rows[0]
        las_path = named_file(rows, "las", folder)
        table_path = named_file(rows, "time_depth", folder) or self.time_depth
        deviation_path = named_file(rows, "deviation", folder)
        if las_path is None or table_path is None:
            raise InputError(f"{first.source}: a tie needs logs and a time-depth table. Fill in las and time_depth.")

        logs = read_logs(las_path)
        deviation = None
        if deviation_path:
            deviation = read_deviation(deviation_path, well=first.well, logs=logs, columns=self.choices)
        if deviation and logs.depth_m[-1] > deviation.md_m[-1] + FAR_BEYOND_M:
            message = (
                "%s: it ends at %.0f m, and the logs go %.0f m further. There the hole is taken to run straight on."
            )
            log.warning(message, deviation_path, deviation.md_m[-1], logs.depth_m[-1] - deviation.md_m[-1])
        return LoggedWell(
            first,
            logs=elastic_logs(logs, self.mnemonics),
            table=read_time_depth(table_path, well=first.well, logs=logs, columns=self.choices),
            deviation=deviation,
            elevation_m=rig_elevation_m(rows, logs.elevation_m, self.elevation_m),
            files=tuple(Path(path) for path in (las_path, table_path, deviation_path) if path),
        )
