"""Cover the traces of a grid with rectangles that contain few empty bins."""

import math
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

Rectangle = tuple[slice, slice]

FULL_ENOUGH = 0.5
LONGEST_SIDE = 160  # in bins: a tile grows up to this size to make its halo a smaller share
OVERHEAD_SHARE = 0.05  # the fixed cost of any tile, as a share of the work of a full tile


def regular_cover(present: np.ndarray, area: Rectangle, extent: Sequence[int]) -> list[Rectangle]:
    """Cut the `area` into rectangles of one (inline, crossline) `extent`. Keep those with a bin of `present`."""
    down, across = (
        [slice(first, min(first + step, span.stop)) for first in range(span.start, span.stop, step)]
        for span, step in zip(area, extent, strict=True)
    )
    return [rectangle for rectangle in product(down, across) if present[rectangle].any()]


def fitted_cover(present: np.ndarray, area: Rectangle, traces: int, halo: int) -> list[Rectangle]:
    """Cover with rectangles of about `traces` bins. On a sparse grid they follow its lines, if that saves work."""

    def tiles_of(part: Rectangle) -> list[Rectangle]:
        return regular_cover(present, part, _extent(present[part].shape, traces, halo))

    def work(cover: list[Rectangle]) -> float:
        return sum(present[widened(rectangle, halo)].size + OVERHEAD_SHARE * traces for rectangle in cover)

    regular = tiles_of(area)
    if not regular or present[area].mean() >= FULL_ENOUGH:
        return regular
    fitted = [rectangle for part in _filled_parts(present, area, traces) for rectangle in tiles_of(part)]
    return min(regular, fitted, key=work)


def equal_shares(present: np.ndarray, traces: int) -> list[Rectangle]:
    """Cover with compact rectangles that each hold about `traces` bins of the mask, however large they become."""
    shares = []
    waiting = [(slice(0, present.shape[0]), slice(0, present.shape[1]))]
    while waiting:
        rectangle = _cropped(present, waiting.pop())
        part = present[rectangle]
        count = math.ceil(part.sum() / traces)
        if count == 1:
            shares.append(rectangle)
            continue
        axis = int(np.argmax(part.shape))
        running = part.sum(axis=1 - axis).cumsum()
        cut = 1 + int(np.abs(running[:-1] - running[-1] * (count // 2) / count).argmin())
        waiting += reversed(_halves(rectangle, axis, cut))
    return shares


def widened(rectangle: Rectangle, halo: int) -> Rectangle:
    rows, columns = (slice(max(0, span.start - halo), span.stop + halo) for span in rectangle)
    return rows, columns


def _extent(shape: tuple[int, ...], traces: int, halo: int) -> tuple[int, int]:
    """The extent of a tile: a strip, which is contiguous on disk, unless a halo makes a square cheaper."""
    if halo == 0:
        return max(1, traces // shape[1]), min(traces, shape[1])
    side = max(math.isqrt(traces), min(4 * halo, LONGEST_SIDE))
    rows, columns = (max(side, traces // other) for other in shape[::-1])
    return _evened(rows, shape[0]), _evened(columns, shape[1])


def _evened(extent: int, length: int) -> int:
    """The smallest extent that covers the length with the same number of tiles."""
    tiles = math.ceil(length / extent)
    return math.ceil(length / tiles)


def _filled_parts(present: np.ndarray, area: Rectangle, traces: int) -> Iterator[Rectangle]:
    """Cut where one line is much fuller than the next, until the parts are full, small or evenly scattered."""
    waiting = [area]
    while waiting:
        rectangle = _cropped(present, waiting.pop())
        part = present[rectangle]
        if part.mean() >= FULL_ENOUGH or part.size <= 2 * OVERHEAD_SHARE * traces:
            yield rectangle
            continue
        fills = [part.mean(axis=1), part.mean(axis=0)]
        changes = [np.abs(np.diff(fill, prepend=fill[0])) for fill in fills]
        axis = int(changes[1].max() > changes[0].max())
        cut = int(changes[axis].argmax())
        if changes[axis][cut] < fills[axis].max() / 2:
            yield rectangle
        else:
            waiting += reversed(_halves(rectangle, axis, cut))


def _cropped(present: np.ndarray, rectangle: Rectangle) -> Rectangle:
    part = present[rectangle]
    rows = rectangle[0].start + np.flatnonzero(part.any(axis=1))
    columns = rectangle[1].start + np.flatnonzero(part.any(axis=0))
    return slice(int(rows[0]), int(rows[-1]) + 1), slice(int(columns[0]), int(columns[-1]) + 1)


def _halves(rectangle: Rectangle, axis: int, cut: int) -> list[Rectangle]:
    span = rectangle[axis]
    spans = slice(span.start, span.start + cut), slice(span.start + cut, span.stop)
    return [(half, rectangle[1]) if axis == 0 else (rectangle[0], half) for half in spans]
