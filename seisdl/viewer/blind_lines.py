"""Which traces a round keeps blind. They stay the same from round to round for as long as they are enough."""

import numpy as np

from seisdl.datamodules.splits import hold_out, whole_lines

LEAST_KEPT = 0.5  # of the picks that a fresh choice would keep blind


def fresh_choice(is_picked: np.ndarray, is_accepted: np.ndarray, share: float) -> np.ndarray:
    """An (inline, crossline) mask, from a (horizon, inline, crossline) one of picks.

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
    return is_blind if can_serve(is_blind, is_picked) else np.zeros_like(is_blind)


def can_serve(is_blind: np.ndarray, is_picked: np.ndarray) -> bool:
    """Whether there are picks to score, and every horizon has others to learn from."""
    return bool((is_picked & is_blind).any() and (is_picked & ~is_blind).any(axis=(1, 2)).all())


def still_serves(earlier: np.ndarray, fresh: np.ndarray, is_picked: np.ndarray) -> bool:
    """Whether an earlier round's blind traces do nearly as well for every horizon as a fresh choice."""
    kept = (is_picked & earlier).sum(axis=(1, 2))
    wanted = (is_picked & fresh).sum(axis=(1, 2))
    is_enough = kept.sum() >= LEAST_KEPT * wanted.sum() and (kept[wanted > 0] > 0).all()
    return can_serve(earlier, is_picked) and bool(is_enough)
