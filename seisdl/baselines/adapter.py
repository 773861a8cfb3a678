"""Any scikit-learn classifier as a module that can be fitted, stored and called like a network."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import skops.io
import torch
from torch import Tensor, nn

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
    """Class probabilities from `estimator`. Its state is a tensor of skops bytes, so a checkpoint holds no pickle.

    Loading refuses types that neither skops nor seisdl vouches for, unless they are named in `trusted`.
    Shape: (sample, feature) -> (sample, class).
    """

    present: Tensor

    def __init__(self, estimator: Any = None, *, classes: int, trusted: Sequence[str] = ()) -> None:
        super().__init__()
        if estimator is not None and not hasattr(estimator, "predict_proba"):
            raise InputError(
                f"{type(estimator).__name__} gives no class probabilities. Choose an estimator that has predict_proba."
            )
        self.estimator, self.trusted = estimator, [*SHIPPED_TYPES, *trusted]
        self.register_buffer("present", torch.zeros(classes, dtype=torch.bool))

    def fit(self, samples: Tensor, labels: Tensor) -> None:
        seen, consecutive = labels.unique(return_inverse=True)  # XGBoost allows no gaps in the labels
        self.present.fill_(False)[seen] = True
        try:
            self.estimator.fit(samples.numpy(force=True), consecutive.numpy(force=True))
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
        return torch.from_numpy(np.frombuffer(skops.io.dumps(self.estimator, compression=8), np.uint8).copy())

    def set_extra_state(self, state: Tensor) -> None:
        stored = state.numpy(force=True).tobytes()
        if foreign := sorted(set(skops.io.get_untrusted_types(data=stored)) - set(self.trusted)):
            raise InputError(
                f"its estimator contains {', '.join(foreign)}, which seisdl does not ship.\n"
                f"If you trust the file, run again with trusted=[{','.join(foreign)}]."
            )
        self.estimator = skops.io.loads(stored, trusted=self.trusted)
