"""Patches a second from SEG-Y, beside slicing a NumPy memmap of the same cube; and the peak memory of reading them.

python -m benchmarks.patches
"""

import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import torch
from torch.utils.data import DataLoader, Dataset

from benchmarks.harness import measured, table
from seisdl.datamodules import PatchData
from seisdl.io import write_segy

CROSSLINES, SAMPLES = 400, 400
INLINES = (160, 640)  # a file that is mapped into memory, and one that is too large for that
PATCHES = {(128, 128): 32, (64, 64, 64): 4}  # and the size of their batches
WORKERS = (0, 2)
ROUNDS, ROUND_SECONDS = 3, 1.0
ENDLESS = 10**6


class MemmapPatches(Dataset[torch.Tensor]):
    """Random patches, as one would slice them by hand. Half of the 2D patches lie on crosslines."""

    def __init__(self, path: Path, patch: Sequence[int]) -> None:
        self.path = path
        self.patch = patch
        self.cube: np.ndarray | None = None
        self.draws = np.random.default_rng(0).random((10_000, 3)).tolist()

    def __len__(self) -> int:
        return ENDLESS

    def __getitem__(self, index: int) -> torch.Tensor:
        if self.cube is None:
            self.cube = np.load(self.path, mmap_mode="r")
        box = list(self.patch)
        if len(box) == 2:
            box.insert(index % 2, 1)
        sizes = zip(self.draws[index % len(self.draws)], self.cube.shape, box, strict=True)
        slices = tuple(slice(first := int(draw * (whole - size + 1)), first + size) for draw, whole, size in sizes)
        return torch.from_numpy(np.array(self.cube[slices]).reshape(1, *self.patch))


def write_cube(stem: Path, inlines: int) -> None:
    inline = np.random.default_rng(0).standard_normal((CROSSLINES, SAMPLES), np.float32)
    cube = np.broadcast_to(inline, (inlines, *inline.shape))
    np.save(stem.with_suffix(".npy"), cube)
    write_segy(stem.with_suffix(".sgy"), cube, dt_ms=4)


def batches_a_second(*loaders: DataLoader) -> list[float]:
    """Time the loaders in turn, so that all meet the same state of the machine. The first round warms them up."""
    streams = [iter(loader) for loader in loaders]
    rates = [[rate_of(stream) for stream in streams] for _ in range(1 + ROUNDS)]
    return np.median(rates[1:], axis=0).tolist()


def rate_of(stream: Iterator[object]) -> float:
    for _ in range(2 * max(WORKERS)):  # workers have prepared these while the other loader ran
        next(stream)
    count = 0
    start = time.perf_counter()
    while (seconds := time.perf_counter() - start) < ROUND_SECONDS:
        next(stream)
        count += 1
    return count / seconds


def speeds(stem: Path) -> Iterator[Sequence[object]]:
    for patch, batch_size in PATCHES.items():
        data = PatchData(stem.with_suffix(".sgy"), patch=patch, batch_size=batch_size, validation_share=0)
        data.batches_per_epoch = ENDLESS
        for workers in WORKERS:
            data.num_workers = workers
            memmap = MemmapPatches(stem.with_suffix(".npy"), patch)
            by_hand = DataLoader(memmap, batch_size, num_workers=workers)
            ours, theirs = (batch_size * rate for rate in batches_a_second(data.train_dataloader(), by_hand))
            size = " x ".join(map(str, patch))
            yield megabytes(stem), size, workers, f"{ours:,.0f}", f"{theirs:,.0f}", f"{ours / theirs:.2f}"


def megabytes(stem: Path) -> str:
    return f"{stem.with_suffix('.sgy').stat().st_size / 1e6:.0f}"


def peak_mb(stem: Path) -> float:
    """Read patches of both kinds in a new process."""
    script = (
        "import sys; from seisdl.datamodules import PatchData\n"
        f"for patch, size in {PATCHES}.items():\n"
        "    for _ in PatchData(sys.argv[1], patch=patch, batch_size=size, batches_per_epoch=100).train_dataloader():\n"
        "        pass"
    )
    return measured(["-c", script, stem.with_suffix(".sgy")]).peak_mb


def main() -> None:
    torch.set_num_threads(1)
    with tempfile.TemporaryDirectory() as folder:
        stems = [Path(folder, f"cube_{inlines}") for inlines in INLINES]
        for stem, inlines in zip(stems, INLINES, strict=True):
            write_cube(stem, inlines)
        # A new process starts with its parent's peak, so memory is measured before this one maps any file.
        table(
            "Peak memory", ("SEG-Y, MB", "Process, MB"), ((megabytes(each), f"{peak_mb(each):.0f}") for each in stems)
        )
        header = ("SEG-Y, MB", "Patch", "Workers", "PatchData", "NumPy memmap", "Ratio")
        table("Patches a second", header, (row for stem in stems for row in speeds(stem)))


if __name__ == "__main__":
    main()
