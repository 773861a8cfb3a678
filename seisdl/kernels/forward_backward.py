"""The forward-backward algorithm along lines of traces: compiled where possible, and otherwise in NumPy.

`seisdl.tracking.chain` describes the model. This file does not import Numba.
"""

import numpy as np

from seisdl.kernels.eligibility import kernels_enabled
from seisdl.kernels.fallback import optional_kernel
from seisdl.kernels.threads import in_threads

NEGLIGIBLE_SHARE = np.float32(1e-5)  # of the likeliest jump from a trace; less likely jumps are left out


def pass_messages(
    bounds: np.ndarray,
    evidence: np.ndarray,
    first_tap: np.ndarray,
    tap_weights: np.ndarray,
    jump: np.ndarray,
    landing: np.ndarray,
    forward: np.ndarray,
    backward: np.ndarray,
) -> None:
    """Fill in the messages that each trace receives from the traces before it and from the traces after it.

    Args:
        bounds: line n consists of the traces from `bounds[n]` up to `bounds[n + 1]`.
        evidence: the likelihood of the horizon at each (trace, sample).
        first_tap: the first sample of the next trace that each (trace, sample) reaches without a jump.
        tap_weights: the probability of a step to that sample and to each one after it, (tap, trace, sample).
        jump: the probability of a jump from each (trace, sample).
        landing: the probability that a jump from one sample lands on another, a symmetric (sample, sample).
        forward: (trace, sample) ones, which receive the messages from earlier traces.
        backward: (trace, sample) ones, which receive the messages from later traces.
    """
    arguments = (bounds, evidence, first_tap, tap_weights, jump, landing, forward, backward)
    if kernels_enabled() and _compiled(*arguments):
        return

    # All lines advance together, one trace at a time.
    lengths = np.diff(bounds)
    width = evidence.shape[1]
    targets = first_tap + np.arange(len(tap_weights))[:, None, None]
    weights = tap_weights * ((targets >= 0) & (targets < width))
    targets = targets.clip(0, width - 1)
    for step in range(1, lengths.max(initial=0)):
        is_running = lengths > step
        row_starts = width * np.arange(np.count_nonzero(is_running))[:, None]

        traces = bounds[:-1][is_running] + step - 1
        belief = _normalised(forward[traces] * evidence[traces])
        places = row_starts + targets[:, traces]
        followed = np.bincount(places.ravel(), (belief * weights[:, traces]).ravel(), belief.size)
        forward[traces + 1] = _landed(belief * jump[traces], landing) + followed.reshape(belief.shape)

        traces = bounds[1:][is_running] - step - 1
        belief = _normalised(backward[traces + 1] * evidence[traces + 1])
        followed = (belief.take(row_starts + targets[:, traces]) * weights[:, traces]).sum(0)
        backward[traces] = _landed(belief, landing) * jump[traces] + followed


@optional_kernel("chains")
def _compiled(bounds: np.ndarray, *arrays: np.ndarray) -> bool:
    from seisdl.kernels.chains import pass_along_lines

    in_threads(pass_along_lines, len(bounds) - 1, NEGLIGIBLE_SHARE, bounds, *arrays)
    return True


def _normalised(values: np.ndarray) -> np.ndarray:
    return values / values.sum(-1, keepdims=True)


def _landed(jumping: np.ndarray, landing: np.ndarray) -> np.ndarray:
    return (jumping * (jumping >= NEGLIGIBLE_SHARE * jumping.max(-1, keepdims=True))) @ landing
