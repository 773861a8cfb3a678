"""Bezdek's (1981) fuzzy c-means."""

import torch
from torch import Tensor, nn


class FuzzyCMeans(nn.Module):
    """Memberships that fall off as distance^(-2 / (fuzziness - 1)).

    Shape: (..., feature) -> (..., class).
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
        self.centres.copy_(start)
        for _ in range(self.iterations):
            weights = self(samples).T ** self.fuzziness
            self.centres.copy_(weights @ samples / weights.sum(1, keepdim=True).clamp(min=1e-20))
