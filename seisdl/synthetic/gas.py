"""Angle gathers over folded sands that hold gas above a flat contact and brine below it."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy import fft

from seisdl.io.geometry import Geometry
from seisdl.io.horizons import write_horizon
from seisdl.synthetic.prestack import band_limited_noise, regular_geometry, write_gathers, write_rows
from seisdl.synthetic.rocks import BRINE, GAS, aki_richards, gassmann
from seisdl.synthetic.wavelets import constant_q, ricker_spectrum

PEAK_HZ, DT_MS, SAMPLES = 30, 4.0, 200
# Vp and Vs in m/s, and density in g/cc.
SHALE, BRINE_SAND, COAL = np.array([[2750, 1250, 2.33], [2900, 1560, 2.22], [2300, 1050, 1.80]])
POROSITY, GAS_SATURATION = 0.26, 0.8
CONTACT_MS, THIN_CONTACT_MS = 424.0, 561.0


@dataclass(frozen=True, kw_only=True)
class GasEarth:
    """Synthetic angle gathers over thinly bedded shale with a coal, a thick sand and a thin sand.

    The coal is bright but holds no gas. The sands hold gas in three anticlines. Two wells find gas, on the first
    anticline and the last, and one finds brine in a syncline.

    Args:
        inlines: number of inlines.
        crosslines: number of crosslines.
        angles: number of angles in a gather, from 3 to 36 degrees.
        snr_db: signal-to-noise ratio in dB.
        gas_q: quality factor Q of the gas sand, which absorbs.
        seed: seed of the beds and the noise.

    Example:
        >>> GasEarth(inlines=2, crosslines=60).gas.shape
        (2, 60, 200)
    """

    inlines: int = 16
    crosslines: int = 150
    angles: int = 12
    snr_db: float = 10.0
    gas_q: float = 15.0
    seed: int = 0

    @cached_property
    def geometry(self) -> Geometry:
        """The survey's grid and time axis."""
        return regular_geometry(self.inlines, self.crosslines, SAMPLES, DT_MS)

    @cached_property
    def beds(self) -> dict[str, np.ndarray]:
        """The (2, inline, crossline) times in ms of the top and the base of "coal", "sand" and "thin sand"."""
        down, across = np.meshgrid(np.linspace(-1, 1, self.inlines), np.linspace(0, 1, self.crosslines), indexing="ij")
        phases = np.random.default_rng([self.seed, 0]).uniform(0, 2 * np.pi, 4)
        waves = [np.sin(rate * across + down + phase) for rate, phase in zip((5, 7, 9, 11), phases, strict=True)]
        fold = 22 * np.cos(6 * np.pi * across) + 5 * down**2 + 4 * waves[0]
        sizes = {
            "coal": (230, 13 + 4 * waves[1]),
            "sand": (415, 34 + 8 * waves[2]),
            "thin sand": (560, 12 + 3 * waves[3]),
        }
        return {name: np.stack([top + fold, top + fold + size]) for name, (top, size) in sizes.items()}

    def within(self, bed: str) -> np.ndarray:
        """Mark the samples that lie in a bed.

        Args:
            bed: "coal", "sand" or "thin sand".

        Returns:
            An (inline, crossline, time) mask.
        """
        top, base = self.beds[bed][..., None]
        return (self.geometry.times_ms >= top) & (self.geometry.times_ms <= base)

    @cached_property
    def gas(self) -> np.ndarray:
        """The true (inline, crossline, time) mask of gas."""
        times = self.geometry.times_ms
        return self.within("sand") & (times <= CONTACT_MS) | self.within("thin sand") & (times <= THIN_CONTACT_MS)

    @property
    def wells(self) -> dict[str, tuple[int, int]]:
        """The row and column of each well, by name. The second gas well is on a flank."""
        places = {"Gas-1": (0.5, 1 / 6), "Gas-2": (0.3, 5 / 6 + 0.04), "Brine-1": (0.6, 1 / 3)}
        return {
            name: (int(down * self.inlines), int(across * self.crosslines)) for name, (down, across) in places.items()
        }

    def write(self, folder: str | Path) -> None:
        """Write `gathers.sgy`, `wells.csv`, and the top of the thick sand as `horizon.csv`.

        Args:
            folder: the folder, which is created if needed. Files of these names in it are replaced.
        """
        folder = Path(folder)
        geometry = self.geometry
        rows = []
        write_gathers(folder / "gathers.sgy", geometry, self._angles, self.inline)
        write_horizon(folder / "horizon.csv", geometry, self.beds["sand"][0], overwrite=True)
        for name, (row, column) in self.wells.items():
            for bed, contact in (("sand", CONTACT_MS), ("thin sand", THIN_CONTACT_MS)):
                top, base = self.beds[bed][:, row, column].round(1)
                parts = (top, min(base, contact), "gas"), (max(top, contact), base, "brine")
                rows += [
                    (name, geometry.inlines[row], geometry.crosslines[column], *part)
                    for part in parts
                    if part[0] < part[1]
                ]
        write_rows(folder / "wells.csv", "well,inline,crossline,top_ms,base_ms,fluid", rows)

    @cached_property
    def _angles(self) -> np.ndarray:
        return np.linspace(3, 36, self.angles).round().astype(int)

    def inline(self, row: int) -> np.ndarray:
        """Compute the gathers of one inline.

        Args:
            row: the index of the inline, from 0.

        Returns:
            (crossline, angle, time) samples.
        """
        gas_sand = gassmann(BRINE_SAND, POROSITY, BRINE, BRINE.mixed_with(GAS, GAS_SATURATION))
        coal_top, coal_base = self.beds["coal"][:, row]
        random = np.random.default_rng([self.seed, 1])
        steps = [(coal_top, SHALE, COAL), (coal_base, COAL, SHALE)]
        columns = []
        for bed, contact in (("sand", CONTACT_MS), ("thin sand", THIN_CONTACT_MS)):
            top, base = self.beds[bed][:, row]
            level = np.clip(contact, top, base)  # a gas column of no thickness cancels itself
            steps += [
                (top, SHALE, BRINE_SAND),
                (top, BRINE_SAND, gas_sand),
                (level, gas_sand, BRINE_SAND),
                (base, BRINE_SAND, SHALE),
            ]
            columns.append((top, level))
        for time in np.cumsum(random.uniform(8, 30, 45)) - 230:  # thin beds, which come and go along the line
            presence = np.sin(np.arange(self.crosslines) / random.uniform(8, 30) + row / 9 + random.uniform(0, 7))
            rock = SHALE * (1 + presence[:, None] * random.normal(0, [0.04, 0.05, 0.015]))
            steps += [(coal_top + time, SHALE, rock), (coal_top + time + random.uniform(4, 12), rock, SHALE)]

        length = 2 * SAMPLES
        hz = fft.rfftfreq(2 * SAMPLES, DT_MS / 1000)
        spectra = np.zeros((self.crosslines, self.angles, len(hz)), complex)
        for time_ms, upper, lower in steps:
            gas_above_s = np.sum([np.clip(time_ms, top, level) - top for top, level in columns], axis=0)[:, None] / 1000
            absorption = constant_q(hz, gas_above_s / self.gas_q, PEAK_HZ)
            arrival = np.exp(-2j * np.pi * hz * time_ms[:, None] / 1000) * absorption
            spectra += aki_richards(upper, lower, self._angles)[..., None] * arrival[:, None]
        gathers = fft.irfft(spectra * ricker_spectrum(hz, PEAK_HZ) * 1000 / DT_MS, length)[..., :SAMPLES]
        noise = band_limited_noise(np.random.default_rng([self.seed, 2, row]), gathers.shape, DT_MS, PEAK_HZ)
        return gathers + noise * gathers.std() * 10 ** (-self.snr_db / 20)
