"""Specht's (1990) probabilistic neural network, and the confidence measures of Cai et al. (2019)."""

import torch
from torch import Tensor, nn
from torch.nn import functional as F


class PNN(nn.Module):
    """The probabilistic neural network of Specht (1990), with equal prior probabilities for all classes.

    The density of a class at x is the weighted mean of exp(-|x - p|^2 / (2 sigma^2)) over its patterns p. Call `fit`
    before use.

    Shape: (..., feature) -> probabilities, (..., class).

    Args:
        patterns: the number of stored patterns.
        features: the number of features of each sample.
        classes: the number of classes.

    Example:
        >>> pnn = PNN(patterns=2, features=1, classes=2)
        >>> pnn.fit(torch.tensor([[0.0], [5.0]]), torch.tensor([0, 1]), torch.ones(2), torch.tensor([[1.0], [4.5]]))
        >>> pnn(torch.tensor([[0.5], [6.0]])).argmax(-1)
        tensor([0, 1])
    """

    patterns: Tensor
    log_shares: Tensor
    sigma: Tensor

    def __init__(self, patterns: int, features: int, classes: int) -> None:
        super().__init__()
        self.register_buffer("patterns", torch.zeros(patterns, features))
        self.register_buffer("log_shares", torch.zeros(classes, patterns))
        self.register_buffer("sigma", torch.ones(()))

    def forward(self, samples: Tensor) -> Tensor:
        # Eq. 14 in the log domain: far from every pattern, the densities themselves are all zero.
        return (self._exponents(samples, self.sigma)[..., None, :] + self.log_shares).logsumexp(-1).softmax(-1)

    @torch.no_grad()
    def fit(self, patterns: Tensor, labels: Tensor, weights: Tensor, held_out: Tensor) -> None:
        """Store the patterns, and choose the sigma under which the `held_out` samples are most likely.

        Sigma is not chosen for confidence, because confidence rises as sigma shrinks, also for wrong classes.

        Args:
            patterns: (pattern, feature) values.
            labels: the class number of each pattern, (pattern,).
            weights: the weight of each pattern, (pattern,).
            held_out: (sample, feature) values that are not among the patterns. They need no labels.
        """
        self.patterns.copy_(patterns)
        shares = F.one_hot(labels, len(self.log_shares)).T * weights
        self.log_shares.copy_((shares / shares.sum(1, keepdim=True).clamp(min=1e-30)).log())
        distances = self._exponents(held_out, torch.ones(()))
        sigmas = (-2 * distances.amax(-1).mean() / patterns.shape[-1]).sqrt().clamp(min=1e-3) * 2 ** torch.linspace(
            -1, 3, 17
        )
        prior = (weights / weights.sum()).log()
        likelihoods = [(distances / s**2 + prior).logsumexp(-1).mean() - patterns.shape[-1] * s.log() for s in sigmas]
        self.sigma.copy_(sigmas[torch.stack(likelihoods).argmax()])

    def _exponents(self, samples: Tensor, sigma: Tensor) -> Tensor:
        return -(samples[..., None, :] - self.patterns).square().sum(-1) / (2 * sigma**2)


def confidence_measures(probabilities: Tensor) -> dict[str, Tensor]:
    """The confidence measures of Cai et al. (2019, eq. 16 to 18), from the two largest probabilities p1 and p2.

    Args:
        probabilities: (..., class).

    Returns:
        A dict of three tensors of shape (...). `distinction` is (p1 - p2) / p1, `affiliation` is (p1 - p2) / (p1 + p2),
        and `confidence` is their mean.

    Example:
        >>> float(confidence_measures(torch.tensor([0.75, 0.25]))["affiliation"])
        0.5
    """
    first, second = probabilities.topk(2).values.unbind(-1)
    distinction = (first - second) / first
    affiliation = (first - second) / (first + second)
    return {"distinction": distinction, "affiliation": affiliation, "confidence": (distinction + affiliation) / 2}
