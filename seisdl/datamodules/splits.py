"""Split labels into training and blind ones, by whole lines or by whole wells."""

from collections.abc import Hashable, Sequence

import numpy as np

from seisdl.io import Survey

BLOCKS = 6  # a horizon that is picked along one line only is cut into this many stretches
COMPARED_TRACES = 32

Index = tuple[np.ndarray | slice, np.ndarray | slice]


def hold_out(picked: np.ndarray, share: float) -> np.ndarray:
    """Choose the blind traces for a (horizon, inline, crossline) mask of picks, as an (inline, crossline) mask.

    About `share` of each horizon's lines are chosen, evenly spread and away from the ends where possible. A chosen line
    is blind for every horizon, also where it crosses other lines. No horizon loses most of its picks.
    """
    blind = np.zeros(picked.shape[1:], bool)
    if share <= 0:
        return blind
    counts = picked.sum(axis=(1, 2))
    for horizon in picked:
        lines = _parts(horizon)
        wanted = max(1, round(share * len(lines)))
        missing = wanted - sum(blind[line][horizon[line]].all() for line in lines)
        places = (np.arange(1, max(missing, 0) + 1) * (len(lines) + 1) / (max(missing, 0) + 1) - 0.5).astype(int)
        for place in places:
            widened = blind.copy()
            widened[lines[place]] = True
            if ((picked & ~widened).sum(axis=(1, 2)) >= counts * min(0.3, 1 - share)).all():
                blind = widened
    return blind


def evenly_spread(items: Sequence[Hashable], share: float) -> set[Hashable]:
    """Choose about this share of the distinct items: at least one, unless the share is zero, and never all."""
    distinct = list(dict.fromkeys(items))
    count = min(len(distinct) - 1, max(share > 0, round(share * len(distinct))))
    return {distinct[int((index + 0.5) * len(distinct) / count)] for index in range(count)}


def first_listings(surveys: Sequence[Survey]) -> list[int]:
    """For each survey, the index of the first one that is the same file or a copy of it."""
    return [next(index for index, other in enumerate(surveys) if _is_copy(survey, other)) for survey in surveys]


def line_numbers(picked: np.ndarray) -> np.ndarray:
    """Map each pick of an (inline, crossline) mask to the index of the line that it was picked on; -1 elsewhere."""
    lines = whole_lines(picked)
    numbers = np.full(picked.shape, len(lines))  # picks that are on no line share one more index
    for number, line in enumerate(lines):
        numbers[line] = number
    return np.where(picked, numbers, -1)


def part_numbers(is_blind: np.ndarray, is_seen: np.ndarray) -> np.ndarray:
    """Map each blind pick to the index of its line; -1 elsewhere.

    If all blind picks are on one line, each stretch between training picks gets its own index.
    """
    numbers = line_numbers(is_blind)
    for axis in (0, 1):
        if np.count_nonzero(is_blind.any(axis=axis)) == 1:
            numbers = is_seen.cumsum(axis=axis)
    parts = np.full(is_blind.shape, -1)
    parts[is_blind] = np.unique(numbers[is_blind], return_inverse=True)[1]
    return parts


def _is_copy(survey: Survey, other: Survey) -> bool:
    if survey is other:
        return True
    for name in ("inlines", "crosslines", "times_ms", "live"):
        if not np.array_equal(getattr(survey.geometry, name), getattr(other.geometry, name)):
            return False
    bins = np.argwhere(survey.geometry.live)
    rows, columns = bins[:: len(bins) // COMPARED_TRACES + 1].T
    return np.array_equal(survey.read(rows, columns), other.read(rows, columns))


def _parts(picked: np.ndarray) -> list[Index]:
    lines = whole_lines(picked)
    if len(lines) > 1:
        return lines
    rows, columns = np.nonzero(picked)
    blocks = np.array_split(np.arange(len(rows)), min(BLOCKS, len(rows)))
    return [(rows[block], columns[block]) for block in blocks]


def whole_lines(picked: np.ndarray) -> list[Index]:
    """Indices of the lines that a horizon was picked on: a pick belongs to the fuller of the two lines through it."""
    rows, columns = np.nonzero(picked)
    on_inline = picked.mean(axis=1)[rows] >= picked.mean(axis=0)[columns]
    lines: list[Index] = []
    for axis, members in enumerate((rows[on_inline], columns[~on_inline])):
        numbers, sizes = np.unique(members, return_counts=True)
        lines += [(number, slice(None)) if axis == 0 else (slice(None), number) for number in numbers[sizes > 1]]
    return lines
