"""Unlabelled traces for training, with validation and blind sets from other parts of the survey."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from seisdl.datamodules.batches import Batch, SeededBatches
from seisdl.errors import InputError
from seisdl.io import Survey

TRAINING_TRACES = 4096
BLIND_TRACES = 64
GAP = 0.1  # the share of the survey that separates the training traces from the blind traces


@dataclass(frozen=True, eq=False)
class TraceSplit:
    """The training, validation and blind traces, each of shape (trace, time)."""

    training: Tensor
    validation: Tensor
    blind: Tensor

    @classmethod
    def of(cls, survey: Survey, blind_share: float) -> "TraceSplit":
        """Split along the survey's longer axis: training traces at one end, blind at the other, validation between."""
        bins = np.argwhere(survey.geometry.live)
        if len(bins) < 2:
            raise InputError(f"{survey.path}: one trace is too few to keep some blind. Train on a larger survey.")
        longer_axis = np.argmax(survey.geometry.shape)
        bins = bins[np.argsort(bins[:, longer_axis], kind="stable")]
        blind = max(1, round(blind_share * len(bins)))
        training = max(1, len(bins) - blind - round(GAP * len(bins)))
        gap = bins[training:-blind]

        def read(part: np.ndarray, most: int) -> Tensor:
            spread = np.linspace(0, len(part) - 1, min(most, len(part))).astype(int)
            return torch.from_numpy(survey.read(*part[spread].T))

        return cls(
            training=read(bins[:training], TRAINING_TRACES),
            validation=read(gap if len(gap) else bins[:training], BLIND_TRACES),
            blind=read(bins[-blind:], BLIND_TRACES),
        )

    @classmethod
    def joined(cls, parts: Sequence["TraceSplit"]) -> "TraceSplit":
        shortest = min(part.training.shape[-1] for part in parts)
        return cls(
            training=torch.cat([_cut_to(shortest, part.training) for part in parts]),
            validation=torch.cat([_cut_to(shortest, part.validation) for part in parts]),
            blind=torch.cat([_cut_to(shortest, part.blind) for part in parts]),
        )


def _cut_to(samples: int, traces: Tensor) -> Tensor:
    """Crop the traces to `samples`. Each crop starts later than the last, so that together they cover all times."""
    starts = torch.linspace(0, traces.shape[-1] - samples, len(traces)).long()
    return traces.gather(-1, starts[:, None] + torch.arange(samples))


class TraceBatches(SeededBatches):
    """Batches of random traces, cropped to a random time `window`. All (trace, ..., time) tensors are cut alike."""

    def __init__(
        self, tensors: Batch, batch_size: int, seed: int, batches_per_epoch: int, window: int | None = None
    ) -> None:
        super().__init__(batch_size, seed, batches_per_epoch)
        self.tensors = tensors
        self.window = window or tensors["traces"].shape[-1]

    def draw(self, generator: torch.Generator) -> Batch:
        count, samples = self.tensors["traces"].shape
        rows = torch.randint(count, [self.batch_size], generator=generator)
        first = int(torch.randint(samples - self.window + 1, [], generator=generator))
        return {name: values[rows, ..., first : first + self.window] for name, values in self.tensors.items()}
