"""A wavelet with few parameters, so that it cannot overfit a tie."""

import math

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional as F

from seisdl.transforms.precision import full_precision

WAVELET_PERIODS = 6
FREQUENCIES = 81
KNOTS = 11
HIGHEST_SHARE = 4  # the highest frequency, as a multiple of the dominant one
FLAT_SHARE = 0.5  # the share of the wavelet's length that is not tapered
ROUGHNESS = 0.5  # the expected second difference of the log gain


class Wavelet(nn.Module):
    """A smooth amplitude spectrum and one phase. The envelope peaks at time zero, so phase cannot mimic a shift.

    The wavelet may change in strength with angle, and lengthen as it does under NMO stretch. Each of the `candidates`
    has its own wavelet. `forward` gives (candidate, angle, lag), with an envelope of one at normal incidence.
    """

    hz: Tensor
    lags_ms: Tensor
    first_guess: Tensor  # the initial amplitude spectrum
    scale: Tensor  # the factor from reflectivity to amplitude

    def __init__(self, dt_ms: float, period_ms: float, length_ms: float, candidates: int = 1) -> None:
        super().__init__()
        lags = round(length_ms / dt_ms) + 1
        highest_hz = min(500 / dt_ms, HIGHEST_SHARE * 1000 / period_ms)
        self.register_buffer("hz", torch.linspace(0, highest_hz, FREQUENCIES))
        self.register_buffer("lags_ms", dt_ms * (torch.arange(lags) - (lags - 1) / 2))
        self.register_buffer("first_guess", torch.ones(FREQUENCIES))
        self.register_buffer("scale", torch.ones(()))
        self.log_gain = nn.Parameter(torch.zeros(candidates, KNOTS))
        self.phase = nn.Parameter(torch.zeros(candidates))  # in radians
        self.stretch = nn.Parameter(torch.zeros(candidates))  # the length goes as cos(angle) to minus this power
        self.angle_gain = nn.Parameter(torch.zeros(candidates))  # the strength goes as cos(angle) to minus this power

    @full_precision
    def forward(self, angles_deg: Tensor, rotation: float = 0.0, lengthening: float = 1.0) -> Tensor:
        cosines = angles_deg.deg2rad().cos()[:, None]
        lags_s = self.lags_ms / 1000 / lengthening * cosines ** self.stretch[:, None, None]
        phases = 2 * math.pi * lags_s[..., None] * self.hz + (self.phase + rotation)[:, None, None, None]
        wavelets = (phases.cos() * self.amplitudes()[:, None, None]).sum(-1)
        return wavelets * self._taper() / cosines ** self.angle_gain[:, None, None]

    def amplitudes(self) -> Tensor:
        """The amplitude spectrum, (candidate, frequency), scaled to sum to one."""
        log_gain = F.interpolate(self.log_gain[None], FREQUENCIES, mode="linear", align_corners=True)[0]
        return F.normalize(self.first_guess * log_gain.exp(), p=1, dim=-1)

    def penalty(self) -> Tensor:
        """The negative log prior, (candidate,)."""
        roughness = (self.log_gain.diff(n=2) / ROUGHNESS).square().sum(-1)
        return (roughness + self.log_gain.square().mean(-1) + self.stretch.square() + self.angle_gain.square()) / 2

    def in_survey_amplitudes(self, rms: float) -> np.ndarray:
        """The samples at normal incidence, for a reflection coefficient of one on a survey with this `rms`."""
        return (rms * self.scale.double() * self(self.hz.new_zeros(1))[0, 0].double()).numpy(force=True)

    @property
    def phase_deg(self) -> float:
        return (math.degrees(float(self.phase.detach()[0])) + 180) % 360 - 180

    def _taper(self) -> Tensor:
        distance = torch.linspace(-1, 1, len(self.lags_ms) + 2, device=self.lags_ms.device)[1:-1].abs()
        return ((distance - FLAT_SHARE).relu() / (1 - FLAT_SHARE) * math.pi / 2).cos().square()
