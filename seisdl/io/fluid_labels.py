"""What wells say about gas, sample by sample along their paths."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisdl.errors import InputError
from seisdl.io.geometry import Geometry
from seisdl.io.logs import Logs, read_logs
from seisdl.io.tables.table import Choices
from seisdl.io.tables.text import folded
from seisdl.io.time_depth import TimeDepth, read_time_depth
from seisdl.io.wells import WellRow, read_wells

log = logging.getLogger(__name__)

ROUNDING_MS = 0.01  # of a depth that was converted to feet and back


@dataclass(frozen=True, eq=False)
class LabelledWell:
    """For each time sample: the well's bin there, and 1 for gas, 0 for anything else or NaN if that is unknown."""

    first_row: WellRow
    rows: np.ndarray
    columns: np.ndarray
    gas: np.ndarray
    files: tuple[Path, ...] = ()  # that its rows name


@dataclass(frozen=True, kw_only=True)
class FluidLabels:
    """`time_depth` serves wells without a table of their own. `gas_is` "below" or "above" a LAS `curve`'s `cutoff`."""

    time_depth: str | None = None
    logged_ms: Sequence[float] | None = None
    curve: str | None = None
    cutoff: float | None = None
    gas_is: str = "below"
    elevation_m: float | None = None  # of the rig, for wells whose rows and logs do not give it
    choices: Choices = None

    def read(self, path: Path, geometry: Geometry) -> list[LabelledWell]:
        rows_by_well: dict[str, list[WellRow]] = {}
        for row in read_wells(path, geometry, ["las" if self.curve else "fluid"], choices=self.choices):
            rows_by_well.setdefault(row.well, []).append(row)
        return [self._well(rows, path.parent, geometry) for rows in rows_by_well.values()]

    def _well(self, rows: list[WellRow], folder: Path, geometry: Geometry) -> LabelledWell:
        def named(column: str) -> Path | None:
            return next((folder / row.cells[column] for row in rows if row.cells.get(column)), None)

        times = geometry.times_ms
        table_path = named("time_depth") or self.time_depth
        table = read_time_depth(Path(table_path), rows[0].well, self.choices) if table_path else None
        las_path = named("las")
        needs_logs = self.curve or (table and table.needs_elevation)
        logs = read_logs(las_path) if las_path and needs_logs else None
        elevations_m = [*(row.number("elevation_m") for row in rows), logs and logs.elevation_m, self.elevation_m]
        elevation_m = next((each for each in elevations_m if isinstance(each, int | float)), None)
        spans = [(row, span) for row in rows if (span := _span_ms(row, table, elevation_m))]
        gas = self._from_log(rows[0], logs, table, elevation_m, geometry) if self.curve else np.zeros(len(times))
        for row in () if self.curve else rows:
            span = next((span for other, span in spans if other is row), None)
            if folded(row.cells["fluid"]) == "gas":
                if span is None:
                    raise InputError(
                        f"{row.source}: gas, but no interval. Fill in top_ms and base_ms, or top_m and base_m."
                    )
                if span[1] < times[0] or span[0] > times[-1]:
                    log.warning("%s: the interval is outside the survey's time range, and is left out.", row.source)
                else:  # a bed thinner than a sample still marks the nearest one
                    gas[(times >= span[0] - ROUNDING_MS) & (times <= span[1] + ROUNDING_MS)] = 1
                    gas[np.abs(times - np.mean(span)).argmin()] = 1
            elif "gas" in folded(row.cells["fluid"]):
                log.warning("%s: %r counts as not gas. If it is gas, write gas alone.", row.source, row.cells["fluid"])
        if self.logged_ms is not None:
            if not isinstance(self.logged_ms, list | tuple) or len(self.logged_ms) != 2:
                raise InputError(f"data.logged_ms={self.logged_ms}: give the first and last time, such as [800,2400].")
            gas[(times < self.logged_ms[0]) | (times > self.logged_ms[1])] = np.nan

        # A deviated well runs straight from each row's interval to the next.
        stations = sorted((time, row.row, row.column) for row, span in spans for time in span) or [
            (0, rows[0].row, rows[0].column)
        ]
        at_ms, *places = zip(*stations, strict=True)
        down, across = (np.interp(times, at_ms, place).round().astype(int) for place in places)
        files = tuple(Path(path) for path in (table_path, las_path) if path)
        return LabelledWell(rows[0], down, across, np.where(geometry.live[down, across], gas, np.nan), files)

    def _from_log(
        self, row: WellRow, logs: Logs | None, table: TimeDepth | None, elevation_m: float | None, geometry: Geometry
    ) -> np.ndarray:
        if logs is None or table is None:
            raise InputError(f"{row.source}: labels from a log need the columns las and time_depth. Name both files.")
        if not isinstance(self.cutoff, int | float) or self.gas_is not in ("below", "above"):
            raise InputError("data.curve needs data.cutoff=<number>, and data.gas_is=below or data.gas_is=above.")
        values = logs.curves[logs.find([str(self.curve)])]
        sample = ((table.time_at(logs.depth_m, elevation_m) - geometry.start_ms) / geometry.dt_ms).round().astype(int)
        known = np.isfinite(values) & (sample >= 0) & (sample < geometry.samples)
        is_gas = values < self.cutoff if self.gas_is == "below" else values > self.cutoff
        total, gas = (np.bincount(sample[known], weights, geometry.samples) for weights in (None, is_gas[known]))
        return np.where(total > 0, 2 * gas >= total, np.nan)


def _span_ms(row: WellRow, table: TimeDepth | None, elevation_m: float | None) -> tuple[float, float] | None:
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
        to_time = table.time_at if unit == "m" else table.time_below_sea
        first, last = sorted(to_time(np.array([top, base]), elevation_m))  # a well may be rising there
        return first, last
    return None
