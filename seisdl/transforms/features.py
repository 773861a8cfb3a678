"""The input features of a horizon classifier."""

import inspect
import math
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from seisdl.transforms.gabor import GaborBank
from seisdl.transforms.lda import LDA, Standardize
from seisdl.transforms.time_frequency import TransformFactory

WAVEFORM_PERIODS = 4
FREQUENCIES = 16

Layer = TypeVar("Layer", bound=nn.Module)


class HorizonFeatures(nn.Module):
    """Features for a horizon classifier: each sample's waveform, its spectrum, and the spectrum's Gabor magnitudes.

    Each part is optional. Magnitudes have no polarity and little timing, so they work best together with the waveform.
    The last step is the layer `projection`. Fit it to the results of `extract` before use.

    Shape: (batch, time) -> (batch, channel, time).

    Args:
        dt_ms: the sample interval, in ms.
        dominant_hz: the survey's dominant frequency, in Hz.
        horizons: the number of horizons to classify.
        waveform: whether to include the amplitudes in a window of four dominant periods.
        transform: a `TimeFrequency` class with all arguments but `frequencies_hz` filled in, such as
            `partial(STransform, dt_ms)`. None leaves the spectrum out.
        frequencies_hz: the frequencies of the spectrum, in Hz; by default 16, up to 2.5 times `dominant_hz`.
        gabor: `GaborBank`, or a partial of it. It needs a `transform`. None leaves the Gabor magnitudes out.
        learnable: whether training adjusts the filters of `transform` and `gabor`, where they allow it.
        lda: whether `projection` reduces the features to one channel per horizon by `LDA`. Otherwise it standardises
            them.

    Example:
        >>> features = HorizonFeatures(dt_ms=4, dominant_hz=25, horizons=2, transform=partial(STFT, 4))
        >>> features.extract(torch.randn(5, 100)).shape  # 41 amplitudes and 16 frequencies
        torch.Size([5, 57, 100])
    """

    def __init__(
        self,
        dt_ms: float,
        dominant_hz: float,
        horizons: int,
        *,
        waveform: bool = True,
        transform: TransformFactory | None = None,
        frequencies_hz: Sequence[float] | None = None,
        gabor: Callable[..., GaborBank] | None = None,
        learnable: bool = False,
        lda: bool = False,
    ) -> None:
        super().__init__()
        if transform is None and (gabor is not None or not waveform):
            raise ValueError("a transform is needed for Gabor features, and when the waveform is left out")
        if frequencies_hz is None:
            highest_hz = min(2.5 * dominant_hz, 450 / dt_ms)
            frequencies_hz = [highest_hz * (step + 1) / FREQUENCIES for step in range(FREQUENCIES)]
        self.half_width = round(WAVEFORM_PERIODS * 500 / dominant_hz / dt_ms) if waveform else None
        self.transform = _build_layer(transform, learnable, frequencies_hz=frequencies_hz) if transform else None
        self.gabor = _build_layer(gabor, learnable) if gabor else None
        if learnable and not list(self.parameters()):
            raise ValueError("learnable=true needs a filter to train. Use features=gabor, or transform=stft")

        channels = 0 if self.half_width is None else 2 * self.half_width + 1
        channels += len(frequencies_hz) if transform else 0
        channels += self.gabor.filters * math.ceil(len(frequencies_hz) / self.gabor.stride) if self.gabor else 0
        self.projection = (LDA if lda else Standardize)(channels, horizons + 1)

    def extract(self, traces: Tensor) -> Tensor:
        """Compute the features without the projection.

        Args:
            traces: (batch, time).

        Returns:
            The features, (batch, channel, time).
        """
        parts = []
        if self.half_width is not None:
            parts.append(F.pad(traces, [self.half_width] * 2).unfold(-1, traces.shape[-1], 1))
        if self.transform is not None:
            parts.append(self.transform.magnitude(traces))
        if self.gabor is not None:
            parts.append(self.gabor(parts[-1]).flatten(1, 2))
        return torch.cat(parts, dim=1)

    def forward(self, traces: Tensor) -> Tensor:
        return self.projection(self.extract(traces).mT).mT


def _build_layer(factory: Callable[..., Layer], learnable: bool, **arguments: Any) -> Layer:
    parameters = inspect.signature(factory).parameters
    takes_any = any(parameter.kind == parameter.VAR_KEYWORD for parameter in parameters.values())
    if learnable and ("learnable" in parameters or takes_any):
        return factory(**arguments, learnable=True)
    return factory(**arguments)
