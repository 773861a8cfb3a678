"""Apply a 2D or 3D network to a block of traces of any size."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby, islice, product
from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn import functional as F

from seisdl.checks import check_count, check_share
from seisdl.errors import InputError
from seisdl.transforms.chunks import scaled_for
from seisdl.transforms.volumes import with_halo
from seisdl.transforms.windows import pad_axis, window_sums

DIRECTIONS = ("both", "inline", "crossline")
SAMPLES_IN_BATCH = 1 << 18
SAMPLES_IN_BLOCK = 1 << 23  # the largest input of a network with a halo, unless that halo needs more
FURTHEST_NEIGHBOUR = 32  # in traces, for the choice between inlines and crosslines
LEAST_LIKENESS = 0.05  # of two live traces, so that their number decides where nothing correlates
EVERYTHING = (slice(None), slice(None))

Core = tuple[slice, slice]


class Span(NamedTuple):
    """The extent of a window along one axis."""

    source: slice  # in the traces
    kept: slice  # in the window
    target: slice  # in the core
    weights: Tensor  # of the kept part. Over all windows, they add up to 1 at each position.


class SlidingWindows:
    """Applies a function of 2D or 3D patches to a block of traces, in overlapping windows that are blended.

    If the function has a finite `halo`, it gets large blocks of whole traces instead, and the result is exact.
    In both cases the result is the same for any tile that has this object's `halo` and `alignment`.

    Args:
        size: the window, as (traces, samples) or (inlines, crosslines, samples). A smaller block is padded with zeros.
        overlap: the share of a window that overlaps the next one on each axis. By default it is 0.5 in 2D, and 0.25
            in 3D.
        direction: the lines that 2D windows lie on: "inline", "crossline" or "both". "both" averages the two. At each
            trace, it leaves out a direction that has under a third of the other's similar neighbours. So no
            window cuts across 2D lines, or across unrelated sections in one array.
        halo: how many traces to each side the function reaches, or None if that is unknown or unlimited.
        alignment: the product of the function's strides across traces. It applies together with `halo`.

    Attributes:
        halo: the number of traces that a tile needs to each side of its core.
        alignment: a tile must start at a multiple of this number of traces.

    Example:
        >>> windows = SlidingWindows((16, 32))
        >>> windows(torch.nn.Conv2d(1, 3, 3, padding=1), torch.randn(5, 40, 100)).shape
        torch.Size([3, 5, 40, 100])
    """

    def __init__(
        self,
        size: Sequence[int],
        *,
        overlap: float | None = None,
        direction: str = "both",
        halo: int | None = None,
        alignment: int = 1,
    ) -> None:
        if len(size) not in (2, 3):
            raise InputError(f"size={size}: give (traces, samples) or (inlines, crosslines, samples).")
        for length in size:
            check_count("A window's size", length)
        if direction not in DIRECTIONS:
            raise InputError(f"direction={direction}: give one of {', '.join(DIRECTIONS)}.")
        if len(size) == 3 and direction != "both":
            raise InputError("direction would have no effect: the patches are 3D. Leave it out.")
        if overlap is None:
            overlap = 0.5 if len(size) == 2 else 0.25
        elif halo is not None:
            raise InputError("overlap would have no effect: a network with a halo needs no windows. Leave it out.")
        check_share("overlap", overlap, most=0.9)

        self.size = tuple(size)
        self.direction = direction
        self._reach = halo
        self._strides = [max(1, round(length * (1 - overlap))) for length in size]
        self._neighbours = min(max(1, size[0] // 2), FURTHEST_NEIGHBOUR) if len(size) == 2 else 1
        self.halo = max(self._neighbours, *(size[:-1] if halo is None else [halo]))
        self.alignment = math.lcm(*self._strides[:-1]) if halo is None else alignment

    def __call__(self, function: Callable[[Tensor], Tensor], traces: Tensor, core: Core = EVERYTHING) -> Tensor:
        """Compute the function's results on a block of traces.

        Args:
            function: maps (batch, 1, ...) patches to (batch, channel, ...) results of the same size.
            traces: the block, as (inline, crossline, time). Holes and dead traces are zeros.
            core: the rows and the columns of the block at which results are wanted.

        Returns:
            A tensor of (channel, inline, crossline, time) for the core, in the type of `traces`. Dead traces are 0.
        """
        results, is_live = self.on_live_traces(function, traces, core)
        whole = results.new_zeros(len(results), *is_live.shape, results.shape[-1])
        whole[:, is_live] = results
        return whole

    def on_live_traces(
        self, function: Callable[[Tensor], Tensor], traces: Tensor, core: Core = EVERYTHING
    ) -> tuple[Tensor, Tensor]:
        """Compute the same as a call does, but spend no memory on holes and dead traces.

        Args:
            function: as for a call.
            traces: as for a call.
            core: as for a call.

        Returns:
            The results as (channel, live trace, time), and the (inline, crossline) mask of the core's live traces.
        """
        rows, columns = (slice(*span.indices(length)[:2]) for span, length in zip(core, traces.shape, strict=False))
        wanted = (rows, columns, slice(0, traces.shape[-1]))
        is_live = traces[wanted].any(-1)
        if not is_live.any():  # one window must still give the number of channels
            blank = function(traces.new_zeros(1, 1, *self.size))
            return traces.new_zeros(blank.shape[1], 0, traces.shape[-1]), is_live
        numbers = is_live.flatten().cumsum(0).view_as(is_live) - 1
        total = None
        for line_axis, shares in self._shares(traces, (rows, columns), is_live).items():
            spans = [self._spans(axis, line_axis, wanted[axis], traces) for axis in range(3)]
            is_used = (shares > 0).cpu()
            windows = [each for each in product(*spans) if is_used[each[0].target, each[1].target].any()]
            for (down, across, time), result in self._results(function, traces, windows, line_axis):
                if total is None:
                    total = traces.new_zeros(len(result), int(is_live.sum()), traces.shape[-1])
                weights = shares[down.target, across.target] * down.weights[:, None] * across.weights
                is_kept = weights > 0
                kept = result[:, down.kept, across.kept, time.kept][:, is_kept]
                places = numbers[down.target, across.target][is_kept]
                total[..., time.target].index_add_(1, places, kept * (weights[is_kept][:, None] * time.weights))
        assert total is not None
        return total, is_live

    def _shares(self, traces: Tensor, core: Core, is_live: Tensor) -> dict[int | None, Tensor]:
        """A map of the core for each kind of window: by the axis that numbers its lines, or None for 3D windows."""
        live = is_live.to(traces.dtype)
        if len(self.size) == 3:
            return {None: live}
        if self.direction != "both":
            return {int(self.direction == "crossline"): live}
        inline = _similar_neighbours(traces[core[0]], self._neighbours)[:, core[1]]
        crossline = _similar_neighbours(traces[:, core[1]].transpose(0, 1), self._neighbours).T[core[0]]
        is_used = torch.stack([3 * inline >= crossline, 3 * crossline > inline])
        return dict(enumerate(is_used * live / is_used.sum(0)))

    def _spans(self, axis: int, line_axis: int | None, wanted: slice, traces: Tensor) -> list[Span]:
        length = traces.shape[axis]
        if axis == line_axis:
            return _blocks(wanted, 1, 0, 1, length, traces)
        if self._reach is None:
            index = axis if line_axis is None else axis - 1 if axis == 2 else 0
            return _windows(wanted, self.size[index], self._strides[index], length, traces)
        if axis == 2:
            return _blocks(wanted, length, 0, 1, length, traces)
        side = int((SAMPLES_IN_BLOCK / traces.shape[-1]) ** (1 / (len(self.size) - 1)))
        step = length if length <= side else max(side - 2 * self._reach, 2 * self._reach, 1)
        return _blocks(wanted, step, self._reach, self.alignment, length, traces)

    def _results(
        self,
        function: Callable[[Tensor], Tensor],
        traces: Tensor,
        windows: list[tuple[Span, ...]],
        line_axis: int | None,
    ) -> Iterator[tuple[tuple[Span, ...], Tensor]]:
        """Yield each window with its (channel, inline, crossline, time) result. Windows of one shape form batches."""

        def patch_of(window: tuple[Span, ...]) -> Tensor:
            patch = traces[tuple(span.source for span in window)]
            patch = patch if line_axis is None else patch.squeeze(line_axis)
            if self._reach is not None:
                return patch
            missing = [size - length for size, length in zip(self.size, patch.shape, strict=True)]
            return F.pad(patch, [margin for count in reversed(missing) for margin in (0, count)])

        patches = ((window, patch_of(window)) for window in windows)
        for shape, alike in groupby(patches, key=lambda pair: pair[1].shape):
            count = max(1, scaled_for(traces.device, SAMPLES_IN_BATCH) // shape.numel())
            while batch := list(islice(alike, count)):
                results = function(torch.stack([patch for _, patch in batch])[:, None])
                if results.shape[2:] != shape:
                    raise InputError(
                        f"The network turns patches of the size {tuple(shape)} into {tuple(results.shape[2:])}. "
                        'It must keep their size: pad its convolutions, as with padding="same".'
                    )
                results = results if line_axis is None else results.unsqueeze(2 + line_axis)
                yield from zip((window for window, _ in batch), results, strict=True)


def _blocks(wanted: slice, step: int, halo: int, alignment: int, length: int, like: Tensor) -> list[Span]:
    """Cut the wanted part of an axis into blocks that do not overlap. Each is read with a halo."""
    spans = []
    for first in range(wanted.start, wanted.stop, step):
        stop = min(first + step, wanted.stop)
        source, kept = with_halo(slice(first, stop), length, halo, alignment)
        spans.append(Span(source, kept, slice(first - wanted.start, stop - wanted.start), like.new_ones(stop - first)))
    return spans


def _windows(wanted: slice, size: int, stride: int, length: int, like: Tensor) -> list[Span]:
    """The windows that touch the wanted part of an axis. The last one ends with the axis."""
    last = max(0, length - size)
    starts = [start for start in (*range(0, last, stride), last) if wanted.start - size < start < wanted.stop]
    taper = torch.sin(math.pi * (torch.arange(size) + 0.5) / size).square().to(like)
    total = like.new_zeros(max(length, size))
    for start in starts:
        total[start : start + size] += taper
    spans = []
    for start in starts:
        first, stop = max(start, wanted.start), min(start + size, wanted.stop)
        kept = slice(first - start, stop - start)
        target = slice(first - wanted.start, stop - wanted.start)
        spans.append(Span(slice(start, start + size), kept, target, taper[kept] / total[first:stop]))
    return spans


def _similar_neighbours(lines: Tensor, reach: int) -> Tensor:
    """At each (line, trace), the sum of the correlations of the pairs of adjacent live traces within `reach`."""
    norms = torch.linalg.vector_norm(lines, dim=-1)
    scales = norms[:, 1:] * norms[:, :-1]
    likeness = torch.zeros_like(scales)
    for line in scales.any(1).nonzero()[:, 0].tolist():  # a line at a time fits the cache, and skips empty ones
        likeness[line] = (lines[line, 1:] * lines[line, :-1]).sum(-1)
    likeness = (likeness / scales).clamp(min=LEAST_LIKENESS).where(scales > 0, 0).nan_to_num(LEAST_LIKENESS)
    return window_sums(pad_axis(likeness, reach, reach, -1), 2 * reach)
