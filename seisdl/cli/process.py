"""Process-wide settings, which suit a command but which a library must not impose."""

import atexit
import ctypes
import gc
import logging
import os
import platform
import sys

from seisdl.engine.signals import is_first_process

M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3

# An idle thread spins before it sleeps. By default it does so for milliseconds, on a core that another run needs.
# A shorter spin than this one would slow a lone run, whose threads would sleep between two tensor operations.
_OPENMP_WAITS = {
    "GOMP_SPINCOUNT": "20000",  # GNU's OpenMP: torch, XGBoost and scikit-learn on Linux
    "KMP_BLOCKTIME": "1",  # LLVM's and Intel's, in whole milliseconds
}
_OPENBLAS_WAIT = "16"  # the base-2 logarithm of a number of clock cycles


def set_up_process() -> None:
    _shorten_spinning()

    logger = logging.getLogger("seisdl")
    logger.handlers = [logging.StreamHandler(sys.stderr)]
    logger.setLevel(logging.INFO if is_first_process() else logging.ERROR)
    logger.propagate = False
    for name in ("lightning.pytorch.utilities.rank_zero", "lightning.fabric.utilities.rank_zero"):
        logging.getLogger(name).addFilter(lambda record: record.levelno >= logging.WARNING)

    # Torch and Lightning make a million objects that live to the end. Searching them for garbage takes seconds.
    gc.set_threshold(10_000, 10, 1000)
    atexit.register(gc.freeze)

    # By default glibc hands every large tensor back to the kernel, and the next one has to be paged in again.
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(M_MMAP_THRESHOLD, 32 << 20)
        mallopt(M_TRIM_THRESHOLD, 256 << 20)


def _shorten_spinning() -> None:
    """The libraries read these settings as they load, so this has to come before torch and NumPy."""
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", _OPENBLAS_WAIT)
    if "OMP_WAIT_POLICY" not in os.environ:
        for name, value in _OPENMP_WAITS.items():
            os.environ.setdefault(name, value)
