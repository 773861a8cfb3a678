"""Sample written volumes along horizons."""

from collections.abc import Mapping, Sequence

import numpy as np
import torch
from torch import Tensor

from seisdl.datamodules.horizon_windows import checked_window
from seisdl.io.volume_files import VolumeWriter
from seisdl.transforms import Volume
from seisdl.transforms.windows import sample_at

STRIP_SAMPLES = 1 << 20


def window_offsets(window_ms: Sequence[float] | None, dt_ms: float) -> np.ndarray:
    """Evenly spaced offsets from a horizon that cover the window, in samples."""
    if window_ms is None:
        return np.zeros(1)
    top, base = checked_window(window_ms)
    return np.linspace(top, base, round((base - top) / dt_ms) + 1) / dt_ms


def sample_horizons(
    file: VolumeWriter, volume: Volume, horizons: Mapping[str, np.ndarray], offsets: np.ndarray
) -> dict[str, np.ndarray]:
    """A map for each horizon: the mean over the `offsets` that fall within the trace, or the commonest class."""
    geometry = file.geometry
    maps = {name: np.full(geometry.shape, np.nan, np.float32) for name in horizons}
    bins = np.argwhere(np.isfinite(list(horizons.values())).any(axis=0) & geometry.live)
    for part in np.array_split(bins, len(bins) * geometry.samples // STRIP_SAMPLES + 1):
        traces = torch.from_numpy(file.read(*part.T))
        for name, time_ms in horizons.items():
            positions = torch.from_numpy((time_ms[*part.T, None] - geometry.start_ms) / geometry.dt_ms + offsets)
            maps[name][*part.T] = _mean_at(traces, positions, volume.kind).numpy()
    return maps


def _commonest(classes: Tensor, inside: Tensor) -> Tensor:
    numbers = classes.unique()
    if len(numbers) == 0:
        return classes.sum(-1)
    votes = torch.stack([((classes == number) & inside).sum(-1) for number in numbers])
    return numbers[votes.argmax(0)].where(inside.any(-1), torch.nan)


def _mean_at(traces: Tensor, positions: Tensor, kind: str) -> Tensor:
    last = traces.shape[-1] - 1
    inside = (positions >= 0) & (positions <= last)
    positions = positions.nan_to_num().clamp(0, last)
    if kind == "classes":
        return _commonest(traces.gather(-1, positions.round().long()), inside)
    if kind == "waveform":
        return (sample_at(traces, positions) * inside).sum(-1) / inside.sum(-1)
    # Other attributes are not band-limited: a sinc would overshoot their range.
    before, after = (traces.gather(-1, (positions.long() + step).clamp(max=last)) for step in (0, 1))
    if kind != "angle":
        return (before.lerp(after, positions.frac().float()) * inside).sum(-1) / inside.sum(-1)
    degrees = before + positions.frac() * ((after - before + 180) % 360 - 180)
    mean = ((torch.exp(1j * degrees.deg2rad()) * inside).sum(-1) / inside.sum(-1)).angle().rad2deg()
    return mean % 360 if (traces >= 0).all() else mean
