"""A support vector machine that is quick enough to classify every sample of a survey."""

from sklearn.calibration import CalibratedClassifierCV
from sklearn.kernel_approximation import Nystroem
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC


def kernel_svm(*, landmarks: int = 256, penalty: float = 10.0, random_state: int | None = None) -> Pipeline:
    """Build an SVM with an approximate RBF kernel (Nystroem's method) and Platt's probabilities.

    An exact SVM's cost grows with its support vectors, which makes it hours slower on a survey.

    Args:
        landmarks: the number of training samples through which the kernel is approximated.
        penalty: the SVM's C. A larger value regularises less.
        random_state: the seed for choosing the landmarks.

    Returns:
        An unfitted scikit-learn pipeline, which standardises the features first.
    """
    return make_pipeline(
        StandardScaler(),
        Nystroem(n_components=landmarks, random_state=random_state),
        CalibratedClassifierCV(LinearSVC(C=penalty, dual=False, tol=1e-2), cv=2, ensemble=False),
    )
