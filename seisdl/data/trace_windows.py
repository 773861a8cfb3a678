"""Unlabelled traces for training, with a blind set from another part of the survey."""

import numpy as np
import torch
from torch import Tensor

from seisdl.data.batches import SeededBatches
from seisdl.errors import InputError
from seisdl.io import Survey

TRAINING_TRACES, BLIND_TRACES = 4096, 64
GAP = 0.1


def split_traces(survey: Survey, blind_share: float) -> tuple[Tensor, Tensor]:
    """Training and blind traces, (trace, time), from the two ends of the survey's longer axis with a gap between."""
    bins = np.argwhere(survey.geometry.live)
    if len(bins) < 2:
        raise InputError(f"{survey.path}: one trace is too few to keep some blind. Train on a larger survey.")
    bins = bins[np.argsort(bins[:, np.argmax(survey.geometry.shape)], kind="stable")]
    blind = max(1, round(blind_share * len(bins)))
    training = max(1, len(bins) - blind - round(GAP * len(bins)))

    def read(part: np.ndarray, most: int) -> Tensor:
        return torch.from_numpy(survey.read(*part[np.linspace(0, len(part) - 1, min(most, len(part))).astype(int)].T))

    return read(bins[:training], TRAINING_TRACES), read(bins[-blind:], BLIND_TRACES)


class TraceBatches(SeededBatches):
    """Random rows of (trace, ..., time) tensors, the same rows of each, and optionally a `window` of their time."""

    def __init__(self, tensors: dict[str, Tensor], batch_size: int, seed: int, window: int | None = None) -> None:
        super().__init__(batch_size, seed)
        self.tensors, self.window = tensors, window or tensors["traces"].shape[-1]

    def draw(self, generator: torch.Generator) -> dict[str, Tensor]:
        rows = torch.randint(len(self.tensors["traces"]), [self.batch_size], generator=generator)
        first = int(torch.randint(self.tensors["traces"].shape[-1] - self.window + 1, [], generator=generator))
        return {name: values[rows, ..., first : first + self.window] for name, values in self.tensors.items()}
