"""Start the clusters of an unsupervised model, and give them the facies of the wells."""

import numpy as np
import torch
from scipy.optimize import linear_sum_assignment
from torch import Tensor

from seisdl.clustering.kmeans import FREE, ConstrainedKMeans
from seisdl.networks import SOM

KMEANS_STARTS = 3


def kmeans_centres(points: Tensor, clusters: int, seed: int) -> Tensor:
    """The (cluster, axis) centres that plain k-means finds among (point, axis) values."""
    count = len(points)
    kmeans = ConstrainedKMeans(points.cpu().double().numpy(), np.ones(count), np.full(count, FREE), clusters)
    return torch.from_numpy(kmeans.best_of(KMEANS_STARTS, np.random.default_rng(seed))).float()


def match_clusters(memberships: Tensor, labels: Tensor) -> Tensor:
    """The cluster of each facies: the one-to-one match that agrees best with the (well, cluster) `memberships`."""
    votes = np.eye(memberships.shape[1])[labels.numpy()].T @ memberships.numpy(force=True)
    _, clusters = linear_sum_assignment(votes, maximize=True)
    return torch.from_numpy(clusters)


def nearest_well_labels(som: SOM, points: Tensor, wells: Tensor, labels: Tensor) -> Tensor:
    """Classify points with a map that is not clustered yet. Each takes the label of the well nearest to its neuron."""
    neurons = som.weights[som.best_match(points)]
    return labels[(neurons[:, None] - wells).square().sum(-1).argmin(-1)]
