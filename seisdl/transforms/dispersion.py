"""Energy absorption analysis (Mitchell et al. 1996; Cao et al. 2022, section 3.2)."""

import math

import torch
from torch import Tensor

from seisdl.transforms.chunks import in_chunks
from seisdl.transforms.fourier import fast_length
from seisdl.transforms.magnitude import safe_divide, unit_peak
from seisdl.transforms.precision import full_precision
from seisdl.transforms.spectral import spread_over
from seisdl.transforms.time_frequency import TransformFactory
from seisdl.transforms.volumes import GAS_CAUTION, Attribute, Volume
from seisdl.transforms.windows import moving_mean, pad_axis, window_sums

FITS = ("band", "peak")
FIRST_SHARE, LAST_SHARE = 0.2, 0.95
WINDOW_PERIODS, BACKGROUND_PERIODS = 4, 40
FREQUENCIES, BAND_MARGIN = 32, 1.3
LOWEST_SHARE = 0.4  # of the dominant frequency. Below it the S transform's windows grow very long.
ENERGY_FLOOR = 1e-6  # as a share of the peak


class Dispersion(Attribute):
    """Energy absorption analysis: the fall of ln(energy) per Hz, minus its background.

    Larger values mean more absorption (Mitchell et al. 1996; Cao et al. 2022, section 3.2). On traces in depth, read ms
    as m and Hz as cycles per km.

    Shape: (..., time) -> (..., time).

    Args:
        transform: a `TimeFrequency` class with all arguments but `frequencies_hz` filled in, such as
            `partial(STransform, dt_ms)`.
        dt_ms: the sample interval, in ms.
        low_hz: the lower end of the survey's band, in Hz.
        dominant_hz: the survey's dominant frequency, in Hz.
        high_hz: the upper end of the survey's band, in Hz.
        window_ms: the length of the window that averages the spectra, in ms; by default 4 dominant periods.
        background_ms: the length of the window whose mean is the background, in ms; by default 40 dominant periods.
            With 0, no background is subtracted.
        fit: "band" fits a line over the survey's band. Its background window lies above the sample, because absorption
            shows everywhere below its cause. "peak" is the paper's fit: it runs between the frequencies at which 20 %
            and 95 % of the energy above the local peak has accumulated, and its background window is centred.

    Example:
        >>> layer = Dispersion(partial(STransform, 4), dt_ms=4, low_hz=10, dominant_hz=30, high_hz=60)
        >>> layer(torch.randn(5, 250)).shape
        torch.Size([5, 250])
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
        fit: str = "band",
    ) -> None:
        super().__init__()
        window_ms = WINDOW_PERIODS * 1000 / dominant_hz if window_ms is None else window_ms
        background_ms = BACKGROUND_PERIODS * 1000 / dominant_hz if background_ms is None else background_ms
        if min(window_ms, background_ms) < 0:
            raise ValueError(f"window_ms and background_ms must not be negative; got {window_ms} and {background_ms}")
        if fit not in FITS:
            raise ValueError(f"fit must be {' or '.join(FITS)}, not {fit}")
        self.fit = fit
        first_hz = max(low_hz, LOWEST_SHARE * dominant_hz) if fit == "band" else low_hz
        last_hz = min(BAND_MARGIN * high_hz, 475 / dt_ms)
        self.transform = transform(frequencies_hz=spread_over(first_hz, last_hz, FREQUENCIES))
        self.window = math.floor(window_ms / dt_ms / 4)
        self.background = math.floor(background_ms / dt_ms / 2)

        # The variances, in samples squared, of the window over which each frequency's energy is measured.
        deviations_s = getattr(self.transform, "deviations_s", [0.0] * FREQUENCIES)
        variances = [(1000 * deviation_s / dt_ms) ** 2 / 2 for deviation_s in deviations_s]
        common = max(*variances, (window_ms / dt_ms / 4) ** 2)
        self.missing_variances = [common - variance for variance in variances]
        self.volumes = {"dispersion": Volume("Fall of ln(energy) per Hz, or per cycle/km in depth", "signed")}

    def forward(self, traces: Tensor) -> Tensor:
        return in_chunks(self._anomaly, traces, FREQUENCIES // 2)

    def _anomaly(self, traces: Tensor) -> Tensor:
        energy = self.transform.magnitude(unit_peak(traces)).square()
        decay = self._decay_over_band(energy) if self.fit == "band" else self._decay_above_peak(energy)
        if not self.background:
            return decay
        live = (traces != 0).to(decay.dtype)
        background = safe_divide(self._background_sum(decay * live), self._background_sum(live))
        return (decay - background) * live

    def _background_sum(self, values: Tensor) -> Tensor:
        above = 2 * self.background if self.fit == "band" else self.background
        below = 2 * self.background - above
        return window_sums(pad_axis(values, above, below, -1), above + below + 1)

    @full_precision
    def _decay_over_band(self, energy: Tensor) -> Tensor:
        hz = energy.new_tensor(self.transform.frequencies_hz)
        offsets = hz - hz.mean()
        log_energy = (self._in_one_window(energy).relu() + ENERGY_FLOOR).log()
        return -(offsets @ log_energy) / offsets.square().sum()

    def _in_one_window(self, energy: Tensor) -> Tensor:
        """Smooth the energy in time, so that every frequency is measured over the same window.

        The S transform's windows are longest at low frequencies. Without this smoothing, a bright reflector would have
        a false low-frequency shadow.
        """
        samples = energy.shape[-1]
        length = fast_length(samples + math.ceil(4 * math.sqrt(max(self.missing_variances))))
        cycles = torch.fft.rfftfreq(length, dtype=energy.dtype, device=energy.device)
        exponent = -2 * (math.pi * cycles) ** 2 * energy.new_tensor(self.missing_variances)[:, None]
        blur = exponent.clamp(min=-30).exp()
        return torch.fft.irfft(torch.fft.rfft(energy, length) * blur, length)[..., :samples]

    def _decay_above_peak(self, energy: Tensor) -> Tensor:
        energy = unit_peak(moving_mean(moving_mean(energy, self.window), self.window), -2)
        hz = energy.new_tensor(self.transform.frequencies_hz)[:, None]
        upper = energy * (hz >= hz[:, 0][energy.max(-2, keepdim=True).indices])
        shares = safe_divide(upper, upper.sum(-2, keepdim=True))
        reached = shares.cumsum(-2)
        # A frequency counts by the part of its energy that lies between the two points.
        inside = (reached.clamp(max=LAST_SHARE) - (reached - shares).clamp(min=FIRST_SHARE)).relu()
        weights = inside / (shares + 1e-6)
        offsets = hz - safe_divide((weights * hz).sum(-2, keepdim=True), weights.sum(-2, keepdim=True))
        spread = (weights * offsets**2).sum(-2) + 0.01 * (hz[1] - hz[0]) ** 2
        return -(weights * offsets * (energy + ENERGY_FLOOR).log()).sum(-2) / spread
