"""A synthetic cube of folded and faulted thin layers. Seven of their boundaries are the horizons to find."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy import fft

from seisdl.io.geometry import Geometry
from seisdl.io.horizons import write_horizon
from seisdl.io.segy.writer import SegyWriter
from seisdl.synthetic.prestack import regular_geometry
from seisdl.synthetic.wavelets import constant_q, ricker_spectrum, spike_spectra

HORIZONS = 7
ABSORPTION_STEPS = 6


@dataclass(frozen=True, kw_only=True)
class LayeredEarth:
    """A synthetic post-stack survey with folds, dipping faults, changes of thickness and amplitude, and noise.

    Its seven horizons, H1 to H7, are peaks or troughs among other reflectors, some of which are as strong. Inlines
    count from 100, and crosslines from 300.

    Args:
        inlines: number of inlines.
        crosslines: number of crosslines.
        samples: number of samples in a trace.
        dt_ms: sample interval in ms.
        peak_hz: peak frequency of the Ricker wavelet in Hz.
        phase_deg: phase rotation of the wavelet in degrees.
        max_dip_ms: steepest dip of the folds, in ms per trace.
        faults: number of faults.
        throw_ms: typical throw of a fault in ms.
        snr_db: signal-to-noise ratio in dB.
        white_noise: whether the noise is white. By default it has the wavelet's spectrum.
        body_q: quality factor Q of an absorbing body, which lies between H3 and H4 inside the ellipse `body`. By
            default nothing absorbs.
        pick_every: number of crosslines from one picked crossline to the next, in the files of `write`.
        seed: seed of the random layers, folds, faults and noise.

    Example:
        >>> earth = LayeredEarth(inlines=2, crosslines=30, samples=100)
        >>> earth.cube().shape, earth.horizons()["H1"].shape
        ((2, 30, 100), (2, 30))
    """

    inlines: int = 48
    crosslines: int = 200
    samples: int = 400
    dt_ms: float = 4.0
    peak_hz: float = 30.0
    phase_deg: float = 0.0
    max_dip_ms: float = 4.0
    faults: int = 3
    throw_ms: float = 36.0
    snr_db: float = 8.0
    white_noise: bool = False
    body_q: float | None = None
    pick_every: int = 40
    seed: int = 0

    @cached_property
    def geometry(self) -> Geometry:
        """The survey's grid and time axis."""
        return regular_geometry(self.inlines, self.crosslines, self.samples, self.dt_ms)

    def horizons(self) -> dict[str, np.ndarray]:
        """The true times in ms of H1 (the shallowest) to H7, as (inline, crossline) maps."""
        marked = self._layers[2]
        times = np.stack([self._reflectors(row)[0][:, marked] for row in range(self.inlines)])
        times[(times < 0) | (times > self.geometry.end_ms)] = np.nan
        return {f"H{index + 1}": times[..., index] for index in range(HORIZONS)}

    def cube(self, *, noise: bool = True) -> np.ndarray:
        """Compute the whole survey.

        Args:
            noise: whether to add the noise.

        Returns:
            Float32 (inline, crossline, time) samples.
        """
        return np.stack([self._inline(row, noise) for row in range(self.inlines)])

    @property
    def body(self) -> np.ndarray:
        """The (inline, crossline) mask of the absorbing body."""
        down, across = np.ogrid[-1 : 1 : self.inlines * 1j, -1 : 1 : self.crosslines * 1j]
        return (down / 1.6) ** 2 + (across / 0.45) ** 2 < 1

    def dips_ms(self) -> np.ndarray:
        """The true dip of the layers in ms per trace, (2, inline, crossline, time): along inlines, then crosslines."""
        columns = np.arange(self.crosslines)
        dips = np.empty((2, self.inlines, self.crosslines, self.samples))
        for row in range(self.inlines):
            times = self._reflectors(row)[0]
            throws = [self._throws(row + step, at_row=row)[0] for step in (0.5, -0.5)]
            slopes = (
                self._folded(row + 0.5, columns) - self._folded(row - 0.5, columns) + throws[0] - throws[1],
                self._folded(row, columns + 0.5) - self._folded(row, columns - 0.5),
            )
            dips[:, row] = [self._in_time(times, slope) for slope in slopes]
        return dips

    def fault_distance(self) -> np.ndarray:
        """The distance from each sample to the nearest fault, in crosslines: (inline, crossline, time)."""
        rows = range(self.inlines)
        return np.stack([self._in_time(self._reflectors(row)[0], self._throws(row, row)[1]) for row in rows])

    def write(self, folder: str | Path) -> None:
        """Write `cube.sgy`, the true horizons in `horizons/`, and their times on the picked crosslines in `picks/`.

        Args:
            folder: the folder, which is created if needed. Files of these names in it are replaced.
        """
        folder = Path(folder)
        folder.mkdir(parents=True, exist_ok=True)
        writer = SegyWriter(folder / "cube.sgy", self.geometry, "Synthetic survey: folded and faulted layers")
        for row in range(self.inlines):
            writer.write(row, 0, self._inline(row, noise=True)[None])
        for name, time_ms in self.horizons().items():
            write_horizon(folder / "horizons" / f"{name}.csv", self.geometry, time_ms, overwrite=True)
            write_horizon(
                folder / "picks" / f"{name}.csv",
                self.geometry,
                np.where(self._is_picked, time_ms, np.nan),
                overwrite=True,
            )

    @property
    def _is_picked(self) -> np.ndarray:
        return np.arange(self.crosslines) % self.pick_every == min(self.pick_every, self.crosslines) // 2

    def _random(self, *stream: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, *stream])

    @cached_property
    def _layers(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The times and amplitudes of all reflectors before folding, and the indices of the horizons among them."""
        random = self._random(0)
        length = self.geometry.end_ms
        spacing = 400 / self.peak_hz
        times = np.cumsum(spacing * random.uniform(0.4, 1.6, int(1.6 * length / spacing) + HORIZONS)) - 0.3 * length
        strengths = random.laplace(0, 0.3, len(times)).clip(-1.1, 1.1)
        wanted = length * (np.linspace(0.2, 0.8, HORIZONS) + random.uniform(-0.02, 0.02, HORIZONS))
        marked = np.abs(times[:, None] - wanted).argmin(axis=0)
        strengths[marked] = random.uniform(0.7, 1.2, HORIZONS) * random.choice([1, 1, -1], HORIZONS)
        return times, strengths, marked

    def _undulation(self, stream: int, count: int, row: float, columns: np.ndarray) -> np.ndarray:
        """`count` smooth random maps within +-1, along one inline: (crossline, count)."""
        random = self._random(stream)
        shape = (count, 3)
        wavenumber = 2 * np.pi / random.uniform(60, 180, shape)
        direction = random.uniform(-1.1, 1.1, shape)
        phase = random.uniform(0, 2 * np.pi, shape)
        along = columns[:, None, None] * np.cos(direction) + row * np.sin(direction)
        return np.sin(wavenumber * along + phase).mean(axis=-1)

    @cached_property
    def _fold_ms(self) -> float:
        """The height of the folds that makes their steepest dip `max_dip_ms`."""
        columns = np.arange(self.crosslines + 1)
        fold = np.stack([self._undulation(1, 1, row, columns)[:, 0] for row in range(self.inlines + 1)])
        return self.max_dip_ms / np.hypot(*np.gradient(fold)).max()

    def _folded(self, row: float, columns: np.ndarray) -> np.ndarray:
        """Reflector times before faulting, (crossline, reflector). Folds grow with depth; zones thicken and thin."""
        times = self._layers[0]
        length = self.geometry.end_ms
        fold = self._fold_ms * self._undulation(1, 1, row, columns) * np.interp(times, [0, 0.8 * length], [0.4, 1.0])
        knots = np.linspace(0, length, 9)
        weights = np.stack([np.interp(times, knots, unit) for unit in np.eye(len(knots))])
        return times + fold + 0.018 * length * self._undulation(2, len(knots), row, columns) @ weights

    def _throws(self, row: float, at_row: int) -> tuple[np.ndarray, np.ndarray]:
        """Return each reflector's displacement by faults, and its distance to a fault: each (crossline, reflector).

        The faults' positions are taken on the inline `at_row`, and their throws on `row`.
        """
        random = self._random(3)
        depth = self._layers[0] / self.geometry.end_ms - 0.5
        shift = np.zeros((self.crosslines, len(depth)))
        distance = np.full_like(shift, self.crosslines)
        for fault in range(self.faults):
            middle = self.crosslines * (fault + random.uniform(0.25, 0.75)) / self.faults
            facing = (-1) ** fault
            trace = middle + random.uniform(-0.5, 0.5) * (at_row - self.inlines / 2) + facing * 16 * depth
            throw = self.throw_ms * random.uniform(0.6, 1.2) * (1 + 0.25 * np.sin(row / 25 + random.uniform(0, 6)))
            beyond = facing * (np.arange(self.crosslines)[:, None] - trace)
            shift = shift + throw * ((beyond > 0) - 0.5)
            distance = np.minimum(distance, np.abs(beyond))
        return shift, distance

    def _in_time(self, times: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Interpolate values at the reflectors of one inline to its time samples."""
        pairs = zip(np.maximum.accumulate(times, axis=1), values, strict=True)
        return np.stack([np.interp(self.geometry.times_ms, *pair) for pair in pairs])

    def _reflectors(self, row: int) -> tuple[np.ndarray, np.ndarray]:
        """Times and strengths along one inline, each (crossline, reflector)."""
        columns = np.arange(self.crosslines)
        times = self._folded(row, columns) + self._throws(row, row)[0]
        strengths = self._layers[1] * (1 + 0.8 * self._undulation(4, times.shape[1], row, columns))
        return times, strengths

    def _inline(self, row: int, noise: bool) -> np.ndarray:
        times, strengths = self._reflectors(row)
        margin = int(3000 / self.peak_hz / self.dt_ms) + 1
        length = fft.next_fast_len(self.samples + 2 * margin, real=True)
        hz = fft.rfftfreq(length, self.dt_ms / 1000)
        wavelet = ricker_spectrum(hz, self.peak_hz) * 1000 / self.dt_ms
        positions = times / self.dt_ms + margin
        if self.body_q is None:
            spectra = spike_spectra(positions, strengths, length)
        else:
            top, base = times[:, self._layers[2][2:4]].T[..., None]
            steps = ((times - top) / (base - top)).clip(0, 1) * self.body[row, :, None] * ABSORPTION_STEPS
            one_step = constant_q(hz, (base - top) / 1000 / ABSORPTION_STEPS / self.body_q, self.peak_hz)
            parts = (strengths * (steps.round() == step) for step in range(ABSORPTION_STEPS + 1))
            spectra = np.sum([spike_spectra(positions, part, length) * one_step**n for n, part in enumerate(parts)], 0)
        spectra = spectra * wavelet * np.exp(1j * np.radians(self.phase_deg))
        traces = fft.irfft(spectra, length)[:, margin : margin + self.samples]
        if noise:
            noise_traces = self._random(5, row).standard_normal((self.crosslines, length))
            noise_traces = (noise_traces if self.white_noise else fft.irfft(fft.rfft(noise_traces) * wavelet, length))[
                :, : self.samples
            ]
            traces = traces + noise_traces * traces.std() / noise_traces.std() * 10 ** (-self.snr_db / 20)
        return traces.astype(np.float32)
