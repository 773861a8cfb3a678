"""Well logs from LAS files, through lasio."""

import io
import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisdl.errors import InputError
from seisdl.io.tables.text import read_lines
from seisdl.io.time_depth import FOOT_M, TimeDepth

SONIC, DENSITY = ("DT", "DTC", "DTCO", "DT4P", "AC", "SONIC"), ("RHOB", "RHOZ", "DEN", "ZDEN", "DENS", "RHO")
SLOWNESS_US_PER_M = (100, 1000)


@dataclass(frozen=True)
class Logs:
    """Curves by upper-case mnemonic, at increasing depths. Nulls are NaN."""

    path: Path
    depth_m: np.ndarray
    curves: dict[str, np.ndarray]
    units: dict[str, str]

    def find(self, names: Sequence[str]) -> str:
        """The first of these mnemonics that has values."""
        for name in map(str.upper, names):
            if name in self.curves and np.isfinite(self.curves[name]).sum() > 1:
                return name
        raise InputError(
            f"{self.path}: no values in a curve named {' or '.join(names)}. It has {', '.join(self.curves)}; "
            "rename the right one, or use another file."
        )


@dataclass(frozen=True)
class Reflectivity:
    times_ms: np.ndarray
    strengths: np.ndarray


def read_logs(path: Path) -> Logs:
    import lasio  # slow to import, and few jobs need it

    logging.getLogger("lasio").setLevel(logging.ERROR)
    text = "\n".join(read_lines(path))
    try:
        las = lasio.read(io.StringIO(text))
        index, *others = las.curves
        depth = np.asarray(index.data, np.float64)
    except Exception as error:  # lasio reports damage in many ways
        raise InputError(f"{path}: not a readable LAS file. Export it again as LAS 2.0.") from error
    unit = (index.unit or (las.well["STRT"].unit if "STRT" in las.well else "")).upper().strip(". ")
    if not re.fullmatch(r"M|MET(ER|RE)S?|F|FT|FEET|FOOT", unit):
        raise InputError(f"{path}: its first curve, {index.mnemonic}, is not a depth in M or FT. Correct its unit.")

    order = np.argsort(depth, kind="stable")[: np.isfinite(depth).sum()]
    curves, units = {}, {}
    for curve in reversed(others):  # so that the first of two curves with one name wins
        if curve.data.dtype.kind == "f" and len(curve.data) == len(depth):
            name = curve.original_mnemonic.upper()
            curves[name] = np.where(np.isin(curve.data, (-999.25, -999, -9999)), np.nan, curve.data)[order]
            units[name] = curve.unit.upper()
    return Logs(path, depth[order] * (FOOT_M if unit[0] == "F" else 1), curves, units)


def reflectivity(logs: Logs, time_depth: TimeDepth | None) -> Reflectivity:
    """Normal-incidence reflection coefficients. Without a table, times come from integrating the sonic log."""
    sonic = logs.find(SONIC)
    if not re.fullmatch(r"[U\u039c]S(EC)?/(M|F|FT)", logs.units[sonic]):
        raise InputError(f"{logs.path}: the unit of {sonic} is {logs.units[sonic]!r}. Correct it to US/M or US/F.")
    slowness = logs.curves[sonic] / (1 if logs.units[sonic].endswith("M") else FOOT_M)
    density = logs.curves[logs.find(DENSITY)]  # its unit cancels
    good = (slowness > SLOWNESS_US_PER_M[0]) & (slowness < SLOWNESS_US_PER_M[1]) & (density > 0)
    if good.sum() < 10:
        raise InputError(
            f"{logs.path}: sonic and density are hardly ever both logged and plausible. Check their units."
        )
    depth_m, slowness, impedance = logs.depth_m[good], slowness[good], density[good] / slowness[good]
    times_ms = time_depth.time_at(depth_m) if time_depth else np.cumsum(np.diff(depth_m, prepend=0) * slowness) * 2e-3
    return Reflectivity(times_ms[1:], np.diff(impedance) / (impedance[1:] + impedance[:-1]))
