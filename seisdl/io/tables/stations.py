"""Put the rows of a time-depth table in order, check them, and find time zero."""

import logging
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisdl.errors import InputError

log = logging.getLogger(__name__)

LEVEL_M = 5  # where vertical depth changes by less than this between rows, time may increase or decrease


@dataclass(frozen=True)
class Stations:
    line_numbers: np.ndarray
    times: np.ndarray
    log_depth_m: np.ndarray
    vertical_m: np.ndarray

    def take(self, rows: np.ndarray | slice) -> "Stations":
        return Stations(self.line_numbers[rows], self.times[rows], self.log_depth_m[rows], self.vertical_m[rows])


def downward(depth_m: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Make depths positive downward. Values that become negative with time are elevations, and change sign."""
    change = depth_m[np.argmax(times)] - depth_m[np.argmin(times)] if np.ptp(times) else depth_m.sum()
    return -depth_m if change < 0 and depth_m.min() < 0 else depth_m


def in_order(path: Path, stations: Stations) -> Stations:
    """Sort the stations along the hole, and drop repeats.

    A station may have been shot twice, and an export may be padded with its last depth or time.
    """
    stations = stations.take(np.argsort(stations.log_depth_m, kind="stable"))
    is_new = np.diff(stations.log_depth_m, prepend=-np.inf) > 0
    is_padding = stations.times == stations.times[-1]
    is_padding &= np.diff(stations.times, prepend=np.nan) == 0
    is_padding &= np.diff(stations.vertical_m, prepend=np.nan) > LEVEL_M * (stations.log_depth_m != stations.vertical_m)
    kept = is_new & ~is_padding
    if not kept.all():
        lines = ", ".join(map(str, stations.line_numbers[~kept][:10]))
        log.warning("%s: left out %d rows that repeat a depth or the last time (lines %s).", path, (~kept).sum(), lines)
    return stations.take(kept)


def checked(path: Path, stations: Stations, is_vertical: bool) -> Stations:
    """Raise an error unless time increases with vertical depth."""
    later = np.diff(stations.times)
    deeper_m = np.diff(stations.vertical_m)
    is_wrong = later <= 0 if is_vertical else (later * deeper_m <= 0) & (np.abs(deeper_m) > LEVEL_M)
    if is_wrong.any() or stations.times.max() <= 0:
        line = stations.line_numbers[1:][is_wrong][0] if is_wrong.any() else stations.line_numbers[0]
        raise InputError(
            f"{path}, line {line}: time must increase with vertical depth. Remove the rows where it does not; a well "
            "that levels off or rises needs both MD and TVD."
        )
    return stations


def from_time_zero(path: Path, stations: Stations) -> Stations:
    """Add a row at time zero, which is at depth zero unless the first station lies above that."""
    if stations.times[0] <= 0:
        return stations
    above_m = stations.vertical_m[0]
    if above_m <= 0:
        if len(stations.times) < 2 or stations.times[1] <= stations.times[0]:
            raise InputError(f"{path}: it does not show the depth of time zero. Add a row for that.")
        above_m = stations.times[0] * np.diff(stations.vertical_m[:2])[0] / np.diff(stations.times[:2])[0]
        log.warning("%s: taking time zero to be %.0f m above its first row, by the velocity below that.", path, above_m)
    return Stations(
        line_numbers=np.r_[0, stations.line_numbers],
        times=np.r_[0, stations.times],
        log_depth_m=np.r_[stations.log_depth_m[0] - above_m, stations.log_depth_m],
        vertical_m=np.r_[stations.vertical_m[0] - above_m, stations.vertical_m],
    )


def depth_of_time_zero(stations: Stations) -> float:
    return float(np.interp(0, np.maximum.accumulate(stations.times), stations.vertical_m))
