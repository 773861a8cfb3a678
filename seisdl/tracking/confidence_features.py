"""What tells a right pick from a wrong one, without knowing the answer. Each clue has a value for each trace."""

from collections.abc import Sequence

import numpy as np

from seisdl.io.bins import Bins
from seisdl.tracking.guide import Guide
from seisdl.tracking.propagation import Track
from seisdl.tracking.scores import TOLERANCE_SAMPLES
from seisdl.tracking.surfaces import Surface

Clues = dict[str, np.ndarray]

# Mistakes come in patches, so clues are averaged over the traces within so many bins.
NEAR = 2
AROUND = 10
WIDE = 30
PICKS_REACH = 60
FARTHEST = 300  # beyond this, a pick says no more than none


def track_clues(track: Track, guide: Guide, surface: Surface, bins: Bins) -> Clues:
    misfits = [lines.steps(surface.position) - slope for lines, slope in zip(bins.lines, track.slope, strict=True)]
    roughness = np.abs(misfits).max(axis=0)
    log_support = np.log(0.03 + surface.support)
    log_scatter = np.log(0.2 + track.scatter)
    near = {
        "support": log_support,
        "scatter": log_scatter,
        "roughness": np.log(0.1 + roughness),
        "departure": np.log1p(np.abs(surface.position - guide.position) / guide.uncertainty),
    }
    around = {"match": track.match, "rivalry": np.log(1e-3 + track.rivalry), "scatter_of_all": log_scatter}
    wide = {"wide_support": log_support, "agreement": np.abs(track.classified - surface.position) < TOLERANCE_SAMPLES}

    clues = {
        "distance": np.log1p(guide.distance.clip(max=FARTHEST)),
        "roughness_of_picks": _at_picks_around(roughness.clip(max=2), np.isfinite(guide.picks), bins),
    }
    for reach, values in ((NEAR, near), (AROUND, around), (WIDE, wide)):
        clues |= zip(values, bins.local_mean(np.array(list(values.values())), reach), strict=True)
    return {name: values.astype(np.float16) for name, values in clues.items()}


def with_shared_clues(clues: Sequence[Clues], tracked: Sequence[Surface], uncrossed: Sequence[Surface]) -> list[Clues]:
    """Add what the horizons say about each other: where all are unsure, and where one had to yield."""
    scatter_of_all = np.mean([own["scatter_of_all"] for own in clues], axis=0)
    completed = []
    for own, before, after in zip(clues, tracked, uncrossed, strict=True):
        yielded = np.log1p(np.abs(after.position - before.position)).astype(np.float16)
        completed.append(own | {"scatter_of_all": scatter_of_all, "yielded": yielded})
    return completed


def _at_picks_around(values: np.ndarray, is_picked: np.ndarray, bins: Bins) -> np.ndarray:
    """The mean over the picked traces nearby, or over all picked traces where none is near."""
    usual = values[is_picked].mean() if is_picked.any() else 0.0
    share, total = bins.local_mean(np.array([is_picked, is_picked * values]), PICKS_REACH)
    return (total + 1e-4 * usual) / (share + 1e-4)
