"""Split labels into training and blind ones, by whole lines or by whole wells."""

from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from seisdl.checks import check_count, check_share
from seisdl.errors import InputError
from seisdl.io import Survey

BLOCKS = 6  # a horizon that is picked along one line only is cut into this many stretches
COMPARED_TRACES = 32
MOST_FOLDS = 8

Index = tuple[np.ndarray | slice, np.ndarray | slice]


def split_lines(labelled: np.ndarray, *, share: float = 0.2) -> tuple[np.ndarray, np.ndarray]:
    """Split labelled traces into training and blind ones, by whole lines.

    Neighbouring traces are nearly alike, so a random split by traces would give optimistic scores. The blind lines are
    inlines or crosslines, whichever were labelled. They are spread evenly, and away from the ends where possible. A
    blind line is blind for every kind of label, also where it crosses other lines. Labels on a single line are cut into
    six stretches, and some of these are blind. The split uses no random numbers.

    Args:
        labelled: a boolean (inline, crossline) mask of the traces that have labels. For several kinds of label, such as
            horizons, a (kind, inline, crossline) mask.
        share: about what share of the labelled lines is blind, from 0 to 1. A line stays in training if a kind of label
            would otherwise lose most of its traces.

    Returns:
        The masks of the training traces and of the blind traces, each with the shape of `labelled`.

    Example:
        >>> labelled = torch.zeros(50, 40, dtype=torch.bool).numpy()
        >>> labelled[5::10] = True
        >>> training, blind = split_lines(labelled, share=0.2)
        >>> blind.any(axis=1).nonzero()[0].tolist()
        [25]
    """
    check_share("share", share)
    labelled = np.asarray(labelled)
    if labelled.dtype != bool or labelled.ndim not in (2, 3):
        raise InputError(
            f"labelled is {labelled.dtype} with the shape {labelled.shape}. Give a boolean (inline, crossline) or "
            "(kind, inline, crossline) mask, such as np.isfinite(horizon)."
        )
    kinds = labelled.reshape(-1, *labelled.shape[-2:])
    blind = hold_out(kinds[kinds.any(axis=(1, 2))], share)
    return labelled & ~blind, labelled & blind


def split_wells(names: Iterable[str], *, folds: int = MOST_FOLDS) -> list[list[str]]:
    """Split wells into folds for cross-validation, so that each well is blind in exactly one fold.

    With no more wells than `folds`, each well is left out by itself. Otherwise the wells go to the folds in turn.

    Args:
        names: the names of the wells. A name that is repeated counts once.
        folds: the largest number of folds, 2 or more.

    Returns:
        The names of the blind wells of each fold. A single well gives no folds, since none would be left to train on.

    Example:
        >>> split_wells(["A", "B", "C"], folds=2)
        [['A', 'C'], ['B']]
    """
    check_count("folds", folds, least=2)
    if isinstance(names, str):
        raise InputError(f"names={names!r}: give a list of the wells' names.")
    distinct = list(dict.fromkeys(names))
    return [distinct[first::folds] for first in range(min(folds, len(distinct)))] if len(distinct) > 1 else []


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
