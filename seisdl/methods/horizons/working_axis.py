"""The working time axis of a horizon model, and the conversion of traces and picks to it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.io.bins import Bins
from seisdl.io.geometry import Geometry
from seisdl.tracking.guide import Guide, guides_from_picks
from seisdl.transforms.gain import balance
from seisdl.transforms.windows import resample, resampled_length

SAMPLES_PER_PERIOD = 7
GAIN_PERIODS = 16
READ_AT_ONCE = 1024


@dataclass(frozen=True)
class WorkingAxis:
    """The sample interval that a horizon model works at, and the dominant frequency that sets its windows."""

    dt_ms: float
    dominant_hz: float

    @classmethod
    def suited_to(cls, dt_ms: float, dominant_hz: float) -> "WorkingAxis":
        """Choose the axis for a survey. Oversampled data is decimated, so a window spans as many periods on any."""
        return cls(dt_ms * max(1, int(1000 / dominant_hz / dt_ms / SAMPLES_PER_PERIOD)), dominant_hz)

    @property
    def period(self) -> float:
        """The dominant period in samples."""
        return 1000 / self.dominant_hz / self.dt_ms

    def positions(self, geometry: Geometry, names: Sequence[str], picks: Mapping[str, np.ndarray]) -> np.ndarray:
        """Convert picks from ms to samples, (horizon, inline, crossline). A horizon without picks is all NaN."""
        unpicked = np.full(geometry.shape, np.nan)
        time_ms = np.stack([picks.get(name, unpicked) for name in names])
        return (time_ms - geometry.start_ms) / self.dt_ms

    def prepare(self, traces: Tensor, dt_ms: float) -> Tensor:
        return balance(resample(traces, dt_ms, self.dt_ms), round(GAIN_PERIODS * self.period / 2))

    def read(self, survey: Survey, rows: np.ndarray, columns: np.ndarray) -> Tensor:
        """Read the traces at these bins, resampled and gain-balanced, as (trace, time)."""
        parts = [slice(first, first + READ_AT_ONCE) for first in range(0, len(rows), READ_AT_ONCE)]
        traces = (torch.from_numpy(survey.read(rows[part], columns[part])) for part in parts)
        return torch.cat([self.prepare(part, survey.geometry.dt_ms) for part in traces])

    def guides(self, geometry: Geometry, positions: np.ndarray, bins: Bins, search_ms: float | None) -> list[Guide]:
        """Build each horizon's guide at the `bins`, from its picked `positions` in samples."""
        if search_ms is not None and not (isinstance(search_ms, int | float) and search_ms > 0):
            raise InputError(f"search_ms={search_ms}: give a positive time, or null to choose it from the picks.")
        samples = resampled_length(geometry.samples, geometry.dt_ms, self.dt_ms)
        reach = search_ms / self.dt_ms if search_ms else None
        return guides_from_picks(list(positions), bins, samples, self.period, reach)
