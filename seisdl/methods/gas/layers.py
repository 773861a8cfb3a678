"""Build a gas detector's features and classifier from any layers that fit."""

from collections.abc import Collection
from typing import Any

from torch import Tensor, nn

from seisdl.baselines import SklearnClassifier
from seisdl.errors import InputError
from seisdl.specs import Spec
from seisdl.tasks.parts import Slot, builds, probe_signal

FEATURES = Slot("features", "gas", "a layer from (..., gather, time) to (..., time, feature)", "gather")
MODEL = Slot(
    "model",
    "gas",
    "a network from (..., in_channels) to log-odds (...), or a scikit-learn classifier",
    "dnn, svm, random_forest or xgboost",
)
ENCODER = Slot(
    "module.encoder", "gas", "a network from (..., time, in_channels) to (..., time, channel)", "null, or leave it out"
)
EXTRAS: dict[str, Spec] = {
    "seismic_print": {"_target_": "seisdl.transforms.SeismicPrint"},
    "dispersion": {
        "_target_": "seisdl.transforms.Dispersion",
        "transform": {"_target_": "seisdl.transforms.STransform", "_partial_": True},
        "fit": "peak",
    },
}
CONTEXT = ("dt_ms", "low_hz", "dominant_hz", "high_hz", "is_line", "rms")
PROBE_SAMPLES = 37


class SampleFeatures(nn.Module):
    """An adapter that gives any layer the interface of `GatherFeatures`, with windows of a single sample."""

    half_width = 0

    def __init__(self, layer: nn.Module) -> None:
        super().__init__()
        self.layer = layer

    def channels(self, gathers: Tensor) -> Tensor:
        return self.layer(gathers).mT

    def windows(self, channels: Tensor) -> Tensor:
        return channels.mT

    def amplitude_channels(self, channels: Tensor) -> int:
        return 0

    def forward(self, gathers: Tensor) -> Tensor:
        return self.layer(gathers)


def build_features(spec: Spec, facts: Spec, members: int) -> tuple[Any, int]:
    """Build the feature layer. Return it with its number of features."""
    if spec and "extras" in spec:
        spec = {**spec, "extras": _extras(spec["extras"])}
    context = {key: facts[key] for key in CONTEXT if key in facts}
    layer = FEATURES.build_layer(spec, context | {"members": members})
    gathers = probe_signal(2, members, PROBE_SAMPLES)
    shape = FEATURES.try_out(spec, layer, lambda: layer(gathers), (2, PROBE_SAMPLES, None))
    return layer if hasattr(layer, "amplitude_channels") else SampleFeatures(layer), shape[-1]


def build_encoder(spec: Spec | None, model: Spec, facts: Spec, inputs: int) -> tuple[nn.Module | None, int]:
    """Build the encoder, if one is used. Return it with its number of channels.

    Real wells alone are too few to train an encoder, so a config is used only if there are pseudo-wells.
    """
    if not spec:
        return None, inputs
    is_network = builds(model, nn.Module) and not builds(model, SklearnClassifier)
    if "_built_" not in spec and not (is_network and facts.get("has_pseudo_wells")):
        return None, inputs
    encoder = ENCODER.build_layer(spec, {key: facts[key] for key in CONTEXT} | {"in_channels": inputs})
    features = probe_signal(2, PROBE_SAMPLES, inputs)
    return encoder, ENCODER.try_out(spec, encoder, lambda: encoder(features), (2, PROBE_SAMPLES, None))[-1]


def build_classifier(spec: Spec, inputs: int, trusted: Collection[str]) -> nn.Module:
    classifier = MODEL.build_classifier(spec, {"in_channels": inputs}, 2, trusted)
    if not isinstance(classifier, SklearnClassifier):
        features = probe_signal(2, 3, inputs)
        MODEL.try_out(spec, classifier, lambda: classifier(features).squeeze(-1), (2, 3))
    return classifier


def _extras(given: Any) -> list[Spec]:
    """The config of each extra attribute. An entry of `given` is a key of `EXTRAS`, or a config itself."""
    is_list = isinstance(given, list | tuple)
    if not is_list or not all(isinstance(each, dict) or each in list(EXTRAS) for each in given):
        raise InputError(f"features.extras={given}: give a list from [{','.join(EXTRAS)}].")
    return [each if isinstance(each, dict) else EXTRAS[each] for each in given]
