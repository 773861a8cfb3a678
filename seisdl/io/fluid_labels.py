"""What wells say about gas, sample by sample along their paths."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisdl.errors import InputError
from seisdl.io.geometry import Geometry
from seisdl.io.logs import Logs, find_curve, read_logs
from seisdl.io.tables.table import Choices
from seisdl.io.tables.text import keyword
from seisdl.io.time_depth import TimeDepth, read_time_depth
from seisdl.io.wells import WellRow, by_well, named_file, read_well_rows, rig_elevation_m

log = logging.getLogger(__name__)

ROUNDING_MS = 0.01  # of a depth that was converted to feet and back

Retiming = Callable[[np.ndarray], np.ndarray]  # from the times of a well's table to better ones


@dataclass(frozen=True, eq=False)
class WellRecord:
    """A well's rows in the table of wells, with the time-depth table and logs that labelling needs."""

    rows: Sequence[WellRow]
    table: TimeDepth | None
    logs: Logs | None
    elevation_m: float | None
    files: tuple[Path, ...]


@dataclass(frozen=True, eq=False)
class LabelledWell:
    """A well's bin and label at each time sample. `gas` is 1 for gas, 0 for anything else, and NaN if unknown."""

    record: WellRecord
    rows: np.ndarray
    columns: np.ndarray
    gas: np.ndarray

    @property
    def first_row(self) -> WellRow:
        return self.record.rows[0]


@dataclass(frozen=True, kw_only=True)
class FluidLabels:
    """Reads gas labels from the intervals in a table of wells, or from a LAS `curve`.

    With a curve, `gas_is` "below" or "above" its `cutoff`. `time_depth` serves wells without a table of their own.
    """

    time_depth: str | None = None
    logged_ms: Sequence[float] | None = None
    curve: str | None = None
    cutoff: float | None = None
    gas_is: str = "below"
    elevation_m: float | None = None  # of the rig, for wells whose rows and logs do not give it
    choices: Choices = None

    def read(self, path: Path, geometry: Geometry) -> list[LabelledWell]:
        rows = read_well_rows(path, geometry, ["las" if self.curve else "fluid"], choices=self.choices)
        records = [self._record(of_well, path.parent) for of_well in by_well(rows).values()]
        for record in () if self.curve else records:
            _warn_of_unused_rows(record, geometry)
        return [self.labelled(record, geometry) for record in records]

    def labelled(self, record: WellRecord, geometry: Geometry, retimed: Retiming = np.asarray) -> LabelledWell:
        """Label each time sample of a well.

        Labels given in depth pass through `retimed`, and labels given in time do not.
        """
        times = geometry.times_ms
        gas = self._from_log(record, geometry, retimed) if self.curve else _from_rows(record, geometry, retimed)
        if self.logged_ms is not None:
            if not isinstance(self.logged_ms, list | tuple) or len(self.logged_ms) != 2:
                raise InputError(f"data.logged_ms={self.logged_ms}: give the first and last time, such as [800,2400].")
            gas[(times < self.logged_ms[0]) | (times > self.logged_ms[1])] = np.nan

        # A deviated well runs straight from each row's interval to the next.
        stations = [(time, row.row, row.column) for row in record.rows for time in _span_ms(row, record, retimed) or ()]
        at_ms, *places = zip(*sorted(stations) or [(0, record.rows[0].row, record.rows[0].column)], strict=True)
        down, across = (np.interp(times, at_ms, place).round().astype(int) for place in places)
        return LabelledWell(record, down, across, np.where(geometry.live[down, across], gas, np.nan))

    def _record(self, rows: list[WellRow], folder: Path) -> WellRecord:
        table_path = named_file(rows, "time_depth", folder) or self.time_depth
        las_path = named_file(rows, "las", folder)
        logs = read_logs(las_path) if las_path and self.curve else None
        table = read_time_depth(table_path, well=rows[0].well, logs=logs, columns=self.choices) if table_path else None
        if las_path and logs is None and table and table.needs_elevation:
            logs = read_logs(las_path)
        elevation_m = rig_elevation_m(rows, logs.elevation_m if logs else None, self.elevation_m)
        return WellRecord(rows, table, logs, elevation_m, tuple(Path(path) for path in (table_path, las_path) if path))

    def _from_log(self, record: WellRecord, geometry: Geometry, retimed: Retiming) -> np.ndarray:
        logs = record.logs
        if logs is None or record.table is None:
            source = record.rows[0].source
            raise InputError(f"{source}: labels from a log need the columns las and time_depth. Name both files.")
        if not isinstance(self.cutoff, int | float) or self.gas_is not in ("below", "above"):
            raise InputError("data.curve needs data.cutoff=<number>, and data.gas_is=below or data.gas_is=above.")
        values = logs.curves[find_curve(logs, [str(self.curve)])]
        times_ms = retimed(record.table.times_ms_at(logs.depth_m, elevation_m=record.elevation_m))
        sample = ((times_ms - geometry.start_ms) / geometry.dt_ms).round().astype(int)
        known = np.isfinite(values) & (sample >= 0) & (sample < geometry.samples)
        is_gas = values < self.cutoff if self.gas_is == "below" else values > self.cutoff
        total, gas = (np.bincount(sample[known], weights, geometry.samples) for weights in (None, is_gas[known]))
        return np.where(total > 0, 2 * gas >= total, np.nan)


