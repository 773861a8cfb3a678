"""Sort labelled units into layers, which keep their vertical order, and bodies, which lie within the layers."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

MOST_DISORDER = 0.1  # two layers may be out of order on this share of their common traces, as labelling errors
LEAST_EXTENT = 0.25  # a layer occurs on at least this share of the traces
WIDEST_GAP = 4  # a boundary is placed within a run of at most this many unlabelled samples


@dataclass(frozen=True)
class Stratigraphy:
    """The label values of the layers and of the bodies. A unit's class is its index in `units`."""

    layers: Sequence[int]  # from the top down
    bodies: Sequence[int]  # such as channels, salt with an overhang, or a facies that recurs

    @classmethod
    def of(cls, traces: np.ndarray, units: Sequence[int]) -> Self:
        """Infer the order from (trace, time) labels. Of the units that break it, the smallest become bodies first."""
        size = np.array([np.count_nonzero(traces == unit) for unit in units])
        is_present = np.stack([(traces == unit).any(axis=1) for unit in units])
        top = np.stack([(traces == unit).argmax(axis=1) for unit in units])
        base = np.stack([traces.shape[1] - (traces[:, ::-1] == unit).argmax(axis=1) for unit in units])
        are_together = is_present[:, None] & is_present
        above = (are_together & (base[:, None] <= top)).sum(axis=-1)
        together = are_together.sum(axis=-1)
        clashes = together - np.maximum(above, above.T) > MOST_DISORDER * together
        np.fill_diagonal(clashes, False)

        is_layer = (is_present.mean(axis=1) >= LEAST_EXTENT) | (size == size.max())
        while (counts := (clashes & is_layer).sum(axis=1) * is_layer).any():
            is_layer[np.argmax(counts / size.clip(min=1))] = False

        depth = (top * is_present).sum(axis=1) / is_present.sum(axis=1).clip(min=1)
        remaining = np.flatnonzero(is_layer).tolist()
        layers = []
        while remaining:
            covering = (above > above.T)[remaining].sum(axis=0)
            uppermost = min(remaining, key=lambda index: (covering[index], depth[index]))
            remaining.remove(uppermost)
            layers.append(units[uppermost])
        return cls(layers, [unit for unit in units if unit not in layers])

    @cached_property
    def units(self) -> np.ndarray:
        return np.array([*self.layers, *self.bodies])

    def classes(self, labels: np.ndarray) -> np.ndarray:
        """Convert label values to classes. The class is -1 where a label is unknown or is not one of these units."""
        order = self.units.argsort()
        classes = order.take(np.searchsorted(self.units[order], labels), mode="clip")
        return np.where(self.units[classes] == labels, classes, -1).astype(np.int8)

    def boundaries(self, classes: np.ndarray, widest_gap: float = WIDEST_GAP) -> np.ndarray:
        """The top of each layer but the first, in samples: (trace, time) -> (boundary, trace).

        A layer that is absent has its top at its base. A top is NaN where a body or a gap in the labels hides it.
        """
        traces, samples = classes.shape
        in_layers = (classes >= 0) & (classes < len(self.layers))
        ends = np.full((traces, 1), samples)
        places = np.hstack([np.full((traces, 1), -1), np.sort(np.where(in_layers, np.arange(samples), ends)), ends])
        tops = np.empty((len(self.layers) - 1, traces), np.float32)
        for lower in range(1, len(self.layers)):
            count = np.count_nonzero(in_layers & (classes < lower), axis=1)
            last_above = places[np.arange(traces), count]
            first_below = places[np.arange(traces), count + 1]
            is_seen = first_below - last_above <= widest_gap + 1
            tops[lower - 1] = np.where(is_seen, (last_above + first_below) / 2, np.nan)
        return tops


def depth_inside(mask: np.ndarray) -> np.ndarray:
    """How far each sample is from the mask's nearest edge along its trace: positive inside, and negative outside."""
    samples = mask.shape[-1]
    edges = np.arange(samples + 1, dtype=np.float32) - 0.5
    is_edge = np.diff(mask, prepend=mask[..., :1], append=mask[..., -1:])
    previous = np.maximum.accumulate(np.where(is_edge, edges, -samples), axis=-1)[..., :-1]
    following = np.minimum.accumulate(np.where(is_edge, edges, 2 * samples)[..., ::-1], axis=-1)[..., ::-1][..., 1:]
    time = edges[1:] - 0.5
    distance = np.minimum(time - previous, following - time)
    return np.where(mask, distance, -distance)
