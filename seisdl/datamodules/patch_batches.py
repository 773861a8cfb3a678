"""Datasets that read the patches at the places that a sampler chooses. Each item is a whole batch."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np
import torch
from torch.utils.data import Dataset, get_worker_info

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
        places = self.sampler.places(self.seed, index, self.batch_size)
        batch = read_patches(places, self.patch, is_final=not self.augmentations)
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


def read_patches(places: Sequence[Place], patch: Sequence[int], is_final: bool = True) -> Batch:
    """Read a batch, which `is_final` unless it will be augmented. A patch is padded where it leaves its area."""
    shape = (len(places), 1, *patch)
    volume = places[0].area.volume
    layout: dict[str, tuple[Sequence[int], torch.dtype]] = {"places": ((len(places), 5), torch.int64)}
    if volume.labels:
        layout["labels"] = ((len(places), *patch), torch.int64)
    if volume.targets:
        layout["targets"] = (shape, torch.float32)
    batch = _allocate(layout | {"traces": (shape, torch.float32), "live": (shape, torch.bool)}, is_final)
    arrays = {key: tensor.numpy() for key, tensor in batch.items()}
    arrays.pop("places")[:] = [(place.area.volume.number, *place[1:]) for place in places]
    arrays["live"][:] = True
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

    return batch


def _allocate(layout: Mapping[str, tuple[Sequence[int], torch.dtype]], is_final: bool) -> Batch:
    """Make empty tensors of these shapes and types, of which the wider types must come first.

    A worker puts a final batch into one block of shared memory. It then reaches the main process without a copy.
    """
    if not is_final or get_worker_info() is None:
        return {key: torch.empty(shape, dtype=dtype) for key, (shape, dtype) in layout.items()}
    sizes = [math.prod(shape) * dtype.itemsize for shape, dtype in layout.values()]
    block = torch.empty(sum(sizes), dtype=torch.uint8).share_memory_()
    parts = zip(layout.items(), block.split(sizes), strict=True)
    return {key: part.view(dtype).view(shape) for (key, (shape, dtype)), part in parts}
