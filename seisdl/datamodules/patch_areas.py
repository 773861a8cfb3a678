"""The rectangles of a survey that patches are cut from, and the split of a survey into such rectangles."""

from dataclasses import dataclass

import numpy as np

from seisdl.datamodules.patch_volumes import PatchVolume
from seisdl.errors import InputError

LARGEST_DEFAULT_GAP = 10  # lines


@dataclass(frozen=True, eq=False)
class Area:
    """A block of whole lines. No patch reads a trace outside its area."""

    volume: PatchVolume
    rows: slice
    columns: slice

    @classmethod
    def whole(cls, volume: PatchVolume) -> "Area":
        rows, columns = volume.survey.geometry.shape
        return cls(volume, slice(0, rows), slice(0, columns))

    @property
    def usable(self) -> np.ndarray:
        """The area's map of the traces that are worth a patch."""
        return self.volume.usable[self.rows, self.columns]

    def inside(self, positions: np.ndarray) -> np.ndarray:
        """Keep those of the survey's (row, column, sample) positions that lie in the area."""
        rows, columns = positions[:, 0], positions[:, 1]
        in_rows = (self.rows.start <= rows) & (rows < self.rows.stop)
        return positions[in_rows & (self.columns.start <= columns) & (columns < self.columns.stop)]

    def __str__(self) -> str:
        geometry = self.volume.survey.geometry
        name = self.volume.survey.path.name
        axes = (("inlines", geometry.inlines, self.rows), ("crosslines", geometry.crosslines, self.columns))
        for kind, numbers, part in axes:
            if len(numbers[part]) < len(numbers):
                return f"{kind} {numbers[part][0]} to {numbers[part][-1]} of {name}"
        return name


Split = tuple[list[Area], list[Area]]  # for training, and for validation


def split_volumes(volumes: list[PatchVolume], share: float, gap: int | None, fold: int, folds: int) -> Split:
    """Leave out whole surveys if `share` amounts to at least one. Otherwise leave out a block of each survey."""
    if leaves_out_surveys(len(volumes), share):
        blind = _block(len(volumes), share, fold, folds)
        areas = [Area.whole(volume) for volume in volumes]
        return [*areas[: blind.start], *areas[blind.stop :]], areas[blind]
    splits = [_split_lines(volume, share, gap, fold, folds) for volume in volumes]
    return [area for training, _ in splits for area in training], [area for _, blind in splits for area in blind]


def leaves_out_surveys(count: int, share: float) -> bool:
    return count > 1 and share * count >= 1


def _block(count: int, share: float, fold: int, folds: int) -> slice:
    """Choose neighbouring items: at least one, and never all. The blocks of the folds are spread evenly."""
    size = min(max(1, round(share * count)), count - 1)
    first = min(max(0, round((fold + 0.5) * count / folds - size / 2)), count - size)
    return slice(first, first + size)


def _split_lines(volume: PatchVolume, share: float, gap: int | None, fold: int, folds: int) -> Split:
    usable = volume.usable
    are_unrelated = volume.direction != "both"
    axis = int(volume.direction == "crossline")
    if not are_unrelated or np.count_nonzero(usable.any(axis=1 - axis)) < 2:
        are_unrelated = False
        axis = _split_axis(usable)
    size = usable.shape[axis]
    lines = np.flatnonzero(usable.any(axis=1 - axis)).tolist()
    if gap is None:
        gap = 0 if are_unrelated else min(max(1, size // 20), LARGEST_DEFAULT_GAP)

    def area(start: int, stop: int) -> Area:
        whole = Area.whole(volume)
        part = slice(start, max(start, stop))
        return Area(volume, part, whole.columns) if axis == 0 else Area(volume, whole.rows, part)

    block = _block(len(lines), share, fold, folds)
    before, blind, after = lines[: block.start], lines[block], lines[block.stop :]
    training = []
    start, stop = 0, size
    # Where labelled lines are far apart, the gap lies halfway between them, so that both keep their neighbours.
    if before and blind:
        start = min(blind[0], (before[-1] + blind[0] + gap + 1) // 2)
        training.append(area(0, start - gap))
    if after and blind:
        stop = max(blind[-1] + 1, (blind[-1] + after[0] - gap + 1) // 2)
        training.append(area(stop + gap, size))
    training = [each for each in training if each.usable.any()]
    if not training:
        raise InputError(
            f"{volume.survey.path}: nothing is left to train on, after leaving out {len(blind)} of its {len(lines)} "
            f"usable lines with a gap of {gap}. Lower datamodule.gap or datamodule.validation_share, which may be 0."
        )
    return training, [area(start, stop)]


def _split_axis(usable: np.ndarray) -> int:
    """0 to leave out inlines, or 1 for crosslines: the kind that was labelled, or else the more numerous kind."""
    lines = [np.count_nonzero(usable.any(axis=1 - axis)) for axis in (0, 1)]
    filled = [lines[axis] / usable.shape[axis] for axis in (0, 1)]
    for axis in (0, 1):
        if lines[axis] > 1 and 2 * filled[axis] <= filled[1 - axis]:
            return axis
    return int(lines[1] > lines[0])
