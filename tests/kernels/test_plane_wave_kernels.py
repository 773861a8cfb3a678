"""The compiled plane-wave products give what the torch forms do."""

from functools import partial
from unittest import mock

import pytest
import torch
from torch.testing import assert_close

from seisdl.kernels import plane_waves as kernels
from seisdl.synthetic import LayeredEarth
from seisdl.transforms import BasisPursuit, Dip, Multiscale, plane_waves

PRODUCTS = {"steered_products": plane_waves.steered_products, "aligned_energies": plane_waves.correlation_products}


@pytest.fixture(autouse=True)
def compiled():
    """Counts the calls of each kernel."""
    torch.manual_seed(0)
    spies = {name: mock.Mock(wraps=getattr(kernels, name)) for name in PRODUCTS}
    with mock.patch.multiple(kernels, **spies):
        yield spies


@pytest.mark.parametrize("name", PRODUCTS)
@pytest.mark.parametrize(("dtype", "tolerance"), [(torch.float32, 1e-5), (torch.float64, 1e-13)])
@pytest.mark.parametrize(
    ("shape", "step"), [((2, 3), 1), ((1, 3, 4), 7), ((5, 9, 37), 6), ((2, 3, 7, 64), 4), ((2, 4, 101), 33)]
)
def test_products_of_strided_sections_with_dead_traces(compiled, monkeypatch, name, dtype, tolerance, shape, step):
    sections = torch.randn(*shape, 2, dtype=dtype)[..., 0]
    slope = torch.randn(*shape, dtype=dtype).mT.contiguous().mT
    live = torch.rand(*shape[:-1], 1) > 0.3
    live[..., :2, :] = True
    monkeypatch.setattr(torch, "get_num_threads", lambda: 2)

    found = PRODUCTS[name](sections, live, slope, step)
    compiled[name].assert_called()
    compiled[name].reset_mock()
    expected = PRODUCTS[name](sections.requires_grad_(), live, slope, step)
    compiled[name].assert_not_called()
    assert expected.requires_grad
    assert_close(found, expected.detach(), rtol=0, atol=tolerance * float(expected.detach().abs().max()))


@pytest.mark.parametrize("name", PRODUCTS)
def test_gradients_of_the_slope_take_the_torch_form(compiled, name):
    slope = torch.randn(4, 20, requires_grad=True)
    PRODUCTS[name](torch.randn(4, 20), torch.ones(4, 1, dtype=torch.bool), slope, 3).sum().backward()
    assert slope.grad.any()
    compiled[name].assert_not_called()


def test_multiscale_dip_of_a_cube_with_a_hole(compiled, monkeypatch):
    cube = torch.from_numpy(LayeredEarth(inlines=7, crosslines=15, samples=121, snr_db=10).cube())
    cube[2:4, 5:8] = 0
    multiscale = Multiscale(partial(BasisPursuit, 4, low_hz=10, high_hz=60), dominant_hz=30, high_hz=60)
    layer = Dip(4, dominant_hz=30, refinements=2, multiscale=multiscale, is_line=True)
    found = layer(cube)
    assert all(spy.called for spy in compiled.values())
    monkeypatch.setenv("SEISDL_KERNELS", "0")
    assert_close(found, layer(cube), rtol=0, atol=1e-3)
