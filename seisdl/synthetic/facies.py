"""Angle gathers over a layer of four facies whose stacks are nearly alike (after Cai et al. 2019)."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy import ndimage, optimize

from seisdl.io.geometry import Geometry
from seisdl.io.horizons import write_horizon, write_maps
from seisdl.synthetic.prestack import band_limited_noise, regular_geometry, write_gathers, write_rows
from seisdl.synthetic.rocks import aki_richards

NAMES = ("shale", "sand", "carbonate", "fault zone")
PEAK_HZ, DT_MS, SAMPLES, FAULT_TRACES = 30, 4.0, 64, 4
# Vp and Vs in m/s and density, above and below the layer; each facies' Vp / Vs and density; the stack at its base.
ROCKS = {
    "paper": ((2600, 1200, 2.25), (3700, 2050, 2.50), ((2.05, 2.35), (1.65, 2.20), (1.85, 2.45), (2.35, 2.15)), 0.08),
    "soft": ((3000, 1500, 2.40), (2450, 1150, 2.20), ((2.20, 2.40), (1.60, 2.15), (1.90, 2.50), (1.75, 2.30)), -0.06),
}


@dataclass(frozen=True, kw_only=True)
class FaciesEarth:
    """Synthetic angle gathers over a layer with three large facies and a fault zone that is four traces wide.

    The base of the layer is the horizon. Each facies' Vp is chosen so that this base has the same stacked amplitude
    everywhere. The facies therefore differ mainly in how amplitude varies with angle.

    Args:
        inlines: number of inlines.
        crosslines: number of crosslines.
        angles: number of angles in a gather, from 0 to 39 degrees.
        rocks: "paper" makes the base a hard reflector, and "soft" a soft one.
        relief_ms: height of the folds in ms. It also varies the thickness of the layer.
        snr_db: signal-to-noise ratio in dB. The signal is measured within 20 ms of the base.
        wells_per_facies: number of wells in each facies.
        seed: seed of the facies map, the wells and the noise.

    Example:
        >>> FaciesEarth(inlines=16, crosslines=30).facies.shape
        (16, 30)
    """

    inlines: int = 60
    crosslines: int = 80
    angles: int = 40
    rocks: str = "paper"
    relief_ms: float = 0.0
    snr_db: float = 8.0
    wells_per_facies: int = 2
    seed: int = 0

    @cached_property
    def geometry(self) -> Geometry:
        """The survey's grid and time axis."""
        return regular_geometry(self.inlines, self.crosslines, SAMPLES, DT_MS)

    @cached_property
    def facies(self) -> np.ndarray:
        """The true (inline, crossline) map: 0 is shale, 1 sand, 2 carbonate and 3 the fault zone."""
        down, across = np.meshgrid(np.linspace(0, 1, self.inlines), np.linspace(0, 1, self.crosslines), indexing="ij")
        belts = np.digitize(across + 0.07 * self._smooth(1), [0.36, 0.68])
        from_fault = (across - 0.15 - 0.7 * down) * self.crosslines
        return np.where(np.abs(from_fault) < FAULT_TRACES / 2, 3, belts)

    @cached_property
    def base_ms(self) -> np.ndarray:
        """The (inline, crossline) time of the layer's base in ms."""
        return 150 + self.relief_ms * self._smooth(2)

    def write(self, folder: str | Path) -> None:
        """Write `gathers.sgy`, `horizon.csv`, `wells.csv`, and the true map as `facies.csv`.

        Args:
            folder: the folder, which is created if needed. Files of these names in it are replaced.
        """
        folder = Path(folder)
        geometry = self.geometry
        write_gathers(folder / "gathers.sgy", geometry, self._angles, self._inline)
        write_horizon(folder / "horizon.csv", geometry, self.base_ms, overwrite=True)
        write_maps(folder / "facies.csv", geometry, geometry.live, {"facies": np.array(NAMES)[self.facies]})
        random = np.random.default_rng([self.seed, 3])
        rows: list[tuple[object, ...]] = []
        for label, name in enumerate(NAMES):
            inner = ndimage.binary_erosion(self.facies == label)
            for row, column in random.permutation(np.argwhere(inner))[: self.wells_per_facies]:
                rows.append((f"W{len(rows) + 1}", geometry.inlines[row], geometry.crosslines[column], name))
        write_rows(folder / "wells.csv", "well,inline,crossline,facies", rows)

    @cached_property
    def _angles(self) -> np.ndarray:
        return np.linspace(0, 39, self.angles).round().astype(int)

    def _smooth(self, stream: int) -> np.ndarray:
        """A smooth random map within +-1."""
        values = np.random.default_rng([self.seed, stream]).standard_normal(self.geometry.shape)
        values = ndimage.gaussian_filter(values, 10, mode="wrap")
        return (values - values.mean()) / np.abs(values - values.mean()).max()

    @cached_property
    def _layer(self) -> np.ndarray:
        """(inline, crossline, 3) rock properties, which drift by up to one percent within a facies."""
        _, below, facies, stack = ROCKS[self.rocks]

        def excess(vp: float, ratio: float, density: float) -> float:
            return aki_richards(np.array([vp, vp / ratio, density]), np.array(below), self._angles).mean() - stack

        speeds = [optimize.brentq(excess, 1500, 6000, rock) for rock in facies]
        table = np.array([(vp, vp / ratio, density) for vp, (ratio, density) in zip(speeds, facies, strict=True)])
        return table[self.facies] * (1 + 0.01 * np.stack([self._smooth(stream) for stream in (4, 5, 6)], -1))

    @cached_property
    def _top_ms(self) -> np.ndarray:
        return self.base_ms - 55 + 0.5 * self.relief_ms * self._smooth(7)

    def _inline(self, row: int) -> np.ndarray:
        above, below = map(np.array, ROCKS[self.rocks][:2])
        times = self.geometry.times_ms
        layer = self._layer[row]
        gathers = np.zeros((self.crosslines, self.angles, SAMPLES))
        for time_ms, upper, lower in ((self._top_ms[row], above, layer), (self.base_ms[row], layer, below)):
            squared = (np.pi * PEAK_HZ * (times - time_ms[:, None, None]) / 1000) ** 2
            gathers += aki_richards(upper, lower, self._angles)[..., None] * (1 - 2 * squared) * np.exp(-squared)
        signal = np.sqrt((gathers**2).mean(axis=1)[np.abs(times - self.base_ms[row, :, None]) <= 20].mean())
        noise = band_limited_noise(np.random.default_rng([self.seed, 8, row]), gathers.shape, DT_MS, PEAK_HZ)
        return gathers + noise * signal * 10 ** (-self.snr_db / 20)
