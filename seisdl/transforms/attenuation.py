"""Attenuation as the excess of low over high frequencies (Liu et al. 2024)."""

import math

from torch import Tensor

from seisdl.transforms.magnitude import safe_divide
from seisdl.transforms.time_frequency import TransformFactory
from seisdl.transforms.volumes import GAS_CAUTION, Attribute, Volume
from seisdl.transforms.windows import moving_mean

LOW_SHARE, HIGH_SHARE = 0.6, 1.4  # of the dominant frequency
BAND = [2 ** (step / 8) for step in range(-2, 3)]
DEFAULT_PERIODS = 4
STABILISER = 0.02


class Attenuation(Attribute):
    """L - H, and (L - H) / (L + H), which does not depend on reflection strength. Larger is more absorption.

    L and H are mean magnitudes over half an octave about `low_frequency_hz` and `high_frequency_hz`, in a triangular
    window of `window_ms`. The defaults are 0.6 and 1.4 times `dominant_hz`, and four of its periods.

    Shape: (..., time) -> two of (..., time).
    """

    notes = (GAS_CAUTION,)

    def __init__(
        self,
        transform: TransformFactory,
        dt_ms: float,
        dominant_hz: float,
        *,
        low_frequency_hz: float | None = None,
        high_frequency_hz: float | None = None,
        window_ms: float | None = None,
    ) -> None:
        super().__init__()
        low = LOW_SHARE * dominant_hz if low_frequency_hz is None else low_frequency_hz
        high = min(HIGH_SHARE * dominant_hz, 450 / dt_ms) if high_frequency_hz is None else high_frequency_hz
        window_ms = DEFAULT_PERIODS * 1000 / dominant_hz if window_ms is None else window_ms
        if not 0 < low < high <= 500 / dt_ms or window_ms < 0:
            raise ValueError(
                f"need 0 < low_frequency_hz < high_frequency_hz <= {500 / dt_ms:g} Hz and a window_ms of 0 or more; "
                f"got {low:g}, {high:g} and {window_ms:g}"
            )
        self.transform = transform(frequencies_hz=[min(hz * step, 500 / dt_ms) for hz in (low, high) for step in BAND])
        self.quarter_width = math.floor(window_ms / dt_ms / 4)
        difference = f"magnitude at {low:.3g} Hz less that at {high:.3g} Hz"
        self.volumes = {
            "attenuation": Volume(f"Attenuation: {difference}", "signed"),
            "attenuation_normalised": Volume(f"Attenuation: {difference}, over their sum", "signed"),
        }

    def forward(self, traces: Tensor) -> dict[str, Tensor]:
        bands = self.transform.magnitude(traces).unflatten(-2, (2, len(BAND))).mean(-2)
        low, high = moving_mean(moving_mean(bands, self.quarter_width), self.quarter_width).unbind(-2)
        total = low + high
        normalised = safe_divide(low - high, total + STABILISER * total.mean(-1, keepdim=True))
        return {"attenuation": low - high, "attenuation_normalised": normalised}
