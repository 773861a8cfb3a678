"""What wells say about gas, sample by sample along their paths."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisdl.errors import InputError
from seisdl.io.geometry import Geometry
from seisdl.io.logs import read_logs
from seisdl.io.time_depth import TimeDepth, read_time_depth
from seisdl.io.wells import WellRow, read_wells

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class LabelledWell:
    """For each time sample: the well's bin there, and 1 for gas, 0 for anything else or NaN if that is unknown."""

    first_row: WellRow
    rows: np.ndarray
    columns: np.ndarray
    gas: np.ndarray


@dataclass(frozen=True, kw_only=True)
class FluidLabels:
    """`time_depth` serves wells without a table of their own. `gas_is` "below" or "above" a LAS `curve`'s `cutoff`."""

    time_depth: str | None = None
    logged_ms: Sequence[float] | None = None
    curve: str | None = None
    cutoff: float | None = None
    gas_is: str = "below"

    def read(self, path: Path, geometry: Geometry) -> list[LabelledWell]:
        rows_by_well: dict[str, list[WellRow]] = {}
        for row in read_wells(path, geometry, ["las" if self.curve else "fluid"]):
            rows_by_well.setdefault(row.well, []).append(row)
        return [self._well(rows, path.parent, geometry) for rows in rows_by_well.values()]

    def _well(self, rows: list[WellRow], folder: Path, geometry: Geometry) -> LabelledWell:
        def named(column: str) -> Path | None:
            return next((folder / row.cells[column] for row in rows if row.cells.get(column)), None)

        table_path, times = named("time_depth") or self.time_depth, geometry.times_ms
        table = read_time_depth(Path(table_path)) if table_path else None
        spans = [(row, span) for row in rows if (span := _span_ms(row, table))]
        gas = self._from_log(rows[0], named("las"), table, geometry) if self.curve else np.zeros(len(times))
        for row in () if self.curve else rows:
            span = next((span for other, span in spans if other is row), None)
            if row.cells["fluid"].casefold() == "gas":
                if span is None:
                    raise InputError(
                        f"{row.source}: gas, but no interval. Fill in top_ms and base_ms, or top_m and base_m."
                    )
                if span[1] < times[0] or span[0] > times[-1]:
                    log.warning("%s: the interval is outside the survey's time range, and is left out.", row.source)
                else:  # a bed thinner than a sample still marks the nearest one
                    gas[(times >= span[0]) & (times <= span[1])] = gas[np.abs(times - np.mean(span)).argmin()] = 1
            elif "gas" in row.cells["fluid"].casefold():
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
        return LabelledWell(rows[0], down, across, np.where(geometry.live[down, across], gas, np.nan))

    def _from_log(self, row: WellRow, path: Path | None, table: TimeDepth | None, geometry: Geometry) -> np.ndarray:
        if path is None or table is None:
            raise InputError(f"{row.source}: labels from a log need the columns las and time_depth. Name both files.")
        if not isinstance(self.cutoff, int | float) or self.gas_is not in ("below", "above"):
            raise InputError("data.curve needs data.cutoff=<number>, and data.gas_is=below or data.gas_is=above.")
        logs = read_logs(path)
        values = logs.curves[logs.find([str(self.curve)])]
        sample = ((table.time_at(logs.depth_m) - geometry.start_ms) / geometry.dt_ms).round().astype(int)
        known = np.isfinite(values) & (sample >= 0) & (sample < geometry.samples)
        is_gas = values < self.cutoff if self.gas_is == "below" else values > self.cutoff
        total, gas = (np.bincount(sample[known], weights, geometry.samples) for weights in (None, is_gas[known]))
        return np.where(total > 0, 2 * gas >= total, np.nan)


def _span_ms(row: WellRow, table: TimeDepth | None) -> tuple[float, float] | None:
    for unit in ("ms", "m"):
        top, base = row.number(f"top_{unit}"), row.number(f"base_{unit}")
        if top is None and base is None:
            continue
        if top is None or base is None or top > base:
            raise InputError(f"{row.source}: give both top_{unit} and base_{unit}, with the top above the base.")
        if unit == "ms":
            return top, base
        if table is None:
            raise InputError(f"{row.source}: depths need a table. Add a time_depth column, or data.time_depth=<file>.")
        first, last = table.time_at(np.array([top, base]))
        return first, last
    return None
