"""Velocities and density from a well's logs."""

from dataclasses import dataclass

import numpy as np

from seisdl.errors import InputError
from seisdl.io.logs import (
    SLOWNESS_US_PER_M,
    Logs,
    bridged,
    find_density,
    find_sonic,
    is_acoustic,
    slowness_us_per_m,
    usual_curve,
)

SHEAR = ("DTS", "DTSM", "DTSH", "DT4S", "ACS", "SHEAR")
SHEAR_VELOCITY = ("VS", "VELS", "SVEL")  # VS is also the vertical section of a deviated well
GAMMA_RAY = ("GR", "GRC", "SGR", "CGR", "ECGR", "GRD", "GRS")
DENSITY_G_PER_CC = (0.8, 4.0)
VP_OVER_VS = (1.3, 12.0)
FEWEST_SAMPLES = 10
LEAST_SHEAR_SHARE = 0.25  # of the logged depths


@dataclass(frozen=True, eq=False)
class ElasticLogs:
    """From the first to the last depth with both sonic and density. `rock` is (depth, 3): Vp and Vs in m/s, and g/cc.

    Unless it `has_shear`, Vs follows from Vp, as in a mudrock.
    """

    md_m: np.ndarray
    rock: np.ndarray
    has_shear: bool
    gamma_ray: np.ndarray  # NaN where it is not logged


@dataclass(frozen=True)
class Mnemonics:
    """The curves to use. By default, those with the usual names."""

    sonic: str | None = None
    density: str | None = None
    shear: str | None = None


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

    gamma_ray = logs.curves[logs.find(GAMMA_RAY)][logged] if logs.has(GAMMA_RAY) else np.full(len(md_m), np.nan)
    return ElasticLogs(md_m, np.stack([vp, vs, g_per_cc], axis=1), has_shear, gamma_ray)


def _shear_slowness(logs: Logs, mnemonic: str | None) -> np.ndarray:
    usual = [*SHEAR, *(name for name in SHEAR_VELOCITY if logs.has([name]) and is_acoustic(logs, name))]
    if mnemonic is not None:
        return slowness_us_per_m(logs, logs.find([str(mnemonic)], "data.shear"))
    if not logs.has(usual):
        return np.full(len(logs.depth_m), np.nan)
    return slowness_us_per_m(logs, usual_curve(logs, usual, "data.shear"))


def _mudrock_vs(vp: np.ndarray) -> np.ndarray:
    """Vp = 1.16 Vs + 1360 m/s, kept from reaching zero in soft mud."""
    return np.maximum((vp - 1360) / 1.16, vp / 8)


def _within(values: np.ndarray, limits: tuple[float, float]) -> np.ndarray:
    return (values > limits[0]) & (values < limits[1])
