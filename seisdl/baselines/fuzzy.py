"""Bezdek's (1981) fuzzy c-means."""

import torch
from torch import Tensor, nn


class FuzzyCMeans(nn.Module):
    """Fuzzy c-means (Bezdek 1981). The membership of a cluster falls off as distance^(-2 / (fuzziness - 1)).

    Shape: (..., feature) -> memberships that sum to one, (..., class).

    Args:
        features: the number of features of each sample.
        classes: the number of clusters.
        fuzziness: the exponent m, above 1. Near 1 the memberships are as hard as in k-means.
        iterations: the number of updates of the centres in `fit`.

    Example:
        >>> samples = torch.tensor([[0.0], [1.0], [5.0], [6.0]])
        >>> clusters = FuzzyCMeans(features=1, classes=2)
        >>> clusters.fit(samples, start=samples[:2])
        >>> clusters(samples).argmax(-1)
        tensor([0, 0, 1, 1])
    """

    centres: Tensor

    def __init__(self, features: int, classes: int, *, fuzziness: float = 2.0, iterations: int = 100) -> None:
        super().__init__()
        if fuzziness <= 1:
            raise ValueError(f"fuzziness must be above 1, not {fuzziness}")
        self.fuzziness = fuzziness
        self.iterations = iterations
        self.register_buffer("centres", torch.zeros(classes, features))

    def forward(self, samples: Tensor) -> Tensor:
        squared = (samples[..., None, :] - self.centres).square().sum(-1)
        return (-squared.clamp(min=1e-20).log() / (self.fuzziness - 1)).softmax(-1)

    def fit(self, samples: Tensor, start: Tensor) -> None:
        """Fit the centres of the clusters.

        Args:
            samples: (sample, feature) values.
            start: the initial centres, (class, feature).
        """
        self.centres.copy_(start)
        for _ in range(self.iterations):
            weights = self(samples).T ** self.fuzziness
            self.centres.copy_(weights @ samples / weights.sum(1, keepdim=True).clamp(min=1e-20))
