"""The path of a hole through its stations, by minimum curvature."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True, eq=False, repr=False)
class Deviation:
    """The path of a well, as `read_deviation` returns it. The first station is at the rig.

    Args:
        md_m: measured depth of each station in m, increasing from 0.
        directions: (station, 3) unit vectors along the hole: east, north and down.
        positions_m: (station, 3) distances from the rig in m: east, north and down. The last is true vertical depth.
    """

    md_m: np.ndarray
    directions: np.ndarray
    positions_m: np.ndarray

    def positions_m_at(self, md_m: ArrayLike) -> np.ndarray:
        """Interpolate the path by minimum curvature. Beyond the last station, the hole continues straight.

        Args:
            md_m: measured depths in m.

        Returns:
            (..., 3) distances from the rig in m: east, north and down.
        """
        return self._interpolate(np.ravel(md_m)).reshape(*np.shape(md_m), 3)

    def __repr__(self) -> str:
        east, north, down = self.positions_m[-1].round() + 0  # adding 0 turns -0 into 0
        return (
            f"<Deviation: {len(self.md_m)} stations to {self.md_m[-1]:g} m MD, "
            f"ending {east:.0f} m east, {north:.0f} m north and {down:.0f} m down from the rig>"
        )

    def _interpolate(self, md_m: np.ndarray) -> np.ndarray:
        lengths_m = np.diff(self.md_m)
        misses_m = np.diff(self.positions_m, axis=0) - legs(self.md_m, self.directions)  # spread along each arc

        leg = np.searchsorted(self.md_m, md_m).clip(1, len(lengths_m)) - 1
        gone_m = np.minimum(md_m, self.md_m[-1]) - self.md_m[leg]
        on_arc = _along_arcs(self.directions[leg], self.directions[leg + 1], lengths_m[leg], gone_m)
        on_arc += (gone_m / lengths_m[leg])[:, None] * misses_m[leg]
        beyond_m = (md_m - self.md_m[-1]).clip(min=0)
        return self.positions_m[leg] + on_arc + beyond_m[:, None] * self.directions[-1]


def stations_from_first(md: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """Return the (station, 3) positions relative to the first station."""
    return np.concatenate([np.zeros((1, 3)), np.cumsum(legs(md, directions), axis=0)])


def legs(md: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """Return the (station - 1, 3) displacement from each station to the next."""
    lengths = np.diff(md)
    return _along_arcs(directions[:-1], directions[1:], lengths, lengths)


def turns(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the angles between pairs of unit vectors (the doglegs), in radians."""
    return np.arccos((first * second).sum(axis=1).clip(-1, 1))


def _along_arcs(first: np.ndarray, second: np.ndarray, lengths_m: np.ndarray, gone_m: np.ndarray) -> np.ndarray:
    """Return the displacement after a distance of `gone_m` along circular arcs from direction `first` to `second`."""

    def sinc(angle: np.ndarray) -> np.ndarray:
        """sin(angle) / angle. Unlike the usual ratio factor, it is defined where the hole is straight."""
        return np.sinc(angle / np.pi)

    turn = turns(first, second)
    half_share = gone_m / lengths_m / 2
    of_first = (1 - half_share) * sinc((1 - half_share) * turn) / sinc(turn)
    of_second = half_share * sinc(half_share * turn) / sinc(turn)
    halfway_direction = of_first[:, None] * first + of_second[:, None] * second
    chord_m = gone_m * sinc(half_share * turn)
    return chord_m[:, None] * halfway_direction
