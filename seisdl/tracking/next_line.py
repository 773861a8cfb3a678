"""Suggest the line that the interpreter should pick next."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seisdl.io.bins import Bins

LEAST_FILL = 0.25  # a line with less than this share of the fullest line's traces only crosses the survey's 2D lines


@dataclass(frozen=True)
class NextLine:
    axis: int  # 0 for an inline, 1 for a crossline
    position: int  # its row or column
    share: float  # the share of the total uncertainty that picking this line should remove


def next_line(bins: Bins, confidences: Sequence[np.ndarray], distances: Sequence[np.ndarray]) -> NextLine | None:
    """The line that would remove the most uncertainty, or None if every confidence is 1.

    The arguments hold, for each horizon, the confidence and the distance to the nearest pick at each trace. A trace's
    uncertainty is 1 minus its confidence. A new line is assumed to reduce the uncertainty in the same proportion as it
    shortens the distance. On a 2D survey the suggested line is a single trace.
    """
    uncertainty = 1 - np.concatenate(confidences)
    if not uncertainty.any():
        return None
    reach = np.concatenate(distances).clip(1, max(bins.shape) / 2 + 1).round().astype(int)
    candidates = []
    for axis, line in enumerate((bins.rows, bins.columns)):
        if bins.shape[axis] == 1:
            continue
        gains = _summed_triangles(np.tile(line, len(confidences)), reach, uncertainty, bins.shape[axis])
        traces = np.bincount(line, minlength=len(gains))
        gains[traces < LEAST_FILL * traces.max()] = 0
        candidates.append(NextLine(axis, int(gains.argmax()), float(gains.max() / uncertainty.sum())))
    return max(candidates, key=lambda candidate: candidate.share, default=None)


def _summed_triangles(centres: np.ndarray, reach: np.ndarray, heights: np.ndarray, count: int) -> np.ndarray:
    """Sum triangles at `count` positions. Each has its height at its centre and falls to zero at `reach` from it."""
    margin = int(reach.max())
    kinks = np.zeros(count + 2 * margin + 1)
    for offset, bend in ((-reach, 1), (0, -2), (reach, 1)):
        kinks += np.bincount(margin + centres + offset + 1, bend * heights / reach, minlength=len(kinks))
    return kinks.cumsum().cumsum()[margin : margin + count]
