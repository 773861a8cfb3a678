"""Linear maps of feature vectors that are fitted from statistics, not by gradient."""

from collections.abc import Iterable

import torch
from torch import Tensor, nn

from seisdl.transforms.moments import ClassMoments
from seisdl.transforms.precision import full_precision


class FittedMap(nn.Module):
    """A centred linear map, fitted in one pass over labelled batches."""

    mean: Tensor

    def __init__(self, features: int, classes: int, outputs: int) -> None:
        super().__init__()
        self.classes = classes
        self.outputs = outputs
        self.register_buffer("mean", torch.zeros(features))

    def fit(self, batches: Iterable[tuple[Tensor, Tensor]]) -> None:
        """Fit the map in one pass, holding one batch at a time.

        Args:
            batches: pairs of (sample, feature) values and (sample,) class numbers, which count from 0.
        """
        moments = ClassMoments(len(self.mean), self.classes)
        for samples, labels in batches:
            moments.update(samples, labels)
        self.mean.copy_(moments.mean)
        self._solve(moments)

    def _solve(self, moments: ClassMoments) -> None:
        raise NotImplementedError


class Standardize(FittedMap):
    """Zero mean and unit variance for each feature.

    Shape: (..., feature) -> (..., feature).
    """

    spread: Tensor

    def __init__(self, features: int, classes: int) -> None:
        super().__init__(features, classes, features)
        self.register_buffer("spread", torch.ones(features))

    def forward(self, samples: Tensor) -> Tensor:
        return (samples - self.mean) / self.spread

    def _solve(self, moments: ClassMoments) -> None:
        self.spread.copy_(moments.spread)


class LDA(FittedMap):
    """Fisher's linear discriminant analysis: project onto the leading solutions of S_between w = lambda S_within w.

    Shape: (..., feature) -> (..., min(feature, classes - 1)).

    Args:
        features: the number of input features.
        classes: the number of classes, at least 2.
        shrinkage: the fraction, above 0 and up to 1, by which S_within of the standardised features is moved toward a
            multiple of the identity. That keeps it invertible when features are collinear.

    Example:
        >>> samples, labels = torch.randn(90, 10), torch.arange(90) % 3
        >>> lda = LDA(features=10, classes=3)
        >>> lda.fit([(samples, labels)])
        >>> lda(samples).shape
        torch.Size([90, 2])
    """

    axes: Tensor

    def __init__(self, features: int, classes: int, *, shrinkage: float = 0.05) -> None:
        if classes < 2 or not 0 < shrinkage <= 1:
            raise ValueError(f"LDA needs two classes and a shrinkage in (0, 1]; got {classes} and {shrinkage}")
        super().__init__(features, classes, min(features, classes - 1))
        self.shrinkage = shrinkage
        self.register_buffer("axes", torch.eye(features, self.outputs))

    @full_precision
    def forward(self, samples: Tensor) -> Tensor:
        return (samples - self.mean) @ self.axes

    def _solve(self, moments: ClassMoments) -> None:
        scale = moments.spread.outer(moments.spread)
        between = moments.between / scale
        within = moments.total / scale - between
        identity = torch.eye(len(within), dtype=within.dtype)
        within = within.lerp(identity * within.diagonal().mean().clamp(min=1e-9), self.shrinkage)
        whiten = torch.linalg.inv(torch.linalg.cholesky(within))
        directions = torch.linalg.eigh(whiten @ between @ whiten.T).eigenvectors.flip(1)[:, : self.outputs]
        self.axes.copy_(whiten.T @ directions / moments.spread[:, None])
