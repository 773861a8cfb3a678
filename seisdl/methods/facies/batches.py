"""Random batches of the samples that a facies model trains on."""

import torch

from seisdl.datamodules.batches import Batch, SeededBatches


class SampleBatches(SeededBatches):
    """Batches of random rows, with the same rows taken from each tensor. One tensor must be named `samples`."""

    def __init__(self, tensors: Batch, batch_size: int, seed: int, batches_per_epoch: int) -> None:
        super().__init__(batch_size, seed, batches_per_epoch)
        self.tensors = tensors

    def draw(self, generator: torch.Generator) -> Batch:
        rows = torch.randperm(len(self.tensors["samples"]), generator=generator)[: self.batch_size]
        return {name: values[rows] for name, values in self.tensors.items()}
