"""The lines of a survey that have fault sticks, with those sticks as samples."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.io.faults import Stick
from seisdl.io.geometry import Geometry

log = logging.getLogger(__name__)

AXIS_NAMES = ("inlines", "crosslines")
MOST_LINES_CROSSED = 2  # a stick that crosses more lines does not count as picked on one line


@dataclass(frozen=True, eq=False)
class FaultLine:
    """A line with sticks. Its `axis` is 0 for an inline, and 1 for a crossline."""

    survey: Survey
    axis: int
    position: int
    points: np.ndarray  # (point, 2): fractional trace and sample along the sticks, at most one of each apart

    @property
    def bins(self) -> tuple[np.ndarray, np.ndarray]:
        along = np.arange(self.survey.geometry.shape[1 - self.axis])
        across = np.full_like(along, self.position)
        return (across, along) if self.axis == 0 else (along, across)

    def read(self) -> np.ndarray:
        return self.survey.read(*self.bins)

    def picked(self) -> np.ndarray:
        """The (trace, time) mask of the samples on a stick."""
        geometry = self.survey.geometry
        mask = np.zeros((geometry.shape[1 - self.axis], geometry.samples), bool)
        mask[*self.points.round().astype(int).T] = True
        return mask


def fault_lines(survey: Survey, sticks: Sequence[Stick], source: object) -> list[FaultLine]:
    """Group the sticks by the inline or crossline that they run along. Errors name the sticks' `source`."""
    geometry = survey.geometry
    nodes = [stick.on_grid(geometry) for stick in sticks]
    points_by_line: dict[tuple[int, int], list[np.ndarray]] = {}
    for own, axis in zip(nodes, _axes(nodes, geometry), strict=True):
        position = round(own[:, axis].mean())
        if np.ptp(own[:, axis]) > MOST_LINES_CROSSED or not 0 <= position < geometry.shape[axis]:
            continue
        points = _between_nodes(own[:, [1 - axis, 2]])
        nearest = points.round().astype(int)
        points = points[((nearest >= 0) & (nearest < [geometry.shape[1 - axis], geometry.samples])).all(axis=1)]
        points = points[geometry.live.take(position, axis)[points[:, 0].round().astype(int)]]
        if len(points) > 1:
            points_by_line.setdefault((axis, position), []).append(points)

    used = sum(map(len, points_by_line.values()))
    if used == 0:
        raise InputError(
            f"{source}: none of the {len(sticks)} sticks runs along live traces of an inline or a crossline. "
            "Pick sticks of two or more points on those, not on time slices or arbitrary lines."
        )
    if used < len(sticks):
        message = "%s: left out %d of %d sticks, which do not run along live traces of an inline or a crossline."
        log.warning(message, source, len(sticks) - used, len(sticks))
    return [FaultLine(survey, *line, np.concatenate(points_by_line[line])) for line in sorted(points_by_line)]


def _axes(nodes: Sequence[np.ndarray], geometry: Geometry) -> list[int]:
    """The axis across each stick's line. A vertical stick fits both axes, and takes the most common one."""
    if min(geometry.shape) == 1:
        return [geometry.shape.index(1)] * len(nodes)
    spans = np.array([np.ptp(own[:, :2], axis=0) for own in nodes])
    is_vertical = spans.max(axis=1) < 0.5
    axes = spans.argmin(axis=1)
    is_on_line = spans.min(axis=1) <= MOST_LINES_CROSSED
    most_common = np.bincount(axes[is_on_line & ~is_vertical], minlength=2).argmax()
    return np.where(is_vertical, most_common, axes).tolist()


def _between_nodes(nodes: np.ndarray) -> np.ndarray:
    pieces = [nodes[:1]]
    for start, end in pairwise(nodes):
        steps = int(min(np.ceil(np.abs(end - start).max()), 1e5))
        pieces.append(np.linspace(start, end, steps + 1)[1:])
    return np.concatenate(pieces)
