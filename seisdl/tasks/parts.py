"""Build the layer or model that a setting names. If it does not fit the module, say which choices do."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any, NoReturn

import torch
from torch import Tensor, nn

from seisdl.errors import InputError
from seisdl.specs import Built, Spec, build, filled, locate, parameters_of

# A fitted estimator is stored whole in the state, so a checkpoint builds only its adapter.
STORED_BASELINE = {"_target_": "seisdl.baselines.SklearnClassifier"}
SECTION_NETWORK = "a network from (batch, in_channels, trace, time) to (batch, out_channels, trace, time)"


@dataclass(frozen=True)
class Slot:
    """A place in a module for a part. `needs` and `choices` complete the message that refuses one."""

    setting: str
    experiment: str
    needs: str
    choices: str

    def build(self, spec: Any, context: Spec) -> Any:
        if isinstance(spec, Mapping) and "_built_" in spec:
            return build(spec, context)
        if not isinstance(spec, Mapping) or "_target_" not in spec:
            self.refuse(spec, "it names no class")
        arguments = filled(spec, context)
        missing = [
            name
            for name, parameter in parameters_of(spec["_target_"]).items()
            if parameter.default is parameter.empty
            and parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY)
            and name not in arguments
        ]
        if arguments.get("spatial_dims", ...) is None:  # only experiments on patches fill it in
            missing.append("spatial_dims")
        if missing and not spec.get("_partial_") and "_args_" not in spec:
            self.refuse(spec, f"it needs {' and '.join(missing)}, which this experiment does not give")
        return build(spec, context)

    def build_layer(self, spec: Any, context: Spec) -> nn.Module:
        layer = self.build(spec, context)
        if not isinstance(layer, nn.Module):
            self.refuse(spec, "it is not a layer")
        return layer

    def build_classifier(self, spec: Any, context: Spec, classes: int, trusted: Collection[str]) -> nn.Module:
        """Build a network, or a scikit-learn estimator in its adapter."""
        from seisdl.baselines import SklearnClassifier  # scikit-learn slows the jobs that have no use for it

        if spec == STORED_BASELINE:
            return SklearnClassifier(classes=classes, trusted=list(trusted))
        classifier = self.build(spec, {**context, "classes": classes})
        if isinstance(classifier, nn.Module):
            return classifier
        if not hasattr(classifier, "fit"):
            self.refuse(spec, "it is neither a network nor an estimator")
        return SklearnClassifier(classifier, classes=classes)

    def try_out(
        self, spec: Spec, layer: nn.Module, call: Callable[[], Any], shape: tuple[int | None, ...]
    ) -> torch.Size:
        """Check that a `call` of the layer gives real values of this shape, where None is any size."""
        was_training = layer.training
        try:
            with torch.no_grad():
                layer.eval()
                result = call()
        except Exception as error:  # a layer that was made for other shapes fails in any way
            reason = str(error).splitlines()[0] if str(error) else repr(error)
            self.refuse(spec, f"it fails on that input ({reason})")
        finally:
            layer.train(was_training)
        if not isinstance(result, Tensor) or result.is_complex():
            self.refuse(spec, "it does not give one real tensor")
        pairs = zip(result.shape, shape, strict=False)
        if result.ndim != len(shape) or any(wanted not in (None, size) for size, wanted in pairs):
            self.refuse(spec, f"it gives the shape {tuple(result.shape)}")
        return result.shape

    def refuse(self, spec: Any, cause: str) -> NoReturn:
        name = spec.get("_target_", spec.get("_built_", "this choice")) if isinstance(spec, Mapping) else spec
        raise InputError(
            f"{self.setting}: {name} cannot serve experiment={self.experiment}, which needs {self.needs}: {cause}. "
            f"Use {self.setting}={self.choices}."
        )


def builds(spec: Any, wanted: type) -> bool:
    """Whether a spec gives an instance of this class."""
    if isinstance(spec, Built):
        return isinstance(spec.part, wanted)
    target = locate(spec["_target_"]) if isinstance(spec, Mapping) and "_target_" in spec else None
    return isinstance(target, type) and issubclass(target, wanted)


def set_last_bias(network: nn.Module, value: float) -> None:
    """Set the bias of the network's last 2D convolution, if it has one."""
    biases = [layer.bias for layer in network.modules() if isinstance(layer, nn.Conv2d)]
    if biases and biases[-1] is not None:
        nn.init.constant_(biases[-1], value)


def probe_signal(*shape: int) -> Tensor:
    """Make traces to try a layer on. They are a sine, so that no random numbers are used up."""
    return torch.arange(1, torch.Size(shape).numel() + 1).float().sin().view(shape)
