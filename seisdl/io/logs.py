"""Well logs from LAS files."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisdl.errors import InputError
from seisdl.io.tables.columns import LENGTHS_M, unit_of
from seisdl.io.tables.las import Las, read_las
from seisdl.io.tables.text import is_number, read_lines
from seisdl.io.time_depth import TimeDepth
from seisdl.io.units import FOOT_M

log = logging.getLogger(__name__)

SONIC = ("DT", "DTC", "DTCO", "DT4P", "AC", "SONIC", "BATC")
DENSITY = ("RHOB", "RHOZ", "DEN", "ZDEN", "DENS", "RHO")
ELEVATIONS = ("EREF", "EKB", "KB", "ERT", "EDF", "DF", "ELEV")  # of the logs' zero, above sea level
SLOWNESS_US_PER_M = (100, 1000)
TENTH_INCH_M = 0.00254
_SLOWNESS_UNIT = re.compile(r"(?:[U\u039c]|MICRO)S(?:EC(?:OND)?S?)?\s*(?:/|_?PER_?|P)\s*(\w+)")


@dataclass(frozen=True)
class Logs:
    """Curves by upper-case mnemonic, at increasing depths. Nulls are NaN."""

    path: Path
    depth_m: np.ndarray
    curves: dict[str, np.ndarray]
    units: dict[str, str]
    well: str | None = None
    elevation_m: float | None = None

    def has(self, names: Sequence[str]) -> bool:
        return any(name in self.curves and np.isfinite(self.curves[name]).sum() > 1 for name in names)

    def find(self, names: Sequence[str], setting: str = "data.curve") -> str:
        """The first of these mnemonics that has values."""
        for name in map(str.upper, names):
            if self.has([name]):
                return name
        raise InputError(
            f"{self.path}: no values in a curve named {' or '.join(names)}. It has {', '.join(self.curves)}; "
            f"name the right one with {setting}=<mnemonic>."
        )


@dataclass(frozen=True)
class Reflectivity:
    times_ms: np.ndarray
    strengths: np.ndarray


def read_logs(path: Path) -> Logs:
    las = read_las(path, read_lines(path))
    index, *others = las.curves
    to_metres = _length_m(index.unit or (las.entries["STRT"].unit if "STRT" in las.entries else ""))
    if to_metres is None:
        raise InputError(f"{path}: its first curve, {index.mnemonic}, is not a depth in m or ft. Export it by depth.")
    order = np.argsort(index.values, kind="stable")[: np.isfinite(index.values).sum()]
    first_of_each_name = {curve.mnemonic: curve for curve in reversed(others)}
    return Logs(
        path,
        depth_m=index.values[order] * to_metres,
        curves={name: curve.values[order] for name, curve in reversed(first_of_each_name.items())},
        units={name: curve.unit for name, curve in first_of_each_name.items()},
        well=las.entries["WELL"].value if "WELL" in las.entries else None,
        elevation_m=_elevation_m(las, FOOT_M if to_metres == TENTH_INCH_M else to_metres),
    )


def reflectivity(
    logs: Logs,
    time_depth: TimeDepth | None,
    sonic: str | None = None,
    density: str | None = None,
    elevation_m: float | None = None,
) -> Reflectivity:
    """Normal-incidence reflection coefficients. Without a table, times come from integrating the sonic log.

    A gap in a log is bridged by a straight line, so that it does not become a reflector.
    """
    sonic = logs.find([str(sonic)] if sonic else SONIC, "data.sonic")
    density = logs.find([str(density)] if density else DENSITY, "data.density")
    slowness = slowness_us_per_m(logs, sonic)
    has_sonic = (slowness > SLOWNESS_US_PER_M[0]) & (slowness < SLOWNESS_US_PER_M[1])
    has_density = logs.curves[density] > 0  # its unit cancels
    both = np.flatnonzero(has_sonic & has_density)
    if len(both) < 10:
        raise InputError(
            f"{logs.path}: sonic and density are hardly ever both logged and plausible. Check their units."
        )

    logged = slice(both[0], both[-1] + 1)
    depth_m = logs.depth_m[logged]
    slowness = bridged(logs, sonic, depth_m, slowness[logged], has_sonic[logged])
    impedance = bridged(logs, density, depth_m, logs.curves[density][logged], has_density[logged]) / slowness
    if time_depth:
        times_ms = time_depth.time_at(depth_m, logs.elevation_m if elevation_m is None else elevation_m)
    else:
        times_ms = np.cumsum(np.diff(depth_m, prepend=0) * slowness) * 2e-3
    is_descending = np.diff(np.maximum.accumulate(times_ms)) > 0  # a lateral crosses no new beds
    strengths = np.diff(impedance) / (impedance[1:] + impedance[:-1])
    return Reflectivity(times_ms[1:][is_descending], strengths[is_descending])


def bridged(logs: Logs, name: str, depth_m: np.ndarray, values: np.ndarray, is_known: np.ndarray) -> np.ndarray:
    if not is_known.all():
        gaps_m = np.diff(depth_m, prepend=depth_m[0])[~is_known].sum()
        first_m = depth_m[~is_known][0]
        log.warning(
            "%s: filled %.4g m of gaps in %s by interpolation, the first at %g m.", logs.path, gaps_m, name, first_m
        )
    return np.interp(depth_m, depth_m[is_known], values[is_known])


def slowness_us_per_m(logs: Logs, name: str) -> np.ndarray:
    unit = _SLOWNESS_UNIT.fullmatch(logs.units[name])
    length_m = _length_m(unit[1]) if unit else None
    if length_m is None:
        raise InputError(f"{logs.path}: the unit of {name} is {logs.units[name]!r}. Correct it to US/M or US/F.")
    return logs.curves[name] / length_m


def _length_m(unit: str) -> float | None:
    if re.fullmatch(r"0?\.?1 ?IN(CH)?", unit):
        return TENTH_INCH_M
    return LENGTHS_M.get(unit_of(unit.strip(". ")) or "")


def _elevation_m(las: Las, usual_unit_m: float) -> float | None:
    """Exports write zero or the null value for an elevation that they do not know."""
    for name in ELEVATIONS:
        entry = las.entries.get(name)
        if entry and is_number(entry.value) and float(entry.value) > -999 and float(entry.value) != 0:
            return float(entry.value) * (_length_m(entry.unit) or usual_unit_m)
    return None
