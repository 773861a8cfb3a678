"""Training batches for horizon classifiers: stretched, shifted and blended windows of the picked traces."""

import math
from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor

from seisdl.data.batches import SeededBatches
from seisdl.data.guided_tiles import WorkingAxis
from seisdl.io import Survey
from seisdl.tracking.guide import Guide
from seisdl.transforms.windows import sample_at

MAX_TRACES = 8192
WINDOW = 160
STRETCH, WOBBLE, BLEND = 0.1, 0.1, 0.5


class PickWindows(SeededBatches):
    """Windows around picks, and some from anywhere on the picked traces.

    traces: (batch, time). position: (batch, horizon), in samples, NaN if the horizon is not picked on that trace.
    unknown: (batch, time), samples that may lie on a horizon which was not picked there.
    """

    def __init__(
        self,
        survey: Survey,
        axis: WorkingAxis,
        picks: np.ndarray,
        guides: Sequence[Guide],
        batch_size: int,
        seed: int,
        augment: bool,
    ) -> None:
        super().__init__(batch_size, seed)
        self.augment = augment
        # A horizon with few picks must not be crowded out by one that is picked everywhere.
        random, quota = np.random.default_rng(seed), MAX_TRACES // len(picks)
        bins = np.unique(np.concatenate([random.permutation(np.flatnonzero(np.isfinite(p)))[:quota] for p in picks]))
        rows, columns = np.unravel_index(bins, survey.geometry.shape)
        self.traces = axis.read(survey, rows, columns)
        self.positions = torch.from_numpy(picks[:, rows, columns].T).float()
        self.expected = torch.from_numpy(np.stack([guide.position[rows, columns] for guide in guides], 1)).float()
        self.uncertainty = torch.from_numpy(np.stack([guide.uncertainty[rows, columns] for guide in guides], 1)).float()
        picked = self.positions.isfinite()
        self.pairs, self.chances = picked.nonzero(), (picked / picked.sum(0).clamp(min=1))[picked]

    def draw(self, generator: torch.Generator) -> dict[str, Tensor]:
        def uniform(low: float, high: float) -> Tensor:
            return low + (high - low) * torch.rand(self.batch_size, 1, generator=generator)

        trace, horizon = self.pairs[torch.multinomial(self.chances, self.batch_size, True, generator=generator)].T
        length, steps = self.traces.shape[-1], torch.arange(WINDOW) - WINDOW / 2
        near_pick = self.positions[trace, horizon, None] + uniform(-0.35, 0.35) * WINDOW
        times = torch.where(uniform(0, 1) < 0.8, near_pick, uniform(0, length)) + steps
        if self.augment:  # layers thicken and thin between the picked lines
            wavenumber = 2 * math.pi / uniform(40, 160)
            wobble = uniform(0, WOBBLE) / wavenumber * torch.sin(wavenumber * steps + uniform(0, 2 * math.pi))
            times = times + uniform(-STRETCH, STRETCH) * steps + wobble
        traces = sample_at(self.traces[trace], times)
        if self.augment:  # another part of the survey is noise with just the right spectrum
            other = sample_at(self.traces[trace.roll(1)], uniform(0, length) - steps)
            share = uniform(-BLEND, BLEND)
            traces = (traces + share * other) / (1 + share**2).sqrt() * uniform(0.8, 1.25)

        positions = self.positions[trace]
        after = torch.searchsorted(times, positions.nan_to_num().contiguous()).clamp(1, WINDOW - 1)
        early, late = times.gather(1, after - 1), times.gather(1, after)
        could_be = (times[:, None] - self.expected[trace, :, None]).abs() < 2 * self.uncertainty[trace, :, None]
        return {
            "traces": traces,
            "position": after - 1 + (positions - early) / (late - early),
            "unknown": (could_be & positions.isnan()[..., None]).any(1),
        }
