"""The base of `Lista`, `SpectrumRegression` and `Distillation`, which each train a time-frequency layer."""

from collections.abc import Callable
from copy import deepcopy
from typing import Any

import torch
from torch import Tensor

from seisdl.datamodules.band import survey_context
from seisdl.datamodules.survey import SurveyData
from seisdl.datamodules.tiles import Tile
from seisdl.errors import InputError
from seisdl.specs import Spec, build, filled
from seisdl.tasks.base import Task
from seisdl.tasks.prediction import refuse_reference, refuse_velocity
from seisdl.tasks.volume_prediction import VolumePrediction, volumes_of
from seisdl.transforms import Spectrum

CONTEXT = ("dt_ms", "low_hz", "dominant_hz", "high_hz", "is_line")
TRACES_AT_ONCE = 1024


class TransformTask(Task):
    """Trains `layer`, which `as_transform` exports for other jobs. Prediction gives what `attribute=spectrum` does."""

    inherited_facts = ("low_hz", "high_hz")
    layer: Any

    def as_transform(self) -> dict[str, Any]:
        """The trained layer as a config that holds its weights. Any argument that takes a `transform` accepts it."""
        self._check_trained()
        state = {name: values.detach().cpu().clone() for name, values in self.layer.state_dict().items()}
        return {**self._layer_spec, "_state_": state}

    def plan_prediction(self, data: SurveyData, device: torch.device) -> VolumePrediction:
        refuse_velocity(data)
        refuse_reference(data)
        context = survey_context(data.survey)
        spectrum = Spectrum(build(self.as_transform(), context), dominant_hz=context["dominant_hz"])
        self._aids["spectrum"] = spectrum.to(device).eval()
        return VolumePrediction(spectrum, data, device)

    def predict_step(self, tile: Tile) -> dict[str, Tensor]:
        return volumes_of(self._aids["spectrum"], tile)

    def _build_transform(self, spec: Spec) -> Any:
        """Build the layer with a single output frequency, because its output frequencies play no part in training."""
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
        if data.context["dt_ms"] != self.facts["dt_ms"]:
            raise InputError(
                f"The layer works on samples every {self.facts['dt_ms']:g} ms, but {data.opened[0].path} has them "
                f"every {data.context['dt_ms']:g}. Train a new layer on this survey."
            )
