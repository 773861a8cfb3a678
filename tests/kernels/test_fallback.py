"""Every layer gives its plain form's result, with one warning, when its kernel is unusable."""

import inspect
import sys
from functools import partial
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
import torch

from seisdl import kernels
from seisdl.io.bins import Bins
from seisdl.kernels import compiling, gabor_magnitudes
from seisdl.networks import DRSN
from seisdl.tracking.chain import chain_messages
from seisdl.transforms import GLCM, BasisPursuit, Dip, GaborBank, Multiscale, STransform
from seisdl.transforms.plane_waves import correlation_products
from seisdl.transforms.similarity import neighbour_links

PURSUIT = partial(BasisPursuit, 4, low_hz=20, high_hz=60, iterations=3)
NEIGHBOURS = torch.from_numpy(Bins(np.ones((2, 2), bool)).neighbours).long()
NAMES = {"__name__": "builtins"}  # Numba imports the module of a cached function
# The kernel's module, and a call that needs it, on a (3, 4, 40) cube.
CALLS = [
    ("band_magnitudes", lambda cube: STransform(4, [20, 40]).magnitude(cube)),
    ("chains", lambda cube: chain_messages(cube[0], cube[1], cube[2].exp(), cube[2].sigmoid(), 3.0, np.array([0, 4]))),
    ("co_occurrence", lambda cube: GLCM()(cube[None])),
    ("co_occurrence", lambda cube: GLCM(amplitude=2.0)(cube[None])),
    ("gabor_magnitudes", lambda cube: GaborBank(scales=1)(cube)),
    ("lasso", lambda cube: PURSUIT([30])(cube)),
    ("lasso", lambda cube: Multiscale(PURSUIT, dominant_hz=30, high_hz=60)(cube)),
    ("links", lambda cube: neighbour_links(cube[0], NEIGHBOURS, torch.arange(4), 0, 6)),
    ("plane_waves", lambda cube: Dip(4, dominant_hz=30, refinements=1)(cube)),
    ("plane_waves", lambda cube: correlation_products(cube, torch.ones(3, 4, 1, dtype=torch.bool), cube, 4)),
    ("shrinkage_network", lambda cube: DRSN(4, 2, width=4, blocks=1).eval()(cube)),
]


@torch.no_grad()
def result_of(call):
    torch.manual_seed(0)
    return call(torch.randn(3, 4, 40))


@pytest.fixture
def assert_plain(monkeypatch):
    def check(call):
        found = result_of(call)
        with monkeypatch.context() as patch:
            patch.setenv("SEISDL_KERNELS", "0")
            torch.testing.assert_close(found, result_of(call), rtol=0, atol=0)

    return check


def with_body(kernel, expression):
    """A kernel with the same arguments that only evaluates `expression`."""
    arguments = ", ".join(inspect.signature(kernel._in_memory.py_func).parameters)
    return compiling.kernel(eval(compile(f"lambda {arguments}: {expression}", __file__, "eval"), NAMES))


def test_every_kernel_is_tried_here():
    sources = Path(kernels.__file__).parent.glob("*.py")
    assert {path.stem for path in sources if "@kernel" in path.read_text("utf-8")} == {name for name, _ in CALLS}


@pytest.mark.parametrize(("name", "call"), CALLS, ids=[name for name, _ in CALLS])
def test_a_kernel_that_does_not_compile(name, call, assert_plain, failures, monkeypatch, caplog):
    module = import_module(f"seisdl.kernels.{name}")
    for attribute, value in vars(module).items():
        if isinstance(value, compiling.Kernel):
            monkeypatch.setattr(module, attribute, with_body(value, "object()"))
    monkeypatch.setattr(torch, "get_num_threads", lambda: 2)
    assert_plain(call)
    assert_plain(call)
    (warning,) = caplog.messages
    assert f"seisdl.kernels.{name} cannot be compiled (TypingError" in warning
    del failures[name]


def test_without_numba(assert_plain, failures, monkeypatch, caplog):
    monkeypatch.setitem(sys.modules, "numba", None)
    monkeypatch.delitem(sys.modules, compiling.__name__)
    for _, call in CALLS:
        assert_plain(call)
    (warning,) = caplog.messages
    assert "Numba cannot be used (ModuleNotFoundError" in warning
    del failures["compiling"]


def test_an_error_in_a_running_kernel_is_not_hidden(monkeypatch):
    monkeypatch.setattr(gabor_magnitudes, "_fill", with_body(gabor_magnitudes._fill, "len(range(0, stop, first))"))
    with pytest.raises(ValueError, match="must not be zero"):
        result_of(GaborBank(scales=1))
