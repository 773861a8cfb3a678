"""The cache of machine code is never stale, and its damage stops no run."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numba.core import config

from seisdl import kernels
from seisdl.kernels import compiling

COUNT = """
def count(counter):
    counter[0] += 1
"""
ROOT_OF_SIXTEEN = """
import numpy as np
from seisdl.kernels.compiling import kernel
from seisdl.kernels.vectors import load, sqrt, store

@kernel
def root(values):
    store(values, (0,), sqrt(load(values, (0,))))

values = np.full(16, 16.25)
root(values[:15])  # one value short
print(int(values[0]))
"""


@pytest.fixture
def new_kernel(tmp_path, monkeypatch):
    """Define a kernel as a new process would. Its cache is in `tmp_path / "__pycache__"`."""
    monkeypatch.setattr(config, "CACHE_DIR", "")
    monkeypatch.setattr(compiling, "cache_errors", [])
    (tmp_path / "counting.py").write_text(COUNT)

    def define():
        source = tmp_path / "counting.py"
        names = {"__name__": "builtins"}  # Numba imports a cached function's module
        exec(compile(COUNT, source, "exec"), names)
        return compiling.kernel(names["count"])

    return define


def assert_counts(kernel):
    counter = np.zeros(1)
    kernel(counter)
    kernel(counter)
    assert counter[0] == 2


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_warns_once_and_is_replaced(new_kernel, tmp_path, caplog, suffix):
    assert_counts(new_kernel())
    (path,) = tmp_path.glob(f"__pycache__/*.{suffix}")
    path.write_bytes(path.read_bytes()[:40])
    for _ in range(3):
        assert_counts(kernel := new_kernel())
    assert kernel._dispatcher.stats.cache_hits
    (warning,) = caplog.messages
    assert "NUMBA_CACHE_DIR" in warning


@pytest.mark.skipif(sys.platform != "linux", reason="sets the user's cache folder by XDG_CACHE_HOME")
def test_no_folder_for_the_cache_warns_once(new_kernel, tmp_path, monkeypatch, caplog):
    (tmp_path / "__pycache__").touch()  # a file stops even root, unlike a permission
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "__pycache__"))
    assert_counts(new_kernel())
    assert_counts(new_kernel())
    (warning,) = caplog.messages
    assert "no locator available" in warning


def test_a_full_disk_warns_once(new_kernel, monkeypatch, caplog):
    def replace(source, target):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "replace", replace)
    assert_counts(new_kernel())
    (warning,) = caplog.messages
    assert "No space left" in warning


def test_the_cache_notices_an_edit_to_another_file_and_bounds_checks(tmp_path):
    package = tmp_path / "seisdl"
    shutil.copytree(Path(kernels.__file__).parent, package / "kernels", ignore=shutil.ignore_patterns("__pycache__"))
    (package / "__init__.py").touch()
    (tmp_path / "root.py").write_text(ROOT_OF_SIXTEEN)

    def run(checks):
        environment = os.environ | {"NUMBA_BOUNDSCHECK": checks, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.run([sys.executable, tmp_path / "root.py"], env=environment, capture_output=True, text=True)

    assert run(checks="0").stdout == "4\n"
    vectors = package / "kernels" / "vectors.py"
    vectors.write_text(vectors.read_text("utf-8").replace("llvm.sqrt", "llvm.fabs"), "utf-8")
    assert run(checks="0").stdout == "16\n"
    assert len(list(tmp_path.glob("cache/*/*.nbc"))) == 1  # the stale code is deleted
    assert "IndexError" in run(checks="1").stderr
