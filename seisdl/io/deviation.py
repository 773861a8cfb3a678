"""Deviation surveys, and the path that follows from them by minimum curvature."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisdl.errors import InputError
from seisdl.io.tables.reader import read_table
from seisdl.io.tables.table import Choices

SHARPEST_TURN_DEG = 170  # between two stations. Near 180 degrees no one arc joins them.


@dataclass(frozen=True, eq=False)
class Deviation:
    """Stations from the rig down, with the hole's direction at each as a unit vector: east, north and down."""

    md_m: np.ndarray
    directions: np.ndarray

    def offsets_m(self, md_m: np.ndarray) -> np.ndarray:
        """East, north and down from the rig, (depth, 3). Beyond the last station the hole runs straight on."""
        lengths_m = np.diff(self.md_m)
        legs = _along_arcs(self.directions[:-1], self.directions[1:], lengths_m, lengths_m)
        stations = np.concatenate([np.zeros((1, 3)), np.cumsum(legs, axis=0)])

        leg = np.searchsorted(self.md_m, md_m).clip(1, len(lengths_m)) - 1
        gone_m = np.minimum(md_m, self.md_m[-1]) - self.md_m[leg]
        on_arc = _along_arcs(self.directions[leg], self.directions[leg + 1], lengths_m[leg], gone_m)
        beyond_m = (md_m - self.md_m[-1]).clip(min=0)
        return stations[leg] + on_arc + beyond_m[:, None] * self.directions[-1]


def read_deviation(path: Path, choices: Choices = None) -> Deviation:
    """A table of `md,inclination,azimuth`, in degrees from the vertical and clockwise from grid north."""
    table = read_table(path, choices)
    depth = table.find("md", "md", "depth")
    inclination = table.find("inclination")
    azimuth = table.find("azimuth")
    if depth is None or inclination is None or azimuth is None:
        remedy = table.remedy("md", "inclination", "azimuth")
        raise InputError(f"{path}: a deviation survey needs md, inclination and azimuth. {remedy}")

    md_m = table.numbers(depth) * table.to_metres(depth)
    inclination_deg = table.numbers(inclination)
    azimuth_deg = table.numbers(azimuth)
    azimuth_deg[np.isnan(azimuth_deg) & (inclination_deg == 0)] = 0  # a vertical hole has none
    is_valid = np.isfinite(md_m + azimuth_deg) & (md_m >= 0) & (inclination_deg >= 0) & (inclination_deg <= 180)
    is_valid &= np.diff(md_m, prepend=-np.inf) >= 0
    line_numbers = np.abs(list(table.rows))
    if not is_valid.all():
        raise InputError(
            f"{path}, line {line_numbers[~is_valid][0]}: not a station. Give increasing depths, each with an "
            "inclination from 0 to 180 degrees and an azimuth."
        )
    if not (md_m > 0).any():
        raise InputError(f"{path}: it has no station below the rig. Export the whole survey.")

    tilt = np.radians(inclination_deg)
    bearing = np.radians(azimuth_deg)
    directions = np.stack([np.sin(tilt) * np.sin(bearing), np.sin(tilt) * np.cos(bearing), np.cos(tilt)], axis=1)
    md_m, first = np.unique(np.r_[md_m, 0], return_index=True)  # without a station at the rig, it starts vertical
    directions = np.concatenate([directions, [[0, 0, 1]]])[first]
    is_sharp = np.degrees(_turns(directions[:-1], directions[1:])) > SHARPEST_TURN_DEG
    if is_sharp.any():
        raise InputError(f"{path}: the hole turns back on itself at {md_m[1:][is_sharp][0]:g} m. Check that station.")
    return Deviation(md_m, directions)


def _turns(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.arccos((first * second).sum(axis=1).clip(-1, 1))


def _along_arcs(first: np.ndarray, second: np.ndarray, lengths_m: np.ndarray, gone_m: np.ndarray) -> np.ndarray:
    """How far one has moved after `gone_m` along circular arcs that turn from one direction to another."""

    def sinc(angle: np.ndarray) -> np.ndarray:
        """Unlike the usual ratio factor, it is defined where the hole is straight."""
        return np.sinc(angle / np.pi)

    turn = _turns(first, second)
    half_share = gone_m / lengths_m / 2
    of_first = (1 - half_share) * sinc((1 - half_share) * turn) / sinc(turn)
    of_second = half_share * sinc(half_share * turn) / sinc(turn)
    halfway_direction = of_first[:, None] * first + of_second[:, None] * second
    chord_m = gone_m * sinc(half_share * turn)
    return chord_m[:, None] * halfway_direction
