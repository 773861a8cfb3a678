"""Synthetic angle gathers with wells.

Their logs are noisy, their checkshots have errors, and the true times are known.
"""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy import fft

from seisdl.io.geometry import Geometry
from seisdl.synthetic.prestack import band_limited_noise, regular_geometry, write_gathers, write_rows
from seisdl.synthetic.rocks import BRINE, GAS, aki_richards, gassmann, porosity_of
from seisdl.synthetic.wavelets import ricker_spectrum, spike_spectra

TOP_M = 500.0  # of the beds and of the logs
OVERBURDEN_M_PER_S = 2000
LOG_STEP_M = 0.5
CHECKSHOT_STEP_M = 75
GAS_SATURATION = 0.8
TRAP_FROM = 0.45  # a sand holds gas where its trap, which runs from -1 to 1, is above this
LAS_HEADER = (
    "~Version\nVERS. 2.0 :\nWRAP. NO :\n~Well\nNULL. -999.25 :\n"
    "~Curve\nDEPT.M :\nDT.US/M :\nDTS.US/M :\nRHOB.G/CC :\nGR.API :\n~A"
)


@dataclass(frozen=True, kw_only=True)
class LoggedEarth:
    """A synthetic 2D line of angle gathers, with wells that have logs and checkshots.

    Shales, sands and limestones thicken and thin along the line, and the sands hold gas in places. The logs are noisy,
    and the sonic drifts by up to 2 %. The checkshots have a shift, a drift and a scatter.

    Args:
        crosslines: number of gathers along the line.
        angles: number of angles in a gather, from 4 to 34 degrees.
        wells: number of wells, evenly spaced and named W1, W2 and so on.
        thickness_m: typical thickness of the logged interval in m. It starts at a depth of 500 m.
        dt_ms: sample interval in ms.
        peak_hz: peak frequency of the Ricker wavelet in Hz.
        phase_deg: phase rotation of the wavelet in degrees.
        scale: peak amplitude of the wavelet before that rotation.
        snr_db: signal-to-noise ratio in dB.
        shift_ms: largest constant error of a well's checkshots, in ms.
        drift_ms: amplitude in ms of an error that varies slowly with depth.
        scatter_ms: standard deviation in ms of each checkshot's random error.
        seed: seed of the beds, the noise and the errors.

    Example:
        >>> LoggedEarth(crosslines=24, wells=2).well_columns
        {'W1': 6, 'W2': 18}
    """

    crosslines: int = 120
    angles: int = 6
    wells: int = 4
    thickness_m: float = 1200.0
    dt_ms: float = 4.0
    peak_hz: float = 30.0
    phase_deg: float = 0.0
    scale: float = 1.0
    snr_db: float = 10.0
    shift_ms: float = 20.0
    drift_ms: float = 5.0
    scatter_ms: float = 1.0
    seed: int = 0

    @cached_property
    def geometry(self) -> Geometry:
        """The survey's grid and time axis."""
        last_ms = self._times_ms[:, -1].max() + 2000 / self.peak_hz
        return regular_geometry(1, self.crosslines, int(last_ms / self.dt_ms), self.dt_ms)

    @property
    def well_columns(self) -> dict[str, int]:
        """Each well's index on the crossline axis, by name."""
        return {f"W{index + 1}": int((index + 0.5) * self.crosslines / self.wells) for index in range(self.wells)}

    def true_times_ms(self, well: str, md_m: np.ndarray) -> np.ndarray:
        """Return the true two-way times in ms along a well.

        Args:
            well: the name of the well, such as "W1".
            md_m: measured depths in m.
        """
        column = self.well_columns[well]
        return np.interp(md_m, np.r_[0, self._depths_m[column]], np.r_[0, self._times_ms[column]])

    @cached_property
    def gas(self) -> np.ndarray:
        """The true (inline, crossline, time) mask of gas."""
        beds = np.stack([np.searchsorted(times_ms, self.geometry.times_ms) for times_ms in self._times_ms])
        return np.take_along_axis(np.pad(self._has_gas, [(0, 0), (1, 1)]), beds, axis=1)[None]

    def write(self, folder: str | Path) -> None:
        """Write `gathers.sgy`, each well's logs and checkshots, and a `wells.csv` that serves well ties and gas.

        Args:
            folder: the folder, which is created if needed. Files of these names in it are replaced.
        """
        folder = Path(folder)
        write_gathers(folder / "gathers.sgy", self.geometry, self._angles, lambda _: self._gathers())
        rows = []
        for name, column in self.well_columns.items():
            self._write_logs(folder / f"{name}.las", column)
            self._write_checkshots(folder / f"{name}_checkshots.csv", name)
            well = (name, self.geometry.inlines[0], self.geometry.crosslines[column])
            files = (f"{name}.las", f"{name}_checkshots.csv")
            depths_m = self._depths_m[column].round(2)
            gas = [(depths_m[bed], depths_m[bed + 1], "gas") for bed in np.flatnonzero(self._has_gas[column])]
            rows += [(*well, *files, *interval) for interval in gas or [("", "", "brine")]]
        write_rows(folder / "wells.csv", "well,inline,crossline,las,time_depth,top_m,base_m,fluid", rows)

    def _random(self, *stream: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, *stream])

    def _waves(self, stream: int) -> np.ndarray:
        """A slow wave along the line for each bed, (crossline, bed)."""
        random = self._random(stream)
        cycles = random.uniform(0.5, 2, len(self._kinds))
        along = np.linspace(0, 1, self.crosslines)[:, None]
        return np.sin(2 * np.pi * (cycles * along + random.random(len(cycles))))

    @property
    def _angles(self) -> np.ndarray:
        return np.linspace(4, 34, self.angles).round().astype(int)

    @cached_property
    def _kinds(self) -> np.ndarray:
        kinds = self._random(0).choice(["shale", "sand", "lime"], round(self.thickness_m / 18), p=[0.78, 0.15, 0.07])
        kinds[[0, -1]] = "shale"
        return kinds

    @cached_property
    def _has_gas(self) -> np.ndarray:
        may_trap = (self._kinds == "sand") & (np.cumsum(self._kinds == "sand") % 2 == 1)
        return may_trap & (self._waves(1) > TRAP_FROM)

    @cached_property
    def _depths_m(self) -> np.ndarray:
        """The depths of the beds' tops and of the last bed's base: (crossline, bed + 1)."""
        usual_m = self._random(2).lognormal(0, 0.6, len(self._kinds))
        thicknesses_m = usual_m * self.thickness_m / usual_m.sum() * (1 + 0.6 * self._waves(3))
        return TOP_M + np.pad(thicknesses_m.cumsum(axis=1), [(0, 0), (1, 0)])

    @cached_property
    def _rocks(self) -> np.ndarray:
        """Vp, Vs and density, as (crossline, bed, 3). All rocks get stiffer and denser with depth."""
        vp = 2200 + 0.7 * (self._depths_m[:, :-1] - TOP_M)
        shales = np.stack([vp, 0.77 * vp - 800, 0.31 * vp**0.25 + 0.05], axis=-1)
        ratios = {"shale": [1, 1, 1], "sand": [1.04, 1.15, 0.95], "lime": [1.3, 1.5, 1.08]}
        scatter = 1 + self._random(4).normal(0, [0.03, 0.04, 0.012], (len(self._kinds), 3))
        rocks = shales * scatter * np.array([ratios[kind] for kind in self._kinds])
        sands = rocks[self._has_gas]
        rocks[self._has_gas] = gassmann(sands, porosity_of(sands, BRINE), BRINE, BRINE.mixed_with(GAS, GAS_SATURATION))
        return rocks

    @cached_property
    def _times_ms(self) -> np.ndarray:
        in_beds_ms = 2000 * np.diff(self._depths_m, axis=1) / self._rocks[..., 0]
        return 2000 * TOP_M / OVERBURDEN_M_PER_S + np.pad(in_beds_ms.cumsum(axis=1), [(0, 0), (1, 0)])

    def _gathers(self) -> np.ndarray:
        samples = self.geometry.samples
        length = fft.next_fast_len(2 * samples, real=True)
        wavelet = ricker_spectrum(fft.rfftfreq(length, self.dt_ms / 1000), self.peak_hz) * 1000 / self.dt_ms
        wavelet = self.scale * wavelet * np.exp(1j * np.radians(self.phase_deg))
        strengths = aki_richards(self._rocks[:, :-1], self._rocks[:, 1:], self._angles)
        positions = self._times_ms[:, 1:-1] / self.dt_ms
        spectra = np.stack(
            [spike_spectra(positions, at_angle, length) for at_angle in np.moveaxis(strengths, -1, 0)], 1
        )
        gathers = fft.irfft(spectra * wavelet, length)[..., :samples]
        noise = band_limited_noise(self._random(5), gathers.shape, self.dt_ms, self.peak_hz)
        return gathers + noise * gathers[..., int(positions.min()) :].std() * 10 ** (-self.snr_db / 20)

    def _write_logs(self, path: Path, column: int) -> None:
        random = self._random(6, column)
        md_m = np.arange(TOP_M + LOG_STEP_M / 2, self._depths_m[column, -1], LOG_STEP_M)
        beds = np.searchsorted(self._depths_m[column], md_m) - 1
        vp, vs, density = (self._rocks[column, beds] * random.normal(1, 0.015, (len(md_m), 3))).T
        vp *= 1 + random.uniform(0, 0.02)
        gamma_ray = np.where(self._kinds[beds] == "shale", 100, 35) + random.normal(0, 8, len(md_m))
        curves = np.stack([md_m, 1e6 / vp, 1e6 / vs, density, gamma_ray], axis=1)
        np.savetxt(path, curves, fmt="%.3f", header=LAS_HEADER, comments="")

    def _write_checkshots(self, path: Path, well: str) -> None:
        column = self.well_columns[well]
        random = self._random(7, column)
        md_m = np.arange(TOP_M, self._depths_m[column, -1], CHECKSHOT_STEP_M)
        wave = np.sin(2 * np.pi * (md_m / random.uniform(1000, 3000) + random.random()))
        errors_ms = random.uniform(-1, 1) * self.shift_ms + self.drift_ms * wave
        errors_ms += random.normal(0, self.scatter_ms, len(md_m))
        write_rows(path, "md_m,twt_ms", zip(md_m, (self.true_times_ms(well, md_m) + errors_ms).round(2), strict=True))
