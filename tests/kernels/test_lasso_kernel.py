"""The compiled solver gives what the torch form does."""

from functools import partial
from unittest import mock

import pytest
import torch
from torch.testing import assert_close

from seisdl.kernels import lasso as kernels
from seisdl.networks.sstnet import SSTNet
from seisdl.transforms import BasisPursuit, SparseS
from seisdl.transforms.dictionary import Dictionary
from seisdl.transforms.lasso import UnrolledLasso

BAND = {"low_hz": 12, "high_hz": 60}


@pytest.fixture(autouse=True)
def compiled():
    """Counts the calls of the kernel."""
    torch.manual_seed(0)
    with mock.patch.object(kernels, "solve", wraps=kernels.solve) as solve:
        yield solve


@pytest.fixture
def assert_forms_agree(compiled, monkeypatch):
    @torch.no_grad()
    def check(function, *arguments, tolerance=1e-4):
        found = function(*arguments)
        calls = compiled.call_count
        monkeypatch.setenv("SEISDL_KERNELS", "0")
        expected = function(*arguments)
        assert compiled.call_count == calls > 0
        assert expected.abs().max() > 0
        assert_close(found, expected, rtol=0, atol=tolerance * float(expected.abs().max()))
        return found

    return check


def dictionary(length, any_phase=True, dtype=torch.float32):
    """Three wavelets with gaps in their spectra."""
    spectra = torch.rand(3, length // 2 + 1, dtype=dtype) + 0.1
    spectra[1, length // 4 + 1 :] = 0
    spectra[2, 1::3] = 0
    return Dictionary(spectra, length, any_phase)


def perturbed(module):
    for parameter in module.parameters():
        parameter.data += 0.2 * torch.randn_like(parameter)
    return module


@pytest.mark.parametrize("any_phase", [True, False])
@pytest.mark.parametrize("length", [4, 8, 12, 20, 28, 32, 36, 48, 56, 64, 80, 144, 288, 448])
def test_every_kind_of_length(assert_forms_agree, length, any_phase):
    operator = dictionary(length, any_phase, torch.float64)
    traces = torch.randn(3, length, dtype=torch.float64)
    assert_forms_agree(UnrolledLasso(3, 7).double(), operator, traces, 0.3, tolerance=1e-12)


@pytest.mark.parametrize("leading", [(), (1,), (16,), (19,), (2, 1, 5)])
@pytest.mark.parametrize("iterations", [1, 4])
def test_any_leading_axes(assert_forms_agree, leading, iterations):
    assert_forms_agree(UnrolledLasso(3, iterations), dictionary(48), torch.randn(*leading, 48), 0.3)


@pytest.mark.parametrize("any_phase", [True, False])
def test_the_spectra_of_the_fit(assert_forms_agree, any_phase):
    assert_forms_agree(UnrolledLasso(3, 5).fitted_spectra, dictionary(48, any_phase), torch.randn(2, 9, 48), 0.3)


@pytest.mark.parametrize("any_phase", [True, False])
def test_learned_steps_from_a_start_that_is_left_as_it_was(assert_forms_agree, any_phase):
    solver = perturbed(UnrolledLasso(3, 5, learnable=True))
    traces = torch.randn(48, 11).T
    start = torch.randn(48, 3, 1 + any_phase, 11).permute(3, 2, 1, 0)
    before = start.clone()
    assert_forms_agree(solver, dictionary(48, any_phase), traces, 0.3, start)
    assert torch.equal(start, before)


@pytest.mark.parametrize(
    "make",
    [
        partial(BasisPursuit, **BAND),
        partial(BasisPursuit, **BAND, any_phase=False, accelerated=False),
        partial(BasisPursuit, **BAND, iterations=6, learnable=True),
        partial(SparseS, **BAND, iterations=60),
        partial(SSTNet, sparse=partial(SparseS, 4, **BAND), steps=3),
    ],
)
@pytest.mark.parametrize("dtype", [torch.float32, torch.float64])
def test_layers_on_strided_traces_with_a_dead_one(assert_forms_agree, make, dtype):
    layer = perturbed(make(4, [20, 40])).to(dtype).eval()
    traces = torch.randn(3, 3, 202, dtype=dtype).cumsum(-1)[..., ::2].transpose(0, 1)
    traces[1, 2] = 0
    found = assert_forms_agree(layer.magnitude, traces)
    assert not found[1, 2].any()


def test_a_trace_does_not_depend_on_its_company_or_on_threads(monkeypatch):
    solve = partial(UnrolledLasso(3, 5), dictionary(48), penalty=0.3)
    traces = torch.randn(51, 48)
    alone = solve(traces[20])
    traces[[3, 21]] = torch.nan
    monkeypatch.setattr(torch, "get_num_threads", lambda: 3)
    together = solve(traces)
    assert_close(together[20], alone, rtol=0, atol=1e-6)
    assert together.isnan().flatten(1).any(1).nonzero().flatten().tolist() == [3, 21]


@pytest.mark.parametrize("followed", ["traces", "start", "parameters", "wavelets"])
def test_gradients_take_the_torch_form(compiled, followed):
    solver = UnrolledLasso(3, 2, learnable=followed == "parameters")
    tensors = {
        "traces": torch.randn(2, 48),
        "start": torch.randn(2, 2, 3, 48),
        "parameters": solver.log_step,
        "wavelets": torch.rand(3, 25),
    }
    tensors[followed].requires_grad_()
    solver(Dictionary(tensors["wavelets"], 48), tensors["traces"], 0.3, tensors["start"]).square().sum().backward()
    assert tensors[followed].grad.any()
    compiled.assert_not_called()


@pytest.mark.parametrize("length", [18, 33, 44])
def test_lengths_without_a_quick_fft_take_the_torch_form(compiled, length):
    assert UnrolledLasso(3, 2)(dictionary(length), torch.randn(length), 0.3).any()
    compiled.assert_not_called()


def test_a_solver_for_other_wavelets_is_refused(compiled):
    with pytest.raises(RuntimeError):
        UnrolledLasso(2, 2)(dictionary(48), torch.randn(48), 0.3)
    compiled.assert_not_called()
