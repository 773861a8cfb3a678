"""Training batches for classifiers of stratigraphic units."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional as F

from seisdl.datamodules.batches import Batch, SeededBatches
from seisdl.methods.units.lines import UnitLine
from seisdl.transforms.units import SectionGuide, guided_inputs

CONTROL_LAYOUTS = 40  # different choices of control traces along each line
OTHER_LINES_SHARE = 0.2  # the share of patches that other lines guide, in place of control traces
DISTANCE_SHARE_RANGE = (0.05, 0.6)  # those lines are brought this much closer, as a share of their distance
THINNED_SHARE = 1 / 3  # the share of patches that take every second trace, which doubles their dips
MOST_STRETCH = 0.12  # the largest logarithm of the stretch in time
TILT = 0.08  # the standard deviation of an added dip, in samples a trace
FOLD_SAMPLES = 2.0  # the standard deviation of an added fold's height
DEAD_SHARE = 0.1  # the share of patches that get dead traces


class UnitPatches(SeededBatches):
    """Stretched, tilted, folded and mirrored patches of labelled lines. `unguided_share` of them get no guide.

    A batch has `sections`, (batch, channel, trace, time); `priors`, (batch, 2, unit, trace, time); and the classes as
    `targets`, with their `weights`, both (batch, trace, time).
    """

    def __init__(
        self,
        lines: Sequence[UnitLine],
        unguided_share: float,
        shape: Sequence[int],
        batch_size: int,
        seed: int,
        batches_per_epoch: int,
    ) -> None:
        super().__init__(batch_size, seed, batches_per_epoch)
        self.lines = lines
        self.unguided_share = unguided_share
        self.shape = min(shape[0], max(len(line.numbers) for line in lines)), shape[1]
        sizes = np.array([np.count_nonzero(line.numbers >= 0) for line in lines])
        self.probabilities = sizes / sizes.sum()

    def draw(self, generator: torch.Generator) -> Batch:
        random = np.random.default_rng(generator.initial_seed())
        chosen = random.choice(len(self.lines), self.batch_size, p=self.probabilities)
        patches = [self._patch(self.lines[index], random) for index in chosen]
        return {name: torch.stack([patch[name] for patch in patches]) for name in patches[0]}

    def _patch(self, line: UnitLine, random: np.random.Generator) -> Batch:
        geometry = line.survey.geometry
        step = line.frame.axis(geometry).step
        centre = random.choice(np.flatnonzero(line.numbers >= 0))
        traces = self._traces_around(centre, len(line.numbers), random)
        labelled_samples = np.flatnonzero(line.classes[centre].numpy() >= 0)
        times = self._times_around(
            random.choice(labelled_samples) / step, len(traces), line.amplitudes.shape[1], random
        )

        amplitudes = _between_samples(line.amplitudes[traces], times)
        if random.random() < DEAD_SHARE:
            amplitudes[random.integers(len(traces)) :][: random.integers(1, 12)] = 0
        guide = self._guide(line, traces, random)
        depth = line.frame.depth(times, geometry)
        sections, priors = guided_inputs(amplitudes, times, depth, guide, line.frame.period_samples)

        nearest = (times * step).round().long().clamp(max=geometry.samples - 1)
        classes = line.classes[traces].gather(1, nearest).long()
        is_wanted = (guide.distance > 0) & amplitudes.ne(0).any(-1)
        weights = ((classes >= 0) & is_wanted[:, None]).float()
        patch = {"sections": sections, "priors": priors, "targets": classes.clamp(min=0), "weights": weights}
        return {name: F.pad(values, [0, 0, 0, self.shape[0] - len(traces)]) for name, values in patch.items()}

    def _guide(self, line: UnitLine, traces: np.ndarray, random: np.random.Generator) -> SectionGuide:
        if random.random() < self.unguided_share:
            return line.unguided(traces)
        controlled = line.with_control_traces(int(random.integers(CONTROL_LAYOUTS)), traces)
        is_well = np.count_nonzero(line.numbers >= 0) == 1
        if line.from_other_lines is None or (random.random() > OTHER_LINES_SHARE and not is_well):
            return controlled
        others = line.guided_by_other_lines(random.uniform(*DISTANCE_SHARE_RANGE), traces)
        return replace(others, carried=controlled.carried) if random.random() < 0.5 and not is_well else others

    def _traces_around(self, centre: int, length: int, random: np.random.Generator) -> np.ndarray:
        width = self.shape[0]
        step = 2 if length >= 2 * width and random.random() < THINNED_SHARE else 1
        first = int(np.clip(centre - step * random.integers(width), 0, max(0, length - step * width)))
        traces = np.arange(first, min(length, first + step * width), step)
        return traces[::-1].copy() if random.random() < 0.5 else traces

    def _times_around(self, centre: float, traces: int, length: int, random: np.random.Generator) -> Tensor:
        span = np.exp(random.uniform(-MOST_STRETCH, MOST_STRETCH)) * np.arange(self.shape[1])
        first = np.clip(centre - random.uniform(0, span[-1]), 0, max(0, length - 1 - span[-1]))
        across = np.arange(traces)[:, None] - traces / 2
        fold = random.normal(0, FOLD_SAMPLES) * np.sin(across / random.uniform(8, 30) + random.uniform(0, 2 * np.pi))
        times = first + span + random.normal(0, TILT) * across + fold
        return torch.from_numpy(times.clip(0, length - 1)).float()


def _between_samples(traces: Tensor, times: Tensor) -> Tensor:
    """Interpolate each trace linearly at its fractional sample numbers."""
    earlier = times.long()
    later = (earlier + 1).clamp(max=traces.shape[1] - 1)
    return traces.gather(1, earlier).lerp(traces.gather(1, later), times.frac())
