"""What the synthetic surveys share: their grid, their noise, and the writing of gathers and tables."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import fft

from seisdl.io.geometry import Geometry
from seisdl.io.segy.writer import SegyWriter

BIN_M, AZIMUTH, ORIGIN_M = 25.0, np.radians(20), (500_000.0, 6_000_000.0)


def regular_geometry(inlines: int, crosslines: int, samples: int, dt_ms: float) -> Geometry:
    rows, columns = np.indices((inlines, crosslines))
    position = complex(*ORIGIN_M) + BIN_M * (columns + 1j * rows) * np.exp(1j * AZIMUTH)
    index = rows * crosslines + columns
    live = np.ones(rows.shape, bool)
    x, y = position.real.round(2), position.imag.round(2)
    return Geometry(100 + np.arange(inlines), 300 + np.arange(crosslines), index, live, x, y, 0.0, dt_ms, samples)


def band_limited_noise(random: np.random.Generator, shape: tuple[int, ...], dt_ms: float, peak_hz: float) -> np.ndarray:
    """Unit-variance noise in the band of a Ricker wavelet: for 30 Hz, a trapezoid of 10, 15, 50 and 60 Hz."""
    corners = peak_hz * np.array([10, 15, 50, 60]) / 30
    response = np.interp(fft.rfftfreq(shape[-1], dt_ms / 1000), corners, [0, 1, 1, 0])
    noise = fft.irfft(fft.rfft(random.standard_normal(shape)) * response, shape[-1])
    return noise / noise.std()


def write_gathers(path: Path, geometry: Geometry, angles_deg: np.ndarray, inline: Callable[[int], np.ndarray]) -> None:
    """Write angle gathers, with the angle at byte 37. `inline(row)` returns (crossline, angle, time) samples."""
    path.parent.mkdir(parents=True, exist_ok=True)
    spread: dict[str, Any] = {
        name: np.repeat(getattr(geometry, name), len(angles_deg), axis=-1) for name in ("crosslines", "live", "x", "y")
    }
    spread["trace_index"] = np.arange(spread["live"].size).reshape(spread["live"].shape)
    writer = SegyWriter(
        path, replace(geometry, **spread), "Synthetic angle gathers, with the angle in degrees at byte 37"
    )
    for row in range(geometry.shape[0]):
        writer.write(row, 0, inline(row).reshape(1, -1, geometry.samples), np.tile(angles_deg, geometry.shape[1]))


def write_rows(path: Path, header: str, rows: Iterable[Sequence[object]]) -> None:
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n", "utf-8")
