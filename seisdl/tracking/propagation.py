"""Choose one sample per trace by passing beliefs along inlines and crosslines in turn."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from seisdl.io.disk_array import DiskArray
from seisdl.tracking.chain import chain_messages
from seisdl.tracking.evidence import LIKENESS, LOG_ODDS, MATCH, SHIFT
from seisdl.tracking.guide import Guide
from seisdl.tracking.weights import TrackerWeights
from seisdl.transforms.windows import peak_offset

STRIP_SAMPLES = 1 << 20
PROBABILITY_FLOOR = 1e-3
# Between unlike and identical neighbours:
LOG_JUMP = (-2.0, -12.0)
SPREAD = (0.9, 0.5)


@dataclass(frozen=True)
class Track:
    """The chosen samples and what stands at them. Maps are (inline, crossline); the last two have a leading axis."""

    position: np.ndarray
    belief: np.ndarray  # the posterior probability within a sample of the choice
    probability: np.ndarray  # the classifier's
    match: np.ndarray
    slope: np.ndarray  # samples to the next trace along each axis
    trust: np.ndarray  # in that slope, from 0 to 1

    @classmethod
    def blank(cls, shape: tuple[int, ...]) -> "Track":
        return cls(
            position=np.zeros(shape),
            belief=np.zeros(shape, np.float32),
            probability=np.zeros(shape, np.float32),
            match=np.zeros(shape, np.float32),
            slope=np.zeros((2, *shape), np.float32),
            trust=np.zeros((2, *shape), np.float32),
        )


def propagate(evidence: DiskArray, guide: Guide, scratch: Path, weights: TrackerWeights) -> Track:
    """Loopy belief propagation on the grid. Only one strip of whole lines is in memory at a time."""
    shape = guide.picks.shape
    scratch.unlink(missing_ok=True)
    messages = DiskArray(scratch, (*shape, guide.width))
    track = Track.blank(shape)
    # Start across the picked lines: a pass that meets no picks would let the classifier's mistakes settle.
    picked = np.isfinite(guide.picks)
    first = int(picked.any(axis=1).mean() > picked.any(axis=0).mean())
    axes = [shape.index(max(shape))] if min(shape) == 1 else [(first + turn) % 2 for turn in range(weights.passes)]
    slopes = [_forward_difference(guide.position, axis) for axis in (0, 1)]
    for turn, axis in enumerate(axes, 1):
        window_steps = _forward_difference(guide.start, axis)
        for strip in _strips(shape, axis, guide.width):
            channels = torch.from_numpy(evidence.read(*strip)).float()
            from_other_axis = weights.message_weight * torch.from_numpy(messages.read(*strip))
            local = _log_evidence(channels, guide, strip, weights) + from_other_axis
            slope, trust = _links(channels, axis, slopes[axis][strip])
            along = chain_messages(
                log_evidence=_along(axis, local),
                shift=_along(axis, slope - _column(window_steps[strip])),
                spread=_along(axis, _between(SPREAD, trust)),
                jump=_along(axis, _between(LOG_JUMP, trust).exp()),
                throw=weights.throw_samples,
            ).movedim(0, axis)
            if turn < len(axes):
                messages.write(strip[0].start, strip[1].start, along.numpy())
            else:
                _choose(track, strip, local + along, channels, guide, slopes)
    return track


def best_per_trace(evidence: DiskArray, guide: Guide) -> np.ndarray:
    """The classifier's own choice within the search window, with no help from other traces."""
    position = guide.start.astype(np.float64)
    for strip in _strips(guide.picks.shape, 1, guide.width):
        position[strip] += _peak(torch.from_numpy(evidence.read(*strip)[:, :, LOG_ODDS]).float())[1].numpy()
    return position


def _strips(shape: tuple[int, ...], axis: int, width: int) -> Iterator[tuple[slice, slice]]:
    lines = max(1, STRIP_SAMPLES // (shape[axis] * width))
    for first in range(0, shape[1 - axis], lines):
        some, whole = slice(first, first + lines), slice(0, shape[axis])
        yield (whole, some) if axis == 0 else (some, whole)


def _log_evidence(channels: Tensor, guide: Guide, strip: tuple[slice, slice], weights: TrackerWeights) -> Tensor:
    time = _column(guide.start[strip]) + torch.arange(guide.width)
    astray = (time - _column(guide.position[strip])) / _column(guide.uncertainty[strip])
    log_evidence = (
        weights.classifier_weight * (channels[:, :, LOG_ODDS].sigmoid() + PROBABILITY_FLOOR).log()
        + weights.match_weight * channels[:, :, MATCH]
        - weights.guide_weight * astray.square().log1p()
    )
    picks = _column(guide.picks[strip])
    return torch.where(picks.isfinite(), -4 * (time - picks).square(), log_evidence)


def _links(channels: Tensor, axis: int, guide_slope: np.ndarray) -> tuple[Tensor, Tensor]:
    """The expected slope and the trust in it. Between unlike traces it is that of the interpolated picks."""
    likeness = channels[:, :, LIKENESS[axis]].clamp(0, 1)
    slope = _column(guide_slope).lerp(channels[:, :, SHIFT[axis]], ((likeness - 0.3) / 0.3).clamp(0, 1))
    return slope, likeness.square()


def _choose(
    track: Track,
    strip: tuple[slice, slice],
    log_belief: Tensor,
    channels: Tensor,
    guide: Guide,
    guide_slopes: list[np.ndarray],
) -> None:
    """Fill a strip of the track with each trace's most likely sample, and the evidence there."""
    index, position = _peak(log_belief)
    near = (torch.arange(log_belief.shape[-1]) - index).abs() <= 1
    chosen = channels.gather(-1, index[:, :, None].expand(*channels.shape[:3], 1))
    track.position[strip] = guide.start[strip] + position.numpy()
    track.belief[strip] = (log_belief.softmax(-1) * near).sum(-1).numpy()
    track.probability[strip] = chosen[:, :, LOG_ODDS, 0].sigmoid().numpy()
    track.match[strip] = chosen[:, :, MATCH, 0].numpy()
    for axis in (0, 1):
        slope, trust = _links(chosen, axis, guide_slopes[axis][strip])
        track.slope[axis][strip] = slope[..., 0].numpy()
        track.trust[axis][strip] = trust[..., 0].numpy()


def _peak(scores: Tensor) -> tuple[Tensor, Tensor]:
    """The best sample, and its position refined between samples."""
    index, last = scores.argmax(-1, keepdim=True), scores.shape[-1] - 1
    offset = peak_offset(*(scores.gather(-1, (index + step).clamp(0, last)) for step in (-1, 0, 1)))
    return index, (index + offset).clamp(0, last)[..., 0]


def _forward_difference(values: np.ndarray, axis: int) -> np.ndarray:
    return np.diff(values, axis=axis, append=values.take([-1], axis))


def _along(axis: int, values: Tensor) -> Tensor:
    return values.movedim(axis, 0).contiguous()


def _column(values: np.ndarray) -> Tensor:
    return torch.from_numpy(values).float()[..., None]


def _between(ends: tuple[float, float], share: Tensor) -> Tensor:
    return ends[0] + (ends[1] - ends[0]) * share
