"""A projection of the features in which distance means a change of facies."""

import numpy as np

from seisdl.clustering.kmeans import FREE, WELL_WEIGHT, ConstrainedKMeans

SHRINKAGE = 0.02
KEPT_PAIRS = 0.75
LAG = 3  # beyond an element, so that two bins do not share their noise
MOST_AXES, PROPOSING_SAMPLES = 8, 3000
RETRAININGS, ANCHOR = 8, 0.005


def neighbour_differences(features: np.ndarray, valid: np.ndarray, most: int = 20_000) -> np.ndarray:
    """Differences between nearby bins of an (inline, crossline, feature) map, most of which lie within one facies."""
    differences = []
    for axis in (0, 1):
        lag = min(LAG, valid.shape[axis] - 1)
        lines = np.moveaxis(features, axis, 0)
        known = np.moveaxis(valid, axis, 0)
        pairs = np.argwhere(known[lag:] & known[: len(known) - lag]) if lag else np.empty((0, 2), int)
        line, place = pairs[:: len(pairs) // most + 1].T
        differences.append(lines[line + lag, place] - lines[line, place])
    return np.concatenate(differences)


def facies_axes(
    samples: np.ndarray, differences: np.ndarray, wells: np.ndarray, labels: np.ndarray, classes: int
) -> np.ndarray:
    """(feature, axis) weights for standardised `samples`, with unit noise along each axis.

    Noise is what differs between neighbours, or between (well, feature) rows with the same label. The axes are those
    along which the survey varies by more than that. Of those, only the ones that part the facies remain.
    """
    for _ in range(2):  # the largest differences cross a facies boundary, and are not noise
        size = ((differences @ _whitener(differences.T @ differences / len(differences))) ** 2).sum(axis=1)
        differences = differences[size <= np.quantile(size, np.sqrt(KEPT_PAIRS))]
    noise = differences.T @ differences / (2 * len(differences))
    named, members = np.unique(labels, return_inverse=True)
    means = np.array([wells[labels == label].mean(axis=0) for label in named]).reshape(len(named), samples.shape[1])
    spread = wells - means[members]
    whiten = _whitener(noise + spread.T @ spread / max(1, len(wells) - len(named)))

    ratios, axes = np.linalg.eigh(np.atleast_2d(np.cov((samples @ whiten).T, bias=True)))
    ratios = ratios[::-1][: max(MOST_AXES, classes)]
    axes = axes[:, ::-1][:, : max(MOST_AXES, classes)]
    signal_share = (1 - 1 / ratios.clip(min=1e-9)).clip(min=0.01)
    axes = whiten @ axes
    if len(named) < classes:  # k-means proposes where the facies without a well lie
        some = np.concatenate([means, samples[:PROPOSING_SAMPLES]])
        axes = axes * signal_share
        pins = np.full(len(some), FREE)
        weights = np.ones(len(some))
        pins[: len(named)] = np.arange(len(named))
        weights[: len(named)] = WELL_WEIGHT * len(some)
        problem = ConstrainedKMeans(some @ axes, weights, pins, classes)
        centres = problem.best_of(20, np.random.default_rng(0))
        (nearest,), _ = problem.assign(centres[None])
        shares = np.eye(classes)[nearest].T * weights
        return _retrained(samples, axes, shares @ some / shares.sum(axis=1, keepdims=True).clip(min=1))
    parting = np.linalg.svd((means - means.mean(axis=0)) @ axes * signal_share, full_matrices=False).Vh
    return _retrained(samples, axes @ parting[: classes - 1].T, means)


def _retrained(samples: np.ndarray, axes: np.ndarray, wells: np.ndarray) -> np.ndarray:
    """Give each sample the nearest facies, take Fisher's discriminant for those labels, and repeat.

    This finds the features that vary within a facies over the whole map, such as texture that straddles a boundary.
    Each facies' (facies, feature) mean at the `wells` keeps a share in its centre, so that it cannot drift away.
    """
    centres = wells
    for _ in range(RETRAININGS):
        nearest = (((samples @ axes)[:, None] - centres @ axes) ** 2).sum(axis=-1).argmin(axis=1)
        members = np.eye(len(wells))[nearest].T
        anchor = ANCHOR * len(samples)
        centres = (members @ samples + anchor * wells) / (members.sum(axis=1, keepdims=True) + anchor)
        spread = samples - centres[nearest]
        whiten = _whitener(spread.T @ spread / len(samples))
        parting = np.linalg.svd((centres - centres.mean(axis=0)) @ whiten, full_matrices=False).Vh
        axes = whiten @ parting[: len(wells) - 1].T
    return axes


def _whitener(covariance: np.ndarray) -> np.ndarray:
    variances, axes = np.linalg.eigh(covariance)
    return axes / np.sqrt(variances.clip(min=0) + SHRINKAGE * variances.mean() + 1e-9)
