"""No kernel reads or writes outside its arrays."""

import os
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

from seisdl.kernels.vectors import LANES, filled, load, store

FOLDER = Path(__file__).parent


@numba.njit(boundscheck=True)
def copy_to_start(values, row, column):
    store(values, (0, 0), load(values, (row, column)))


@numba.njit(boundscheck=True)
def set_to_one(values, row, column):
    store(values, (row, column), filled(1))


@pytest.mark.parametrize("access", [copy_to_start, set_to_one])
@pytest.mark.parametrize("index", [(0, 4), (2, 0), (-1, 0), (1, -1)])
def test_a_vector_outside_its_array_raises(access, index):
    values = np.zeros((4, LANES + 3), np.float32)[1:3]  # a missed check stays within memory that is ours
    access(values, 1, 3)
    with pytest.raises(IndexError):
        access(values, *index)


def test_the_kernels_pass_their_tests_with_bounds_checks():
    """In a process of its own, since Numba's setting is global. Unoptimised code compiles sooner."""
    cache = FOLDER / "__pycache__" / "unoptimised"
    environment = os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_OPT": "0", "NUMBA_CACHE_DIR": str(cache)}
    files = sorted(FOLDER.glob("test_*_kernel*.py"))
    command = [sys.executable, "-m", "pytest", "-xq", "-p", "no:cacheprovider", f"--confcutdir={FOLDER}", *files]
    finished = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert files
    assert finished.returncode == 0, finished.stdout + finished.stderr
