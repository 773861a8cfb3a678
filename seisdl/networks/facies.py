"""The facies classifier of Cai et al. (2019): a self-organising map, clustering of its neurons, and a PNN."""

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
    """The facies classifier of Cai et al. (2019): a `SOM` whose neurons are clustered, and a `PNN` of those neurons.

    To fit it, train the attribute `som`, and then call `constrained_neurons` and `cluster`.

    Shape: (..., feature) -> probabilities, (..., class).

    Args:
        features: the number of features of each sample.
        classes: the number of facies.
        samples: the number of training samples, which sets the default number of neurons.
        neurons: the number of neurons; by default 5 sqrt(`samples`), up to 1,600. It is raised to at least four for
            each class, and to a square number.
        grid: the layout of the neurons, "hexagonal" or "rectangular".
        rule: how `som` is to be trained: "batch" for Kohonen's batch rule, or "gradient" for gradient descent.
        colony: whether an artificial bee colony searches for the clusters, under the wells' constraints. Otherwise
            plain k-means finds them, and ignores the wells.
        bees: the number of candidate solutions (food sources) of the colony.
        cycles: the number of cycles of the colony's search.
        limit: the number of failed improvements after which the colony abandons a candidate.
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
        """Set up the clustering of the neurons, each weighted by the fraction of the samples that it matches.

        With `colony`, each well fixes the facies of the nearest neuron that no other facies has taken.

        Args:
            samples: the training samples, (sample, feature).
            wells: the features at the wells, (well, feature).
            labels: the class number of each well, (well,).

        Returns:
            The problem to pass to `cluster`.
        """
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
        """Cluster the neurons into facies, and fit the PNN to them.

        Args:
            problem: the result of `constrained_neurons`.
            held_out: (sample, feature) values on which the PNN chooses its width.
            seed: the seed of the random search.
        """
        random = np.random.default_rng(seed)
        if self.colony:
            centres = BeeColony(problem, self.bees, self.limit, random).search(self.cycles)
        else:
            centres = problem.best_of(KMEANS_STARTS, random)
        self.labels.copy_(torch.from_numpy(problem.assign(centres[None])[0][0]))
        self.pnn.fit(self.som.weights, self.labels, torch.from_numpy(problem.weights).float(), held_out)
