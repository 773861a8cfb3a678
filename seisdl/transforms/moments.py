"""Class means and scatter, gathered from a stream of batches."""

import torch
from torch import Tensor
from torch.nn import functional as F


class ClassMoments:
    """Sums in float64 on the CPU, whose size does not depend on the number of samples seen."""

    def __init__(self, features: int, classes: int) -> None:
        self.counts = torch.zeros(classes, dtype=torch.float64)
        self.sums = torch.zeros(classes, features, dtype=torch.float64)
        self.products = torch.zeros(features, features, dtype=torch.float64)

    def update(self, samples: Tensor, labels: Tensor) -> None:
        """Add (sample, feature) values with their (sample,) class numbers."""
        samples = samples.detach().cpu().double()
        membership = F.one_hot(labels.cpu(), len(self.counts)).double()
        self.counts += membership.sum(0)
        self.sums += membership.T @ samples
        self.products += samples.T @ samples

    @property
    def mean(self) -> Tensor:
        return self.sums.sum(0) / self.counts.sum()

    @property
    def total(self) -> Tensor:
        """The covariance of all samples."""
        return self.products / self.counts.sum() - self.mean.outer(self.mean)

    @property
    def between(self) -> Tensor:
        """The covariance of the class means, weighted by class size."""
        offsets = self.sums / self.counts.clamp(min=1)[:, None] - self.mean
        return offsets.T * (self.counts / self.counts.sum()) @ offsets

    @property
    def spread(self) -> Tensor:
        """Each feature's standard deviation; one for a constant feature."""
        variance = self.total.diagonal()
        return torch.where(variance > 1e-12 * variance.max(), variance, 1).sqrt()
