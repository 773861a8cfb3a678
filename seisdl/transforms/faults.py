"""Fault probability in a line or a cube, from a network that finds faults on vertical sections."""

from dataclasses import dataclass

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from seisdl.transforms.chunks import scaled_for
from seisdl.transforms.gain import balance
from seisdl.transforms.section_axis import SectionAxis, section_axis
from seisdl.transforms.volumes import Attribute, Volume, with_halo

GAIN_PERIODS = 8
STRIKE_REACH = 2  # a fault is followed over this many lines on each side
STRIKES = (-1.0, -0.5, 0.0, 0.5, 1.0)  # traces by which a fault may move from line to line
FEWEST_TRACES = 6  # a narrower section cannot show a fault
SAMPLES_AT_ONCE = 1 << 17
DEFAULT_HALO = 48  # in traces, for a network that does not state its own halo
DEFAULT_ALIGNMENT = 16
CAUTION = (
    "The probability marks breaks in the reflections. Steps from acquisition or processing look the same, and faults "
    "that lean by more than about ten traces a period, or have less throw than a tenth of a period, may be missed."
)


@dataclass(frozen=True)
class View:
    """A test-time augmentation: how a section is resampled for the network, and the weight of the result."""

    trace_step: int
    sample_step: float
    polarity: int
    weight: float


# The first view is as in training. The second is squeezed in time, to show more of a fault's height. The third is also
# squeezed across the traces, for faults with wide zones.
VIEWS = (View(1, 1.0, 1, 0.375), View(1, 1.4, -1, 0.375), View(2, 1.4, 1, 0.25))


def fault_axis(samples: int, dt_ms: float, dominant_hz: float, period_samples: float) -> SectionAxis:
    """The resampled time axis on which a dominant period spans `period_samples` samples."""
    return section_axis(samples, 1000 / dominant_hz / period_samples / dt_ms)


def balanced(traces: Tensor, period_samples: float) -> Tensor:
    """Scale to a local RMS of 1. A second pass lifts the parts that stay weak, as under a steep decay with time."""
    half_width = round(GAIN_PERIODS * period_samples / 2)
    return balance(balance(traces, half_width), half_width)


