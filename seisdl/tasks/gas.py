"""Classify each sample of a gather as gas or not."""

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from seisdl.baselines import SklearnClassifier
from seisdl.data.batches import SeededBatches
from seisdl.tasks.base import GradientTask
from seisdl.transforms import Attribute, GatherFeatures, Volume
from seisdl.transforms.chunks import in_chunks
from seisdl.transforms.lda import Standardize

FITTING_SAMPLES = 20_000


class GasProbability(Attribute):
    """Features, a classifier, and a logistic calibration of its log-odds.

    Shape: (..., gather, time) -> (..., time).
    """

    takes_gathers = True
    calibration: Tensor

    def __init__(self, features: GatherFeatures, classifier: nn.Module, inputs: int) -> None:
        super().__init__()
        self.features, self.scale, self.classifier = features, Standardize(inputs, 2), classifier
        self.register_buffer("calibration", torch.tensor([1.0, 0.0]))
        self.volumes = {
            "gas_probability": Volume("Probability of gas, 0 to 1: an indication, not proof", "probability")
        }

    def log_odds(self, features: Tensor) -> Tensor:
        """Before calibration: (..., feature) -> (...)."""
        if isinstance(self.classifier, SklearnClassifier):
            return self.classifier(self.scale(features).flatten(0, -2))[:, 1].logit(1e-4).view(features.shape[:-1])
        return self.classifier(self.scale(features)).float()

    def calibrated(self, log_odds: Tensor) -> Tensor:
        return (self.calibration[0] * log_odds + self.calibration[1]).sigmoid()

    def forward(self, gathers: Tensor) -> Tensor:
        def classify(flat: Tensor) -> Tensor:
            part = flat.unflatten(-1, gathers.shape[-2:])
            return self.calibrated(self.log_odds(self.features(part))) * (part != 0).any(-2)

        return in_chunks(classify, gathers.flatten(-2), 2)


class GasTraining(GradientTask):
    def __init__(self, detector: GasProbability, learning_rate: float) -> None:
        super().__init__(learning_rate)
        self.detector = detector

    @torch.no_grad()
    def fit_statistics(self, windows: SeededBatches) -> None:
        """Fit the features' scale and, if it is a baseline, the classifier."""
        batches = [windows[index] for index in range(FITTING_SAMPLES // windows.batch_size + 1)]
        features, gas = (torch.cat([batch[key] for batch in batches]) for key in ("features", "gas"))
        self.detector.scale.fit([(features, gas.long())])
        if isinstance(self.detector.classifier, SklearnClassifier):
            self.detector.classifier.fit(self.detector.scale(features), gas.long())

    def loss(self, batch: dict[str, Tensor]) -> Tensor:
        return F.binary_cross_entropy_with_logits(self.detector.log_odds(batch["features"]), batch["gas"])
