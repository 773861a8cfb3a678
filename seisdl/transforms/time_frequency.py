"""The interface that all time-frequency layers share."""

from collections.abc import Callable, Sequence

import torch
from torch import Tensor, nn

from seisdl.transforms.magnitude import safe_magnitude


class TimeFrequency(nn.Module):
    """Complex coefficients at `frequencies_hz`.

    Shape: (..., time) -> (..., frequency, time).
    """

    def __init__(self, dt_ms: float, frequencies_hz: Sequence[float]) -> None:
        super().__init__()
        if dt_ms <= 0:
            raise ValueError(f"dt_ms must be positive, not {dt_ms}")
        nyquist_hz = 500 / dt_ms
        if len(frequencies_hz) == 0 or not all(0 <= hz <= nyquist_hz for hz in frequencies_hz):
            raise ValueError(
                f"frequencies_hz must lie between 0 and {nyquist_hz:g} Hz, the Nyquist frequency at {dt_ms:g} ms; "
                f"got {list(frequencies_hz)}"
            )
        self.dt_ms = dt_ms
        self.frequencies_hz = tuple(map(float, frequencies_hz))

    def magnitude(self, traces: Tensor) -> Tensor:
        """The absolute value of the coefficients."""
        return safe_magnitude(self(traces))


# What a layer that chooses its own frequencies is given: a class, or a partial, to call with `frequencies_hz=`.
TransformFactory = Callable[..., TimeFrequency]


def add_tensor(layer: nn.Module, name: str, values: Tensor | Sequence[float], learnable: bool) -> None:
    """Register a parameter or a buffer. Either way it is saved under the same name."""
    tensor = torch.as_tensor(values, dtype=torch.get_default_dtype())
    if learnable:
        layer.register_parameter(name, nn.Parameter(tensor))
    else:
        layer.register_buffer(name, tensor)
