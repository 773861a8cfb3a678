"""Classical baselines, such as scikit-learn estimators, that are fitted, stored and scored like the networks."""

from seisdl.baselines.adapter import SklearnClassifier
from seisdl.baselines.fuzzy import FuzzyCMeans
from seisdl.baselines.svm import kernel_svm

__all__ = ["FuzzyCMeans", "SklearnClassifier", "kernel_svm"]
