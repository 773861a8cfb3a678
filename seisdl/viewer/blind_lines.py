"""Choose the blind traces of a round. The next round keeps them, as long as they hold enough picks."""

import numpy as np

from seisdl.datamodules.splits import hold_out, whole_lines

LEAST_KEPT = 0.5  # of the picks that a fresh choice would keep blind


def fresh_choice(is_picked: np.ndarray, is_accepted: np.ndarray, share: float) -> np.ndarray:
    """Choose an (inline, crossline) mask of blind traces, given a (horizon, inline, crossline) mask of picks.

    A model would score well against its own predictions, so no line that was accepted from one is blind.
    """
    on_accepted_line = is_accepted.copy()
    for line in whole_lines(is_accepted):
        on_accepted_line[line] = True
    by_hand = is_picked & ~on_accepted_line
    has_picks = by_hand.any(axis=(1, 2))
    if not has_picks.any():
        return np.zeros_like(is_accepted)
    is_blind = hold_out(by_hand[has_picks], share) & ~is_accepted
    return is_blind if is_usable(is_blind, is_picked) else np.zeros_like(is_blind)


def is_usable(is_blind: np.ndarray, is_picked: np.ndarray) -> bool:
    """Whether some picks are blind, and every horizon still has picks to train on."""
    return bool((is_picked & is_blind).any() and (is_picked & ~is_blind).any(axis=(1, 2)).all())


def is_still_usable(earlier: np.ndarray, fresh: np.ndarray, is_picked: np.ndarray) -> bool:
    """Whether an earlier round's blind traces hold enough picks, of every horizon that a fresh choice would score."""
    kept = (is_picked & earlier).sum(axis=(1, 2))
    wanted = (is_picked & fresh).sum(axis=(1, 2))
    is_enough = kept.sum() >= LEAST_KEPT * wanted.sum() and (kept[wanted > 0] > 0).all()
    return is_usable(earlier, is_picked) and bool(is_enough)