def _from_rows(record: WellRecord, geometry: Geometry, retimed: Retiming) -> np.ndarray:
    times = geometry.times_ms
    gas = np.zeros(len(times))
    for row in filter(_is_gas, record.rows):
        span = _span_ms(row, record, retimed)
        if span is None:
            raise InputError(f"{row.source}: gas, but no interval. Fill in top_ms and base_ms, or top_m and base_m.")
        if not _is_outside(span, geometry):  # a bed thinner than a sample still marks the nearest one
            gas[(times >= span[0] - ROUNDING_MS) & (times <= span[1] + ROUNDING_MS)] = 1
            gas[np.abs(times - np.mean(span)).argmin()] = 1
    return gas


def _warn_of_unused_rows(record: WellRecord, geometry: Geometry) -> None:
    for row in record.rows:
        span = _span_ms(row, record, np.asarray)
        if _is_gas(row) and span and _is_outside(span, geometry):
            log.warning("%s: the interval is outside the survey's time range, and is left out.", row.source)
        elif not _is_gas(row) and "gas" in keyword(row.cells["fluid"]):
            log.warning("%s: %r counts as not gas. If it is gas, write gas alone.", row.source, row.cells["fluid"])


def _is_gas(row: WellRow) -> bool:
    return keyword(row.cells["fluid"]) == "gas"


def _is_outside(span_ms: tuple[float, float], geometry: Geometry) -> bool:
    return span_ms[1] < geometry.start_ms or span_ms[0] > geometry.end_ms


def _span_ms(row: WellRow, record: WellRecord, retimed: Retiming) -> tuple[float, float] | None:
    table = record.table
    for unit in ("ms", "m", "subsea_m"):
        top, base = row.number(f"top_{unit}"), row.number(f"base_{unit}")
        if top is None and base is None:
            continue
        if top is not None and base is not None and base < top <= 0:  # elevations, as Petrel writes them
            top = -top
            base = -base
        if top is None or base is None or top > base:
            raise InputError(f"{row.source}: give both top_{unit} and base_{unit}, with the top above the base.")
        if unit == "ms":
            return top, base
        if table is None:
            raise InputError(f"{row.source}: depths need a table. Add a time_depth column, or data.time_depth=<file>.")
        to_time = table.times_ms_at if unit == "m" else table._times_ms_at_subsea
        times_ms = to_time(np.array([top, base]), elevation_m=record.elevation_m)
        first, last = sorted(retimed(times_ms))  # a well may be rising there
        return first, last
    return None
