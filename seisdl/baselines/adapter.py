"""Any scikit-learn classifier as a module that can be fitted, stored and called like a network."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from seisdl.baselines.probes import choose_rows
from seisdl.baselines.storage import read_estimator, write_estimator
from seisdl.errors import InputError

# What the shipped baselines contain, beyond the types that skops trusts by itself.
SHIPPED_TYPES = (
    "sklearn.calibration._CalibratedClassifier",
    "sklearn.calibration._SigmoidCalibration",
    "sklearn.tree._tree.Tree",
    "xgboost.core.Booster",
    "xgboost.sklearn.XGBClassifier",
)
ROWS_AT_ONCE = 32_768


class SklearnClassifier(nn.Module):
    """A scikit-learn classifier as a torch module that returns class probabilities.

    Its state is a tensor of skops bytes, so a checkpoint holds no pickle. A few probe rows are stored with their
    probabilities. Loading refuses an estimator that gives other probabilities for them, as can happen under another
    version of its library.

    Shape: (sample, feature) -> (sample, class).

    Args:
        estimator: a classifier with `fit` and `predict_proba`. Leave it out if a state dict will supply it.
        classes: the number of classes. A class without training samples gets a probability of zero.
        trusted: the full names of further types that loading may build. Types that skops or seisdl trusts need no
            entry, and all others are refused.

    Example:
        >>> from sklearn.naive_bayes import GaussianNB
        >>> classifier = SklearnClassifier(GaussianNB(), classes=2)
        >>> classifier.fit(torch.tensor([[0.0], [1.0], [5.0], [6.0]]), torch.tensor([0, 0, 1, 1]))
        >>> classifier(torch.tensor([[0.5], [7.0]])).argmax(-1)
        tensor([0, 1])
    """

    present: Tensor

    def __init__(self, estimator: Any = None, *, classes: int, trusted: Sequence[str] = ()) -> None:
        super().__init__()
        if estimator is not None and not hasattr(estimator, "predict_proba"):
            raise InputError(
                f"{type(estimator).__name__} gives no class probabilities. Choose an estimator that has predict_proba."
            )
        self.estimator = estimator
        self.trusted = [*SHIPPED_TYPES, *trusted]
        self._probe_rows: np.ndarray | None = None
        self.register_buffer("present", torch.zeros(classes, dtype=torch.bool))

    def fit(self, samples: Tensor, labels: Tensor) -> None:
        """Fit the estimator.

        Args:
            samples: (sample, feature) values.
            labels: the class number of each sample, (sample,), counted from 0.
        """
        seen, consecutive = labels.unique(return_inverse=True)  # XGBoost allows no gaps in the labels
        self.present.fill_(False)[seen] = True
        features = samples.numpy(force=True)
        targets = consecutive.numpy(force=True)
        self._probe_rows = None
        try:
            self.estimator.fit(features, targets)
            self._probe_rows = choose_rows(self.estimator, features, targets)
        except ValueError as error:
            raise InputError(f"{type(self.estimator).__name__} could not be fitted: {error}") from error

    def forward(self, samples: Tensor) -> Tensor:
        probabilities = samples.new_zeros(len(samples), len(self.present))
        for first in range(0, len(samples), ROWS_AT_ONCE):
            rows = slice(first, first + ROWS_AT_ONCE)
            found = self.estimator.predict_proba(samples[rows].numpy(force=True))
            probabilities[rows, self.present] = torch.from_numpy(found).to(probabilities)
        return probabilities

    def get_extra_state(self) -> Tensor:
        stored = write_estimator(self.estimator, self._probe_rows)
        return torch.from_numpy(np.frombuffer(stored, np.uint8).copy())

    def set_extra_state(self, state: Tensor) -> None:
        stored = state.numpy(force=True).tobytes()
        self.estimator, self._probe_rows = read_estimator(stored, self.trusted)
