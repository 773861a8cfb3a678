"""Samplers choose where patches lie. They read no samples."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from seisdl.datamodules.patch_areas import Area
from seisdl.errors import InputError

INLINE, CROSSLINE = 0, 1  # the line that a 2D patch lies on. A 3D patch counts as INLINE.


class Place(NamedTuple):
    """The first row, column and sample of a patch, as indices of its survey."""

    area: Area
    row: int
    column: int
    sample: int
    direction: int


def box_of(patch: Sequence[int], direction: int) -> tuple[int, int, int]:
    """The (rows, columns, samples) that a 2D or 3D patch covers."""
    if len(patch) == 3:
        return patch[0], patch[1], patch[2]
    return (1, patch[0], patch[1]) if direction == INLINE else (patch[0], 1, patch[1])


class Sampler:
    """The base of the samplers. `places` depends only on the seed and on the number of the batch."""

    def __init__(self, areas: Sequence[Area], patch: Sequence[int], direction: str) -> None:
        self.areas = areas
        self.boxes = [box_of(patch, INLINE), box_of(patch, CROSSLINE)]
        self.suitable = [
            _suitable_traces(area.usable, patch, area.volume.direction if direction == "both" else direction)
            for area in areas
        ]

    def places(self, seed: int, batch: int, size: int) -> list[Place]:
        raise NotImplementedError


class RandomSampler(Sampler):
    """Draws a usable sample, and puts a patch around it at a random offset."""

    def __init__(self, areas: Sequence[Area], patch: Sequence[int], direction: str) -> None:
        super().__init__(areas, patch, direction)
        # Each usable trace gives one row: the number of its area, its row and its column.
        self.traces = np.concatenate(
            [
                np.insert(np.argwhere(area.usable) + np.array([area.rows.start, area.columns.start]), 0, number, axis=1)
                for number, area in enumerate(areas)
            ],
            dtype=np.int32,
        )
        self.times = np.array([area.volume.usable_samples for area in areas])

    def places(self, seed: int, batch: int, size: int) -> list[Place]:
        random = np.random.default_rng([seed, batch])
        anchors = self._anchors(random, size).tolist()
        return [
            self._around(*each, *draws) for each, draws in zip(anchors, random.random((size, 4)).tolist(), strict=True)
        ]

    def _anchors(self, random: np.random.Generator, size: int) -> np.ndarray:
        """Draw the (area, row, column, sample) that each patch must hold."""
        traces = self.traces[random.integers(len(self.traces), size=size)]
        return np.column_stack([traces, random.integers(*self.times[traces[:, 0]].T)])

    def _around(self, number: int, row: int, column: int, sample: int, *draws: float) -> Place:
        area = self.areas[number]
        rows, columns = area.rows, area.columns
        inline, crossline = self.suitable[number][:, row - rows.start, column - columns.start].tolist()
        direction = CROSSLINE if crossline and (not inline or draws[3] < 0.5) else INLINE
        height, width, length = self.boxes[direction]
        return Place(
            area,
            max(rows.start, min(row - int(draws[0] * height), rows.stop - height)),
            max(columns.start, min(column - int(draws[1] * width), columns.stop - width)),
            max(0, min(sample - int(draws[2] * length), area.volume.samples - length)),
            direction,
        )


class BalancedSampler(RandomSampler):
    """Draws a class, each as often as the others, and puts a patch around a sample of that class."""

    def __init__(self, areas: Sequence[Area], patch: Sequence[int], direction: str) -> None:
        super().__init__(areas, patch, direction)
        found: dict[int, list[tuple[np.ndarray, float]]] = {}
        for number, area in enumerate(areas):
            for label, examples in area.volume.examples.items():
                if len(positions := area.inside(examples.positions)):
                    found.setdefault(label, []).append((np.insert(positions, 0, number, axis=1), examples.weight))
        self.anchors = [np.concatenate([anchors for anchors, _ in parts]) for parts in found.values()]
        self.weights = [
            np.concatenate([np.full(len(anchors), weight) for anchors, weight in parts]).cumsum()
            for parts in found.values()
        ]
        if not found:
            raise InputError("The training lines hold too few labels to balance. Use datamodule.sampling=random.")

    def _anchors(self, random: np.random.Generator, size: int) -> np.ndarray:
        classes = random.integers(len(self.anchors), size=size)
        return np.array(
            [
                self.anchors[each][np.searchsorted(self.weights[each], draw * self.weights[each][-1])]
                for each, draw in zip(classes, random.random(size), strict=True)
            ]
        )


class GridSampler(Sampler):
    """Covers the usable samples with a grid of patches. The last patch on each axis ends at the area's edge.

    `places` goes through the whole grid in a random order before any patch comes again.
    """

    def __init__(self, areas: Sequence[Area], patch: Sequence[int], direction: str, stride: Sequence[int]) -> None:
        super().__init__(areas, patch, direction)
        corners = []
        self.times = []
        for number, area in enumerate(areas):
            first, stop = area.volume.usable_samples
            first = max(0, min(first, area.volume.samples - patch[-1]))
            self.times.append(first + _starts(stop - first, patch[-1], stride[-1]))
            for each in (INLINE, CROSSLINE):
                found = _corners(self.suitable[number][each], self.boxes[each], box_of(stride, each))
                found += (area.rows.start, area.columns.start)
                corners.append(np.column_stack([np.full((len(found), 2), (number, each)), found]))
        self.corners = np.concatenate(corners)  # (area, direction, row, column)
        self.ends = np.array([len(times) for times in self.times])[self.corners[:, 0]].cumsum()
        self._order: tuple[tuple[int, int], np.ndarray] | None = None

    def __len__(self) -> int:
        return int(self.ends[-1])

    def __getitem__(self, index: int) -> Place:
        corner = np.searchsorted(self.ends, index, side="right")
        number, direction, row, column = self.corners[corner].tolist()
        return Place(self.areas[number], row, column, int(self.times[number][index - self.ends[corner]]), direction)

    def places(self, seed: int, batch: int, size: int) -> list[Place]:
        steps = (divmod(step, len(self)) for step in range(batch * size, (batch + 1) * size))
        return [self[self._shuffled(seed, turn)[index]] for turn, index in steps]

    def _shuffled(self, seed: int, turn: int) -> np.ndarray:
        if self._order is None or self._order[0] != (seed, turn):
            self._order = (seed, turn), np.random.default_rng([seed, turn]).permutation(len(self))
        return self._order[1]


def _suitable_traces(usable: np.ndarray, patch: Sequence[int], direction: str) -> np.ndarray:
    """A (direction, row, column) mask of the usable traces that may lie in a patch of that direction.

    With both directions, a patch does not cut across sparse lines: it needs half the usable traces of the other one.
    """
    suitable = np.zeros((2, *usable.shape), bool)
    if len(patch) == 3 or direction != "both":
        suitable[CROSSLINE if len(patch) == 2 and direction == "crossline" else INLINE] = usable
        return suitable
    window = patch[0] | 1  # odd, so that it is centred
    inline, crossline = (uniform_filter1d(usable, window, axis, np.float32, "constant") for axis in (1, 0))
    suitable[INLINE] = usable & (2 * inline > crossline)
    suitable[CROSSLINE] = usable & (2 * crossline > inline)
    return suitable


def _starts(extent: int, size: int, stride: int) -> np.ndarray:
    last = max(0, extent - size)
    return np.append(np.arange(0, last, stride), last)


def _corners(suitable: np.ndarray, box: Sequence[int], stride: Sequence[int]) -> np.ndarray:
    """The first (row, column) of each patch of the grid that holds a suitable trace."""
    starts = [_starts(suitable.shape[axis], box[axis], stride[axis]) for axis in (0, 1)]
    in_rows = np.stack([suitable[first : first + box[0]].any(axis=0) for first in starts[0]])
    holds_any = np.stack([in_rows[:, first : first + box[1]].any(axis=1) for first in starts[1]], axis=1)
    rows, columns = np.nonzero(holds_any)
    return np.column_stack([starts[0][rows], starts[1][columns]])
