"""Resample traces to the time axis that a section network was trained on, and resample its results back."""

from functools import lru_cache

import torch
from torch import Tensor

from seisdl.transforms.precision import full_precision
from seisdl.transforms.windows import resample


class SectionAxis:
    """The time axis of a network. It has one sample for every `step` samples of a trace of length `samples`."""

    def __init__(self, samples: int, step: float) -> None:
        self.step = step
        self._resampling = resample(torch.eye(samples), 1.0, step)
        self.samples = self._resampling.shape[1]
        last = self.samples - 1
        positions = (torch.arange(samples) / step).clamp(max=last)
        self._earlier = positions.long()
        self._later = (self._earlier + 1).clamp(max=last)
        self._share = positions.frac()

    @full_precision
    def resample(self, traces: Tensor) -> Tensor:
        return traces if self.step == 1 else traces @ self._resampling.to(traces)

    def restore(self, values: Tensor) -> Tensor:
        """Interpolate results linearly to the survey's own samples."""
        if self.step == 1:
            return values
        earlier = values[..., self._earlier.to(values.device)]
        return earlier.lerp(values[..., self._later.to(values.device)], self._share.to(values))


section_axis = lru_cache(maxsize=4)(SectionAxis)
