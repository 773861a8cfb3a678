"""Choose one sample on each trace by belief propagation, alternating between inlines and crosslines."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from seisdl.io.bins import Bins
from seisdl.io.disk_array import DiskArray
from seisdl.tracking.chain import chain_messages
from seisdl.tracking.evidence import LOG_ODDS, MATCH, SHIFT, SIMILARITY
from seisdl.tracking.guide import Guide
from seisdl.tracking.scores import TOLERANCE_SAMPLES
from seisdl.tracking.weights import TrackerWeights
from seisdl.transforms.windows import peak_offset

STRIP_SAMPLES = 1 << 18
# The posterior is overconfident, because neighbouring traces are correlated. These exponents temper it.
AVERAGING_POWER = 0.25
COMPETITION_POWER = 0.1
JUMP_AT_HOLE = 0.135  # the probability of a jump, for each missing trace


@dataclass(frozen=True)
class Track:
    """The chosen sample of each trace, and the evidence at that sample. `slope` and `trust` are (axis, trace)."""

    position: np.ndarray
    classified: np.ndarray  # the classifier's own choice within the search window, with no help from other traces
    belief: np.ndarray  # the posterior probability within a sample of the choice
    scatter: np.ndarray  # the posterior's mean distance from the choice, in samples
    competition: np.ndarray  # the probability, in a strongly tempered posterior, that the choice is a wrong pick
    probability: np.ndarray  # from the classifier
    match: np.ndarray  # the correlation with the waveform at the nearest picks
    slope: np.ndarray  # the dip, in samples to the next trace along each axis
    trust: np.ndarray  # the reliability of the slope, from 0 to 1

    @classmethod
    def blank(cls, traces: int) -> "Track":
        return cls(
            position=np.zeros(traces),
            classified=np.zeros(traces),
            belief=np.zeros(traces, np.float32),
            scatter=np.zeros(traces, np.float32),
            competition=np.zeros(traces, np.float32),
            probability=np.zeros(traces, np.float32),
            match=np.zeros(traces, np.float32),
            slope=np.zeros((2, traces), np.float32),
            trust=np.zeros((2, traces), np.float32),
        )


def propagate(evidence: DiskArray, guide: Guide, bins: Bins, scratch: Path, weights: TrackerWeights) -> Track:
    """Loopy belief propagation among the traces. Only one strip of whole lines is in memory at a time."""
    scratch.unlink(missing_ok=True)
    messages = DiskArray(scratch, (len(bins), guide.width))
    message_weight = np.where(bins.is_in_area, weights.message_weight, weights.line_message_weight)
    guide_slopes = [lines.steps(guide.position) for lines in bins.lines]
    track = Track.blank(len(bins))
    axes = _pass_axes(bins, guide, weights.passes)
    for turn, axis in enumerate(axes, 1):
        lines = bins.lines[axis]
        window_steps = lines.steps(guide.start)
        for strip, bounds in lines.strips(STRIP_SAMPLES // guide.width):
            channels = torch.from_numpy(evidence.read(strip))
            local = _log_evidence(channels, guide, strip, weights)
            if turn > 1:
                local += _column(message_weight[strip]) * torch.from_numpy(messages.read(strip))
            slope, trust = _links(channels, axis, guide_slopes[axis][strip])
            along = chain_messages(
                log_evidence=local,
                shift=slope - _column(window_steps[strip]),
                spread=_blend(weights.spread_if_unlike, weights.spread_if_alike, trust),
                jump=_jump_probability(trust, lines.distance[strip], weights),
                throw=weights.throw_samples,
                bounds=bounds,
            )
            if turn < len(axes):
                messages.write(strip, along.half().numpy())
            else:
                _choose(track, strip, local + along, channels, guide_slopes, weights)
    scratch.unlink()
    track.position[:] += guide.start
    track.classified[:] += guide.start
    return track


def _pass_axes(bins: Bins, guide: Guide, passes: int) -> list[int]:
    """The axis of each pass. The first crosses the picked lines: without picks it would spread classifier errors."""
    if min(bins.shape) == 1:
        return [bins.shape.index(max(bins.shape))]
    is_picked = np.isfinite(guide.picks)
    rows_met, columns_met = (len(np.unique(line[is_picked])) / len(np.unique(line)) for line in bins.places.T)
    first = int(rows_met > columns_met)
    return [(first + turn) % 2 for turn in range(passes)]


def _log_evidence(channels: Tensor, guide: Guide, strip: np.ndarray, weights: TrackerWeights) -> Tensor:
    time = _column(guide.start[strip]) + torch.arange(guide.width)
    deviation = (time - _column(guide.position[strip])) / _column(guide.uncertainty[strip])
    probability = channels[:, LOG_ODDS].float().sigmoid()
    log_evidence = (
        weights.classifier_weight * (probability + weights.probability_floor).log()
        + weights.match_weight * channels[:, MATCH].float()
        - weights.guide_weight * (1 + deviation.square()).log()
    )
    is_picked = np.isfinite(guide.picks[strip])
    log_evidence[is_picked] = -4 * (time[is_picked] - _column(guide.picks[strip][is_picked])).square()
    return log_evidence


def _links(channels: Tensor, axis: int, guide_slope: np.ndarray) -> tuple[Tensor, Tensor]:
    """The expected slope and its reliability. Between dissimilar traces the slope comes from the interpolated picks."""
    similarity = channels[:, SIMILARITY[axis]].float().clamp(0, 1)
    measured_share = ((similarity - 0.3) / 0.3).clamp(0, 1)
    slope = _column(guide_slope).lerp(channels[:, SHIFT[axis]].float(), measured_share)
    return slope, similarity.square()


def _jump_probability(trust: Tensor, distance: np.ndarray, weights: TrackerWeights) -> Tensor:
    at_fault = _blend(math.log2(weights.jump_if_unlike), math.log2(weights.jump_if_alike), trust).exp2()
    at_holes = _column(1 - (1 - JUMP_AT_HOLE) ** (distance - 1).clip(min=0))
    return at_holes + (1 - at_holes) * at_fault


def _choose(
    track: Track,
    strip: np.ndarray,
    log_belief: Tensor,
    channels: Tensor,
    guide_slopes: list[np.ndarray],
    weights: TrackerWeights,
) -> None:
    """Write each trace's most likely position in its search window, and the evidence there, into `track`."""
    belief = log_belief.softmax(-1)
    index, position = _peak(log_belief)
    offsets = (torch.arange(belief.shape[-1]) - index).float()
    if weights.averaging_samples > 0:
        nearby = (AVERAGING_POWER * log_belief).softmax(-1) * (offsets.abs() <= weights.averaging_samples)
        position = index[:, 0] + (nearby * offsets).sum(-1) / nearby.sum(-1)
    track.position[strip] = position.numpy()
    track.classified[strip] = _peak(channels[:, LOG_ODDS].float())[1].numpy()
    track.belief[strip] = (belief * (offsets.abs() <= 1)).sum(-1).numpy()
    track.scatter[strip] = (belief * offsets.abs()).sum(-1).numpy()
    is_competing = (torch.arange(belief.shape[-1]) - position[:, None]).abs() > TOLERANCE_SAMPLES
    track.competition[strip] = ((COMPETITION_POWER * log_belief).softmax(-1) * is_competing).sum(-1).numpy()

    chosen = channels.gather(-1, index[:, None].expand(*channels.shape[:2], 1)).float()
    track.probability[strip] = chosen[:, LOG_ODDS, 0].sigmoid().numpy()
    track.match[strip] = chosen[:, MATCH, 0].numpy()
    for axis in (0, 1):
        slope, trust = _links(chosen, axis, guide_slopes[axis][strip])
        track.slope[axis, strip] = slope[:, 0].numpy()
        track.trust[axis, strip] = trust[:, 0].numpy()


def _peak(scores: Tensor) -> tuple[Tensor, Tensor]:
    """The best sample, and its position refined between samples."""
    index = torch.from_numpy(scores.numpy().argmax(-1, keepdims=True))  # several times faster than torch.argmax
    last = scores.shape[-1] - 1
    offset = peak_offset(*(scores.gather(-1, (index + step).clamp(0, last)) for step in (-1, 0, 1)))
    return index, (index + offset).clamp(0, last)[..., 0]


def _column(values: np.ndarray) -> Tensor:
    return torch.from_numpy(values).float()[..., None]


def _blend(if_unlike: float, if_alike: float, trust: Tensor) -> Tensor:
    return if_unlike + (if_alike - if_unlike) * trust
