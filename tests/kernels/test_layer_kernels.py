"""The kernels of the GLCM, the S transform and the Gabor bank give what their torch forms do."""

from functools import partial
from importlib import import_module
from unittest import mock

import pytest
import torch

from seisdl.transforms import GLCM, GaborBank, STransform

HZ = [0.0, 3.0, 30.0, 124.0]
KERNELS = {
    GLCM: ("co_occurrence", "textures"),
    STransform: ("band_magnitudes", "band_magnitudes"),
    GaborBank: ("gabor_magnitudes", "gabor_magnitudes"),
}
# name: (how to build it, the shape of one item)
LAYERS = {
    "glcm": (GLCM, (4, 5, 3, 7)),
    "glcm_one_scale": (partial(GLCM, amplitude=2.0), (4, 5, 3, 7)),
    "s": (partial(STransform, 4, HZ, learnable=True), (37,)),
    "gabor": (partial(GaborBank, scales=2, directions=3, learnable=True), (9, 37)),
}


@pytest.fixture(autouse=True)
def seeded():
    torch.manual_seed(0)


@pytest.fixture(params=LAYERS)
def case(request, seeded):
    build, shape = LAYERS[request.param]
    return build(), torch.randn(5, *shape)


def apply(layer, values):
    """The result, and whether a kernel gave it."""
    module_name, name = next(names for kind, names in KERNELS.items() if isinstance(layer, kind))
    module = import_module(f"seisdl.kernels.{module_name}")
    with mock.patch.object(module, name, wraps=getattr(module, name)) as spy:
        return getattr(layer, "magnitude", layer)(values), spy.called


@torch.no_grad()
def assert_forms_agree(layer, values, tolerance=1e-5):
    found, is_compiled = apply(layer, values)
    assert is_compiled
    with mock.patch.dict("os.environ", SEISDL_KERNELS="0"):
        expected, is_compiled = apply(layer, values)
    assert not is_compiled
    torch.testing.assert_close(found, expected, atol=tolerance, rtol=tolerance, equal_nan=True)
    return found


def test_leading_axes_and_strides_do_not_matter(case):
    layer, values = case
    assert_forms_agree(layer, values[0])
    assert_forms_agree(layer, values[:4].unflatten(0, (2, 2)).transpose(0, 1))
    assert_forms_agree(layer, values[..., ::2])
    assert_forms_agree(layer, values[:1].expand_as(values))


def test_dead_and_broken_traces_leave_the_others_alone(case):
    layer, values = case
    whole = assert_forms_agree(layer, values)
    values[1] = 0
    values[2] = torch.nan
    found, _ = apply(layer.requires_grad_(False), values)
    assert torch.equal(found[[0, 3, 4]], whole[[0, 3, 4]])
    assert_forms_agree(layer, values)


@pytest.mark.parametrize("threads", [2, 3, 7])
def test_threads_change_nothing(case, threads):
    layer, values = case
    with mock.patch("torch.get_num_threads", return_value=1):
        alone = assert_forms_agree(layer, values)
    with mock.patch("torch.get_num_threads", return_value=threads):
        assert torch.equal(assert_forms_agree(layer, values), alone)


def test_changed_parameters_are_followed(case):
    layer, values = case
    assert_forms_agree(layer, values)
    for parameter in layer.parameters():
        parameter.data += 0.3 * torch.randn_like(parameter)
    assert_forms_agree(layer, values)


def test_gradients_use_the_torch_form(case):
    layer, values = case
    if list(layer.parameters()):
        result, is_compiled = apply(layer, values)
        assert result.requires_grad
        assert not is_compiled
    assert not apply(layer.requires_grad_(False), values.requires_grad_())[1]
    assert_forms_agree(layer, values)


@torch.no_grad()
def test_float64_uses_the_torch_form(case):
    layer, values = case
    single, _ = apply(layer, values)
    double, is_compiled = apply(layer.double(), values.double())
    assert not is_compiled
    torch.testing.assert_close(single.double(), double, atol=1e-5, rtol=1e-5)


@torch.no_grad()
def test_an_empty_batch_gives_an_empty_result(case):
    layer, values = case
    assert apply(layer, values[:0])[0].shape == apply(layer, values)[0][:0].shape


@pytest.mark.parametrize("amplitude", [None, 1.5])
@pytest.mark.parametrize(
    ("shape", "element", "levels"),
    [
        ((2, 6, 7, 3, 11), (5, 3), 16),
        ((1, 9, 1, 13), (3, 5), 7),
        ((9, 1, 5, 1), (3, 1), 2),
        ((3, 2, 2, 2, 6), (1, 7), 32),
        ((1, 1, 1, 1), (1, 1), 16),
    ],
)
def test_textures_of_any_shape(shape, element, levels, amplitude):
    values = torch.randn(shape)
    values[torch.rand(shape) < 0.2] = torch.nan
    values[torch.rand(shape) < 0.01] = torch.inf
    assert_forms_agree(GLCM(levels=levels, element=element, amplitude=amplitude), values)


@pytest.mark.parametrize("amplitude", [None, 45.0])
def test_samples_halfway_between_grey_levels_fall_alike(amplitude):
    assert_forms_agree(GLCM(amplitude=amplitude), torch.randint(-45, 46, (4, 4, 3, 20)).float())


def test_totals_may_wrap_round():
    """Most pairs share one code, and the cube has many more of them than two bytes hold."""
    values = (torch.rand(12, 12, 4, 250) < 0.05).float()
    assert_forms_agree(GLCM(amplitude=1.0), values)


def test_codes_and_counts_beyond_two_bytes():
    assert_forms_agree(GLCM(levels=256, amplitude=2.0), torch.randn(2, 3, 2, 9), tolerance=1e-4)
    assert_forms_agree(GLCM(amplitude=1.0), (torch.rand(3, 3, 10, 1000) < 0.05).float())


def test_soft_counts_use_the_torch_form():
    assert not apply(GLCM(softness=0.5), torch.randn(2, 2, 2, 5))[1]


@pytest.mark.parametrize("samples", [1, 2, 6, 15, 24, 64, 80, 128, 224, 288])
@pytest.mark.parametrize("periodic", [False, True])
def test_spectra_of_any_length(samples, periodic):
    assert_forms_agree(STransform(4, HZ, width=0.7, exponent=0.9, periodic=periodic), torch.randn(19, samples))


def test_a_length_with_a_large_odd_factor_uses_the_torch_form():
    assert not apply(STransform(4, HZ, periodic=True), torch.randn(2, 202))[1]


@pytest.mark.parametrize(
    ("shape", "template", "stride"),
    [((16, 64), 16, 4), ((1, 1), 16, 1), ((7, 17), 5, 3), ((3, 50), 2, 5), ((40, 31), 35, 1)],
)
def test_gabor_magnitudes_of_any_shape(shape, template, stride):
    assert_forms_agree(GaborBank(template=template, stride=stride), torch.randn(2, *shape))


def test_a_subclass_keeps_its_own_gabor_filters():
    class Cornered(GaborBank):
        def kernels(self):
            return super().kernels().tril()

    assert not apply(Cornered(), torch.randn(4, 9))[1]
