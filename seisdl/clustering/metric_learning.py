"""Learn a linear projection of the features, so that distance measures a change of facies and not noise."""

import numpy as np

from seisdl.clustering.kmeans import FREE, WELL_WEIGHT, ConstrainedKMeans

SHRINKAGE = 0.02
KEPT_PAIRS = 0.75
LAG = 3  # in bins: farther than a GLCM element reaches, so that the two bins have independent noise
MOST_AXES = 8
KMEANS_SAMPLES = 3000
SELF_TRAINING_ROUNDS = 8
ANCHOR = 0.005  # the weight of the wells in a facies' centre, as a share of all samples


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
    """The (feature, axis) projection for standardised `samples`, scaled so that noise has unit variance on each axis.

    Noise is estimated from the `differences` between neighbouring bins, and from the (well, feature) rows of `wells`
    that share a label. The candidate axes are the directions in which the survey varies more than the noise. The result
    keeps the directions among them that separate the facies.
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
    if len(named) < classes:  # k-means finds centres for the facies that have no well
        some = np.concatenate([means, samples[:KMEANS_SAMPLES]])
        axes = axes * signal_share
        pins = np.full(len(some), FREE)
        weights = np.ones(len(some))
        pins[: len(named)] = np.arange(len(named))
        weights[: len(named)] = WELL_WEIGHT * len(some)
        problem = ConstrainedKMeans(some @ axes, weights, pins, classes)
        centres = problem.best_of(20, np.random.default_rng(0))
        (nearest,), _ = problem.assign(centres[None])
        shares = np.eye(classes)[nearest].T * weights
        return _self_trained(samples, axes, shares @ some / shares.sum(axis=1, keepdims=True).clip(min=1))
    separating = np.linalg.svd((means - means.mean(axis=0)) @ axes * signal_share, full_matrices=False).Vh
    return _self_trained(samples, axes @ separating[: classes - 1].T, means)


def _self_trained(samples: np.ndarray, axes: np.ndarray, wells: np.ndarray) -> np.ndarray:
    """Refine the axes by self-training: label each sample with its nearest facies, fit an LDA to that, and repeat.

    This discounts features that vary within a facies over the whole map, such as texture that straddles a boundary.
    `wells` holds the (facies, feature) means at the wells. They keep a weight in the centres, which stops drift.
    """
    centres = wells
    for _ in range(SELF_TRAINING_ROUNDS):
        nearest = (((samples @ axes)[:, None] - centres @ axes) ** 2).sum(axis=-1).argmin(axis=1)
        members = np.eye(len(wells))[nearest].T
        anchor = ANCHOR * len(samples)
        centres = (members @ samples + anchor * wells) / (members.sum(axis=1, keepdims=True) + anchor)
        spread = samples - centres[nearest]
        whiten = _whitener(spread.T @ spread / len(samples))
        separating = np.linalg.svd((centres - centres.mean(axis=0)) @ whiten, full_matrices=False).Vh
        axes = whiten @ separating[: len(wells) - 1].T
    return axes


def _whitener(covariance: np.ndarray) -> np.ndarray:
    variances, axes = np.linalg.eigh(covariance)
    return axes / np.sqrt(variances.clip(min=0) + SHRINKAGE * variances.mean() + 1e-9)
