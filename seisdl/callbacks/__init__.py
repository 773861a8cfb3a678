"""Lightning callbacks that write predictions, resume training and feed the dashboards."""

from seisdl.callbacks.progress import ProgressLines
from seisdl.callbacks.writers import ResultWriter

__all__ = ["ProgressLines", "ResultWriter"]
