"""A layer whose torch form has been changed gives the changed result, and not its kernel's."""

import pytest
import torch

from seisdl.transforms import GLCM, GaborBank, STransform
from seisdl.transforms.dictionary import Dictionary
from seisdl.transforms.lasso import UnrolledLasso


def halve(instance, method):
    original = getattr(instance, method)
    setattr(instance, method, lambda *arguments: original(*arguments) / 2)


def gabor():
    layer = GaborBank(scales=1, directions=2)
    return layer, lambda: layer(torch.randn(16, 40))


def texture():
    layer = GLCM()
    return layer, lambda: layer(torch.randn(3, 3, 2, 12))


def s_transform():
    layer = STransform(4, [20, 40])
    return layer, lambda: layer.magnitude(torch.randn(2, 64))


def dictionary():
    wavelets = Dictionary(torch.linspace(0, 1, 66).view(2, 33), 64)
    return wavelets, lambda: UnrolledLasso(2, 3)(wavelets, torch.randn(2, 64), 0.1)


@pytest.mark.parametrize(
    ("make", "method"),
    [
        (gabor, "kernels"),
        (texture, "_properties"),
        (s_transform, "_filtered"),
        (s_transform, "forward"),
        (dictionary, "descent"),
        (dictionary, "spectrum"),
    ],
)
def test_a_changed_method_acts(make, method, monkeypatch):
    changed, compute = make()
    results = []
    for kernels in ("0", "0", "1"):
        monkeypatch.setenv("SEISDL_KERNELS", kernels)
        torch.manual_seed(0)
        results.append(compute())
        if len(results) == 1:
            halve(changed, method)
    unchanged, plain, allowed_a_kernel = results
    assert not torch.allclose(unchanged, plain)
    torch.testing.assert_close(allowed_a_kernel, plain)
