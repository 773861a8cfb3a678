"""Build a facies mapper's features, projection and classifier, and check their shapes."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from torch import nn

from seisdl.baselines import SklearnClassifier
from seisdl.clustering.metric_learning import facies_axes
from seisdl.methods.facies.feature_maps import FeatureMaps
from seisdl.specs import Spec
from seisdl.tasks.parts import Slot, probe_signal

TEXTURE_FEATURES = {"_target_": "seisdl.transforms.WindowFeatures", "avo": 2}
FEATURES = Slot(
    "features",
    "facies",
    "a layer from (inline, crossline, gather, time) to (inline, crossline, feature)",
    "texture or waveform",
)
MODEL = Slot(
    "model",
    "facies",
    "a clustering, a network from (sample, in_channels) to (sample, out_channels), or a scikit-learn classifier",
    "ssabc_som, som_kmeans, fuzzy_cmeans, dnn, svm, random_forest or xgboost",
)
# A GLCM element that straddles a boundary has the texture of neither facies, so texture features are scaled down. The
# shrinkage in `facies_axes` then suppresses them where the waveforms are clean, and keeps them where these are noisy.
TEXTURE_WEIGHT = 0.1


@dataclass(frozen=True, eq=False)
class Projection:
    """The linear map `(features - mean) @ axes`, into the space that the classifier works in."""

    mean: np.ndarray  # (feature,)
    axes: np.ndarray  # (feature, axis)

    @classmethod
    def standardising(cls, maps: FeatureMaps) -> "Projection":
        spread = maps.samples.std(axis=0, dtype=np.float64)
        scale = np.where(spread > 1e-6, 1 / spread.clip(min=1e-6), 0)
        return cls(maps.samples.mean(axis=0), np.diag(scale))

    @classmethod
    def shaped_by_wells(
        cls, maps: FeatureMaps, wells: np.ndarray, labels: np.ndarray, classes: int, textures: int
    ) -> "Projection":
        """The projection that separates the (well, feature) rows by label. The first `textures` features are GLCM's."""
        plain = cls.standardising(maps)
        if len(maps.differences) < 2:
            return plain
        scale = plain.axes.diagonal().copy()
        scale[:textures] *= TEXTURE_WEIGHT
        samples = (maps.samples - plain.mean) * scale
        axes = facies_axes(samples, maps.differences * scale, (wells - plain.mean) * scale, labels, classes)
        return cls(plain.mean, np.diag(scale) @ axes)


def build_features(spec: Spec, facts: Spec) -> nn.Module:
    members = len(facts["gather"] or [1])
    context = {key: facts[key] for key in ("dt_ms", "low_hz", "dominant_hz", "high_hz", "rms") if key in facts}
    layer = FEATURES.build_layer(spec, context | {"members": members, "samples": facts["window"]["samples"]})
    windows = probe_signal(3, 4, members, facts["window"]["samples"])
    FEATURES.try_out(spec, layer, lambda: layer(windows), (3, 4, None))
    return layer


def build_classifier(spec: Spec, axes: int, classes: int, samples: int, trusted: Collection[str]) -> nn.Module:
    context = {"features": axes, "samples": samples, "in_channels": axes, "out_channels": classes}
    classifier = MODEL.build_classifier(spec, context, classes, trusted)
    if not isinstance(classifier, SklearnClassifier):
        points = probe_signal(5, axes)
        MODEL.try_out(spec, classifier, lambda: classifier(points), (5, classes))
    return classifier
