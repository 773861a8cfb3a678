"""Find the sonic, shear and density logs of a well, and compute its velocities and reflectivity."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seisdl.errors import InputError
from seisdl.io.log_header import quantity
from seisdl.io.log_runs import differ
from seisdl.io.logs import Logs, find_curve, has_curve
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
SHEAR = ("DTS", "DTSM", "DTSH", "DT4S", "ACS", "SHEAR")
SHEAR_VELOCITY = ("VS", "VELS", "SVEL")  # VS is also the vertical section of a deviated well
GAMMA_RAY = ("GR", "GRC", "SGR", "CGR", "ECGR", "GRD", "GRS")
DENSITY_G_PER_CC = (0.8, 4.0)
VP_OVER_VS = (1.3, 12.0)
FEWEST_SAMPLES = 10
LEAST_SHEAR_SHARE = 0.25  # of the logged depths


@dataclass(frozen=True, eq=False)
class ElasticLogs:
    """The elastic logs, from the first to the last depth that has both sonic and density.

    `rock` is (depth, 3): Vp and Vs in m/s, and density in g/cc. If `has_shear` is False, Vs comes from Vp by the
    mudrock line.
    """

    md_m: np.ndarray
    rock: np.ndarray
    has_shear: bool
    gamma_ray: np.ndarray  # NaN where it is not logged
    is_measured: np.ndarray  # False where a gap in the sonic or the density was filled by interpolation


@dataclass(frozen=True)
class Mnemonics:
    """The names of the curves to use. None selects the curve with a usual name."""

    sonic: str | None = None
    density: str | None = None
    shear: str | None = None


@dataclass(frozen=True)
class Reflectivity:
    times_ms: np.ndarray
    strengths: np.ndarray


def elastic_logs(logs: Logs, mnemonics: Mnemonics) -> ElasticLogs:
    sonic = find_sonic(logs, mnemonics.sonic)
    density = find_density(logs, mnemonics.density)
    slowness = slowness_us_per_m(logs, sonic)
    g_per_cc = logs.curves[density]
    if np.nanmedian(g_per_cc) > 100:  # it is in kg/m3
        g_per_cc = g_per_cc / 1000
    has_sonic = _within(slowness, SLOWNESS_US_PER_M)
    has_density = _within(g_per_cc, DENSITY_G_PER_CC)
    both = np.flatnonzero(has_sonic & has_density)
    if len(both) < FEWEST_SAMPLES:
        raise InputError(
            f"{logs.path}: sonic and density are hardly ever both logged and plausible. Check their units."
        )

    logged = slice(both[0], both[-1] + 1)
    md_m = logs.depth_m[logged]
    vp = 1e6 / bridged(logs, sonic, md_m, slowness[logged], has_sonic[logged])
    g_per_cc = bridged(logs, density, md_m, g_per_cc[logged], has_density[logged])
    logged_vs = 1e6 / _shear_slowness(logs, mnemonics.shear)[logged].clip(min=1)
    is_known = _within(vp / logged_vs, VP_OVER_VS)
    has_shear = bool(is_known.mean() >= LEAST_SHEAR_SHARE)
    vs = _mudrock_vs(vp)
    if has_shear:  # its gaps follow the mudrock line, scaled to meet the log at their ends
        vs *= np.interp(md_m, md_m[is_known], (logged_vs / vs)[is_known])

    gamma_ray = (
        logs.curves[find_curve(logs, GAMMA_RAY)][logged] if has_curve(logs, GAMMA_RAY) else np.full(len(md_m), np.nan)
    )
    return ElasticLogs(
        md_m, np.stack([vp, vs, g_per_cc], axis=1), has_shear, gamma_ray, (has_sonic & has_density)[logged]
    )


def _shear_slowness(logs: Logs, mnemonic: str | None) -> np.ndarray:
    usual = [*SHEAR, *(name for name in SHEAR_VELOCITY if has_curve(logs, [name]) and is_acoustic(logs, name))]
    if mnemonic is not None:
        return slowness_us_per_m(logs, find_curve(logs, [str(mnemonic)], "data.shear"))
    if not has_curve(logs, usual):
        return np.full(len(logs.depth_m), np.nan)
    return slowness_us_per_m(logs, usual_curve(logs, usual, "data.shear"))


def _mudrock_vs(vp: np.ndarray) -> np.ndarray:
    """Vp = 1.16 Vs + 1360 m/s, kept from reaching zero in soft mud."""
    return np.maximum((vp - 1360) / 1.16, vp / 8)


def _within(values: np.ndarray, limits: tuple[float, float]) -> np.ndarray:
    return (values > limits[0]) & (values < limits[1])


def find_sonic(logs: Logs, mnemonic: str | None) -> str:
    """Find the P-wave log: the named one, or else the first with a usual mnemonic.

    It may be a slowness or a velocity.
    """
    if mnemonic:
        name = find_curve(logs, [str(mnemonic)], "data.sonic")
    else:
        readable = [name for name in SONIC if has_curve(logs, [name]) and is_acoustic(logs, name)] or SONIC
        name = usual_curve(logs, readable, "data.sonic")
    median = 1e6 / max(_positive_median(slowness_us_per_m(logs, name)), 1)
    if not USUAL_MEDIAN_M_PER_S[0] <= median <= USUAL_MEDIAN_M_PER_S[1]:
        message = "%s: %s gives a median velocity of %.0f m/s, which is unusual. Check that its unit is %s."
        log.warning(message, logs.path, name, median, logs.units[name])
    return name


def find_density(logs: Logs, mnemonic: str | None) -> str:
    if mnemonic:
        return find_curve(logs, [str(mnemonic)], "data.density")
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
        times_ms = time_depth.times_ms_at(depth_m, elevation_m=logs.elevation_m if elevation_m is None else elevation_m)
    else:
        times_ms = np.cumsum(np.diff(depth_m, prepend=0) * slowness) * 2e-3
    is_descending = np.diff(np.maximum.accumulate(times_ms)) > 0  # a lateral crosses no new beds
    strengths = np.diff(impedance) / (impedance[1:] + impedance[:-1])
    return Reflectivity(times_ms[1:][is_descending], strengths[is_descending])


def bridged(logs: Logs, name: str, depth_m: np.ndarray, values: np.ndarray, is_known: np.ndarray) -> np.ndarray:
    """Fill the gaps of a curve by linear interpolation, with a warning."""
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
    """Return a curve in seisdl's own unit. A velocity is converted to a slowness."""
    kind, factor = quantity(logs.units[name]) or ("", 1.0)
    values = logs.curves[name] * factor
    return 1e6 / np.where(values > 1, values, np.nan) if kind == "velocity" else values


def usual_curve(logs: Logs, names: Sequence[str], setting: str) -> str:
    """Choose the first of the `names` whose description does not show it to be another kind of log.

    Warns if another candidate would give a different result.
    """
    described = {name: logs.descriptions.get(name, "").upper() for name in names if has_curve(logs, [name])}
    fitting = [name for name, words in described.items() if not re.match(_OTHER_LOG[setting], words)]
    if not fitting:
        name = find_curve(logs, names, setting)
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
