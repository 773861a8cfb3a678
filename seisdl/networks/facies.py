"""The facies classifier of Cai et al. (2019): a self-organising map whose neurons are clustered, under a PNN."""

import math

import numpy as np
import torch
from torch import Tensor, nn

from seisdl.clustering.bee_colony import BeeColony
from seisdl.clustering.kmeans import FREE, WELL_WEIGHT, ConstrainedKMeans
from seisdl.networks.pnn import PNN
from seisdl.networks.som import SOM

MOST_NEURONS = 1600
KMEANS_STARTS = 10


class SomClassifier(nn.Module):
    """Train `som` by its `rule` ("batch" or "gradient"), then call `cluster`.

    With `colony`, bees search for the clusters under the wells' constraints; without, plain k-means ignores the wells.
    By default there are about 5 sqrt(`samples`) neurons.

    Shape: (..., feature) -> (..., class).
    """

    labels: Tensor

    def __init__(
        self,
        features: int,
        classes: int,
        samples: int,
        *,
        neurons: int | None = None,
        grid: str = "hexagonal",
        rule: str = "batch",
        colony: bool = True,
        bees: int = 20,
        cycles: int = 60,
        limit: int = 20,
    ) -> None:
        super().__init__()
        if rule not in ("batch", "gradient") or bees < 2:
            raise ValueError(
                f"rule must be batch or gradient, and there must be two bees or more; got {rule} and {bees}"
            )
        side = math.ceil(math.sqrt(max(4 * classes, neurons or min(MOST_NEURONS, 5 * math.sqrt(samples)))))
        self.som = SOM(side, side, features, grid=grid)
        self.pnn = PNN(side * side, features, classes)
        self.classes = classes
        self.rule = rule
        self.colony = colony
        self.bees = bees
        self.cycles = cycles
        self.limit = limit
        self.register_buffer("labels", torch.zeros(side * side, dtype=torch.long))

    def forward(self, samples: Tensor) -> Tensor:
        return self.pnn(samples)

    def constrained_neurons(self, samples: Tensor, wells: Tensor, labels: Tensor) -> ConstrainedKMeans:
        """The neurons, weighted by the samples that they match. Each well pins the nearest that no other facies has."""
        hits = torch.bincount(self.som.best_match(samples), minlength=len(self.labels)).numpy() / len(samples)
        pins = np.full(len(hits), FREE)
        distances = self.som.squared_distances(wells).detach().numpy()
        for well in np.argsort(distances.min(axis=1)) if self.colony else ():
            label = int(labels[well])
            neuron = np.where((pins == FREE) | (pins == label), distances[well], np.inf).argmin()
            pins[neuron] = label
            hits[neuron] += WELL_WEIGHT / int((labels == label).sum())
        return ConstrainedKMeans(self.som.weights.detach().double().numpy(), hits, pins, self.classes)

    problem = constrained_neurons  # a released name

    def cluster(self, problem: ConstrainedKMeans, held_out: Tensor, seed: int) -> None:
        random = np.random.default_rng(seed)
        if self.colony:
            centres = BeeColony(problem, self.bees, self.limit, random).search(self.cycles)
        else:
            centres = problem.best_of(KMEANS_STARTS, random)
        self.labels.copy_(torch.from_numpy(problem.assign(centres[None])[0][0]))
        self.pnn.fit(self.som.weights, self.labels, torch.from_numpy(problem.weights).float(), held_out)
