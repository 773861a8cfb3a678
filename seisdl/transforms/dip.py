"""Local dip from the Riesz transform, on one scale or fused over several."""

import math
from collections.abc import Callable, Sequence

import torch
from torch import Tensor

from seisdl.transforms import plane_waves
from seisdl.transforms.chunks import CACHED_VALUES, joined
from seisdl.transforms.magnitude import safe_angle, safe_divide, safe_hypot
from seisdl.transforms.multiscale import Multiscale
from seisdl.transforms.volumes import Attribute, Volume
from seisdl.transforms.windows import from_blocks, moving_mean, triangle_sum

DEFAULT_PERIODS = 4
BLOCKS_IN_HALF_WINDOW = 4
CONTEXT_WEIGHT, CONTEXT_WINDOWS = 0.4, 2
SMALLEST_SCALED, LARGEST_SCALED = 1e-8, 1e12  # amplitudes whose sums of squares are well within float32


class Dip(Attribute):
    """Local dip in ms per trace: `-<Rx Rt> / (<Rt Rt> + eps)`. R is the Riesz transform, `<>` a triangular window.

    The volumes are `dip_inline`, `dip_crossline` and `coherence`, and for a 3D survey also `dip_magnitude` and
    `dip_azimuth`. Dip is positive where time increases toward higher line numbers. Coherence is the correlation of
    neighbouring traces along the dip.

    Shape: (..., inline, crossline, time) -> a dict of volumes of that shape.

    Args:
        dt_ms: the sample interval, in ms.
        window_traces: the width of the window, in traces.
        window_ms: the length of the window, in ms; by default four periods of `dominant_hz`.
        dominant_hz: the survey's dominant frequency, in Hz. It is needed only without `window_ms`.
        refinements: the number of Gauss-Newton steps after the first estimate. Noise biases the dip toward zero, and
            each step removes most of the remaining bias.
        multiscale: a layer that splits the traces into scales. The dips of its coarse and fine scales are fused, each
            weighted by its energy and its coherence (Zhang, Yao and Wang 2022).
        is_line: whether the survey is a 2D line, which has no dip magnitude or azimuth.

    Example:
        >>> section = torch.cos(0.7 * (torch.arange(100) - 0.5 * torch.arange(31)[:, None]))  # 2 ms per trace
        >>> volumes = Dip(dt_ms=4, dominant_hz=28, is_line=True)(section[None])
        >>> round(float(volumes["dip_crossline"][0, 15, 50]), 1)
        2.0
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
        self.dt_ms = dt_ms
        self.refinements = refinements
        self.multiscale = multiscale
        # Sums over a window change slowly, so they are formed every `step` samples and the results interpolated.
        half_samples = math.floor(window_ms / dt_ms / 2)
        self.step = max(1, half_samples // BLOCKS_IN_HALF_WINDOW)
        self.half_traces = window_traces // 2
        self.half_blocks = round((half_samples + 1) / self.step) - 1
        # A refinement depends very little on the previous estimate, so further refinements need no wider halo.
        self.halo = plane_waves.RIESZ_REACH + 2 + self.half_traces * (2 if refinements else 1)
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
        peaks = cube.abs().amax(-1, keepdim=True)
        cube = safe_divide(cube, _scale(peaks.detach())).clamp_(-LARGEST_SCALED, LARGEST_SCALED)
        live = peaks > 0
        scales = list(self.multiscale(cube).values())[:2] if self.multiscale else [cube]
        dips = []
        correlation = cube.new_zeros(2, *cube.shape[:-1], math.ceil(cube.shape[-1] / self.step))
        for axis in (-3, -2):
            if cube.shape[axis] == 1:
                dips.append(torch.zeros_like(cube))
                continue
            slope, products = self._along(*(values.transpose(axis, -2) for values in (live, *scales)))
            dips.append(slope.transpose(axis, -2) * self.dt_ms)
            correlation = correlation + products.transpose(axis, -2)
        coherence = from_blocks(safe_divide(correlation[0], correlation[1]).clamp(0, 1), self.step, cube.shape[-1])
        results = {"dip_inline": dips[0], "dip_crossline": dips[1], "coherence": coherence}
        if "dip_azimuth" in self.volumes:
            results |= {"dip_magnitude": safe_hypot(*dips), "dip_azimuth": safe_angle(*dips).rad2deg() % 360}
        return results

    def _along(self, live: Tensor, *scales: Tensor) -> tuple[Tensor, Tensor]:
        """The slope along the second to last axis, and the two sums that give the coherence."""
        samples = scales[0].shape[-1]
        slope = self._solve(_in_parts(self._first_moments, -3, live, *scales), samples)
        for _ in range(self.refinements):
            slope = self._solve(_in_parts(self._refined_moments, -3, live, slope, *scales), samples)
        return slope, _in_parts(self._correlation, -3, live, slope, _total(scales))

    def _first_moments(self, live: Tensor, *scales: Tensor) -> Tensor:
        return self._in_window(_total([plane_waves.riesz_products(scale, live, self.step) for scale in scales]))

    def _refined_moments(self, live: Tensor, slope: Tensor, *scales: Tensor) -> Tensor:
        products = [plane_waves.steered_products(scale, live, slope, self.step) for scale in scales]
        if len(scales) == 1:
            return self._in_window(products[0])
        sums = (self._in_window(plane_waves.correlation_products(scale, live, slope, self.step)) for scale in scales)
        weights = (safe_divide(*pair).relu() + 0.01 for pair in sums)
        moments = self._in_window(_total([each * weight for each, weight in zip(products, weights, strict=True)]))
        # Where no scale is coherent, the reflections above and below decide.
        return moments + CONTEXT_WEIGHT * moving_mean(moments, CONTEXT_WINDOWS * self.half_blocks)

    def _correlation(self, live: Tensor, slope: Tensor, signal: Tensor) -> Tensor:
        return triangle_sum(plane_waves.correlation_products(signal, live, slope, self.step), self.half_blocks // 2)

    def _in_window(self, products: Tensor) -> Tensor:
        return triangle_sum(triangle_sum(products, self.half_blocks), self.half_traces, -2)

    def _solve(self, moments: Tensor, samples: int) -> Tensor:
        """Sum the moments across the sections, which `_in_window` sees too few of, and solve for the slope."""
        slope = _in_parts(lambda part: plane_waves.solve_slope(triangle_sum(part, self.half_traces, -3)), -2, moments)
        return from_blocks(slope, self.step, samples)


def _scale(peaks: Tensor) -> Tensor:
    """The divisor that normalises a cube: its largest peak, unless the squares of typical traces would underflow."""
    typical = peaks.where(peaks > 0, torch.nan).flatten(-3).nanmedian(-1).values.nan_to_num()[..., None, None, None]
    return torch.fmin(peaks.amax((-3, -2), keepdim=True), typical / SMALLEST_SCALED)


def _total(parts: Sequence[Tensor]) -> Tensor:
    return sum(parts[1:], parts[0])


def _in_parts(function: Callable[..., Tensor], axis: int, *cubes: Tensor) -> Tensor:
    """Work on a few lines at a time on a CPU, which keeps the many temporaries small and in the cache."""
    lines = cubes[-1].shape[axis]
    count = max(1, CACHED_VALUES // 2 * lines // cubes[-1].numel()) if cubes[-1].device.type == "cpu" else lines
    parts = zip(*(cube.split(count, axis) for cube in cubes), strict=True)
    return joined((function(*(cube.contiguous() for cube in part)) for part in parts), lines, axis)
