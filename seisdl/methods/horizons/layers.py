"""Build a horizon picker's features and classifier, and check their shapes."""

from collections.abc import Collection, Mapping
from typing import Any

from torch import Tensor, nn

from seisdl.baselines import SklearnClassifier
from seisdl.specs import Built, Spec
from seisdl.tasks.parts import Slot, probe_signal
from seisdl.transforms import TimeFrequency
from seisdl.transforms.lda import Standardize

LIGHT_BANK = {"scales": 1, "directions": 2, "stride": 16}  # the sizes of features=light
LIGHT_NETWORK = {"width": 16}  # the size of model=drsn
DRSN = {"_target_": "seisdl.networks.DRSN", **LIGHT_NETWORK}
LIGHT_FEATURES = {
    "_target_": "seisdl.transforms.HorizonFeatures",
    "transform": {"_target_": "seisdl.transforms.STFT", "_partial_": True},
    "gabor": {"_target_": "seisdl.transforms.GaborBank", "_partial_": True, **LIGHT_BANK},
}
FEATURES = Slot(
    "features",
    "horizons",
    "a layer from (batch, time) to (batch, channel, time)",
    "amplitude, spectrum, light or gabor",
)
MODEL = Slot(
    "model",
    "horizons",
    "a network from (batch, in_channels, time) to (batch, out_channels, time), or a scikit-learn classifier",
    "drsn, dnn, svm, random_forest or xgboost",
)
PROBE_SAMPLES = 160


class StandardizedFeatures(nn.Module):
    """Gives any layer from (batch, time) to (batch, channel, time) the interface of `HorizonFeatures`."""

    def __init__(self, layer: nn.Module, channels: int, horizons: int) -> None:
        super().__init__()
        self.layer = layer
        self.projection = Standardize(channels, horizons + 1)

    def extract(self, traces: Tensor) -> Tensor:
        return _real_features(self.layer, traces)

    def forward(self, traces: Tensor) -> Tensor:
        return self.projection(self.extract(traces).mT).mT


def sized_like(own: Spec, stored: Any) -> dict[str, Any]:
    """Return the `features` and `model` configs of `own`, with each default size replaced by the `stored` size.

    `stored` holds the hyperparameters of any program's checkpoint, so its entries may be of any type.
    """
    features = own["features"]
    if features and "gabor" in features:
        gabor = _resized(features["gabor"], _entry(_entry(stored, "features"), "gabor"), LIGHT_BANK)
        features = {**features, "gabor": gabor}
    return {"features": features, "model": _resized(own["model"], _entry(stored, "model"), LIGHT_NETWORK)}


def _entry(config: Any, key: str) -> Any:
    return config.get(key) if isinstance(config, Mapping) else None


def _resized(own: Any, stored: Any, default_sizes: Spec) -> Any:
    if not isinstance(own, Mapping) or not isinstance(stored, Mapping) or own.get("_target_") != stored.get("_target_"):
        return own
    if any(own.get(name) != size for name, size in default_sizes.items()):
        return own
    unsized = {name: value for name, value in own.items() if name not in default_sizes}
    return unsized | {name: stored[name] for name in default_sizes if type(stored.get(name)) is int}


def required_interval_ms(features: Spec | None) -> float | None:
    """The sample interval that built or trained features were made for. Traces must be resampled to it."""
    if isinstance(features, Built) and isinstance(features.part, nn.Module):
        return next((layer.dt_ms for layer in features.part.modules() if isinstance(layer, TimeFrequency)), None)
    transform = features.get("transform") if features else None
    return transform["dt_ms"] if transform and "_state_" in transform else None


def build_features(spec: Spec, context: Spec) -> Any:
    layer = FEATURES.build_layer(spec, context)
    if hasattr(layer, "extract") and hasattr(layer, "projection"):
        classes = context["horizons"] + 1
        if (given := getattr(layer.projection, "classes", classes)) != classes:
            FEATURES.refuse(spec, f"it was built with horizons={given - 1}, but the picks have {classes - 1}")
        return layer
    traces = probe_signal(2, PROBE_SAMPLES)
    shape = FEATURES.try_out(spec, layer, lambda: _real_features(layer, traces), (2, None, PROBE_SAMPLES))
    return StandardizedFeatures(layer, shape[1], context["horizons"])


def build_classifier(spec: Spec, features: Any, context: Spec, trusted: Collection[str]) -> nn.Module:
    channels = features.projection.outputs
    horizons = context["horizons"]
    sizes = {"in_channels": channels, "out_channels": horizons}
    classifier = MODEL.build_classifier(spec, sizes, horizons + 1, trusted)
    if isinstance(classifier, SklearnClassifier):
        return classifier
    inputs = probe_signal(2, channels, PROBE_SAMPLES)
    if getattr(classifier, "channels_last", False):
        MODEL.try_out(spec, classifier, lambda: classifier(inputs.mT), (2, PROBE_SAMPLES, horizons))
    else:
        MODEL.try_out(spec, classifier, lambda: classifier(inputs), (2, horizons, PROBE_SAMPLES))
    return classifier


def _real_features(layer: nn.Module, traces: Tensor) -> Tensor:
    return layer.magnitude(traces) if isinstance(layer, TimeFrequency) else layer(traces)
