"""Local dip from the Riesz transform, on one scale or fused over several."""

import math
from collections.abc import Callable
from functools import partial

import torch
from torch import Tensor

from seisdl.transforms import plane_waves
from seisdl.transforms.fourier import CACHED_VALUES
from seisdl.transforms.magnitude import safe_angle, safe_divide, safe_hypot, unit_peak
from seisdl.transforms.multiscale import Multiscale
from seisdl.transforms.volumes import Attribute, Volume
from seisdl.transforms.windows import moving_mean, triangle_sum

DEFAULT_PERIODS = 4
BORROWED, BORROWING_WINDOWS = 0.4, 2


class Dip(Attribute):
    """Dip in ms per trace, -<Rx Rt> / (<Rt Rt> + eps), where R is the Riesz transform and <> a triangular window.

    Dip is positive where time increases toward higher line numbers. `window_ms` defaults to four periods of
    `dominant_hz`. Noise makes that quotient too small, and each of `refinements` removes most of what is left of this.
    Given `multiscale`, its coarse and fine scales are fused, each weighted by its energy and its coherence (Zhang, Yao
    and Wang 2022). Coherence is the correlation of neighbouring traces along the dip. Unless the survey `is_line`,
    there are also the dip's magnitude and azimuth.

    Shape: (..., inline, crossline, time) -> a dict of the same.
    """

    def __init__(
        self,
        dt_ms: float,
        *,
        window_traces: int = 13,
        window_ms: float | None = None,
        dominant_hz: float | None = None,
        refinements: int = 0,
        multiscale: Multiscale | None = None,
        is_line: bool = False,
    ) -> None:
        super().__init__()
        if window_ms is None and dominant_hz:
            window_ms = DEFAULT_PERIODS * 1000 / dominant_hz
        if window_ms is None or window_ms <= 0 or not isinstance(window_traces, int) or window_traces < 1:
            raise ValueError(f"window_ms and window_traces must be positive; got {window_ms} and {window_traces}")
        if not isinstance(refinements, int) or refinements < 0:
            raise ValueError(f"refinements must be a whole number, 0 or more, not {refinements}")
        self.dt_ms, self.refinements, self.multiscale = dt_ms, refinements, multiscale
        self.half_traces, self.half_samples = window_traces // 2, math.floor(window_ms / dt_ms / 2)
        # A refinement all but forgets the estimate before it, so more of them need no wider a halo.
        self.halo = plane_waves.RIESZ_TRACES + 2 + self.half_traces * (2 if refinements else 1)
        self.volumes = {
            "dip_inline": Volume("Dip in ms per trace toward higher inline numbers", "signed"),
            "dip_crossline": Volume("Dip in ms per trace toward higher crossline numbers", "signed"),
            "coherence": Volume("Coherence along the dip, 0 to 1", "fraction"),
        }
        if not is_line:
            self.volumes["dip_magnitude"] = Volume("Dip magnitude in ms per trace", "positive")
            self.volumes["dip_azimuth"] = Volume(
                "Down-dip direction in degrees: 0 toward higher inlines, 90 toward higher crosslines", "angle"
            )

    def forward(self, cube: Tensor) -> dict[str, Tensor]:
        if cube.ndim < 3 or cube.shape[-1] < 3:
            raise ValueError(f"dip needs (inline, crossline, time) with three samples or more, not {list(cube.shape)}")
        cube = unit_peak(cube, (-3, -2, -1))
        live = (cube != 0).any(-1, keepdim=True)
        scales = list(self.multiscale(cube).values())[:2] if self.multiscale else [cube]
        dips, correlation = [], cube.new_zeros(2, *[1] * cube.ndim)
        for axis in (-3, -2):
            if cube.shape[axis] == 1:
                dips.append(torch.zeros_like(cube))
                continue
            slope, products = self._along(*(values.transpose(axis, -2) for values in (live, *scales)))
            dips.append(slope.transpose(axis, -2) * self.dt_ms)
            correlation = correlation + products.transpose(axis, -2)
        coherence = safe_divide(correlation[0], correlation[1]).clamp(0, 1).expand_as(cube)
        results = {"dip_inline": dips[0], "dip_crossline": dips[1], "coherence": coherence}
        if "dip_azimuth" in self.volumes:
            results |= {"dip_magnitude": safe_hypot(*dips), "dip_azimuth": safe_angle(*dips).rad2deg() % 360}
        return results

    def _along(self, live: Tensor, *scales: Tensor) -> tuple[Tensor, Tensor]:
        """The slope along the second to last axis, and the two sums that give the coherence."""

        def first(live: Tensor, *scales: Tensor) -> Tensor:
            return self._in_window(_total([plane_waves.riesz_products(scale, live) for scale in scales]))

        def fused(step: Callable[..., Tensor], live: Tensor, slope: Tensor, *scales: Tensor) -> Tensor:
            products = [step(scale, live, slope) for scale in scales]
            if len(scales) > 1:
                sums = (self._in_window(plane_waves.correlation_products(scale, live, slope)) for scale in scales)
                products = [
                    each * (safe_divide(*pair).relu() + 0.01) for each, pair in zip(products, sums, strict=True)
                ]
            moments = self._in_window(_total(products))
            if len(scales) > 1:  # where no scale is coherent, the reflections above and below decide
                moments = moments + BORROWED * moving_mean(moments, BORROWING_WINDOWS * self.half_samples)
            return moments

        def correlation(live: Tensor, slope: Tensor, *scales: Tensor) -> Tensor:
            return triangle_sum(
                plane_waves.correlation_products(_total(list(scales)), live, slope), self.half_samples // 2
            )

        slope = self._solve(_in_parts(first, -3, live, *scales))
        for _ in range(self.refinements):
            slope = self._solve(_in_parts(partial(fused, plane_waves.steered_products), -3, live, slope, *scales))
        return slope, _in_parts(correlation, -3, live, slope, *scales)

    def _in_window(self, products: Tensor) -> Tensor:
        return triangle_sum(triangle_sum(products, self.half_samples), self.half_traces, -2)

    def _solve(self, moments: Tensor) -> Tensor:
        """Finish the window across the sections, which the parts above were too narrow for."""
        return _in_parts(lambda part: plane_waves.solve_slope(triangle_sum(part, self.half_traces, -3)), -2, moments)


def _total(parts: list[Tensor]) -> Tensor:
    return sum(parts[1:], parts[0])


def _in_parts(function: Callable[..., Tensor], axis: int, *cubes: Tensor) -> Tensor:
    """Work on a few lines at a time on a CPU, which keeps the many temporaries small and in the cache."""
    lines = cubes[-1].shape[axis]
    count = max(1, CACHED_VALUES // 4 * lines // cubes[-1].numel()) if cubes[-1].device.type == "cpu" else lines
    parts = zip(*(cube.split(count, axis) for cube in cubes), strict=True)
    return torch.cat([function(*(cube.contiguous() for cube in part)) for part in parts], axis)
