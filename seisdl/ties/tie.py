"""Fit one wavelet, and a time correction for each well, by maximum a posteriori."""

import math
from collections.abc import Sequence

import numpy as np
import torch
from scipy.ndimage import gaussian_filter1d
from torch import Tensor, nn

from seisdl.synthetic.rocks import reflection_coefficients
from seisdl.synthetic.training_traces import statistical_spectrum
from seisdl.ties.correction import TimeCorrection
from seisdl.ties.search import align
from seisdl.ties.wavelet import Wavelet
from seisdl.ties.well import TieSettings, WellTensors
from seisdl.transforms.magnitude import safe_divide, safe_sqrt
from seisdl.transforms.seismogram import Seismogram

ROTATIONS = np.radians(np.arange(0, 360, 15))
GUESS_SMOOTHING = 3  # in steps of the wavelet's frequencies
STEPS = 60
LEARNING_RATE = 0.08
MAX_CORRELATION = 0.995  # the convolutional model is not trusted to fit better than this


class Tie(nn.Module):
    """A wavelet and a time correction for each well. `knots` gives the number of spline knots of each well.

    Methods take the wells in that order. Results have a candidate axis, as `WellTensors.gathers` has.
    """

    def __init__(self, wavelet: Wavelet, knots: Sequence[int], settings: TieSettings, candidates: int = 1) -> None:
        super().__init__()
        self.wavelet = wavelet
        self.settings = settings
        self.corrections = nn.ModuleList(TimeCorrection(count, settings, candidates) for count in knots)

    @classmethod
    def fitted(cls, wavelet: Wavelet, wells: Sequence[WellTensors], settings: TieSettings) -> "Tie":
        """Fit a tie without a Trainer. A wavelet that requires no gradients is held fixed."""
        tie = cls(wavelet, [len(well.drift_ms) for well in wells], settings, len(wells[0].gathers))
        tie.start(wells)
        with torch.inference_mode(False), torch.enable_grad():
            optimizer = torch.optim.Adam([each for each in tie.parameters() if each.requires_grad], LEARNING_RATE)
            schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimizer, STEPS)
            for _ in range(STEPS):
                optimizer.zero_grad()
                tie(wells).backward()
                optimizer.step()
                schedule.step()
        if tie.learns_wavelet:
            tie.fit_scale(wells)
        return tie.requires_grad_(False)

    @property
    def learns_wavelet(self) -> bool:
        return self.wavelet.phase.requires_grad

    def correction(self, number: int) -> TimeCorrection:
        return self.corrections[number]  # type: ignore[return-value]

    def forward(self, wells: Sequence[WellTensors]) -> Tensor:
        """The negative log posterior per independent sample. Each well has its own noise level."""
        cost = self.wavelet.penalty().sum()
        all_observations = torch.zeros_like(cost)
        for number, well in enumerate(wells):
            synthetic, seismic = self.compared(well, self.correction(number))
            found = MAX_CORRELATION * correlation(synthetic, seismic)
            observations = 2 * (seismic != 0).any(-2).sum(-1) * self.settings.dt_ms / self.settings.period_ms
            misfit = observations / 2 * torch.log1p(-found * found.abs())
            cost = cost + (misfit + self.correction(number).penalty(well)).sum()
            all_observations += observations.sum()
        return cost / all_observations.clamp(min=1)

    def compared(self, well: WellTensors, correction: TimeCorrection) -> tuple[Tensor, Tensor]:
        """The synthetic and the seismic, each (candidate, member, time), and zero outside the logs and in mutes."""
        return self.compared_at(well, correction(well), correction.moveout_ms(well.angles_deg)[..., None])

    def compared_at(
        self, well: WellTensors, times_ms: Tensor, moveout_ms: Tensor | float = 0.0, rotation: float = 0.0
    ) -> tuple[Tensor, Tensor]:
        """The synthetic and the seismic as in `compared`, for any (candidate, interface) times."""
        samples = well.gathers.shape[-1]
        sines_squared = well.angles_deg.deg2rad().sin().square()
        strengths = reflection_coefficients(well.rock[:-1], well.rock[1:], sines_squared).T
        seismogram = Seismogram(self.settings.dt_ms, samples, well.start_ms)
        synthetic = seismogram(times_ms[:, None] + moveout_ms, strengths, self.wavelet(well.angles_deg, rotation))

        axis_ms = well.start_ms + self.settings.dt_ms * torch.arange(samples, device=times_ms.device)
        is_logged = (axis_ms >= times_ms[:, None, :1]) & (axis_ms <= times_ms[:, None, -1:])
        seismic = well.gathers * is_logged
        return self.wavelet.scale * synthetic * (seismic != 0), seismic

    def stack_correlation(self, well: WellTensors, number: int) -> Tensor:
        synthetic, seismic = self.compared(well, self.correction(number))
        return correlation(synthetic.mean(-2, keepdim=True), seismic.mean(-2, keepdim=True))

    @torch.no_grad()
    def start(self, wells: Sequence[WellTensors]) -> None:
        """Initialise the wavelet's spectrum and phase and the wells' shifts, close enough for gradient descent."""
        if self.learns_wavelet:
            self._guess_spectrum(wells)
        rotations = ROTATIONS if self.learns_wavelet else np.zeros(1)
        alignments = []
        for well in wells:
            unmuted = well._replace(gathers=torch.ones_like(well.gathers[:1]))
            real, imaginary = (
                self.compared_at(unmuted, well.calibrated_ms[None], rotation=rotation)[0][0].mean(0).numpy(force=True)
                for rotation in (0, -math.pi / 2)
            )
            stacks = well.gathers.mean(-2).numpy(force=True)
            alignments.append(align(well, real + 1j * imaginary, stacks, rotations, self.settings))

        evidence = [
            each.correlation.clip(min=0) ** 2 * well.gathers.shape[-1]
            for well, each in zip(wells, alignments, strict=True)
        ]
        best = np.sum(evidence, axis=0).argmax(axis=0)
        if self.learns_wavelet:
            self.wavelet.phase.add_(self.wavelet.phase.new_tensor(rotations[best]))
        for number, alignment in enumerate(alignments):
            correction = self.correction(number)
            knots_ms = alignment.knots_ms[best, np.arange(len(best))]
            correction.shifts.copy_(torch.from_numpy(knots_ms / correction.radian_ms))

    @torch.no_grad()
    def fit_scale(self, wells: Sequence[WellTensors]) -> None:
        pairs = [self.compared(well, self.correction(number)) for number, well in enumerate(wells)]
        synthetic, seismic = (torch.cat([part.flatten() for part in parts]) for parts in zip(*pairs, strict=True))
        self.wavelet.scale *= safe_divide((synthetic * seismic).sum(), synthetic.square().sum()).abs().clamp(min=1e-9)

    def _guess_spectrum(self, wells: Sequence[WellTensors]) -> None:
        hz = self.wavelet.hz.numpy(force=True)
        stacks = [well.gathers[:1].mean(-2).numpy(force=True) for well in wells]
        power = np.mean([statistical_spectrum(stack, self.settings.dt_ms, hz) ** 2 for stack in stacks], axis=0)
        power = gaussian_filter1d(power, GUESS_SMOOTHING)
        low_cut = 1 - np.exp(-((np.arange(len(hz)) / GUESS_SMOOTHING) ** 2))  # smoothing spills power toward 0 Hz
        self.wavelet.first_guess.copy_(torch.from_numpy(np.sqrt(power / power.max()) * low_cut))


def correlation(synthetic: Tensor, seismic: Tensor) -> Tensor:
    """The normalised correlation of two (..., member, time) tensors, with shape (...)."""
    energies = synthetic.square().sum((-2, -1)) * seismic.square().sum((-2, -1))
    return safe_divide((synthetic * seismic).sum((-2, -1)), safe_sqrt(energies))
