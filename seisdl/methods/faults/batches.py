"""Training batches for fault networks: generated sections, and patches of the lines that have sticks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from scipy.ndimage import distance_transform_edt
from torch import Tensor
from torch.nn import functional as F

from seisdl.datamodules.batches import Batch, SeededBatches
from seisdl.methods.faults.lines import FaultLine
from seisdl.synthetic.faulted import PERIOD_SAMPLES, faulted_section
from seisdl.transforms.faults import balanced, fault_axis

STICK_WIDTH = 1.0  # the standard deviation of the Gaussian target across a stick, in traces
STICK_REACH = 3  # traces beside a stick that are known not to be another fault
UNPICKED_WEIGHT = 0.3  # the loss weight of the rest of a picked line, where small faults may be unpicked
TRAINING_STREAM = 0
VALIDATION_STREAM = 1


@dataclass(frozen=True, eq=False)
class LabelledSection:
    """A picked line on the network's axis."""

    layers: Tensor  # (3, trace, time): the amplitudes, the targets, and their weights
    points: Tensor  # (point, 2): the traces and samples of its sticks

    @classmethod
    def of(cls, line: FaultLine, dominant_hz: float) -> "LabelledSection":
        geometry = line.survey.geometry
        axis = fault_axis(geometry.samples, geometry.dt_ms, dominant_hz, PERIOD_SAMPLES)
        amplitudes = balanced(axis.resample(torch.from_numpy(line.read())), PERIOD_SAMPLES)
        points = (line.points / [1, axis.step]).round().astype(int).clip(0, np.array(amplitudes.shape) - 1)
        is_off_sticks = np.ones(amplitudes.shape, bool)
        is_off_sticks[*points.T] = False
        distance = torch.from_numpy(distance_transform_edt(is_off_sticks)).float()
        time = torch.arange(axis.samples)
        is_interpreted = (time >= points[:, 1].min()) & (time <= points[:, 1].max())
        targets = torch.exp(-0.5 * (distance / STICK_WIDTH) ** 2) * (amplitudes != 0)
        weights = torch.where(distance <= STICK_REACH, 1, UNPICKED_WEIGHT * is_interpreted)
        return cls(torch.stack([amplitudes, targets, weights]).half(), torch.from_numpy(points))

    def patch(self, shape: Sequence[int], generator: torch.Generator) -> Tensor:
        """A random patch that contains a point of a stick. Beyond the line's ends, its values and weights are 0."""
        point = self.points[int(torch.randint(len(self.points), (), generator=generator))]
        size = torch.tensor(shape)
        corner = point - (size * torch.rand(2, generator=generator)).long()
        left, top = torch.minimum(corner, torch.tensor(self.layers.shape[1:]) - size).clamp(min=0).tolist()
        part = self.layers[:, left : left + shape[0], top : top + shape[1]]
        return F.pad(part.float(), [0, shape[1] - part.shape[2], 0, shape[0] - part.shape[1]])


def generated_patch(stream: int, seed: int, number: int, shape: Sequence[int]) -> Tensor:
    """The prepared amplitudes and the targets of one generated section, (2, trace, time)."""
    amplitudes, faults = faulted_section(np.random.default_rng([stream, seed, number]), *shape)
    return torch.stack([balanced(torch.from_numpy(amplitudes), PERIOD_SAMPLES), torch.from_numpy(faults)])


def as_batch(patches: Sequence[Tensor]) -> Batch:
    """Stack patches into `sections`, (batch, 1, trace, time), and `targets` and `weights`, (batch, trace, time)."""
    layers = torch.stack([F.pad(patch, [0, 0, 0, 0, 0, 3 - len(patch)], value=1) for patch in patches])
    return {"sections": layers[:, :1], "targets": layers[:, 1], "weights": layers[:, 2]}


class FaultPatches(SeededBatches):
    """Patches that are mirrored and reversed in polarity at random. Generated patches are slow, and so are cached."""

    def __init__(
        self,
        labelled: Sequence[LabelledSection],
        generated_share: float,
        generated_sections: int,
        shape: Sequence[int],
        batch_size: int,
        seed: int,
        batches_per_epoch: int,
    ) -> None:
        super().__init__(batch_size, seed, batches_per_epoch)
        self.labelled = labelled
        self.generated_share = generated_share if labelled else 1.0
        self.generated_sections = generated_sections
        self.shape = shape
        self.probabilities = torch.tensor([float(len(section.points)) for section in labelled])
        self._generated: dict[int, Tensor] = {}

    def draw(self, generator: torch.Generator) -> Batch:
        patches = []
        for choice, mirror, polarity in torch.rand(self.batch_size, 3, generator=generator).tolist():
            if choice < self.generated_share:
                patch = self._generated_patch(int(torch.randint(self.generated_sections, (), generator=generator)))
            else:
                section = self.labelled[int(torch.multinomial(self.probabilities, 1, generator=generator))]
                patch = section.patch(self.shape, generator)
            if mirror < 0.5:
                patch = patch.flip(1)
            if polarity < 0.5:
                patch[0] *= -1
            patches.append(patch)
        return as_batch(patches)

    def _generated_patch(self, number: int) -> Tensor:
        if number not in self._generated:
            self._generated[number] = generated_patch(TRAINING_STREAM, self.seed, number, self.shape).half()
        return self._generated[number].float()
