"""Endless random batches that are the same in every run with the same seed."""

from collections.abc import Iterator

import numpy as np
import torch
from lightning import LightningDataModule
from torch import Tensor
from torch.utils.data import DataLoader, Dataset

BATCHES_PER_EPOCH, VALIDATION_BATCHES = 40, 4


class SeededBatches(Dataset[dict[str, Tensor]]):
    """Each item is a whole batch, and depends only on the seed and its number."""

    def __init__(self, batch_size: int, seed: int) -> None:
        self.batch_size, self.seed = batch_size, seed

    def __getitem__(self, index: int) -> dict[str, Tensor]:
        state = np.random.SeedSequence([self.seed, index]).generate_state(1)
        return self.draw(torch.Generator().manual_seed(int(state[0])))

    def draw(self, generator: torch.Generator) -> dict[str, Tensor]:
        raise NotImplementedError


class EpochBatches:
    """Item numbers that carry on from one epoch to the next, so that no batch is seen twice by any process."""

    def __init__(self, batches: int, rank: int, processes: int) -> None:
        self.batches, self.rank, self.processes, self.epoch = batches, rank, processes, 0

    def set_epoch(self, epoch: int) -> None:
        self.epoch = epoch

    def __len__(self) -> int:
        return self.batches

    def __iter__(self) -> Iterator[int]:
        # A generator, because a resumed Trainer sets the epoch only after it has asked for the iterator.
        for step in range(self.epoch * self.batches, (self.epoch + 1) * self.batches):
            yield step * self.processes + self.rank


class BatchData(LightningDataModule):
    """Batches for training and, if there are any, for validation."""

    def __init__(self, training: SeededBatches, validation: SeededBatches | None) -> None:
        super().__init__()
        self.training, self.validation = training, validation

    def train_dataloader(self) -> DataLoader:
        place = (self.trainer.global_rank, self.trainer.world_size) if self.trainer else (0, 1)
        return DataLoader(self.training, batch_size=None, sampler=EpochBatches(BATCHES_PER_EPOCH, *place))

    def val_dataloader(self) -> DataLoader | list[DataLoader]:
        if self.validation is None:
            return []
        return DataLoader(self.validation, batch_size=None, sampler=range(VALIDATION_BATCHES))
