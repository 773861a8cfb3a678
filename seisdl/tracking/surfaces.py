"""Turn tracked samples into final surfaces that are smooth, honour the given picks, and never cross."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.ndimage import maximum_filter, uniform_filter
from scipy.sparse.linalg import cg

from seisdl.io.bins import Bins
from seisdl.tracking.guide import Guide
from seisdl.tracking.propagation import Track

HALF_SUPPORT = 0.17  # a tracked sample with this support has half weight; below it the weight falls steeply
GUIDE_PULL = 1e-3
PICK_WEIGHT = 1e4
MIN_GAP = 0.01


@dataclass(frozen=True)
class Surface:
    """A horizon's position at each trace, and how well the waveforms support it there, from 0 to 1."""

    position: np.ndarray
    support: np.ndarray


def smooth_surface(track: Track, guide: Guide, bins: Bins, stiffness: float) -> Surface:
    """Fit a surface by least squares to the tracked samples, weighted by their support, and to the local dips.

    Where the waveform gives no support, the surface is interpolated from the supported traces. A step between two
    supported picks is taken to be a fault, and is not smoothed.
    """
    picked = np.isfinite(guide.picks)
    support = np.where(picked, 1, _support(track, bins, guide.has_picks))
    target = np.where(picked, guide.picks, track.position)
    supported = support**6 / (support**6 + HALF_SUPPORT**6)
    weight = np.where(picked, PICK_WEIGHT, supported + (0 if guide.has_picks else GUIDE_PULL))
    pull = GUIDE_PULL * (1 - supported) ** 2 * guide.has_picks

    # The unknown is the correction to `target`, which keeps the solver's tolerance meaningful.
    system = sparse.diags(weight + pull + 1e-9)
    wanted = pull * (guide.position - target)
    identity = sparse.identity(len(bins), format="csr")
    for lines, slope in zip(bins.lines, track.slope, strict=True):
        misfit = lines.steps(target) - slope
        certain = np.minimum(supported, supported[lines.following])
        coupling = stiffness / (1 + (certain * misfit) ** 4) / lines.distance.clip(min=1)
        difference = identity[lines.following] - identity
        system = system + difference.T @ sparse.diags(coupling) @ difference
        wanted = wanted - difference.T @ (coupling * misfit)
    correction = cg(system.tocsr(), wanted, M=sparse.diags(1 / system.diagonal()), rtol=1e-4, maxiter=1000)[0]
    correction = np.where(picked, 0, correction)
    return Surface(target + correction, support / (1 + correction**2))


def _support(track: Track, bins: Bins, guided: bool) -> np.ndarray:
    similarity = track.trust.max(axis=0)
    waveform = (track.probability + (track.match.clip(0, 1) ** 2 if guided else track.probability) + similarity) / 3
    # A missing trace has no waveform, so it takes the similarity of the traces beside it.
    in_holes = maximum_filter(bins.as_map(similarity / 3, elsewhere=0), 3)
    around = bins.take(uniform_filter(np.where(bins.numbers < 0, in_holes, bins.as_map(waveform)), 5, mode="nearest"))
    return track.belief * (waveform + around) / 2


def uncross(surfaces: list[Surface], order: list[int]) -> list[Surface]:
    """Keep horizons in `order`, shallowest first. Where two cross, the one with less support moves and loses support.

    Given picks, whose support is one, never move.
    """
    position = np.stack([surfaces[index].position for index in order])
    support = np.stack([surfaces[index].support for index in order])
    level = np.arange(len(order))[:, None]
    original = position - MIN_GAP * level
    ordered = original.copy()
    placed = np.zeros(position.shape, bool)
    for turn in np.argsort(-support, axis=0):
        roof = np.where(placed & (level < turn), ordered, -np.inf).max(axis=0)
        floor = np.where(placed & (level > turn), ordered, np.inf).min(axis=0)
        ordered = np.where((level == turn) & (support < 1), ordered.clip(roof, floor), ordered)
        placed |= level == turn
    moved = ordered - original
    return [Surface(position[rank] + moved[rank], support[rank] / (1 + moved[rank] ** 2)) for rank in np.argsort(order)]


def stacking_order(guides: Sequence[Guide]) -> list[int]:
    """The horizons' indices from shallowest to deepest. Each pair is compared where their picks are closest."""
    above = np.zeros(len(guides))
    for index, guide in enumerate(guides):
        for other in guides:
            weight = 1 / (guide.uncertainty + other.uncertainty) ** 4
            above[index] += np.sum(weight * np.sign(guide.position - other.position)) > 0
    return np.argsort(above, kind="stable").tolist()


def merged_order(picks_by_survey: Sequence[Mapping[str, np.ndarray]]) -> list[str]:
    """Merge the surveys' lists of horizons, each shallowest first, into one order. Median times settle open cases."""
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