class FaultProbability(Attribute):
    """Applies a `network` to inlines and crosslines, and keeps the larger fault probability of the two.

    Each probability is first averaged along the fault's strike.
    The network takes (batch, 1, trace, time) sections with `period_samples` in a dominant period, and gives log-odds.
    Shape: (inline, crossline, time) -> (inline, crossline, time).
    """

    notes = (CAUTION,)

    def __init__(self, network: nn.Module, dt_ms: float, dominant_hz: float, period_samples: float) -> None:
        super().__init__()
        self.network = network
        self.dt_ms = dt_ms
        self.dominant_hz = dominant_hz
        self.period_samples = period_samples
        self.halo = max(map(self._halo_of, VIEWS)) + STRIKE_REACH
        self.alignment = max(view.trace_step for view in VIEWS) * getattr(network, "alignment", DEFAULT_ALIGNMENT)
        self.volumes = {"fault_probability": Volume("The probability of a fault", "probability")}

    def forward(self, traces: Tensor) -> Tensor:
        return self.on_core(traces, (slice(None), slice(None)))["fault_probability"]

    def on_core(self, traces: Tensor, core: tuple[slice, slice]) -> dict[str, Tensor]:
        axis = fault_axis(traces.shape[-1], self.dt_ms, self.dominant_hz, self.period_samples)
        on_inlines = self._across_lines(traces, axis, *core)
        on_crosslines = self._across_lines(traces.transpose(0, 1), axis, *core[::-1]).transpose(0, 1)
        probability = axis.restore(torch.maximum(on_inlines, on_crosslines))
        return {"fault_probability": probability * _is_recorded(traces[core])}

    def _across_lines(self, lines: Tensor, axis: SectionAxis, wanted: slice, along: slice) -> Tensor:
        """The probability on the `wanted` lines and the traces `along` them, from (line, trace, time) amplitudes."""
        near_lines, wanted = with_halo(wanted, lines.shape[0], STRIKE_REACH)
        near_traces, along = with_halo(along, lines.shape[1], STRIKE_REACH)
        sections = lines[near_lines]
        is_live = _is_in_section(sections.any(-1))[:, near_traces]
        probability = lines.new_zeros(*is_live.shape, axis.samples)
        if sections.shape[1] >= FEWEST_TRACES:
            count = max(1, scaled_for(lines.device, SAMPLES_AT_ONCE) // probability[0].numel())
            numbers = is_live.any(1).nonzero()[:, 0]
            for first in range(0, len(numbers), count):
                some = numbers[first : first + count]
                prepared = balanced(axis.resample(sections[some]), self.period_samples)
                probability[some] = sum(view.weight * self._on_view(view, prepared, near_traces) for view in VIEWS)
        probability *= is_live[..., None]
        return _along_strike(probability, is_live)[wanted, along]

    def _on_view(self, view: View, sections: Tensor, wanted: slice) -> Tensor:
        """The probability at the `wanted` traces of (section, trace, time) amplitudes."""
        needed, wanted = with_halo(wanted, sections.shape[1], self._halo_of(view), self.alignment)
        axis = section_axis(sections.shape[-1], view.sample_step)
        thinned = F.avg_pool2d(axis.resample(sections[:, None, needed]), (view.trace_step, 1), ceil_mode=True)
        probability = self.network(view.polarity * thinned).to(sections.dtype).sigmoid()
        if view.trace_step > 1:
            probability = F.interpolate(probability, scale_factor=(view.trace_step, 1), mode="bilinear")
        return axis.restore(probability[:, 0, wanted])

    def _halo_of(self, view: View) -> int:
        return view.trace_step * (getattr(self.network, "halo", DEFAULT_HALO) + 2)


class SectionFaults(nn.Module):
    """The steps of `FaultProbability` that an ONNX file holds: the gain, the network in its first view, and the mutes.

    The sections must already have `period_samples` in a dominant period.
    Shape: (batch, 1, trace, time) -> (batch, 1, trace, time).
    """

    def __init__(self, network: nn.Module, period_samples: float) -> None:
        super().__init__()
        self.network = network
        self.period_samples = period_samples
        self.halo = getattr(network, "halo", DEFAULT_HALO)
        self.alignment = getattr(network, "alignment", DEFAULT_ALIGNMENT)

    def forward(self, sections: Tensor) -> Tensor:
        return self.network(balanced(sections, self.period_samples)).sigmoid() * _is_recorded(sections)


def _is_in_section(is_live: Tensor) -> Tensor:
    """Whether each (line, trace) is live and has a live trace nearby. A crossing 2D line alone gives none."""
    framed = F.pad(is_live, [2, 2])
    return is_live & (framed[:, :-4] | framed[:, 1:-3] | framed[:, 3:-1] | framed[:, 4:])


def _along_strike(probability: Tensor, is_live: Tensor) -> Tensor:
    """The mean over the live traces of neighbouring lines, in the direction that makes it largest."""
    lines, traces = is_live.shape
    has_traces = is_live.any(1)
    if not any((has_traces[step:] & has_traces[:-step]).any() for step in range(1, STRIKE_REACH + 1)):
        return probability
    margins = [0, 0, *[STRIKE_REACH] * 4]
    padded = F.pad(probability, margins)
    padded_live = F.pad(is_live[..., None].to(probability), margins)
    best = torch.zeros_like(probability)
    for strike in STRIKES:
        total = torch.zeros_like(probability)
        count = probability.new_zeros(lines, traces, 1)
        for step in range(-STRIKE_REACH, STRIKE_REACH + 1):
            row = STRIKE_REACH + step
            column = STRIKE_REACH + int(strike * step)
            total += padded[row : row + lines, column : column + traces]
            count += padded_live[row : row + lines, column : column + traces]
        best = torch.maximum(best, total / count.clamp(min=1))
    return best.mul_(is_live[..., None])


def _is_recorded(traces: Tensor) -> Tensor:
    """False in the zeros of a mute at either end of a trace."""
    is_set = traces.ne(0)
    return (is_set.cumsum(-1, dtype=torch.int32) > 0) & (is_set.flip(-1).cumsum(-1, dtype=torch.int32).flip(-1) > 0)
