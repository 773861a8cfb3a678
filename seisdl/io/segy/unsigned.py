"""Seismic in unsigned integers, whose zero lies in the middle of their range."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

SHORTEST_MUTE = 4  # in samples
FEWEST_PAIRS = 1000  # of neighbouring samples, below which one reading may be smoother by chance
LARGEST_TREND = 0.6  # a steady rise has 0.87, and seismic has less than 0.2


@dataclass(frozen=True)
class Unsigned:
    """How to decode unsigned samples. The stored value `zero` is an amplitude of 0.

    A stored 0 is either a clipped trough or a muted sample. It is muted in a run of `shortest_mute` samples or more. If
    the file `has_mutes` of that kind, a shorter run at either end of a trace is muted too.
    """

    zero: int
    shortest_mute: int
    has_mutes: bool

    @classmethod
    def of(cls, words: np.ndarray) -> Self | None:
        """Infer the decoding from stored (trace, time) integers.

        None unless they oscillate about the middle of their range.
        """
        # Clipped peaks show how long a clipped trough can last.
        clipped = np.diff(_runs(words == np.iinfo(words.dtype).max)[1:], axis=0)
        shortest_mute = max(SHORTEST_MUTE, 2 * int(clipped.max(initial=0)))
        has_mutes = bool((np.diff(_runs(words == 0)[1:], axis=0) >= shortest_mute).any())

        for bits in (8, 16, 32, 64):  # a format may be wider than the values in it
            middle = 1 << (bits - 1)
            if bits > 8 * words.itemsize or np.median(words.max(axis=1) >= 2 * middle):
                continue
            # A program that maps -1 to 1 onto 0 to 255, and rounds down, stores zero as 127.
            is_lower = np.count_nonzero(words == middle - 1) > 2 * np.count_nonzero(words == middle) + words.size / 50
            unsigned = cls(middle - int(is_lower), shortest_mute, has_mutes)
            means, deviations, trends = trace_statistics(unsigned.amplitudes(words))
            if not oscillates(trends):
                continue
            if abs(np.median(means)) < min(middle / 2, 3 * np.median(deviations)):
                return unsigned
        return None

    def amplitudes(self, words: np.ndarray) -> np.ndarray:
        """Float32 (trace, time) values."""
        if words.itemsize <= 2:
            values = words.astype(np.float32)
            values -= self.zero
        else:  # as floats, these would lose their low bits before the subtraction
            values = (words.astype(np.uint64) - np.uint64(self.zero)).view(np.int64).astype(np.float32)
        if not words.all():
            is_zero = words == 0
            _, starts, stops = _runs(is_zero)
            is_muted = stops - starts >= self.shortest_mute
            if self.has_mutes:
                is_muted |= (starts == 0) | (stops == words.shape[1])
            if is_muted.any():
                values[is_zero] *= np.repeat(~is_muted, stops - starts)
                values += 0.0  # turns -0.0 into 0.0
        return values


def seem_unsigned(words: np.ndarray) -> bool:
    """Whether signed (trace, time) integers are clearly smoother when they are read as unsigned ones."""
    is_pair = (words[:, 1:] != 0) & (words[:, :-1] != 0)
    if is_pair.sum() < FEWEST_PAIRS:
        return False
    changes, variances = [], []
    for reading in (words, words.view(f"u{words.itemsize}")):
        values = reading.astype(np.float64)
        changes.append(np.mean(np.diff(values)[is_pair] ** 2))
        variances.append(values[:, 1:][is_pair].var())
    return bool(changes[1] < changes[0] and changes[1] * variances[0] < 0.8 * changes[0] * variances[1])


def trace_statistics(traces: Iterable[np.ndarray]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The mean, standard deviation and trend of each trace that varies.

    The trend is half the difference between the means of the trace's two halves, in standard deviations.
    """
    rows = []
    for trace in traces:
        values = trace.astype(np.float64)
        if len(values) > 1 and (deviation := values.std()):
            upper, lower = np.array_split(values, 2)
            rows.append((values.mean(), deviation, abs(upper.mean() - lower.mean()) / 2 / deviation))
    means, deviations, trends = np.reshape(rows, (-1, 3)).T
    return means, deviations, trends


def oscillates(trends: np.ndarray) -> bool:
    """Whether traces oscillate about one level, as seismic does. Velocities and unit labels change with depth."""
    return bool(len(trends) and np.median(trends) < LARGEST_TREND)


def _runs(is_set: np.ndarray) -> np.ndarray:
    """The trace, first sample and end of each run of True in a (trace, time) mask, as three rows."""
    edges = np.flatnonzero(np.diff(is_set, axis=1, prepend=False, append=False))
    traces, samples = np.divmod(edges, is_set.shape[1] + 1)
    return np.stack([traces[::2], samples[::2], samples[1::2]])
