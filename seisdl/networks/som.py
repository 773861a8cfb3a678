"""Kohonen's self-organising map."""

import math

import torch
from torch import Tensor, nn

from seisdl.transforms.precision import full_precision

SCORES_AT_ONCE = 1 << 18


class SOM(nn.Module):
    """Kohonen's self-organising map (SOM).

    `forward` assigns a sample x softly to the neurons w, as softmax(-|x - w|^2 / temperature).

    Shape: (..., feature) -> (..., rows * columns).

    Args:
        rows: the number of rows of neurons.
        columns: the number of columns of neurons.
        features: the number of features of each sample.
        grid: the layout of the neurons, "hexagonal" or "rectangular".
        temperature: the softness of the assignment, in squared units of the features. Lower is harder.

    Example:
        >>> samples = torch.randn(500, 3)
        >>> som = SOM(rows=4, columns=5, features=3)
        >>> som.spread_over(samples)
        >>> som.batch_step(samples, radius=1.0)
        >>> som.best_match(samples).shape
        torch.Size([500])
    """

    places: Tensor

    def __init__(
        self, rows: int, columns: int, features: int, *, grid: str = "hexagonal", temperature: float = 1.0
    ) -> None:
        super().__init__()
        if grid not in ("rectangular", "hexagonal") or min(rows, columns) < 1 or rows * columns < 2:
            raise ValueError(
                f"need a rectangular or hexagonal grid of two neurons or more; got {grid}, {rows} x {columns}"
            )
        self.shape = (rows, columns)
        self.temperature = temperature
        row, column = torch.cartesian_prod(torch.arange(rows), torch.arange(columns)).T.float()
        if grid == "hexagonal":
            row, column = row * math.sqrt(0.75), column + row % 2 / 2
        self.register_buffer("places", torch.stack([row, column], 1))
        self.weights = nn.Parameter(torch.randn(rows * columns, features))

    def forward(self, samples: Tensor) -> Tensor:
        return (-self.squared_distances(samples) / self.temperature).softmax(-1)

    @full_precision
    def squared_distances(self, samples: Tensor) -> Tensor:
        """The squared distance from each sample to each neuron, (..., neuron).

        Args:
            samples: (..., feature) values.
        """
        return (
            samples.square().sum(-1, keepdim=True) + self.weights.square().sum(-1) - 2 * samples @ self.weights.T
        ).relu()

    @torch.no_grad()
    @full_precision
    def best_match(self, samples: Tensor) -> Tensor:
        """The number of each sample's nearest neuron (its best matching unit), (sample,).

        Args:
            samples: (sample, feature) values.
        """
        bias = self.weights.square().sum(-1) / 2
        parts = samples.split(max(1, SCORES_AT_ONCE // len(bias)))
        return torch.cat([torch.addmm(bias, part, self.weights.T, alpha=-1).min(-1).indices for part in parts])

    @torch.no_grad()
    def spread_over(self, samples: Tensor) -> None:
        """Initialise the neurons as an ordered grid on the plane of the samples' first two principal components.

        Args:
            samples: (sample, feature) values.
        """
        variances, axes = torch.linalg.eigh(torch.atleast_2d(samples.T.cov(correction=0)))
        plane = (axes * variances.relu().sqrt()).flip(1).T[:2]
        places = (self.places - self.places.mean(0)) / self.places.std(0).clamp(min=1e-6)
        self.weights.copy_(samples.mean(0) + places[:, : len(plane)] @ plane)

    @torch.no_grad()
    @full_precision
    def batch_step(self, samples: Tensor, radius: float) -> None:
        """Take one step of Kohonen's batch rule: each neuron moves to the mean of the samples near it on the grid.

        Args:
            samples: (sample, feature) values.
            radius: the standard deviation of the Gaussian neighbourhood, in spacings of the grid.
        """
        best = self.best_match(samples)
        count = len(self.weights)
        sums = torch.zeros_like(self.weights).index_add_(0, best, samples)
        kernel = self._neighbourhood(radius)
        mass = kernel @ torch.bincount(best, minlength=count).to(sums)[:, None]
        self.weights.copy_(torch.where(mass > 1e-12, kernel @ sums / mass, self.weights))

    @full_precision
    def distortion(self, samples: Tensor, radius: float) -> Tensor:
        """A differentiable form of the loss that the batch rule minimises. Gradients reach the samples and the neurons.

        Args:
            samples: (sample, feature) values.
            radius: the standard deviation of the Gaussian neighbourhood, in spacings of the grid.
        """
        kernel = self._neighbourhood(radius)
        return (
            (self(samples) @ (kernel / kernel.sum(-1, keepdim=True)) * self.squared_distances(samples)).sum(-1).mean()
        )

    @torch.no_grad()
    def quantisation_error(self, samples: Tensor) -> float:
        """The mean distance from a sample to its nearest neuron.

        Args:
            samples: (sample, feature) values.
        """
        return float((samples - self.weights[self.best_match(samples)]).norm(dim=-1).mean())

    @torch.no_grad()
    def topographic_error(self, samples: Tensor) -> float:
        """The fraction of the samples whose two nearest neurons are not neighbours on the grid.

        Args:
            samples: (sample, feature) values.
        """
        nearest = torch.cat(
            [self.squared_distances(part).topk(2, largest=False).indices for part in samples.split(1024)]
        )
        return float((~self._touching()[nearest[:, 0], nearest[:, 1]]).float().mean())

    @torch.no_grad()
    def u_matrix(self) -> Tensor:
        """The U-matrix: each neuron's mean distance to its neighbours, (rows, columns). Ridges divide clusters."""
        touching = self._touching()
        return ((torch.cdist(self.weights, self.weights) * touching).sum(1) / (touching.sum(1) - 1)).view(self.shape)

    def _touching(self) -> Tensor:
        return torch.cdist(self.places, self.places) < 1.5

    def _neighbourhood(self, radius: float) -> Tensor:
        exponent = -(self.places[:, None] - self.places).square().sum(-1) / (2 * radius**2)
        return exponent.clamp(min=-40).exp() * (exponent > -40)  # denormal numbers are slow
