"""Carry boundaries away from the labelled traces, along the dip of the reflections."""

from collections.abc import Callable, Iterator

import numpy as np

from seisdl.io.bins import Bins, Lines

STRIP_TRACES = 2000
SMOOTHING_BINS = 2  # of the correction in an area, since neighbouring lines are followed one by one

Slopes = Callable[[np.ndarray], np.ndarray]  # trace numbers -> (trace, time): samples from each trace to the next


def carried(interpolated: np.ndarray, is_labelled: np.ndarray, bins: Bins, slopes: Slopes) -> np.ndarray:
    """Follow each inline and crossline both ways from its labelled traces, and blend by inverse distance.

    Lines without any are then followed from where the others cross them. What is still not reached stays interpolated.
    Shape: (boundary, trace) -> the same.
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
            for strip in _open_strips(lines, np.isfinite(path)):
                for traces, arrived, travelled in _walks(strip, lines, slopes(strip), position, path, interpolated):
                    total[:, traces] += arrived / travelled
                    weight[traces] += 1 / travelled
                    shortest[traces] = np.minimum(shortest[traces], travelled)
        position = np.where(weight > 0, total / weight.clip(min=1e-30), position)
        path = shortest
    smoothed = interpolated + bins.local_mean(position - interpolated, SMOOTHING_BINS)
    return np.sort(np.where(bins.is_in_area & ~is_labelled, smoothed, position), axis=0).astype(np.float32)


def _open_strips(lines: Lines, is_known: np.ndarray) -> Iterator[np.ndarray]:
    """The traces of a few whole lines at a time, of those that have both known traces and others."""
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
    """Step from all known traces at once: the traces that are reached, the boundaries there, and the way so far."""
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
