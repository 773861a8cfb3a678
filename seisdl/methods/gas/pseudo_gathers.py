"""Model the gathers of pseudo-wells, with the tied wavelet and with noise like the ties' residuals."""

import math
from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor
from torch.nn.utils.rnn import pad_sequence

from seisdl.methods.gas.batches import LabelledGathers
from seisdl.synthetic.pseudo_wells import Beds, PseudoWells
from seisdl.synthetic.rocks import aki_richards
from seisdl.ties.correction import moveout_shape
from seisdl.ties.tied import TiedWell
from seisdl.ties.wavelet import Wavelet
from seisdl.ties.well import TieSettings
from seisdl.transforms.seismogram import Seismogram

TRACE_PERIODS = 24
MARGIN_PERIODS = 2  # the length of the beds that are modelled above and below the trace
WELLS_AT_ONCE = 16  # the number of pseudo-wells that share one random variant of the wavelet
# How much the survey may differ between its wells, as standard deviations.
PHASE_SCATTER_DEG = 8
LENGTH_SCATTER = 0.05
GAIN_SCATTER = 0.15
NOISE_SCATTER = 0.3
LEAST_MOVEOUT_PERIODS = 0.03


class PseudoGathers:
    """`count` gathers that are modelled once, and get new noise whenever they are drawn. `rms` is the survey's RMS."""

    @torch.no_grad()
    def __init__(
        self,
        beds: Sequence[Beds],
        wells: Sequence[TiedWell],
        wavelet: Wavelet,
        settings: TieSettings,
        rms: float,
        count: int,
        seed: int,
    ) -> None:
        self.wavelet = wavelet
        self.settings = settings
        self.rms = rms
        self.samples = math.ceil(TRACE_PERIODS * settings.period_ms / settings.dt_ms)
        self.angles_deg = wells[0].well.tensors.angles_deg
        self.residuals = [torch.from_numpy((well.seismic - well.synthetic)[:, well.tied_samples]) for well in wells]
        seen_moveout_ms = math.sqrt(np.mean([well.moveout_ms**2 for well in wells]))
        self.moveout_ms = math.hypot(seen_moveout_ms, LEAST_MOVEOUT_PERIODS * settings.period_ms)

        random = np.random.default_rng(seed)
        source = PseudoWells(beds, settings.period_ms)
        length_ms = (TRACE_PERIODS + 2 * MARGIN_PERIODS) * settings.period_ms
        stacks = [source.draw(random, length_ms) for _ in range(count)]
        parts = [stacks[first : first + WELLS_AT_ONCE] for first in range(0, count, WELLS_AT_ONCE)]
        self.gathers = torch.cat([self._modelled(part, random) for part in parts])
        axis_ms = MARGIN_PERIODS * settings.period_ms + settings.dt_ms * np.arange(self.samples)
        self.gas = torch.from_numpy(np.stack([each.is_gas[each.bases_ms.searchsorted(axis_ms)] for each in stacks]))

    def draw(self, count: int, generator: torch.Generator) -> LabelledGathers:
        def scatter(deviation: float) -> Tensor:
            return (deviation * torch.randn(count, 1, 1, generator=generator)).exp()

        chosen = torch.randint(len(self.gathers), [count], generator=generator)
        gathers = self.gathers[chosen] * scatter(GAIN_SCATTER) + self._noise(count, generator) * scatter(NOISE_SCATTER)
        return LabelledGathers(self.rms * gathers, self.gas[chosen].float())

    def _modelled(self, stacks: Sequence[Beds], random: np.random.Generator) -> Tensor:
        angles_deg = self.angles_deg
        bases_ms = [torch.from_numpy(each.bases_ms[:-1]) for each in stacks]
        strengths = [
            torch.from_numpy(aki_richards(each.rock[:-1], each.rock[1:], angles_deg.numpy())) for each in stacks
        ]
        times_ms = pad_sequence(bases_ms, batch_first=True).float()[:, None]
        if len(angles_deg) > 1:
            moveout_ms = torch.from_numpy(random.normal(0, self.moveout_ms, (len(stacks), 1, 1))).float()
            times_ms = times_ms + moveout_ms * moveout_shape(angles_deg)[:, None]

        rotation = math.radians(random.normal(0, PHASE_SCATTER_DEG))
        wavelet = self.wavelet.scale * self.wavelet(angles_deg, rotation, random.lognormal(0, LENGTH_SCATTER))
        seismogram = Seismogram(self.settings.dt_ms, self.samples, MARGIN_PERIODS * self.settings.period_ms)
        return seismogram(times_ms, pad_sequence(strengths, batch_first=True).float().mT, wavelet)

    def _noise(self, count: int, generator: torch.Generator) -> Tensor:
        """Make noise from pieces of the ties' residuals. Random phases keep their spectra and correlation by angle."""
        spectra = []
        for number in torch.randint(len(self.residuals), [2 * count], generator=generator).tolist():
            residual = self.residuals[number]
            length = min(self.samples, residual.shape[-1])
            first = int(torch.randint(residual.shape[-1] - length + 1, [], generator=generator))
            piece = residual[:, first : first + length] * math.sqrt(self.samples / length)
            spectra.append(torch.fft.rfft(piece, self.samples))
        pieces = torch.stack(spectra).unflatten(0, (2, count))
        weights = torch.randn(2, count, 1, pieces.shape[-1], dtype=pieces.dtype, generator=generator)
        return torch.fft.irfft((weights * pieces).sum(0) / math.sqrt(2), self.samples)
