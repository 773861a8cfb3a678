"""Probe rows: a record of what an estimator predicted when it was stored, to compare with after loading."""

from typing import Any

import numpy as np

PROBE_ROWS = 32
TOLERANCE = 0.01  # of a probability; rounding alone moves the kernel SVM's probabilities by nearly 0.001
TOLERATED_ROWS = 1  # another processor rounds differently, which can send a row down the other branch of a tree


def choose_rows(estimator: Any, samples: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Rows that resemble the samples of every class without being copies of them.

    Each is a blend of two samples of one class and a third of any class, so that some lie between the classes.
    There the probabilities are far from 0 and 1, and a change in the estimator shows most.
    """
    random = np.random.default_rng(0)
    classes = np.unique(labels)
    blends = []
    for label in np.resize(classes, PROBE_ROWS):
        of_class = random.choice(np.flatnonzero(labels == label), size=2)
        of_any = random.integers(len(samples))
        weights = random.dirichlet([2, 2, 2])
        blends.append(weights @ samples[[*of_class, of_any]])
    rows = np.array(blends, dtype=samples.dtype)
    try:
        predict(estimator, rows)
    except ValueError:  # an estimator of categories takes only values that it has seen
        columns = [random.choice(column, size=PROBE_ROWS) for column in samples.T]
        return np.stack(columns, axis=1)
    return rows


def predict(estimator: Any, rows: np.ndarray) -> np.ndarray:
    """Class probabilities. The estimator gets a copy of the rows, because some scale their input in place."""
    return np.asarray(estimator.predict_proba(rows.copy()))


def disagreement(found: np.ndarray, expected: np.ndarray) -> str | None:
    """How two sets of probabilities differ, in words, or None if rounding explains it."""
    if found.shape != expected.shape:
        return f"the probabilities of its probe rows have the shape {found.shape}, not {expected.shape}"
    is_same = np.isclose(found, expected, rtol=0, atol=TOLERANCE, equal_nan=True)
    changed_rows = np.count_nonzero(~is_same.all(axis=1))
    if changed_rows <= TOLERATED_ROWS:
        return None
    largest = np.abs(found - expected)[~is_same].max()
    return f"the probabilities of {changed_rows} of its {len(expected)} probe rows differ, by up to {largest:.2g}"
