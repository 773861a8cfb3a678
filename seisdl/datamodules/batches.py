"""Endless random batches that are the same in every run with the same seed."""

from collections.abc import Iterator, Sequence

import numpy as np
import torch
from torch import Tensor
from torch.utils.data import Dataset, DistributedSampler

Batch = dict[str, Tensor]


class SeededBatches(Dataset[Batch]):
    """A dataset in which each item is a whole batch, and depends only on the seed and the item's index.

    Any index is valid. The length is the number of batches in an epoch, of which `overfit_batches` takes a share.
    """

    def __init__(self, batch_size: int, seed: int, batches_per_epoch: int) -> None:
        self.batch_size = batch_size
        self.seed = seed
        self.batches_per_epoch = batches_per_epoch

    def __len__(self) -> int:
        return self.batches_per_epoch

    def __getitem__(self, index: int) -> Batch:
        state = np.random.SeedSequence([self.seed, index]).generate_state(1)
        return self.draw(torch.Generator().manual_seed(int(state[0])))

    def __iter__(self) -> Iterator[Batch]:
        return iter(self.first(len(self)))

    def first(self, count: int) -> list[Batch]:
        return [self[index] for index in range(count)]

    def draw(self, generator: torch.Generator) -> Batch:
        raise NotImplementedError


class FixedBatches(DistributedSampler[int]):
    """A sampler of the given indices. It is a DistributedSampler, so Lightning does not split it among processes."""

    def __init__(self, numbers: Sequence[int]) -> None:
        self.numbers = numbers
        self.epoch = 0

    def __len__(self) -> int:
        return len(self.numbers)

    def __iter__(self) -> Iterator[int]:
        return iter(self.numbers)


class EpochBatches(FixedBatches):
    """A sampler whose indices continue from one epoch to the next, so that no process sees a batch twice."""

    def __init__(self, batches: int, rank: int, processes: int) -> None:
        super().__init__(range(batches))
        self.rank = rank
        self.processes = processes

    def __iter__(self) -> Iterator[int]:
        # A generator, because a resumed Trainer sets the epoch only after it has asked for the iterator.
        for number in self.numbers:
            step = self.epoch * len(self) + number
            yield step * self.processes + self.rank
