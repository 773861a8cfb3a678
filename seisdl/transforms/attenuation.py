"""Attenuation as the excess of low over high frequencies (Liu et al. 2024)."""

import math

from torch import Tensor

from seisdl.transforms.magnitude import safe_divide
from seisdl.transforms.precision import full_precision
from seisdl.transforms.time_frequency import TransformFactory
from seisdl.transforms.volumes import GAS_CAUTION, Attribute, Volume
from seisdl.transforms.windows import moving_mean

LOW_SHARE, HIGH_SHARE = 0.6, 1.4  # of the dominant frequency
HALF_OCTAVE = [2 ** (step / 8) for step in range(-2, 3)]
WHOLE_BAND = [2 ** (step / 6) for step in range(-12, 9) if step]  # from 0.25 to 2.5 times the dominant frequency
DEFAULT_PERIODS = 4
STABILISER = 0.02

Band = list[tuple[float, float]]  # each frequency, and its weight


class Attenuation(Attribute):
    """An attenuation attribute: the excess of low over high frequencies (Liu et al. 2024).

    The volume `attenuation` is L - H. The volume `attenuation_normalised` is (L - H) / (L + H), which does not depend
    on reflection strength. Larger values mean more absorption.

    By default, L and H sum the spectral magnitudes below and above `dominant_hz`. Each magnitude is weighted by its
    distance from `dominant_hz`, so L - H is the spectrum's first moment. With narrow bands, L and H are mean magnitudes
    over half an octave each. A sparse spectrum has few wavelets in such a band.

    Shape: (..., time) -> a dict of two (..., time).

    Args:
        transform: a `TimeFrequency` class with all arguments but `frequencies_hz` filled in, such as
            `partial(STransform, dt_ms)`.
        dt_ms: the sample interval, in ms.
        dominant_hz: the survey's dominant frequency, in Hz.
        low_frequency_hz: the centre of the low narrow band, in Hz; by default 0.6 `dominant_hz`. Setting it selects
            narrow bands.
        high_frequency_hz: the centre of the high narrow band, in Hz; by default 1.4 `dominant_hz`, and at most 0.9 of
            the Nyquist frequency. Setting it selects narrow bands.
        window_ms: the length of the triangular window that averages L and H, in ms; by default four dominant periods.
        narrow: whether to use narrow bands.

    Example:
        >>> layer = Attenuation(partial(STransform, 4), dt_ms=4, dominant_hz=30)
        >>> low = torch.cos(2 * torch.pi * 15 * 0.004 * torch.arange(250))  # 15 Hz
        >>> bool(layer(low)["attenuation_normalised"][125] > 0.9)
        True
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
        narrow: bool = False,
    ) -> None:
        super().__init__()
        nyquist_hz = 500 / dt_ms
        low_hz = LOW_SHARE * dominant_hz if low_frequency_hz is None else low_frequency_hz
        high_hz = min(HIGH_SHARE * dominant_hz, 0.9 * nyquist_hz) if high_frequency_hz is None else high_frequency_hz
        window_ms = DEFAULT_PERIODS * 1000 / dominant_hz if window_ms is None else window_ms
        if not 0 < low_hz < high_hz <= nyquist_hz or window_ms < 0:
            raise ValueError(
                f"need 0 < low_frequency_hz < high_frequency_hz <= {nyquist_hz:g} Hz and a window_ms of 0 or more; "
                f"got {low_hz:g}, {high_hz:g} and {window_ms:g}"
            )
        if narrow or low_frequency_hz is not None or high_frequency_hz is not None:
            low = [(min(low_hz * step, nyquist_hz), 1 / len(HALF_OCTAVE)) for step in HALF_OCTAVE]
            high = [(min(high_hz * step, nyquist_hz), 1 / len(HALF_OCTAVE)) for step in HALF_OCTAVE]
            difference = f"magnitude at {low_hz:.3g} Hz less that at {high_hz:.3g} Hz"
        else:
            low, high = _moment_weights(dominant_hz, nyquist_hz)
            difference = f"magnitude below {dominant_hz:.3g} Hz less that above"

        self.transform = transform(frequencies_hz=[hz for hz, _ in (*low, *high)])
        self.band_weights = [
            [weight for _, weight in low] + [0.0] * len(high),
            [0.0] * len(low) + [weight for _, weight in high],
        ]
        self.quarter_width = math.floor(window_ms / dt_ms / 4)
        self.volumes = {
            "attenuation": Volume(f"Attenuation: {difference}", "signed"),
            "attenuation_normalised": Volume(f"Attenuation: {difference}, over their sum", "signed"),
        }

    def forward(self, traces: Tensor) -> dict[str, Tensor]:
        bands = self._bands(self.transform.magnitude(traces))
        low, high = moving_mean(moving_mean(bands, self.quarter_width), self.quarter_width).unbind(-2)
        total = low + high
        normalised = safe_divide(low - high, total + STABILISER * total.mean(-1, keepdim=True))
        return {"attenuation": low - high, "attenuation_normalised": normalised}

    @full_precision
    def _bands(self, magnitudes: Tensor) -> Tensor:
        return magnitudes.new_tensor(self.band_weights) @ magnitudes


def _moment_weights(dominant_hz: float, nyquist_hz: float) -> tuple[Band, Band]:
    """The frequencies below and above `dominant_hz`, with their weights in the spectrum's first moment.

    The frequencies are spaced geometrically, so each stands for a bandwidth in proportion to itself. The weights of the
    low frequencies sum to one.
    """
    weights = {share: abs(share - 1) * share for share in WHOLE_BAND}
    low_total = sum(weight for share, weight in weights.items() if share < 1)
    band = [(share * dominant_hz, weight / low_total) for share, weight in weights.items()]
    low = [(hz, weight) for hz, weight in band if hz < dominant_hz]
    high = [(hz, weight) for hz, weight in band if dominant_hz < hz <= nyquist_hz]
    return low, high
