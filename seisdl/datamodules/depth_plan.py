"""Choose a depth axis that suits a survey and its velocities."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from seisdl.errors import InputError
from seisdl.io.geometry import Geometry
from seisdl.io.velocity import Depths
from seisdl.transforms import DepthConversion

SAMPLED_BINS = 2000
STEPS_M = (0.05, 0.1, 0.25, 0.5, 1, 2, 2.5, 4, 5, 10, 20)


@dataclass(frozen=True, eq=False)
class DepthPlan:
    depths: Depths
    conversion: DepthConversion
    speed_m_per_s: float  # the mean velocity

    @classmethod
    def suited_to(cls, geometry: Geometry, depths: Depths, dz_m: float | None) -> "DepthPlan":
        """Plan the conversion. The default depth step is round, and loses no detail in 95 % of the rock."""
        if geometry.unit == "m" or geometry.samples < 2:
            raise InputError("The survey is not in time, so data.velocity has nothing to convert. Leave it out.")
        bins = np.argwhere(geometry.live)
        sampled = np.atleast_2d(depths(*bins[:: len(bins) // SAMPLED_BINS + 1].T))
        steps = np.diff(sampled, axis=-1)
        if dz_m is None:
            dz_m = max(step for step in STEPS_M if step <= max(STEPS_M[0], np.quantile(steps, 0.05) + 1e-6))
        elif type(dz_m) not in (int, float) or not 0.01 <= dz_m <= 65:
            raise InputError(f"dz_m={dz_m}: give a depth step from 0.01 to 65 m.")
        top_m = math.floor(math.floor(sampled.min() / dz_m) * dz_m)
        samples = math.ceil((sampled.max() - top_m) / dz_m - 1e-6) + 1
        conversion = DepthConversion(dz_m, max(2, samples), top_m=top_m, max_squeeze=min(32, dz_m / steps.min()))
        return cls(depths, conversion, float(2000 * steps.mean() / geometry.dt_ms))

    def axis(self, geometry: Geometry) -> Geometry:
        conversion = self.conversion
        return replace(geometry, start_ms=conversion.top_m, dt_ms=conversion.dz_m, samples=conversion.samples, unit="m")

    def context(self, in_time: Mapping[str, Any]) -> dict[str, Any]:
        """Convert a `survey_context` for layers that work in depth. A frequency f becomes the wavenumber 2 f / v."""
        nyquist = 500 / self.conversion.dz_m
        band = {
            key: min(2000 * value / self.speed_m_per_s, nyquist * share)
            for key, share in (("low_hz", 0.2), ("dominant_hz", 0.5), ("high_hz", 0.9))
            if (value := in_time[key])
        }
        return {**in_time, **band, "dt_ms": self.conversion.dz_m}

    def horizon(self, geometry: Geometry, time_ms: np.ndarray) -> np.ndarray:
        """Convert an (inline, crossline) map of times to depths."""
        depth_m = np.full(time_ms.shape, np.nan)
        bins = np.argwhere(np.isfinite(time_ms))
        for part in np.array_split(bins, len(bins) // SAMPLED_BINS + 1):
            curves = np.broadcast_to(self.depths(*part.T), (len(part), geometry.samples))
            position = (time_ms[*part.T] - geometry.start_ms) / geometry.dt_ms
            before = position.astype(int).clip(0, geometry.samples - 2)
            above, below = (curves[np.arange(len(part)), before + step] for step in (0, 1))
            depth_m[*part.T] = above + (below - above) * (position - before)
        return depth_m
