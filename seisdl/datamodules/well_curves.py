"""Take one curve from the logs of several wells, in one unit."""

import logging
from collections.abc import Mapping

import numpy as np

from seisdl.errors import InputError
from seisdl.io.elastic_logs import ElasticLogs
from seisdl.io.log_header import quantity
from seisdl.io.logs import Logs, has_curve

log = logging.getLogger(__name__)

IMPEDANCE = "impedance"
IMPEDANCE_UNIT = "(m/s)(g/cc)"
# Other spellings of the units that io.log_header does not convert.
SYNONYMS = {
    "GAPI": "API",
    "PU": "%",
    **dict.fromkeys(("DEC", "FRAC", "M3/M3"), "V/V"),
    **dict.fromkeys(("OHM.M", "OHM-M"), "OHMM"),
}


def impedance_log(las: Logs, elastic: ElasticLogs) -> np.ndarray:
    """The acoustic impedance at the depths of `las`. It is NaN where sonic or density is missing or implausible."""
    impedance = np.where(elastic.is_measured, elastic.rock[:, 0] * elastic.rock[:, 2], np.nan)
    return np.interp(las.depth_m, elastic.md_m, impedance, np.nan, np.nan)


def curve_in_one_unit(logs_by_well: Mapping[str, Logs], mnemonic: str) -> tuple[dict[str, np.ndarray], str]:
    """The curve of each well that has it, and its unit. That is the first unit that any of these wells states."""
    name = mnemonic.upper()
    having = {well: logs for well, logs in logs_by_well.items() if has_curve(logs, [name])}
    if not having:
        found = dict.fromkeys(each for logs in logs_by_well.values() for each in logs.curves if has_curve(logs, [each]))
        files = ", ".join(str(logs.path) for logs in list(logs_by_well.values())[:3])
        raise InputError(
            f"No well has a curve named {mnemonic}. Their LAS files, such as {files}, have {', '.join(found)}. "
            f"Name one of those, or {IMPEDANCE}."
        )
    if missing := [well for well in logs_by_well if well not in having]:
        log.warning("These wells have no curve named %s: %s.", name, ", ".join(missing))
    first = max(having.values(), key=lambda logs: bool(logs.units[name]))
    return {well: logs.curves[name] * _factor(logs, first, name) for well, logs in having.items()}, first.units[name]


def _factor(logs: Logs, first: Logs, name: str) -> float:
    """The factor that converts a curve of `logs` to the unit that it has in `first`."""
    unit, wanted = logs.units[name], first.units[name]
    if SYNONYMS.get(unit, unit) == SYNONYMS.get(wanted, wanted):
        return 1.0
    if not unit:
        log.warning("%s: %s has no unit. Assuming %s, as in %s.", logs.path, name, wanted, first.path)
        return 1.0
    own, other = quantity(unit), quantity(wanted)
    if not own or not other or own[0] != other[0]:
        raise InputError(f"{logs.path}: {name} is in {unit}, but in {wanted} in {first.path}. Convert one of them.")
    return own[1] / other[1]
