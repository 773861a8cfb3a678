"""Energy absorption analysis (Mitchell et al. 1996; Cao et al. 2022, section 3.2)."""

import math

from torch import Tensor

from seisdl.transforms.chunks import in_chunks
from seisdl.transforms.magnitude import safe_divide, unit_peak
from seisdl.transforms.spectral import spread_over
from seisdl.transforms.time_frequency import TransformFactory
from seisdl.transforms.volumes import GAS_CAUTION, Attribute, Volume
from seisdl.transforms.windows import moving_mean

FIRST_SHARE, LAST_SHARE = 0.2, 0.95
WINDOW_PERIODS, BACKGROUND_PERIODS = 4, 40
FREQUENCIES, BAND_MARGIN = 32, 1.3


class Dispersion(Attribute):
    """How fast ln(energy) falls with frequency above the spectrum's peak, less the background. Larger absorbs more.

    The fit runs between the points where 20 % and 95 % of the energy above the peak has accumulated. Spectra are
    averaged over `window_ms`, and the background over `background_ms`: by default 4 and 40 dominant periods, and 0
    keeps the background in. On depth traces, read ms as m and Hz as cycles per km.

    Shape: (..., time) -> (..., time).
    """

    notes = (GAS_CAUTION,)

    def __init__(
        self,
        transform: TransformFactory,
        dt_ms: float,
        low_hz: float,
        dominant_hz: float,
        high_hz: float,
        *,
        window_ms: float | None = None,
        background_ms: float | None = None,
    ) -> None:
        super().__init__()
        window_ms = WINDOW_PERIODS * 1000 / dominant_hz if window_ms is None else window_ms
        background_ms = BACKGROUND_PERIODS * 1000 / dominant_hz if background_ms is None else background_ms
        if min(window_ms, background_ms) < 0:
            raise ValueError(f"window_ms and background_ms must not be negative; got {window_ms} and {background_ms}")
        self.transform = transform(
            frequencies_hz=spread_over(low_hz, min(BAND_MARGIN * high_hz, 475 / dt_ms), FREQUENCIES)
        )
        self.window, self.background = math.floor(window_ms / dt_ms / 4), math.floor(background_ms / dt_ms / 2)
        self.volumes = {
            "dispersion": Volume("Fall of ln(energy) per Hz, or per cycle/km in depth, above the peak", "signed")
        }

    def forward(self, traces: Tensor) -> Tensor:
        return in_chunks(self._anomaly, traces, FREQUENCIES // 2)

    def _anomaly(self, traces: Tensor) -> Tensor:
        energy = self.transform.magnitude(unit_peak(traces)).square()
        energy = unit_peak(moving_mean(moving_mean(energy, self.window), self.window), -2)
        hz = traces.new_tensor(self.transform.frequencies_hz)[:, None]
        upper = energy * (hz >= hz[:, 0][energy.max(-2, keepdim=True).indices])
        shares = safe_divide(upper, upper.sum(-2, keepdim=True))
        reached = shares.cumsum(-2)
        # A frequency counts by the part of its energy that lies between the two points.
        inside = (reached.clamp(max=LAST_SHARE) - (reached - shares).clamp(min=FIRST_SHARE)).relu()
        weights = inside / (shares + 1e-6)
        offsets = hz - safe_divide((weights * hz).sum(-2, keepdim=True), weights.sum(-2, keepdim=True))
        spread = (weights * offsets**2).sum(-2) + 0.01 * (hz[1] - hz[0]) ** 2
        decay = -(weights * offsets * (energy + 1e-6).log()).sum(-2) / spread
        if not self.background:
            return decay
        live = (traces != 0).to(decay.dtype)
        return (
            decay - safe_divide(moving_mean(decay * live, self.background), moving_mean(live, self.background))
        ) * live
