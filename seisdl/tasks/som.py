"""Train a self-organising map, with a neighbourhood that shrinks from epoch to epoch."""

import math

import torch
from lightning import LightningModule
from torch import Tensor, nn

from seisdl.networks import SOM

FINAL_RADIUS = 0.5
GRADIENT_BATCH = 512
SAMPLES_IN_NEIGHBOURHOOD = 150
GOLDEN_RATIO = (1 + math.sqrt(5)) / 2


def shrinking_radius(som: SOM, epoch: int, epochs: int) -> float:
    """From a third of the grid's size down to FINAL_RADIUS, where the last fifth of the epochs stays."""
    progress = min(1, (epoch + 1) / (0.8 * epochs))
    return (max(som.shape) / 3) ** (1 - progress) * FINAL_RADIUS**progress


def batch_epoch(som: SOM, samples: Tensor, epoch: int, epochs: int) -> None:
    """One of Kohonen's steps, on as many evenly spread samples as fill the neighbourhood. A wide one needs few."""
    radius = shrinking_radius(som, epoch, epochs)
    count = math.ceil(len(som.weights) * max(2, SAMPLES_IN_NEIGHBOURHOOD / (2 * math.pi * radius**2)))
    if count < len(samples):
        places = ((torch.arange(count, dtype=torch.float64) + epoch * count) * GOLDEN_RATIO).frac()
        samples = samples[(places * len(samples)).long()]
    som.batch_step(samples, radius)


class SomTraining(LightningModule):
    """Each batch is (sample, feature) values, usually all there are.

    By the "batch" rule it is one of Kohonen's steps. By the "gradient" rule it is cut up for Adam, which also trains
    the layers in `before`.
    """

    def __init__(
        self, som: SOM, rule: str = "batch", before: nn.Module | None = None, learning_rate: float = 0.2
    ) -> None:
        super().__init__()
        self.som, self.rule, self.before, self.learning_rate = som, rule, before or nn.Identity(), learning_rate
        self.automatic_optimization = False

    def configure_optimizers(self) -> torch.optim.Optimizer:
        return torch.optim.Adam(self.parameters(), self.learning_rate)

    def training_step(self, samples: Tensor) -> None:
        epochs = self.trainer.max_epochs or 1
        if self.rule == "batch":
            batch_epoch(self.som, self.before(samples), self.current_epoch, epochs)
        else:
            radius = shrinking_radius(self.som, self.current_epoch, epochs)
            optimizer = self.optimizers()
            assert not isinstance(optimizer, list)
            optimizer.param_groups[0]["lr"] = self.learning_rate * 0.1 ** (self.current_epoch / epochs)
            for part in samples.split(GRADIENT_BATCH):
                optimizer.zero_grad()
                self.manual_backward(self.som.distortion(self.before(part), radius))
                optimizer.step()
        error = self.som.quantisation_error(self.before(samples[:2048]))
        self.log("quantisation_error", error, on_step=False, on_epoch=True, prog_bar=True, batch_size=1, sync_dist=True)
