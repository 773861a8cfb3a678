"""Automatic gain control."""

from torch import Tensor

from seisdl.transforms.magnitude import safe_divide, safe_sqrt, unit_peak
from seisdl.transforms.windows import moving_mean


def balance(traces: Tensor, half_width: int) -> Tensor:
    """Divide by the local RMS amplitude, so that neither the survey's units nor decay with time matter.

    Shape: (..., time) -> (..., time).
    """
    traces = unit_peak(traces)
    power = moving_mean(moving_mean(traces.square(), half_width // 2), half_width // 2)
    # The floor keeps the near-silence above the sea bed from being raised to the level of the signal.
    return safe_divide(traces, safe_sqrt(power + 1e-3 * power.mean(-1, keepdim=True)))
