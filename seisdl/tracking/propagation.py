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
from seisdl.transforms.windows import peak_offset

STRIP_SAMPLES = 1 << 20
PASSES = 3
# Neighbouring traces repeat each other's mistakes, so their evidence is discounted rather than multiplied in full.
CLASSIFIER_WEIGHT, MATCH_WEIGHT, GUIDE_WEIGHT, MESSAGE_WEIGHT = 0.5, 1.0, 0.1, 0.25
PROBABILITY_FLOOR = 1e-3
# Between unlike and identical neighbours:
LOG_JUMP = (-2.0, -12.0)
SPREAD = (0.9, 0.5)
THROW = 8.0  # samples, about one period on the working time axis


@dataclass(frozen=True)
class Track:
    """The chosen samples and what stands at them. Maps are (inline, crossline); the last two have a leading axis."""

    position: np.ndarray
    belief: np.ndarray  # the posterior probability within a sample of the choice
    probability: np.ndarray  # the classifier's
    match: np.ndarray
    slope: np.ndarray  # samples to the next trace along each axis
    trust: np.ndarray  # in that slope, from 0 to 1


def propagate(evidence: DiskArray, guide: Guide, scratch: Path) -> Track:
    """Loopy belief propagation on the grid. Only one strip of whole lines is in memory at a time."""
    shape = guide.picks.shape
    scratch.unlink(missing_ok=True)
    messages = DiskArray(scratch, (*shape, guide.width))
    maps = np.zeros((8, *shape), np.float32)
    # Start across the picked lines: a pass that meets no picks would let the classifier's mistakes settle.
    picked = np.isfinite(guide.picks)
    first = int(picked.any(axis=1).mean() > picked.any(axis=0).mean())
    axes = [shape.index(max(shape))] if min(shape) == 1 else [(first + turn) % 2 for turn in range(PASSES)]
    slopes = [_forward_difference(guide.position, axis) for axis in (0, 1)]
    for turn, axis in enumerate(axes, 1):
        window_steps = _forward_difference(guide.start, axis)
        for strip in _strips(shape, axis, guide.width):
            channels = torch.from_numpy(evidence.read(*strip)).float()
            local = _log_evidence(channels, guide, strip) + MESSAGE_WEIGHT * torch.from_numpy(messages.read(*strip))
            slope, trust = _links(channels, axis, slopes[axis][strip])
            moves = slope - _column(window_steps[strip]), _between(SPREAD, trust), _between(LOG_JUMP, trust).exp()
            lines = [part.movedim(axis, 0).contiguous() for part in (local, *moves)]
            along = chain_messages(lines[0], lines[1], lines[2], lines[3], THROW).movedim(0, axis)
            if turn < len(axes):
                messages.write(strip[0].start, strip[1].start, along.numpy())
            else:
                maps[:, *strip] = _choose(local + along, channels, [slope[strip] for slope in slopes])
    return Track(guide.start + maps[0], maps[1], maps[2], maps[3], slope=maps[4::2], trust=maps[5::2])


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


def _log_evidence(channels: Tensor, guide: Guide, strip: tuple[slice, slice]) -> Tensor:
    time = _column(guide.start[strip]) + torch.arange(guide.width)
    astray = (time - _column(guide.position[strip])) / _column(guide.doubt[strip])
    log_evidence = (
        CLASSIFIER_WEIGHT * (channels[:, :, LOG_ODDS].sigmoid() + PROBABILITY_FLOOR).log()
        + MATCH_WEIGHT * channels[:, :, MATCH]
        - GUIDE_WEIGHT * astray.square().log1p()
    )
    picks = _column(guide.picks[strip])
    return torch.where(picks.isfinite(), -4 * (time - picks).square(), log_evidence)


def _links(channels: Tensor, axis: int, guide_slope: np.ndarray) -> tuple[Tensor, Tensor]:
    """The expected slope and the trust in it. Between unlike traces it is that of the interpolated picks."""
    likeness = channels[:, :, LIKENESS[axis]].clamp(0, 1)
    slope = _column(guide_slope).lerp(channels[:, :, SHIFT[axis]], ((likeness - 0.3) / 0.3).clamp(0, 1))
    return slope, likeness.square()


def _choose(log_belief: Tensor, channels: Tensor, guide_slopes: list[np.ndarray]) -> np.ndarray:
    index, position = _peak(log_belief)
    near = (torch.arange(log_belief.shape[-1]) - index).abs() <= 1
    chosen = channels.gather(-1, index[:, :, None].expand(*channels.shape[:3], 1))
    links = [part[..., 0] for axis in (0, 1) for part in _links(chosen, axis, guide_slopes[axis])]
    belief = (log_belief.softmax(-1) * near).sum(-1)
    return torch.stack([position, belief, chosen[:, :, LOG_ODDS, 0].sigmoid(), chosen[:, :, MATCH, 0], *links]).numpy()


def _peak(scores: Tensor) -> tuple[Tensor, Tensor]:
    """The best sample, and its position refined between samples."""
    index, last = scores.argmax(-1, keepdim=True), scores.shape[-1] - 1
    offset = peak_offset(*(scores.gather(-1, (index + step).clamp(0, last)) for step in (-1, 0, 1)))
    return index, (index + offset).clamp(0, last)[..., 0]


def _forward_difference(values: np.ndarray, axis: int) -> np.ndarray:
    return np.diff(values, axis=axis, append=values.take([-1], axis))


def _column(values: np.ndarray) -> Tensor:
    return torch.from_numpy(values).float()[..., None]


def _between(ends: tuple[float, float], share: Tensor) -> Tensor:
    return ends[0] + (ends[1] - ends[0]) * share
