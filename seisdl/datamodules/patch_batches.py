"""Datasets that read the patches at the places that a sampler chooses. Each item is a whole batch."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
import torch
from torch.utils.data import Dataset

from seisdl.datamodules.batches import Batch
from seisdl.datamodules.patch_samplers import GridSampler, Place, Sampler, box_of

Augmentation = Callable[[Batch], Batch]
PADDING = {"traces": 0, "live": False, "labels": -1, "targets": np.nan}


class TrainingPatches(Dataset[Batch]):
    """Endless augmented batches, each of which depends only on the seed and on its index.

    Any index is valid. The length is the number of batches in an epoch.
    """

    def __init__(
        self,
        sampler: Sampler,
        patch: Sequence[int],
        augmentations: Sequence[Augmentation],
        batch_size: int,
        seed: int,
        batches_per_epoch: int,
    ) -> None:
        self.sampler = sampler
        self.patch = patch
        self.augmentations = augmentations
        self.batch_size = batch_size
        self.seed = seed
        self.batches_per_epoch = batches_per_epoch

    def __len__(self) -> int:
        return self.batches_per_epoch

    def __iter__(self) -> Iterator[Batch]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index: int) -> Batch:
        batch = read_patches(self.sampler.places(self.seed, index, self.batch_size), self.patch)
        if not self.augmentations:
            return batch
        # Seeding the global generator makes a user's own layer repeatable too. The caller's state is put back.
        with torch.random.fork_rng(devices=[]), torch.no_grad():
            torch.default_generator.manual_seed(int(np.random.SeedSequence([self.seed, index, 1]).generate_state(1)[0]))
            for augment in self.augmentations:
                batch = augment(batch)
        return batch


class GridPatches(Dataset[Batch]):
    """The patches of a grid in their order, without augmentation. With `most_batches`, a selection of them."""

    def __init__(self, grid: GridSampler, patch: Sequence[int], batch_size: int, most_batches: int | None) -> None:
        self.grid = grid
        self.patch = patch
        self.batch_size = batch_size
        self.numbers: Sequence[int] = range(len(grid))
        if most_batches is not None and most_batches * batch_size < len(grid):
            # The choice is random but fixed, because a stride could meet the same time in every patch.
            chosen = np.random.default_rng(0).choice(len(grid), most_batches * batch_size, replace=False)
            self.numbers = sorted(chosen.tolist())

    def __len__(self) -> int:
        return -(-len(self.numbers) // self.batch_size)

    def __getitem__(self, index: int) -> Batch:
        first = range(0, len(self.numbers), self.batch_size)[index]
        return read_patches([self.grid[number] for number in self.numbers[first : first + self.batch_size]], self.patch)


def read_patches(places: Sequence[Place], patch: Sequence[int]) -> Batch:
    """Read a batch. A patch that reaches beyond its area is padded at its far ends."""
    shape = (len(places), 1, *patch)
    volume = places[0].area.volume
    arrays = {"traces": np.empty(shape, np.float32), "live": np.ones(shape, bool)}
    if volume.labels:
        arrays["labels"] = np.empty((len(places), *patch), np.int64)
    if volume.targets:
        arrays["targets"] = np.empty(shape, np.float32)
    boxes = [box_of(patch, direction) for direction in (0, 1)]
    views = [{key: array.reshape(len(places), *box) for key, array in arrays.items()} for box in boxes]

    for number, (area, row, column, sample, direction) in enumerate(places):
        height, width, length = box = boxes[direction]
        volume = area.volume
        size = min(height, area.rows.stop - row), min(width, area.columns.stop - column)
        length = min(length, volume.samples - sample)
        parts = {key: view[number] for key, view in views[direction].items()}
        if (*size, length) != box:
            for key, part in parts.items():
                part[:] = PADDING[key]
                parts[key] = part[: size[0], : size[1], :length]
            parts["live"][:] = True
        volume.read(slice(row, row + size[0]), slice(column, column + size[1]), slice(sample, sample + length), parts)

    arrays["places"] = np.array([(place.area.volume.number, *place[1:]) for place in places], np.int64)
    return {key: torch.from_numpy(array) for key, array in arrays.items()}
