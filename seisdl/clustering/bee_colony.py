"""Karaboga's (2005) artificial bee colony, searching for cluster centres as in Cai et al. (2019)."""

import numpy as np

from seisdl.clustering.kmeans import ConstrainedKMeans

TABOO_RADIUS = 0.05  # a new source this close to an abandoned one is drawn again; a share of the points' range
SCOUT_TRIES = 5


class BeeColony:
    """Each food source is a set of cluster centres. A phase moves all its bees at once, then takes a k-means step."""

    def __init__(self, problem: ConstrainedKMeans, bees: int, limit: int, random: np.random.Generator) -> None:
        self.problem = problem
        self.limit = limit
        self.random = random
        used = problem.points[problem.weights > 0]
        self.low = used.min(axis=0)
        self.span = np.ptp(used, axis=0) + 1e-12
        self.taboo = np.empty((0, problem.clusters, len(self.low)))
        self.sources = self._scout(bees)
        self.costs = problem.assign(self.sources)[1]
        self.trials = np.zeros(bees, int)

    def search(self, cycles: int) -> np.ndarray:
        """Run `cycles` cycles, and return the best (cluster, feature) centres."""
        bees = len(self.sources)
        for _ in range(cycles):
            self._forage(np.arange(bees))  # employed bees
            fitness = 1 / (1 + self.costs / max(self.costs.min(), 1e-300))  # eq. 12, made independent of scale
            probabilities = fitness / fitness.sum() if fitness.sum() else None
            self._forage(self.random.choice(bees, bees, p=probabilities))  # onlookers
            if (spent := self.trials > self.limit).any():
                self.taboo = np.concatenate([self.taboo, self.sources[spent]])
                self.sources[spent] = self._scout(spent.sum())
                self.trials[spent] = 0
                self.costs[spent] = self.problem.assign(self.sources[spent])[1]
        # A source is only ever improved or put on the taboo list, so the best is among these.
        found = self.problem.converge(np.concatenate([self.sources, self.taboo]))
        return found[self.problem.assign(found)[1].argmin()]

    def _forage(self, visited: np.ndarray) -> None:
        """Move one centre of each visited source by eq. 11, and keep the move if it lowers the cost."""
        count = len(visited)
        bees = len(self.sources)
        partner = (visited + self.random.integers(1, bees, count)) % bees
        own, theirs = self.random.integers(self.problem.clusters, size=(2, count))
        trial = self.sources[visited]
        toward = self.sources[partner, theirs] - self.sources[visited, own]
        trial[np.arange(count), own] += self.random.uniform(-1, 1, (count, 1)) * toward
        trial = self.problem.step(trial)
        costs = self.problem.assign(trial)[1]

        np.add.at(self.trials, visited, 1)
        order = np.argsort(costs)
        best = order[np.unique(visited[order], return_index=True)[1]]  # the best bee at each source
        better = best[costs[best] < self.costs[visited[best]] * (1 - 1e-9)]
        improved = visited[better]
        self.sources[improved] = trial[better]
        self.costs[improved] = costs[better]
        self.trials[improved] = 0

    def _scout(self, count: int) -> np.ndarray:
        """Draw new sources by eq. 10. A source that falls near one on the taboo list is drawn again."""
        sources = np.empty((count, *self.taboo.shape[1:]))
        again = np.ones(count, bool)
        for _ in range(SCOUT_TRIES):
            sources[again] = self.problem.step(self.low + self.random.random(sources[again].shape) * self.span)
            again = (np.abs(sources[:, None] - self.taboo) < TABOO_RADIUS * self.span).all(axis=(2, 3)).any(axis=1)
            if not again.any():
                break
        return sources
