"""The base of `Lista`, `SpectrumRegression` and `Distillation`, which each train a time-frequency layer."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import torch
from torch import Tensor

from seisdl.datamodules.band import survey_context
from seisdl.datamodules.survey import SurveyData
from seisdl.datamodules.tiles import Tile
from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.specs import Spec, build, filled
from seisdl.tasks.base import Task
from seisdl.tasks.prediction import refuse_reference, refuse_velocity
from seisdl.tasks.volume_prediction import VolumePrediction, volumes_of
from seisdl.transforms import Spectrum

CONTEXT = ("dt_ms", "low_hz", "dominant_hz", "high_hz", "is_line")
TRACES_AT_ONCE = 1024


@dataclass(frozen=True)
class _PlannedSpectrum:
    """Holds the layer that prediction runs outside the module's own layers, so that it stays out of checkpoints."""

    layer: Spectrum


class TransformTask(Task):
    """Trains `layer`, which `as_transform` exports for other jobs. Prediction gives what `attribute=spectrum` does."""

    inherited_facts = ("low_hz", "high_hz")
    _network_path = "layer"
    layer: Any
    _layer_spec: dict[str, Any] | None  # the config of `layer` with the data's values filled in; None if it came built
    _planned: _PlannedSpectrum

    def as_transform(self) -> dict[str, Any]:
        """The trained layer as a config that holds its weights. Any argument that takes a `transform` accepts it."""
        self._check_trained()
        if self._layer_spec is None:
            raise InputError(
                f"This {type(self).__name__} was given a built layer, so it has no config to export. "
                "Use its trained layer, which is the attribute network, or train with a config."
            )
        state = {name: values.detach().cpu().clone() for name, values in self.layer.state_dict().items()}
        return {**self._layer_spec, "_state_": state}

    def plan_prediction(self, data: SurveyData, device: torch.device) -> VolumePrediction:
        """Plan the spectral decomposition of a survey with the trained layer.

        Args:
            data: the survey to predict on.
            device: the device that prediction runs on.
        """
        refuse_velocity(data)
        refuse_reference(data)
        context = survey_context(data.survey)
        if self._layer_spec is None:
            spectrum = self._spectrum_of_built_layer(data)
        else:
            spectrum = Spectrum(build(self.as_transform(), context), dominant_hz=context["dominant_hz"])
        self._planned = _PlannedSpectrum(spectrum.to(device).eval())
        return VolumePrediction(spectrum, data, device)

    def predict_step(self, tile: Tile) -> dict[str, Tensor]:
        return volumes_of(self._planned.layer, tile)

    def _spectrum_of_built_layer(self, data: SurveyData) -> Spectrum:
        """A built layer cannot be made again for other frequencies, so it predicts at its own."""
        self._check_interval(data.survey)
        frequencies_hz = list(self.layer.frequencies_hz)
        if frequencies_hz != sorted(set(frequencies_hz) - {0}):
            raise InputError(
                f"The layer has frequencies_hz={frequencies_hz}. To predict, build it with positive, increasing ones."
            )
        return Spectrum(lambda **_: deepcopy(self.layer), frequencies_hz)

    def _build_transform(self, spec: Spec) -> Any:
        """Build the layer. A config is given one output frequency, because those play no part in training."""
        if "_built_" in spec:
            self._layer_spec = None
            return build(spec, {})
        context = {key: self.facts[key] for key in CONTEXT if key in self.facts}
        self._layer_spec = {key: value for key, value in filled(spec, context).items() if key != "_state_"}
        self._layer_spec["_partial_"] = True
        return build({**spec, "_partial_": True}, context)(frequencies_hz=[context.get("dominant_hz", 1.0)])

    def _solver_on(self, device: torch.device) -> Callable[[Tensor], Tensor]:
        """A function that labels traces with the SSTNet's solver. Its input and output are on the CPU."""
        solver = deepcopy(self.layer.sparse).to(device)

        def solve(traces: Tensor) -> Tensor:
            parts = traces.split(len(traces) if device.type == "cpu" else TRACES_AT_ONCE)
            return torch.cat([solver.magnitudes_at_centres(part.to(device)).cpu() for part in parts])

        return solve

    def _connect(self, data: Any, device: torch.device) -> None:
        self._check_interval(data.opened[0])

    def _check_interval(self, survey: Survey) -> None:
        if survey.geometry.dt_ms != self.layer.dt_ms:
            raise InputError(
                f"The layer works on samples every {self.layer.dt_ms:g} ms, but {survey.path} has them "
                f"every {survey.geometry.dt_ms:g} ms. Train a new layer on this survey."
            )
