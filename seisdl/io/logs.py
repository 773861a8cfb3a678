"""Well logs from LAS files."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from seisdl.errors import InputError
from seisdl.io.log_header import quantity
from seisdl.io.log_runs import differ, joined_runs
from seisdl.io.tables.las import read_las_sections
from seisdl.io.tables.text import read_lines
from seisdl.io.time_depth import TimeDepth

log = logging.getLogger(__name__)

SONIC = ("DT", "DTC", "DTCO", "DT4P", "AC", "SONIC", "BATC", "VP", "VELP", "PVEL")
DENSITY = ("RHOB", "RHOZ", "DEN", "ZDEN", "DENS", "RHO")
SLOWNESS_US_PER_M = (100, 1000)
USUAL_MEDIAN_M_PER_S = (1400, 7500)
DENSITY_OVER_MEDIAN = (0.25, 4)
# For each setting, the descriptions of curves that have a usual mnemonic and are another log.
_OTHER_LOG = {
    "data.sonic": r"(?!.*(COMP|\bP\b)).*(SHEAR|STONELEY|\bS.WAVE)",
    "data.shear": r"(?!.*(SHEAR|\bS\b)).*(COMPRESSIONAL|STONELEY)",
    "data.density": r"(?!.*(BULK|FORMATION)).*(CORRECTION|POROSITY|\b(MUD|FLUID|MATRIX|GRAIN) DENSITY)",
}


@dataclass(frozen=True)
class Logs:
    """Curves by upper-case mnemonic, at increasing depths. Nulls are NaN."""

    path: Path
    depth_m: np.ndarray
    curves: dict[str, np.ndarray]
    units: dict[str, str]
    well: str | None = None
    elevation_m: float | None = None
    descriptions: dict[str, str] = field(default_factory=dict)
    depth_unit: str = "m"  # in the file: "m" or "ft"

    def has(self, names: Sequence[str]) -> bool:
        return any(name in self.curves and np.isfinite(self.curves[name]).sum() > 1 for name in names)

    def find(self, names: Sequence[str], setting: str = "data.curve") -> str:
        """The first of these mnemonics that has values."""
        for name in map(str.upper, names):
            if self.has([name]):
                return name
        filled = [name for name in self.curves if self.has([name])]
        raise InputError(
            f"{self.path}: no values in a curve named {' or '.join(names)}. It has {', '.join(filled) or 'none'}; "
            f"name the right one with {setting}=<mnemonic>."
        )


@dataclass(frozen=True)
class Reflectivity:
    times_ms: np.ndarray
    strengths: np.ndarray


def read_logs(path: Path) -> Logs:
    sections = read_las_sections(path, read_lines(path))
    run = joined_runs(path, sections)
    well = sections[0].entries.get("WELL")
    return Logs(
        path,
        depth_m=run.depth_m,
        curves={each.name: each.values for each in run.logs},
        units={each.name: each.unit for each in run.logs},
        well=well.value if well else None,
        elevation_m=run.elevation_m,
        descriptions={each.name: each.description for each in run.logs},
        depth_unit=run.depth_unit,
    )


def find_sonic(logs: Logs, mnemonic: str | None) -> str:
    """The P-wave log that is named, or else the first with a usual mnemonic. It may be a slowness or a velocity."""
    if mnemonic:
        name = logs.find([str(mnemonic)], "data.sonic")
    else:
        readable = [name for name in SONIC if logs.has([name]) and is_acoustic(logs, name)] or SONIC
        name = usual_curve(logs, readable, "data.sonic")
    median = 1e6 / max(_positive_median(slowness_us_per_m(logs, name)), 1)
    if not USUAL_MEDIAN_M_PER_S[0] <= median <= USUAL_MEDIAN_M_PER_S[1]:
        message = "%s: %s gives a median velocity of %.0f m/s, which is unusual. Check that its unit is %s."
        log.warning(message, logs.path, name, median, logs.units[name])
    return name


def find_density(logs: Logs, mnemonic: str | None) -> str:
    if mnemonic:
        return logs.find([str(mnemonic)], "data.density")
    return usual_curve(logs, DENSITY, "data.density")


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
    sonic = find_sonic(logs, sonic)
    density = find_density(logs, density)
    slowness = slowness_us_per_m(logs, sonic)
    has_sonic = (slowness > SLOWNESS_US_PER_M[0]) & (slowness < SLOWNESS_US_PER_M[1])
    lowest, highest = np.multiply(DENSITY_OVER_MEDIAN, _positive_median(logs.curves[density]))  # its unit cancels
    has_density = (logs.curves[density] > lowest) & (logs.curves[density] < highest)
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


def is_acoustic(logs: Logs, name: str) -> bool:
    """Whether a curve has the unit of a slowness or of a velocity."""
    kind, _ = quantity(logs.units[name]) or ("", 1.0)
    return kind in ("slowness", "velocity")


def slowness_us_per_m(logs: Logs, name: str) -> np.ndarray:
    if not is_acoustic(logs, name):
        raise InputError(
            f"{logs.path}: the unit of {name} is {logs.units[name]!r}. "
            "Correct it to US/M or US/F for a slowness, or to M/S, KM/S or FT/S for a velocity."
        )
    return _comparable(logs, name)


def _comparable(logs: Logs, name: str) -> np.ndarray:
    """A curve in seisdl's own unit, with a velocity turned into a slowness."""
    kind, factor = quantity(logs.units[name]) or ("", 1.0)
    values = logs.curves[name] * factor
    return 1e6 / np.where(values > 1, values, np.nan) if kind == "velocity" else values


def usual_curve(logs: Logs, names: Sequence[str], setting: str) -> str:
    """The first that its description does not rule out. It warns if another would give a different result."""
    described = {name: logs.descriptions.get(name, "").upper() for name in names if logs.has([name])}
    fitting = [name for name, words in described.items() if not re.match(_OTHER_LOG[setting], words)]
    if not fitting:
        name = logs.find(names, setting)
        message = "%s: using %s, though it is described as %r. Name the right curve with %s=<mnemonic>."
        log.warning(message, logs.path, name, logs.descriptions[name], setting)
        return name
    name, *others = fitting
    values = _comparable(logs, name)
    for other in others:
        rival = _comparable(logs, other)
        has_more = (np.isfinite(rival) & np.isnan(values)).sum() > 0.1 * np.isfinite(values).sum()
        if has_more or differ(values, rival):
            reason = "covers other depths" if has_more else "has other values"
            log.warning("%s: using %s, but %s %s. Choose with %s=<mnemonic>.", logs.path, name, other, reason, setting)
    return name


def _positive_median(values: np.ndarray) -> float:
    return float(np.median(values[values > 0])) if (values > 0).any() else np.nan
