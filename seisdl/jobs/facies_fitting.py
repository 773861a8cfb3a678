"""Fit a facies model to a map of features and some wells."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import torch
from lightning import LightningModule
from scipy.optimize import linear_sum_assignment
from torch import Tensor, nn

from seisdl.baselines import FuzzyCMeans, SklearnClassifier
from seisdl.clustering.kmeans import FREE, ConstrainedKMeans
from seisdl.clustering.metric import facies_axes, neighbour_differences
from seisdl.errors import InputError
from seisdl.networks import SomClassifier
from seisdl.specs import Spec, build
from seisdl.tasks.facies import FaciesModel
from seisdl.tasks.som import SomTraining

# An element that straddles a boundary has the texture of neither facies. Scaled down, texture is held back by the
# metric's shrinkage where the waveforms are clean, and still counts where they are noisy.
TEXTURE_WEIGHT = 0.1
MOST_SAMPLES, MOST_HELD_OUT = 40_000, 1000


def build_facies_model(
    model: Spec, mean: Tensor, axes: Tensor, classes: int, samples: int, trusted: Collection[str] = ()
) -> FaciesModel:
    classifier = build(model, {"features": axes.shape[1], "classes": classes, "samples": samples, "trusted": trusted})
    if not isinstance(classifier, nn.Module):
        classifier = SklearnClassifier(classifier, classes=classes)
    return FaciesModel(mean, axes, classifier, classes)


@dataclass(frozen=True, eq=False)
class FaciesFitting:
    """`features` is (inline, crossline, feature), and NaN where there is no window."""

    features: np.ndarray
    model: Spec
    classes: int
    shaped_by_wells: bool
    seed: int
    textures: int  # how many of the first features are texture

    @cached_property
    def valid(self) -> np.ndarray:
        return np.isfinite(self.features[..., 0])

    @cached_property
    def samples(self) -> np.ndarray:
        """Features at a random choice of bins."""
        bins = np.random.default_rng(self.seed).permutation(np.argwhere(self.valid))[:MOST_SAMPLES]
        return self.features[*bins.T]

    def fit(
        self, bins: np.ndarray, labels: np.ndarray, train: Callable[[LightningModule, Tensor], object]
    ) -> FaciesModel:
        """Wells are (well, 2) bins with their facies numbers. `train` runs a task on one batch for each epoch."""
        around = [self._around(*place) for place in bins]
        wells = np.array([part.mean(axis=0) for part in around]).reshape(len(bins), self.features.shape[-1])
        mean, spread = self.samples.mean(axis=0), self.samples.std(axis=0, dtype=np.float64)
        scale = np.where(spread > 1e-6, 1 / spread.clip(min=1e-6), 0)
        axes = np.diag(scale)
        differences = neighbour_differences(self.features, self.valid)
        if self.shaped_by_wells and len(differences) > 1:
            scale[: self.textures] *= TEXTURE_WEIGHT
            axes = np.diag(scale)
            axes = axes @ facies_axes(
                (self.samples - mean) * scale, differences * scale, (wells - mean) * scale, labels, self.classes
            )
        model = build_facies_model(
            self.model, torch.from_numpy(mean), torch.from_numpy(axes).float(), self.classes, len(self.samples)
        )

        def projected(values: np.ndarray) -> Tensor:
            return model.project(torch.from_numpy(values).float())

        classifier, samples = model.classifier, projected(self.samples)
        if isinstance(classifier, SklearnClassifier):
            if len(set(labels)) < 2:
                raise InputError(
                    "A supervised model needs wells in two facies or more. Add wells, or use model=ssabc_som."
                )
            classifier.fit(
                projected(np.concatenate(around)), torch.from_numpy(np.repeat(labels, list(map(len, around))))
            )
            return model
        if isinstance(classifier, FuzzyCMeans):
            plain = ConstrainedKMeans(
                samples.double().numpy(), np.ones(len(samples)), np.full(len(samples), FREE), self.classes
            )
            classifier.fit(samples, torch.from_numpy(plain.best_of(3, np.random.default_rng(self.seed))))
        elif isinstance(classifier, SomClassifier):
            count = max(1, min(MOST_HELD_OUT, len(samples) // 10))
            held_out, samples = samples[:count], samples[count:]
            classifier.som.spread_over(samples)
            train(SomTraining(classifier.som, classifier.rule), samples)
            classifier.cluster(
                classifier.problem(samples, projected(wells), torch.from_numpy(labels)), held_out, self.seed
            )
            if classifier.colony:
                return model
        else:
            raise InputError("Facies need model=ssabc_som, som_kmeans, fuzzy_cmeans or a scikit-learn classifier.")
        votes = (
            np.eye(self.classes)[labels].T @ classifier(projected(wells)).numpy()
        )  # the wells only name the clusters
        model.order.copy_(torch.from_numpy(linear_sum_assignment(votes, maximize=True)[1]))
        return model

    def _around(self, row: int, column: int) -> np.ndarray:
        """A well stands for its own bin and those that touch it."""
        near = slice(max(0, row - 1), row + 2), slice(max(0, column - 1), column + 2)
        return self.features[near][self.valid[near]]
