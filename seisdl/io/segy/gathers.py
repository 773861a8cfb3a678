"""Sort the traces of each bin into the members of a gather."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seisdl.errors import InputError

MAX_MEMBERS, DEFAULT_CLASSES = 128, 24


@dataclass(frozen=True, eq=False)
class Gathers:
    """An index of the traces of all gathers. A *member* is one angle, offset or azimuth, and `values` lists them.

    The other arrays have an entry for each live trace, sorted by bin.
    """

    values: np.ndarray
    bins: np.ndarray
    traces: np.ndarray
    members: np.ndarray

    @classmethod
    def sort(
        cls, bins: np.ndarray, field: np.ndarray, live: np.ndarray, classes: int | Sequence[float] | None
    ) -> "Gathers":
        """Assign each trace to a member, by the header `field`. Traces in bin -1 are left out.

        Each distinct value is a member, unless the values differ from bin to bin or `classes` is given. `classes` is a
        number of equal ranges, or their edges.
        """
        placed = bins >= 0
        live = live & placed
        values = np.unique(field[placed & (live | (field != 0))] if live.any() else field[placed])  # not blank ones
        members = np.searchsorted(values, field)
        fold = int(np.bincount(bins[placed]).max())
        # On a 2D line, neighbouring CDPs take turns at the offsets, so there are several times more than the fold.
        take_turns = len(values) <= min(DEFAULT_CLASSES, 4 * fold) and placed.sum() >= 8 * len(values)
        if classes is None and not take_turns and len(values) > min(MAX_MEMBERS, 1.5 * fold):
            classes = min(fold, DEFAULT_CLASSES)
        if classes is not None:
            edges = _edges(classes, float(values[0]), float(values[-1]))
            values = (edges[1:] + edges[:-1]) / 2
            members = np.searchsorted(edges[1:-1], field, side="right")
            live = live & (field >= edges[0]) & (field <= edges[-1])
        traces = np.flatnonzero(live)[np.argsort(bins[live], kind="stable")]
        return cls(values.astype(np.float64), bins[traces], traces, members[traces])

    def find(self, bins: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The file positions of all traces in these bins, and each one's place in a flattened (bin, member) array."""
        first, last = np.searchsorted(self.bins, bins), np.searchsorted(self.bins, bins, side="right")
        owner = np.repeat(np.arange(len(bins)), last - first)
        entries = first[owner] + np.arange(len(owner)) - np.searchsorted(owner, owner)
        return self.traces[entries], owner * len(self.values) + self.members[entries]


def mean_of_live(traces: np.ndarray, axis: int) -> np.ndarray:
    """A stack that leaves out muted and missing samples, which are zero."""
    return (traces.sum(axis) / np.maximum(1, np.count_nonzero(traces, axis=axis))).astype(np.float32)


def _edges(classes: int | Sequence[float], low: float, high: float) -> np.ndarray:
    if type(classes) is int and 1 <= classes <= MAX_MEMBERS:
        return np.linspace(low, high, classes + 1)
    if isinstance(classes, list | tuple) and 2 <= len(classes) <= MAX_MEMBERS + 1:
        edges = np.array(classes)
        if edges.dtype.kind in "if" and (np.diff(edges) > 0).all() and edges[0] <= high and edges[-1] >= low:
            return edges
    raise InputError(
        f"data.gather_bins={classes}: give a number of classes up to {MAX_MEMBERS}, or their increasing edges. "
        f"The header's values run from {low:g} to {high:g}."
    )
