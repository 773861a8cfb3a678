"""What a horizon classifier sees at each sample."""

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
    """The waveform around each sample, the spectrum from `transform` and that spectrum's `gabor` magnitudes.

    Each part is optional; the last two are given as classes or partials, and made `learnable` here if they can be.
    Magnitudes have no polarity and little timing, so they work best beside the waveform.
    `projection` standardises the result or, with `lda`, reduces it to one channel per horizon; fit it on `extract`.

    Shape: (batch, time) -> (batch, channel, time).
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
        self.transform = _made(transform, learnable, frequencies_hz=frequencies_hz) if transform else None
        self.gabor = _made(gabor, learnable) if gabor else None
        if learnable and not list(self.parameters()):
            raise ValueError("learnable=true finds no filter to train here. Use features=gabor, or transform=stft")

        channels = 0 if self.half_width is None else 2 * self.half_width + 1
        channels += len(frequencies_hz) if transform else 0
        channels += self.gabor.filters * math.ceil(len(frequencies_hz) / self.gabor.stride) if self.gabor else 0
        self.projection = (LDA if lda else Standardize)(channels, horizons + 1)

    def extract(self, traces: Tensor) -> Tensor:
        """The features before the projection."""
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


def _made(factory: Callable[..., Layer], learnable: bool, **arguments: Any) -> Layer:
    parameters = inspect.signature(factory).parameters
    takes_any = any(parameter.kind == parameter.VAR_KEYWORD for parameter in parameters.values())
    if learnable and ("learnable" in parameters or takes_any):
        return factory(**arguments, learnable=True)
    return factory(**arguments)
