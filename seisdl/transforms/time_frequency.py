"""The interface that all time-frequency layers share."""

from collections.abc import Callable, Sequence

import torch
from torch import Tensor, nn

from seisdl.transforms.magnitude import safe_magnitude


class TimeFrequency(nn.Module):
    """The base of time-frequency transforms. A subclass defines `forward`, which returns complex coefficients.

    Shape: (..., time) -> (..., frequency, time).

    Args:
        dt_ms: the sample interval, in ms.
        frequencies_hz: the frequencies of the result, in Hz, from 0 to the Nyquist frequency.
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
        """Compute the absolute value of the coefficients. A subclass may have a quicker way to it than `forward`.

        Args:
            traces: (..., time).

        Returns:
            The magnitudes, (..., frequency, time).
        """
        return safe_magnitude(self(traces))


# A class or a partial to call with `frequencies_hz=`. Layers that choose their own frequencies take one.
TransformFactory = Callable[..., TimeFrequency]


def add_tensor(layer: nn.Module, name: str, values: Tensor | Sequence[float], learnable: bool) -> None:
    """Register a parameter or a buffer. Either way it is saved under the same name."""
    tensor = torch.as_tensor(values, dtype=torch.get_default_dtype())
    if learnable:
        layer.register_parameter(name, nn.Parameter(tensor))
    else:
        layer.register_buffer(name, tensor)
