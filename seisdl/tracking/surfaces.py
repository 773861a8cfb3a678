"""Turn tracked samples into final surfaces: smooth, true to the given picks, and never crossing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.ndimage import uniform_filter
from scipy.sparse.linalg import cg

from seisdl.tracking.guide import Guide
from seisdl.tracking.propagation import Track

HALF_SUPPORT = 0.17  # below this, the tracked sample soon counts for nothing
GUIDE_PULL = 1e-3
MIN_GAP = 0.01


@dataclass(frozen=True)
class Surface:
    """(inline, crossline) maps of a horizon's position and the confidence in it, from 0 to 1."""

    position: np.ndarray
    confidence: np.ndarray


def smooth_surface(track: Track, guide: Guide, live: np.ndarray, stiffness: float) -> Surface:
    """Least squares between the tracked samples, weighted by their support, and the local dips.

    Where the waveform gives no support, the surface is interpolated from where it does. A step between two supported
    picks is a fault, and is not smoothed.
    """
    picked = np.isfinite(guide.picks)
    support = np.where(picked, 1, _support(track, guided=picked.any()) * live)
    target = np.where(picked, guide.picks, track.position)
    supported = support**6 / (support**6 + HALF_SUPPORT**6)
    weight = np.where(picked, 1e4, supported + (0 if picked.any() else GUIDE_PULL)).ravel()
    pull = GUIDE_PULL * (1 - supported.ravel()) ** 2 * picked.any()
    # The unknown is the correction to `target`, which keeps the solver's tolerance meaningful.
    system, wanted = sparse.diags(weight + pull + 1e-9), pull * (guide.position - target).ravel()
    bins = np.arange(target.size).reshape(target.shape)
    for axis in (0, 1):
        here, there = np.delete(bins, -1, axis).ravel(), np.delete(bins, 0, axis).ravel()
        misfit = target.flat[there] - target.flat[here] - track.slope[axis].flat[here]
        certain = np.minimum(supported.flat[here], supported.flat[there])
        coupling = stiffness / (1 + (certain * misfit) ** 4)
        identity = sparse.identity(target.size, format="csr")
        difference = identity[there] - identity[here]
        system = system + difference.T @ sparse.diags(coupling) @ difference
        wanted = wanted - difference.T @ (coupling * misfit)
    correction = cg(system.tocsr(), wanted, M=sparse.diags(1 / system.diagonal()), rtol=1e-4, maxiter=1000)[0]
    correction = np.where(picked, 0, correction.reshape(target.shape))
    return Surface(target + correction, support / (1 + correction**2))


def _support(track: Track, guided: bool) -> np.ndarray:
    likeness = track.trust.max(axis=0)
    waveform = (track.probability + (track.match.clip(0, 1) ** 2 if guided else track.probability) + likeness) / 3
    return track.belief * (waveform + uniform_filter(waveform, 5, mode="nearest")) / 2


def uncross(surfaces: list[Surface], order: list[int]) -> list[Surface]:
    """Keep horizons in `order`, shallowest first. Where two conflict, the less confident yields and loses confidence.

    Given picks, whose confidence is one, never move.
    """
    position = np.stack([surfaces[index].position for index in order])
    confidence = np.stack([surfaces[index].confidence for index in order])
    level = np.arange(len(order))[:, None, None]
    original = position - MIN_GAP * level
    ordered, placed = original.copy(), np.zeros(position.shape, bool)
    for turn in np.argsort(-confidence, axis=0):
        roof = np.where(placed & (level < turn), ordered, -np.inf).max(axis=0)
        floor = np.where(placed & (level > turn), ordered, np.inf).min(axis=0)
        ordered = np.where((level == turn) & (confidence < 1), ordered.clip(roof, floor), ordered)
        placed |= level == turn
    moved = ordered - original
    return [
        Surface(position[rank] + moved[rank], confidence[rank] / (1 + moved[rank] ** 2)) for rank in np.argsort(order)
    ]


def stacking_order(guides: list[Guide]) -> list[int]:
    """Horizon numbers from shallowest to deepest, with each pair compared where their picks are closest together."""
    above = np.zeros(len(guides))
    for index, guide in enumerate(guides):
        for other in guides:
            weight = 1 / (guide.uncertainty + other.uncertainty) ** 4
            above[index] += np.sum(weight * np.sign(guide.position - other.position)) > 0
    return np.argsort(above, kind="stable").tolist()


def merged_order(picks_by_survey: Sequence[Mapping[str, np.ndarray]]) -> list[str]:
    """All the names, shallowest first, from surveys that each list theirs so. Where none decides, the times do."""
    time_ms: dict[str, float] = {}
    for picks in picks_by_survey:
        for name, values in picks.items():
            time_ms.setdefault(name, float(np.nanmedian(values)))
    upper_and_lower = [pair for picks in picks_by_survey for pair in pairwise(picks)]
    order: list[str] = []
    while remaining := [name for name in time_ms if name not in order]:
        covered = {lower for upper, lower in upper_and_lower if upper in remaining}
        candidates = [name for name in remaining if name not in covered] or remaining
        order.append(min(candidates, key=time_ms.__getitem__))
    return order
