"""Weighted k-means under must-link and cannot-link constraints, for many candidate solutions at once."""

from dataclasses import dataclass

import numpy as np

FREE = -1
WELL_WEIGHT = 0.03  # each facies' wells weigh this share of all samples, so that a rare facies keeps its cluster


@dataclass(frozen=True)
class ConstrainedKMeans:
    """A k-means problem in which some points are pinned: `pins` holds the cluster that each must join, or FREE.

    Pinning the wells of each facies to that facies' cluster makes them must-link, and cannot-link with the others.
    Candidate solutions are centres of shape (candidate, cluster, feature).
    """

    points: np.ndarray
    weights: np.ndarray
    pins: np.ndarray
    clusters: int

    def assign(self, centres: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each candidate's (candidate, point) labels, and its weighted sum of squared distances."""
        distances = (centres**2).sum(-1)[..., None] - 2 * centres @ self.points.T + (self.points**2).sum(-1)
        labels = np.where(self.pins == FREE, distances.argmin(axis=1), self.pins)
        return labels, np.take_along_axis(distances, labels[:, None], axis=1)[:, 0] @ self.weights

    def step(self, centres: np.ndarray) -> np.ndarray:
        """One of Lloyd's iterations. An empty cluster keeps its centre."""
        members = (self.assign(centres)[0][:, None] == np.arange(self.clusters)[:, None]) * self.weights
        mass = members.sum(-1, keepdims=True)
        return np.where(mass > 0, members @ self.points / mass.clip(min=1e-300), centres)

    def converge(self, centres: np.ndarray) -> np.ndarray:
        for _ in range(300):
            centres, previous = self.step(centres), centres
            if np.array_equal(centres, previous):
                break
        return centres

    def best_of(self, starts: int, random: np.random.Generator) -> np.ndarray:
        """Run k-means from `starts` random starts, and return the best (cluster, feature) centres."""
        chosen = random.choice(len(self.points), (starts, self.clusters), p=self.weights / self.weights.sum())
        centres = self.converge(self.points[chosen])
        return centres[self.assign(centres)[1].argmin()]
