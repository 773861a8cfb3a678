"""Training batches for horizon classifiers: stretched, shifted and blended windows of the picked traces."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional as F

from seisdl.datamodules.batches import Batch, SeededBatches
from seisdl.io import Survey
from seisdl.io.bins import Bins
from seisdl.methods.horizons.working_axis import WorkingAxis
from seisdl.transforms.windows import sample_at

MAX_TRACES = 8192  # the most picked traces that are read from one survey
NEAR_PICK_SHARE = 0.8  # the share of windows that lie near a pick; the others lie anywhere on a picked trace
WOBBLE_SAMPLES = (40, 160)  # the range of wavelengths of the sinusoidal time warp
GAIN = (0.8, 1.25)
BACKGROUND_PER_WINDOW = 6
FLANK_SAMPLES = 8  # background within this distance of a pick is sampled more often


@dataclass(frozen=True)
class PickAugmentation:
    """The largest size of each random augmentation, as a share. `HorizonData` describes them."""

    stretch: float
    wobble: float
    blend: float


@dataclass(frozen=True, eq=False)
class PickedTraces:
    """Picked traces on the working axis. `positions`, `expected` and `uncertainty` are (trace, horizon), in samples."""

    samples: Tensor  # (trace, time)
    lengths: Tensor  # (trace,): the number of samples before the padding
    positions: Tensor  # NaN where the horizon is not picked
    expected: Tensor  # the interpolated picks
    uncertainty: Tensor

    @classmethod
    def read(
        cls, survey: Survey, axis: WorkingAxis, positions: np.ndarray, seen: np.ndarray, seed: int
    ) -> "PickedTraces":
        """Read the traces that are picked in `positions`, and interpolate the `seen` picks at those traces.

        Both are (horizon, inline, crossline). Each horizon has its own quota of traces, so that a horizon with few
        picks keeps them all.
        """
        random = np.random.default_rng(seed)
        quota = MAX_TRACES // len(positions)
        chosen = [random.permutation(np.flatnonzero(np.isfinite(horizon)))[:quota] for horizon in positions]
        is_chosen = np.zeros(survey.geometry.shape, bool)
        is_chosen.flat[np.concatenate(chosen)] = True
        bins = Bins(is_chosen)
        guides = axis.guides(survey.geometry, seen, bins, search_ms=None)

        def by_trace(horizons: Sequence[np.ndarray]) -> Tensor:
            return torch.from_numpy(np.stack(horizons, axis=1)).float()

        samples = axis.read(survey, bins.rows, bins.columns)
        return cls(
            samples=samples,
            lengths=torch.full([len(samples)], samples.shape[-1]),
            positions=by_trace(list(bins.take(positions))),
            expected=by_trace([guide.position for guide in guides]),
            uncertainty=by_trace([guide.uncertainty for guide in guides]),
        )

    @classmethod
    def joined(cls, parts: Sequence["PickedTraces"]) -> "PickedTraces":
        longest = max(part.samples.shape[-1] for part in parts)
        return cls(
            samples=torch.cat([F.pad(part.samples, [0, longest - part.samples.shape[-1]]) for part in parts]),
            lengths=torch.cat([part.lengths for part in parts]),
            positions=torch.cat([part.positions for part in parts]),
            expected=torch.cat([part.expected for part in parts]),
            uncertainty=torch.cat([part.uncertainty for part in parts]),
        )


class PickWindows(SeededBatches):
    """Batches of windows, most of them near a pick and the rest from anywhere on a picked trace. The keys are:

    traces: (batch, time). position: (batch, horizon), in samples, NaN if the horizon is not picked on that trace.
    unknown: (batch, time), samples that may lie on a horizon which was not picked there.
    """

    def __init__(
        self,
        traces: PickedTraces,
        window_samples: int,
        augmentation: PickAugmentation | None,
        batch_size: int,
        seed: int,
        batches_per_epoch: int,
    ) -> None:
        super().__init__(batch_size, seed, batches_per_epoch)
        self.traces = traces
        self.window_samples = window_samples
        self.augmentation = augmentation
        picked = traces.positions.isfinite()
        self.picks = picked.nonzero()
        self.probabilities = (picked / picked.sum(0).clamp(min=1))[picked]  # each horizon is drawn equally often

    def draw(self, generator: torch.Generator) -> Batch:
        def uniform(low: float, high: float | Tensor) -> Tensor:
            return low + (high - low) * torch.rand(self.batch_size, 1, generator=generator)

        source = self.traces
        drawn = torch.multinomial(self.probabilities, self.batch_size, replacement=True, generator=generator)
        trace, horizon = self.picks[drawn].T
        lags = torch.arange(self.window_samples) - self.window_samples / 2
        near_pick = source.positions[trace, horizon, None] + uniform(-0.35, 0.35) * self.window_samples
        is_near_pick = uniform(0, 1) < NEAR_PICK_SHARE
        anywhere = uniform(0, source.lengths[trace, None])
        times = torch.where(is_near_pick, near_pick, anywhere) + lags

        changes = self.augmentation
        if changes:  # layers thicken and thin between the picked lines
            wavenumber = 2 * math.pi / uniform(*WOBBLE_SAMPLES)
            wobble = uniform(0, changes.wobble) / wavenumber * torch.sin(wavenumber * lags + uniform(0, 2 * math.pi))
            times = times + uniform(-changes.stretch, changes.stretch) * lags + wobble
        windows = sample_at(source.samples[trace], times)
        if changes:  # a reversed window from another trace is noise with the survey's spectrum
            other = trace.roll(1)
            noise = sample_at(source.samples[other], uniform(0, source.lengths[other, None]) - lags)
            share = uniform(-changes.blend, changes.blend)
            windows = (windows + share * noise) / (1 + share**2).sqrt() * uniform(*GAIN)

        positions = source.positions[trace]
        is_plausible = (times[:, None] - source.expected[trace, :, None]).abs() < 2 * source.uncertainty[trace, :, None]
        return {
            "traces": windows,
            "position": _within_window(positions, times),
            "unknown": (is_plausible & positions.isnan()[..., None]).any(1),
        }


def sample_labels(batch: Batch, period: float, generator: torch.Generator) -> tuple[Tensor, Tensor]:
    """Choose all picks of a batch, and some known background, for a model that classifies single samples.

    Returns a (batch, time) mask of the chosen samples, and their classes: 0 for background, and from 1 for horizons.
    """
    offsets = torch.arange(batch["traces"].shape[-1])[:, None] - batch["position"][:, None]
    distance, nearest = offsets.abs().nan_to_num(torch.inf).min(-1)
    is_pick = distance <= 0.5
    is_flank = distance < FLANK_SAMPLES
    is_background = (distance >= 1.25) & (~batch["unknown"] | (distance < period / 2))
    probability = (1 + 4 * is_flank) * is_background
    probability = probability * (BACKGROUND_PER_WINDOW / probability.sum(-1, keepdim=True).clamp(min=1))
    chosen = is_pick | (torch.rand(probability.shape, generator=generator) < probability)
    return chosen, (nearest + 1) * is_pick


def _within_window(positions: Tensor, times: Tensor) -> Tensor:
    """Convert (batch, horizon) positions on the traces to positions in windows sampled at (batch, time) `times`."""
    after = torch.searchsorted(times, positions.nan_to_num().contiguous()).clamp(1, times.shape[-1] - 1)
    early = times.gather(1, after - 1)
    late = times.gather(1, after)
    return after - 1 + (positions - early) / (late - early)
