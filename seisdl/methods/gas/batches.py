"""Training samples for gas classifiers, from the gathers around wells."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from seisdl.datamodules.batches import Batch, SeededBatches
from seisdl.io import Survey
from seisdl.io.fluid_labels import LabelledWell
from seisdl.transforms import GatherFeatures
from seisdl.transforms.windows import sample_at

BACKGROUND_GAIN = 1.0
NEAR_SAMPLES = 12
# The shares of a batch: gas, dry samples near gas, any dry samples, and dry samples weighted by their power.
GAS_SHARE, NEAR_SHARE, ANY_SHARE, BRIGHT_SHARE = 0.25, 0.3, 0.15, 0.3


@dataclass(frozen=True)
class GasAugmentation:
    """The limit of each random augmentation, as a share."""

    stretch: float
    gain: float
    blend: float


class LabelledGathers(NamedTuple):
    gathers: Tensor  # (trace, gather, time)
    gas: Tensor  # (trace, time), NaN where unknown

    @classmethod
    def joined(cls, parts: Sequence["LabelledGathers"]) -> "LabelledGathers":
        longest = max(part.gas.shape[-1] for part in parts)
        gathers = torch.cat([_padded(part.gathers, longest, 0) for part in parts])
        return cls(gathers, torch.cat([_padded(part.gas, longest, torch.nan) for part in parts]))


@dataclass(frozen=True, eq=False)
class WellGathers:
    name: str
    survey: Survey
    well: LabelledWell
    bins: np.ndarray  # (trace, 2)
    gathers: Tensor  # (trace, gather, time)
    gas: Tensor  # (trace, time), NaN where unknown
    on_path: Tensor  # (trace,): the well's own gathers, as opposed to their neighbours

    @classmethod
    def around(cls, survey: Survey, well: LabelledWell, name: str, radius: int) -> "WellGathers":
        """Read the gathers up to `radius` bins from the well's path, and give them the well's labels."""
        height, width = survey.geometry.shape
        bins = []
        labels = []
        on_path = []
        for row, column in np.unique(np.stack([well.rows, well.columns], axis=1), axis=0):
            gas_in_bin = np.where((well.rows == row) & (well.columns == column), well.gas, np.nan)
            rows = range(max(0, row - radius), min(height, row + radius + 1))
            columns = range(max(0, column - radius), min(width, column + radius + 1))
            for neighbour in product(rows, columns):
                if survey.geometry.live[neighbour]:
                    bins.append(neighbour)
                    labels.append(gas_in_bin)
                    on_path.append(neighbour == (row, column))
        gathers = torch.from_numpy(survey.read_gathers(*np.array(bins).T))
        is_muted = (gathers == 0).all(-2)
        gas = torch.from_numpy(np.array(labels)).float().masked_fill(is_muted, torch.nan)
        return cls(name, survey, well, np.array(bins), gathers, gas, torch.tensor(on_path))

    def has(self, label: int) -> bool:
        return bool((self.gas == label).any())

    @property
    def own_traces(self) -> LabelledGathers:
        return LabelledGathers(self.gathers[self.on_path], self.gas[self.on_path])


class WellWindows(SeededBatches):
    """Balanced batches of `features`, (batch, feature), and `gas`, (batch,).

    Windows are stretched, scaled and blended with others, since beds and their neighbours change away from wells.
    """

    @torch.no_grad()
    def __init__(
        self,
        wells: Sequence[LabelledGathers],
        features: GatherFeatures,
        augmentation: GasAugmentation | None,
        batch_size: int,
        seed: int,
        batches_per_epoch: int,
    ) -> None:
        super().__init__(batch_size, seed, batches_per_epoch)
        self.features = features
        self.augmentation = augmentation
        longest = max(well.gas.shape[-1] for well in wells)
        self.channels = torch.cat([_padded(features.channels(well.gathers), longest, 0) for well in wells])
        self.gas = torch.cat([_padded(well.gas, longest, torch.nan) for well in wells])
        self.amplitudes = features.amplitude_channels(self.channels)  # the count of leading amplitude channels

        is_gas = self.gas == 1
        is_dry = self.gas == 0
        is_near_gas = torch.max_pool1d(is_gas.float(), 2 * NEAR_SAMPLES + 1, 1, NEAR_SAMPLES).bool() & is_dry
        power = self.channels[:, : self.amplitudes or None].square().mean(1)
        brightness = torch.avg_pool1d(power, NEAR_SAMPLES + 1, 1, NEAR_SAMPLES // 2) * is_dry
        groups = [(is_gas, GAS_SHARE), (is_near_gas, NEAR_SHARE), (is_dry, ANY_SHARE), (brightness, BRIGHT_SHARE)]
        probabilities = torch.zeros_like(self.gas)
        for weights, share in groups:
            probabilities += share * weights / weights.sum().clamp(min=1e-9)
        self.cumulative_probabilities = probabilities.flatten().cumsum(0)
        self.is_quiet = (is_dry & ~is_near_gas & (brightness <= brightness[is_dry].mean())).flatten()
        self.quiet_places = self.is_quiet.nonzero()[:, 0]

    @torch.no_grad()
    def draw(self, generator: torch.Generator) -> Batch:
        def uniform(limit: float) -> Tensor:
            return limit * (2 * torch.rand(self.batch_size, 1, 1, generator=generator) - 1)

        draws = torch.rand(self.batch_size, generator=generator) * self.cumulative_probabilities[-1]
        places = torch.searchsorted(self.cumulative_probabilities, draws)
        middle = self.features.half_width
        lags = torch.arange(-middle, middle + 1).float()
        changes = self.augmentation
        if changes is None:
            windows = self._cut(places, lags)
        else:
            windows = self._cut(places, lags * uniform(math.log1p(changes.stretch)).exp() + uniform(0.3))
            amplitudes = windows[:, : self.amplitudes]
            # A few wells show little variety of dry rock, so the background gets more gain and random polarity.
            is_background = self.is_quiet[places][:, None, None]
            log_gain = uniform(1) * torch.where(is_background, math.log1p(BACKGROUND_GAIN), math.log1p(changes.gain))
            amplitudes *= log_gain.exp() * torch.where(is_background & (uniform(1) < 0), -1, 1)
            if len(self.quiet_places):
                quiet = self.quiet_places[torch.randint(len(self.quiet_places), [self.batch_size], generator=generator)]
                amplitudes += uniform(changes.blend) * self._cut(quiet, lags + uniform(0.5))[:, : self.amplitudes]
        return {"features": self.features.windows(windows)[:, middle], "gas": self.gas.flatten()[places]}

    def _cut(self, places: Tensor, lags: Tensor) -> Tensor:
        """Cut (batch, channel, lag) windows. `places` are flat indices into all samples of all traces."""
        samples = self.gas.shape[-1]
        return sample_at(self.channels[places // samples], (places % samples)[:, None, None] + lags)


def _padded(values: Tensor, samples: int, filling: float) -> Tensor:
    return torch.nn.functional.pad(values, [0, samples - values.shape[-1]], value=filling)
