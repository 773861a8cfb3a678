"""Which line is most worth picking next."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seisdl.io.bins import Bins

LEAST_FILL = 0.25  # of the fullest line's traces: a line with fewer only crosses the survey's own lines


@dataclass(frozen=True)
class NextLine:
    axis: int  # 0 for an inline, 1 for a crossline
    position: int  # its row or column
    share: float  # of the expected wrong picks, which it should put right


def next_line(bins: Bins, confidences: Sequence[np.ndarray], distances: Sequence[np.ndarray]) -> NextLine | None:
    """The line with the most doubt near it, given each horizon's confidence and distance to its picks at each trace.

    A new line is taken to remove a trace's doubt in the proportion that it shortens that distance. On a 2D line the
    answer is one trace. There is none if nothing is in doubt.
    """
    doubt = 1 - np.concatenate(confidences)
    if not doubt.any():
        return None
    reach = np.concatenate(distances).clip(1, max(bins.shape) / 2 + 1).round().astype(int)
    candidates = []
    for axis, line in enumerate((bins.rows, bins.columns)):
        if bins.shape[axis] == 1:
            continue
        gains = _summed_triangles(np.tile(line, len(confidences)), reach, doubt, bins.shape[axis])
        traces = np.bincount(line, minlength=len(gains))
        gains[traces < LEAST_FILL * traces.max()] = 0
        candidates.append(NextLine(axis, int(gains.argmax()), float(gains.max() / doubt.sum())))
    return max(candidates, key=lambda candidate: candidate.share, default=None)


def _summed_triangles(centres: np.ndarray, reach: np.ndarray, heights: np.ndarray, count: int) -> np.ndarray:
    """At `count` places, the sum of triangles that fall to zero at `reach` from their centres."""
    margin = int(reach.max())
    kinks = np.zeros(count + 2 * margin + 1)
    for offset, bend in ((-reach, 1), (0, -2), (reach, 1)):
        kinks += np.bincount(margin + centres + offset + 1, bend * heights / reach, minlength=len(kinks))
    return kinks.cumsum().cumsum()[margin : margin + count]
