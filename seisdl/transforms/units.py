"""The input channels of a classifier of stratigraphic units, and the choice of units in stratigraphic order."""

from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn import functional as F

from seisdl.transforms.complex_trace import analytic_signal
from seisdl.transforms.windows import triangle_sum

OTHER_CHANNELS = 5  # input channels in addition to one for each unit
FAR_BINS = 1000  # stands for the distance to the labels where a survey has none
UNGUIDED_PRIOR_SCALE = 0.3  # weakens the priors on a survey without labels
LARGEST_PRIOR = 6  # in log-odds. A prior grows by 1 with each period from a boundary.
BODY_PRIOR = 3  # in log-odds, at the middle of a body of mean thickness
LEAST_PHASE_STEP = 0.2  # in radians a sample


@dataclass(frozen=True)
class SectionGuide:
    """The units on a section, as interpolated from labels elsewhere. Tops are in samples."""

    interpolated: Tensor  # (boundary, trace): the tops of the layers
    carried: Tensor  # (boundary, trace): those tops, carried from the labels along the dip
    bodies: Tensor  # (body, trace, time): how far inside each body a sample is, in halves of its mean thickness
    distance: Tensor  # (trace,): to the nearest label, in bins. It is infinite if there is none.

    def to(self, device: torch.device) -> "SectionGuide":
        parts = self.interpolated, self.carried, self.bodies, self.distance
        return SectionGuide(*(part.to(device) for part in parts))


def phase_slopes(section: Tensor, period_samples: float) -> Tensor:
    """The local dip from the phase, in samples a trace: (trace, time) -> (trace, time). The last trace gets 0."""
    analytic = analytic_signal(section)
    following = torch.cat([analytic[1:], analytic[-1:]])

    def mean_phase(products: Tensor) -> Tensor:
        real, imaginary = triangle_sum(torch.stack([products.real, products.imag]), round(period_samples))
        return torch.atan2(imaginary, real)

    across = mean_phase(following * analytic.conj())
    here, there = (traces[:, 1:] * traces[:, :-1].conj() for traces in (analytic, following))
    down = mean_phase(F.pad(here + there, [0, 1]))
    return -across / down.clamp(min=LEAST_PHASE_STEP)


def depths_in_units(tops: Tensor, bodies: Tensor, times: Tensor, period_samples: float) -> tuple[Tensor, Tensor]:
    """How far inside each layer the (trace, time) `times` are, in periods, and how far inside each body."""
    below_top = (times - tops[..., None]) / period_samples
    far = times.new_full((1, *times.shape), LARGEST_PRIOR)
    layers = torch.minimum(torch.cat([far, below_top]), torch.cat([-below_top, far]))
    nearest = times.round().long().clamp(0, bodies.shape[-1] - 1)
    return layers.clamp(-LARGEST_PRIOR, LARGEST_PRIOR), bodies.gather(-1, nearest.expand(len(bodies), -1, -1))


def prior_scores(layers: Tensor, bodies: Tensor) -> Tensor:
    """Turn the depths in units into (unit, trace, time) log-odds. Inside a body, the body beats every layer."""
    return torch.cat([layers, BODY_PRIOR * bodies + layers.amax(0)])


def guided_inputs(
    amplitudes: Tensor, times: Tensor, depth: Tensor, guide: SectionGuide, period_samples: float
) -> tuple[Tensor, Tensor]:
    """Build a classifier's channels and priors from (trace, time) amplitudes, their `times`, and `depth` in [-1, 1].

    The channels, (OTHER_CHANNELS + unit, trace, time), are zero at dead traces. The priors, (2, unit, trace, time), are
    scores from the interpolated and from the carried boundaries.
    """
    layers, bodies = depths_in_units(guide.interpolated, guide.bodies, times, period_samples)
    carried_layers, _ = depths_in_units(guide.carried, guide.bodies, times, period_samples)
    below_boundary = torch.zeros_like(times)
    correction = torch.zeros_like(times)
    if len(guide.interpolated):
        below_each = (times - guide.interpolated[..., None]) / period_samples
        nearest = below_each.abs().min(0, keepdim=True).indices
        below_boundary = below_each.gather(0, nearest)[0]
        corrections = (guide.carried - guide.interpolated) / period_samples
        correction = corrections.T.gather(1, nearest[0])
    others = [
        amplitudes,
        depth,
        (guide.distance.clamp(max=FAR_BINS).log1p() / 3)[:, None].expand_as(times),
        below_boundary.tanh() * torch.exp(-((below_boundary / 3) ** 2)),
        (2 * correction).asinh(),
    ]
    channels = torch.cat([torch.stack(others), layers.tanh(), bodies]) * amplitudes.ne(0).any(-1, keepdim=True)
    scale = torch.where(guide.distance.isfinite(), 1, UNGUIDED_PRIOR_SCALE)[:, None]
    return channels, scale * torch.stack([prior_scores(layers, bodies), prior_scores(carried_layers, bodies)])


def classes_in_order(scores: Tensor, layers: int) -> Tensor:
    """The likeliest classes in which the first `layers` keep their order down a trace. The others may lie anywhere.

    Shape: (class, trace, time) log-probabilities -> (trace, time).
    """
    gains = scores[:layers]
    if len(scores) > layers:
        body_score, body = scores[layers:].max(0)
        gains = torch.maximum(gains, body_score)
    totals = F.pad(gains.cumsum(-1), [1, 0])

    best = totals[0]  # the best total of the samples above each sample edge, with the layers so far
    tops = []  # the best top of each further layer, for each edge at which it may end
    for total in totals[1:]:
        lead, top = (best - total).cummax(-1)
        best = lead + total
        tops.append(top)

    samples = scores.shape[-1]
    time = torch.arange(samples, device=scores.device)
    classes = time.new_zeros(scores.shape[1:])
    edge = time.new_full((scores.shape[1], 1), samples)
    for top in reversed(tops):
        edge = top.gather(-1, edge)
        classes += time >= edge
    if len(scores) > layers:
        return torch.where(body_score > scores.gather(0, classes[None])[0], layers + body, classes)
    return classes
