"""The fault network whose weights come with seisdl. `faults.yaml` beside them records how they were made."""

from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from typing import Any

import torch

from seisdl.checkpoints.files import Checkpoint, read_checkpoint
from seisdl.datamodules.survey import SurveyData
from seisdl.export import ExportPlan
from seisdl.methods.faults.export import fault_export
from seisdl.methods.faults.prediction import FaultPrediction
from seisdl.specs import build
from seisdl.tasks.prediction import Prediction
from seisdl.tasks.sections import with_current_keys
from seisdl.transforms.faults import FaultProbability

WEIGHTS = Path(str(files("seisdl") / "weights" / "faults.ckpt"))


def network_state(checkpoint: Checkpoint) -> dict[str, Any]:
    """The state dict of the network in a checkpoint of `FaultFinder`."""
    state = with_current_keys(checkpoint["state_dict"])
    return {name.removeprefix("network."): values for name, values in state.items()}


class ShippedFaults(FaultProbability):
    """Finds the probability of a fault with the shipped network, without training. This is `attribute=faults`.

    Args:
        dt_ms: the sample interval, in ms.
        dominant_hz: the survey's dominant frequency, in Hz. With a lower value, the network sees more of a fault's
            height.

    Shape: (inline, crossline, time) -> (inline, crossline, time).

    Example:
        >>> cube = torch.from_numpy(Survey("cube.sgy").read())
        >>> ShippedFaults(dt_ms=4, dominant_hz=30)(cube).shape == cube.shape
        True
    """

    def __init__(self, dt_ms: float, dominant_hz: float) -> None:
        if not 0 < dominant_hz < 500 / dt_ms:
            raise ValueError(f"dominant_hz must lie between 0 and {500 / dt_ms:g}, not {dominant_hz}")
        checkpoint = read_checkpoint(WEIGHTS)
        network = build(checkpoint["hyper_parameters"]["model"], {"in_channels": 1, "out_channels": 1})
        network.load_state_dict(network_state(checkpoint))
        super().__init__(network.requires_grad_(False), dt_ms, dominant_hz, checkpoint["facts"]["period_samples"])
        self.eval()

    def plan_scoring(self, data: SurveyData, device: torch.device) -> Prediction:
        """Plan a prediction that is scored against fault sticks. `AttributeModule` calls it if there is a reference.

        Args:
            data: the survey, with the sticks as its `reference`.
            device: the device that will compute the tiles.
        """
        return FaultPrediction(self, [], {}, data, device)

    def plan_export(self) -> ExportPlan:
        """Say what `export_onnx` writes. Its `sample_interval`, in ms, follows from this layer's `dominant_hz`."""
        interval_ms = 1000 / self.dominant_hz / self.period_samples
        return replace(fault_export(self.network, self.period_samples), sample_interval=interval_ms, sample_unit="ms")
