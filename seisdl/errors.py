"""The error that users are meant to read, and how to tell it from a bug in their own code."""

import sys
from traceback import walk_tb

# The top-level packages of seisdl and of the libraries that it runs on. All other code is the user's own.
_LIBRARY_NAMES = """
    seisdl PIL antlr4 fsspec hydra hydra_plugins jinja2 joblib lightning lightning_utilities llvmlite matplotlib numba
    numpy omegaconf openpyxl optuna rich scipy segyio sklearn skops submitit tensorboard threadpoolctl torch
    torchmetrics torchvision wandb xgboost yaml
"""
_LIBRARIES = {*_LIBRARY_NAMES.split(), *sys.stdlib_module_names}


class InputError(Exception):
    """A file or setting that cannot be used. The message names it, the cause and the remedy."""


def is_from_own_code(error: BaseException) -> bool:
    """Whether an error passed through the user's own code on its way to the handler that has caught it.

    Such an error may be a bug there. Its traceback must stay, and seisdl cannot know its remedy.
    """
    if "in DataLoader worker process" in str(error):  # torch raises it again, with the traceback in its message
        return True
    modules = (frame.f_globals.get("__name__", "") for frame, _ in walk_tb(error.__traceback__))
    return any(module.partition(".")[0] not in _LIBRARIES for module in modules)
