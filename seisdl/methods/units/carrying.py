"""Extend unit boundaries away from the labelled traces, along the dip of the reflections."""

from collections.abc import Callable, Iterator

import numpy as np

from seisdl.io.bins import Bins, Lines

STRIP_TRACES = 2000
SMOOTHING_BINS = 2  # radius for smoothing the result in 3D areas, because each line is followed independently

Slopes = Callable[[np.ndarray], np.ndarray]  # trace numbers -> (trace, time) dips, in samples to the next trace


def carried(interpolated: np.ndarray, is_labelled: np.ndarray, bins: Bins, slopes: Slopes) -> np.ndarray:
    """Follow the dip both ways along each inline and crossline from its labelled traces; blend by inverse distance.

    A second pass follows the lines without labels, starting where the other lines cross them. Traces that neither pass
    reaches keep their `interpolated` position.

    Shape: (boundary, trace) -> (boundary, trace).
    """
    if interpolated.size == 0:
        return interpolated
    position = interpolated.copy()
    path = np.where(is_labelled, 0, np.inf)  # bins travelled to each trace
    for _ in range(2):
        total = np.zeros_like(position)
        weight = np.zeros(len(bins))
        shortest = path.copy()
        for lines in bins.lines:
            for strip in _partly_known_strips(lines, np.isfinite(path)):
                for traces, arrived, travelled in _walks(strip, lines, slopes(strip), position, path, interpolated):
                    total[:, traces] += arrived / travelled
                    weight[traces] += 1 / travelled
                    shortest[traces] = np.minimum(shortest[traces], travelled)
        position = np.where(weight > 0, total / weight.clip(min=1e-30), position)
        path = shortest
    smoothed = interpolated + bins.local_mean(position - interpolated, SMOOTHING_BINS)
    return np.sort(np.where(bins.is_in_area & ~is_labelled, smoothed, position), axis=0).astype(np.float32)


def _partly_known_strips(lines: Lines, is_known: np.ndarray) -> Iterator[np.ndarray]:
    """Yield the trace numbers of a few whole lines at a time, for lines that have both known and unknown traces."""
    for strip, bounds in lines.strips(STRIP_TRACES):
        lengths = np.diff(bounds)
        known = np.add.reduceat(is_known[strip].astype(int), bounds[:-1])
        is_open = (known > 0) & (known < lengths)
        if is_open.any():
            yield strip[np.repeat(is_open, lengths)]


def _walks(
    strip: np.ndarray,
    lines: Lines,
    slopes: np.ndarray,
    position: np.ndarray,
    path: np.ndarray,
    interpolated: np.ndarray,
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Step outward from all known traces at once. Yield the traces reached, their boundaries, and the path length."""
    is_known = np.isfinite(path[strip])
    gaps = lines.distance[strip]  # zero at a line's end, and so also before the strip's start
    last_sample = slopes.shape[1] - 1
    for direction in (1, -1):
        front = np.flatnonzero(is_known)
        arrived = position[:, strip[front]]
        travelled = path[strip[front]]
        while len(front):
            ahead = (front + direction) % len(strip)
            link = front if direction == 1 else ahead
            along_dip = direction * slopes[link, arrived.round().astype(int).clip(0, last_sample)]
            across_hole = interpolated[:, strip[ahead]] - interpolated[:, strip[front]]
            step = np.where(gaps[link] == 1, along_dip, across_hole)
            goes_on = (gaps[link] > 0) & ~is_known[ahead]
            front = ahead[goes_on]
            arrived = (arrived + step)[:, goes_on].clip(-0.5, last_sample + 0.5)
            travelled = (travelled + gaps[link])[goes_on]
            yield strip[front], arrived, travelled
