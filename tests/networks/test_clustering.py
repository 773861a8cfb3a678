import numpy as np
import pytest
import torch
from scipy.stats import multivariate_normal
from torch import nn

from seisdl.clustering.bee_colony import BeeColony
from seisdl.clustering.kmeans import FREE, ConstrainedKMeans
from seisdl.methods.facies.som_training import batch_epoch, shrinking_radius
from seisdl.networks import PNN, SOM, SomClassifier, confidence_measures

SQUARE = torch.rand(1500, 2, generator=torch.Generator().manual_seed(0)) * torch.tensor([10, 8])


def fit(som, rule, epochs, before=None):
    before = before or nn.Identity()
    optimizer = torch.optim.Adam([*som.parameters(), *before.parameters()], 0.2)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimizer, 3 * epochs)
    for epoch in range(epochs):
        radius = shrinking_radius(som, epoch, epochs)
        if rule == "batch":
            batch_epoch(som, SQUARE, radius, epoch)
            continue
        for part in SQUARE.split(500):
            optimizer.zero_grad()
            som.distortion(before(part), radius).backward()
            optimizer.step()
            schedule.step()


@pytest.mark.parametrize("grid", ["rectangular", "hexagonal"])
@pytest.mark.parametrize("rule", ["batch", "gradient"])
def test_a_map_unfolds_over_a_rectangle(grid, rule):
    som = SOM(7, 6, 2, grid=grid, temperature=0.3)
    som.spread_over(SQUARE)
    fit(som, rule, 25)
    assert som.quantisation_error(SQUARE) < (0.6 if rule == "batch" else 0.7)  # a perfect lattice gives 0.53
    assert som.topographic_error(SQUARE) < 0.05
    assert 1 < som.u_matrix().mean() < 1.8


def test_soft_assignment_hardens_and_trains_the_layers_before():
    som, before = SOM(3, 4, 2, temperature=1e-3), nn.Linear(2, 2)
    som.spread_over(SQUARE)
    assert som(SQUARE).gather(1, som.best_match(SQUARE)[:, None]).mean() > 0.99
    weights = before.weight.detach().clone()
    fit(som, "gradient", 1, before)
    assert not torch.allclose(weights, before.weight)


@pytest.mark.parametrize("seed", range(6))
def test_the_colony_is_no_worse_than_ten_kmeans_starts(seed):
    random = np.random.default_rng(seed)
    points = random.normal(0, 3, (12, 4))[random.integers(12, size=250)] + random.standard_normal((250, 4))
    pins = np.r_[0, 0, 1, 1, 2, np.full(245, FREE)]
    problem = ConstrainedKMeans(points, random.random(250), pins, 6)
    colony = BeeColony(problem, 20, 20, random)
    labels, costs = problem.assign(np.stack([colony.search(60), problem.best_of(10, random)]))
    assert costs[0] <= costs[1] * (1 + 1e-9)
    assert labels[0, :5].tolist() == [0, 0, 1, 1, 2]
    assert len(colony.taboo) > 0


def test_two_facies_on_one_neuron_get_one_each():
    classifier = SomClassifier(2, 3, len(SQUARE), neurons=16)
    classifier.som.spread_over(SQUARE)
    pins = classifier.problem(SQUARE, torch.tensor([[1.0, 1], [1, 1]]), torch.tensor([0, 1])).pins
    assert sorted(pins[pins != FREE]) == [0, 1]


def test_pnn_is_a_parzen_estimate_even_far_away():
    patterns, labels, layer = SQUARE[:40], (SQUARE[:40, 0] > 5).long(), PNN(40, 2, 2)
    layer.fit(patterns, labels, torch.ones(40), SQUARE[40:400])
    assert 0.5 < layer.sigma < 1.3
    kernel = multivariate_normal([4.6, 4], float(layer.sigma) ** 2)
    densities = np.array([kernel.pdf(patterns[labels == label]).mean() for label in (0, 1)])
    np.testing.assert_allclose(
        layer(torch.tensor([[4.6, 4], [900, 4]])), [densities / densities.sum(), [0, 1]], atol=1e-5
    )


def test_confidence_follows_equations_16_to_18():
    measures = confidence_measures(torch.tensor([0.2, 0.6, 0.2]))
    np.testing.assert_allclose(list(measures.values()), [2 / 3, 1 / 2, 7 / 12], rtol=1e-6)
