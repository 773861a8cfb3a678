"""Keep the threads of the numerical libraries within a process's share of the cores."""

import os

import torch

from seisdl.cores import allowed_cores, visible_cores

BLAS_SETTINGS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS")


def share_cores(processes: int) -> None:
    """Lower the thread counts to suit this many processes on the allowed cores. Counts in the environment win."""
    share = max(1, allowed_cores() // processes)
    if share == visible_cores():
        return
    os.environ.setdefault("LOKY_MAX_CPU_COUNT", str(share))  # what n_jobs=-1 means to scikit-learn
    if "OMP_NUM_THREADS" in os.environ:
        return
    if "MKL_NUM_THREADS" not in os.environ:  # torch obeys that too
        torch.set_num_threads(min(share, torch.get_num_threads()))
    os.environ["OMP_NUM_THREADS"] = str(share)  # for the libraries and the processes that start later
    _limit_loaded_libraries(share)


def _limit_loaded_libraries(threads: int) -> None:
    from threadpoolctl import ThreadpoolController

    kinds = []
    if not any(name in os.environ for name in BLAS_SETTINGS):
        kinds.append("blas")
    if "MKL_NUM_THREADS" not in os.environ:
        kinds.append("openmp")
    for library in ThreadpoolController().lib_controllers:
        if library.user_api in kinds and library.num_threads > threads:
            library.set_num_threads(threads)
