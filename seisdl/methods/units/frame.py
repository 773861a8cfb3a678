"""The units and the time axis that a model of stratigraphic units is built for."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import torch
from torch import Tensor

from seisdl.io.geometry import Geometry
from seisdl.io.unit_labels import UnitLabels
from seisdl.methods.units.stratigraphy import Stratigraphy
from seisdl.transforms.gain import balance
from seisdl.transforms.section_axis import SectionAxis, section_axis

MOST_PERIOD_SAMPLES = 11  # a survey with more samples in a dominant period is decimated
GAIN_PERIODS = 18  # the gain window is long, because amplitude helps to tell units apart
SAMPLED_TRACES = 4000


@dataclass(frozen=True)
class UnitFrame:
    """The order of the units, and the working axis: the time axis that the classifier works on.

    Layers keep their order from the top down. Bodies, such as channels or salt, may lie anywhere. All fields are plain
    values, and a checkpoint stores them by these names.
    """

    layers: list[int]
    bodies: list[int]
    usual_tops_ms: list[float]  # the median top of each layer but the first. They guide a survey without labels.
    body_thickness_ms: list[float]
    dt_ms: float  # the sample interval of the working axis
    period_samples: float  # samples of the working axis in a dominant period
    start_ms: float
    end_ms: float

    @classmethod
    def of(cls, labelled: Sequence[UnitLabels], units: Sequence[int], dominant_hz: float) -> Self:
        first = labelled[0].geometry
        period_ms = 1000 / dominant_hz
        dt_ms = first.dt_ms * float(np.ceil(period_ms / first.dt_ms / MOST_PERIOD_SAMPLES))
        start_ms = min(labels.geometry.start_ms for labels in labelled)
        end_ms = max(labels.geometry.end_ms for labels in labelled)
        traces = np.concatenate([_sampled(labels, start_ms, end_ms) for labels in labelled])

        stratigraphy = Stratigraphy.of(traces, units)
        tops = stratigraphy.boundaries(stratigraphy.classes(traces), widest_gap=np.inf)
        return cls(
            layers=list(stratigraphy.layers),
            bodies=list(stratigraphy.bodies),
            usual_tops_ms=(start_ms + first.dt_ms * np.median(tops, axis=1)).tolist(),
            body_thickness_ms=[first.dt_ms * _mean_run(traces == body) for body in stratigraphy.bodies],
            dt_ms=dt_ms,
            period_samples=period_ms / dt_ms,
            start_ms=start_ms,
            end_ms=end_ms,
        )

    @classmethod
    def from_facts(cls, facts: Mapping[str, Any]) -> Self:
        return cls(**facts["frame"])

    def as_facts(self) -> dict[str, Any]:
        return {"frame": asdict(self)}

    @cached_property
    def stratigraphy(self) -> Stratigraphy:
        return Stratigraphy(self.layers, self.bodies)

    def unknown_among(self, units: Sequence[int]) -> list[int]:
        return sorted(set(units) - {*self.layers, *self.bodies})

    def axis(self, geometry: Geometry) -> SectionAxis:
        return section_axis(geometry.samples, self.dt_ms / geometry.dt_ms)

    def prepare(self, traces: Tensor, geometry: Geometry) -> Tensor:
        """Resample the traces to the working axis, and apply an automatic gain control."""
        return balance(self.axis(geometry).resample(traces), round(GAIN_PERIODS * self.period_samples / 2))

    def depth(self, times: Tensor, geometry: Geometry) -> Tensor:
        """Scale samples of the working axis, so that the top of the training surveys is -1 and their base is 1."""
        share = (geometry.start_ms + self.dt_ms * times - self.start_ms) / max(self.dt_ms, self.end_ms - self.start_ms)
        return torch.clamp(2 * share - 1, -1.5, 1.5)


def _sampled(labels: UnitLabels, start_ms: float, end_ms: float) -> np.ndarray:
    """The (trace, time) labels of evenly spread traces, padded with -1 to span `start_ms` to `end_ms`."""
    geometry = labels.geometry
    numbers = labels.numbers[labels.is_labelled]
    traces = labels.traces(numbers[:: len(numbers) // SAMPLED_TRACES + 1])
    above = round((geometry.start_ms - start_ms) / geometry.dt_ms)
    below = round((end_ms - start_ms) / geometry.dt_ms) + 1 - above - geometry.samples
    return np.pad(traces, [(0, 0), (above, max(0, below))], constant_values=-1)[:, : above + geometry.samples + below]


def _mean_run(mask: np.ndarray) -> float:
    runs = np.count_nonzero(np.diff(mask, prepend=False) & mask)
    return float(mask.sum() / runs) if runs else 1.0
