"""Specht's (1990) probabilistic neural network, and the confidence measures of Cai et al. (2019)."""

import torch
from torch import Tensor, nn
from torch.nn import functional as F


class PNN(nn.Module):
    """Class probabilities from Gaussians of width `sigma` about `patterns`, with all classes equally likely beforehand.

    Shape: (..., feature) -> (..., class).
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
        """Choose the sigma under which the `held_out` samples are most likely.

        Confidence rises as sigma shrinks, right or wrong, so sigma must not be chosen for it.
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
    """Eq. 16 to 18, from the two largest of (..., class) probabilities."""
    first, second = probabilities.topk(2).values.unbind(-1)
    distinction = (first - second) / first
    affiliation = (first - second) / (first + second)
    return {"distinction": distinction, "affiliation": affiliation, "confidence": (distinction + affiliation) / 2}
