"""The steps of training a self-organising map, with a neighbourhood that shrinks from epoch to epoch."""

import math

import torch
from lightning import Trainer
from torch import Tensor

from seisdl.networks import SOM

FINAL_RADIUS = 0.5
SAMPLES_IN_NEIGHBOURHOOD = 150
GOLDEN_RATIO = (1 + math.sqrt(5)) / 2


def planned_epochs(trainer: Trainer) -> int:
    """The number of epochs that the trainer will run, also when `max_steps` limits it."""
    steps_per_epoch = math.ceil(int(trainer.num_training_batches) / trainer.accumulate_grad_batches)
    return max(1, round(trainer.estimated_stepping_batches / steps_per_epoch))


def shrinking_radius(som: SOM, epoch: int, epochs: int, final_radius: float = FINAL_RADIUS) -> float:
    """The neighbourhood radius in neurons.

    It shrinks from a third of the grid's size to `final_radius`, and stays there for the last fifth of the epochs.
    """
    progress = min(1, (epoch + 1) / (0.8 * epochs))
    return (max(som.shape) / 3) ** (1 - progress) * final_radius**progress


def batch_epoch(som: SOM, samples: Tensor, radius: float, epoch: int) -> None:
    """Take one step of Kohonen's batch rule on an even subset of the samples. A wider radius needs fewer samples."""
    count = math.ceil(len(som.weights) * max(2, SAMPLES_IN_NEIGHBOURHOOD / (2 * math.pi * radius**2)))
    if count < len(samples):
        places = ((torch.arange(count, dtype=torch.float64) + epoch * count) * GOLDEN_RATIO).frac()
        samples = samples[(places * len(samples)).long()]
    som.batch_step(samples, radius)
