"""Lightning callbacks that write predictions, load and freeze weights, resume training and feed the dashboards."""

from seisdl.callbacks.freezing import Freeze
from seisdl.callbacks.progress import ProgressLines
from seisdl.callbacks.weights import InitFrom
from seisdl.callbacks.writers import ResultWriter

__all__ = ["Freeze", "InitFrom", "ProgressLines", "ResultWriter"]
