"""A support vector machine that is quick enough to classify every sample of a survey."""

from sklearn.calibration import CalibratedClassifierCV
from sklearn.kernel_approximation import Nystroem
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC


def kernel_svm(*, landmarks: int = 256, penalty: float = 10.0, random_state: int | None = None) -> Pipeline:
    """An RBF-kernel SVM, with the kernel approximated through `landmarks` samples and Platt's probabilities.

    An exact SVM's cost grows with its support vectors, which makes it hours slower on a survey.
    """
    return make_pipeline(
        StandardScaler(),
        Nystroem(n_components=landmarks, random_state=random_state),
        CalibratedClassifierCV(LinearSVC(C=penalty, dual=False, tol=1e-2), cv=2, ensemble=False),
    )
