"""Training samples for gas classifiers, from the gathers around wells."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import torch
from torch import Tensor

from seisdl.data.batches import SeededBatches
from seisdl.io import Survey
from seisdl.io.fluid_labels import LabelledWell
from seisdl.transforms import GatherFeatures
from seisdl.transforms.windows import sample_at

STRETCH, GAIN, BLEND = 0.4, 0.25, 1.0
BACKGROUND_GAIN, QUIET = 1.0, 1.0
NEAR_SAMPLES = 12
GAS_SHARE, NEAR_SHARE = 0.25, 0.3  # of a batch; the rest is drawn from all else, more often where it is bright


@dataclass(frozen=True, eq=False)
class WellTraces:
    channels: Tensor  # (trace, channel, time), from GatherFeatures
    gas: Tensor  # (trace, time), NaN where unknown
    on_path: Tensor  # (trace,): the well's own gathers, as opposed to their neighbours

    @classmethod
    def around(cls, survey: Survey, well: LabelledWell, features: GatherFeatures, radius: int) -> "WellTraces":
        """Gathers up to `radius` bins from the path are taken to hold what the well does."""
        bins, labels, on_path, (height, width) = [], [], [], survey.geometry.shape
        for row, column in np.unique(np.stack([well.rows, well.columns], 1), axis=0):
            for down, across in product(
                range(row - radius, row + radius + 1), range(column - radius, column + radius + 1)
            ):
                if 0 <= down < height and 0 <= across < width and survey.geometry.live[down, across]:
                    bins.append((down, across))
                    labels.append(np.where((well.rows == row) & (well.columns == column), well.gas, np.nan))
                    on_path.append((down, across) == (row, column))
        gathers = torch.from_numpy(survey.read_gathers(*np.array(bins).T))
        gas = torch.from_numpy(np.array(labels)).float().where((gathers != 0).any(-2), torch.nan)
        with torch.no_grad():
            return cls(features.channels(gathers), gas, torch.tensor(on_path))


class WellWindows(SeededBatches):
    """Balanced batches of `features`, (batch, feature), and `gas`, (batch,).

    Windows are stretched, scaled and blended with others, since beds and their neighbours change away from wells.
    """

    def __init__(
        self, wells: Sequence[WellTraces], features: GatherFeatures, batch_size: int, seed: int, augment: bool
    ) -> None:
        super().__init__(batch_size, seed)
        self.features, self.augment = features, augment
        self.channels, self.gas = torch.cat([well.channels for well in wells]), torch.cat([well.gas for well in wells])
        is_gas, other = self.gas == 1, self.gas == 0
        near = torch.max_pool1d(is_gas.float(), 2 * NEAR_SAMPLES + 1, 1, NEAR_SAMPLES).bool() & other
        power = self.channels[:, : features.amplitude_channels(self.channels)].square().mean(1)
        bright = torch.avg_pool1d(power, NEAR_SAMPLES + 1, 1, NEAR_SAMPLES // 2) * other
        groups = (is_gas, GAS_SHARE), (near, NEAR_SHARE), (other, 0.15), (bright, 0.3)
        self.chances = sum(share * group / group.sum().clamp(min=1e-9) for group, share in groups).flatten().cumsum(0)  # type: ignore[union-attr]
        self.is_quiet = (other & ~near & (bright <= QUIET * bright[other].mean())).flatten()
        self.quiet = self.is_quiet.nonzero()[:, 0]

    def draw(self, generator: torch.Generator) -> dict[str, Tensor]:
        def uniform(limit: float) -> Tensor:
            return limit * (2 * torch.rand(self.batch_size, 1, 1, generator=generator) - 1) * self.augment

        def cut(places: Tensor, lags: Tensor) -> Tensor:
            length = self.gas.shape[-1]
            return sample_at(self.channels[places // length], (places % length)[:, None, None] + lags)

        places = torch.searchsorted(self.chances, torch.rand(self.batch_size, generator=generator) * self.chances[-1])
        middle, count = self.features.half_width, self.features.amplitude_channels(self.channels)
        lags = torch.arange(-middle, middle + 1)
        windows = cut(places, lags * uniform(math.log1p(STRETCH)).exp() + uniform(0.3))
        # Three wells show few of the ways of being dry, so the background is varied more, and also reversed.
        background = self.is_quiet[places][:, None, None]
        gain = uniform(1) * torch.where(background, math.log1p(BACKGROUND_GAIN), math.log1p(GAIN))
        windows[:, :count] *= gain.exp() * torch.where(background & (uniform(1) < 0), -1, 1)
        if len(self.quiet):
            others = self.quiet[torch.randint(len(self.quiet), [self.batch_size], generator=generator)]
            windows[:, :count] += uniform(BLEND) * cut(others, lags + uniform(0.5))[:, :count]
        return {"features": self.features.windows(windows)[:, middle], "gas": self.gas.flatten()[places]}
