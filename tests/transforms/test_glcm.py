from itertools import product

import numpy as np
import pytest
import torch
from skimage.feature import graycomatrix, graycoprops

from seisdl.transforms import GLCM, WindowFeatures
from seisdl.transforms.avo import avo_terms
from seisdl.transforms.glcm import DIRECTIONS

NAMES = ("ASM", "contrast", "homogeneity", "correlation")
RANDOM = np.random.default_rng(0)


def properties(counts):
    return [graycoprops(counts[:, :, None, None], name).item() for name in NAMES]


@pytest.mark.parametrize("image", [RANDOM.integers(0, 16, (9, 25)), np.full((4, 7), 11)])
def test_an_image_matches_scikit_image(image):
    found = GLCM(element=(1, 1), amplitude=1)(torch.tensor(image / 7.5 - 1).float()[None, None])[0, 0]
    counts = graycomatrix(image, [1], [0, np.pi / 2], levels=16)
    np.testing.assert_allclose(
        found[[2, 5]], [properties(counts[:, :, 0, turn]) for turn in (0, 1)], rtol=1e-5, atol=1e-6
    )


@pytest.mark.parametrize("amplitude", [None, 2.0])
@pytest.mark.parametrize("centre", [(2, 3), (0, 5)])
def test_four_dimensions_match_a_count_by_hand(amplitude, centre):
    cube = RANDOM.standard_normal((4, 6, 3, 7))
    cube[RANDOM.random(cube.shape) < 0.1] = np.nan
    element = cube[max(0, centre[0] - 1) : centre[0] + 2, centre[1] - 2 : centre[1] + 3]
    grey = np.round(3.5 * ((element / (amplitude or np.nanmax(np.abs(element)))).clip(-1, 1) + 1))
    expected = []
    for step in DIRECTIONS.values():
        counts = np.zeros((8, 8))
        for here in product(*map(range, grey.shape)):
            there = tuple(np.add(here, step))
            if all(0 <= at < size for at, size in zip(there, grey.shape, strict=True)) and np.isfinite(
                grey[here] + grey[there]
            ):
                counts[int(grey[here]), int(grey[there])] += 1
        expected.append(properties(counts))
    found = GLCM(levels=8, element=(3, 5), amplitude=amplitude)(torch.from_numpy(cube))
    np.testing.assert_allclose(found[centre], expected, atol=1e-9)


def test_soft_counting_tends_to_exact_counting():
    cube = torch.from_numpy(RANDOM.standard_normal((2, 3, 4, 9)))
    errors = [(GLCM(softness=softness)(cube) - GLCM()(cube)).abs().mean() for softness in (1, 0.3, 0.003)]
    assert errors[0] > errors[1] > errors[2]
    assert errors[2] < 1e-4


def test_only_the_avo_terms_tell_a_reversed_gather():
    layer, cube = WindowFeatures(1, 4, avo=2), torch.from_numpy(RANDOM.standard_normal((2, 3, 4, 9)))
    forward, reverse = layer(cube), layer(cube.flip(-2))
    torch.testing.assert_close(forward[..., :33], reverse[..., :33])
    torch.testing.assert_close(forward[..., 33:], -reverse[..., 33:])


def test_muted_members_do_not_bend_the_avo_fit():
    gather = (3 + 2 * torch.linspace(-1, 1, 9))[:, None].repeat(1, 2)
    gather[5:, 0] = 0
    torch.testing.assert_close(avo_terms(gather, 2), torch.tensor([[3.0, 3], [2, 2]]))


def test_a_bright_and_nearly_flat_image_keeps_its_correlation_in_float32():
    image = 15 - (RANDOM.random((60, 200)) < 0.002).cumsum(axis=1) % 2
    found = GLCM(element=(1, 1), amplitude=1)(torch.tensor(image / 7.5 - 1).float()[None, None])[0, 0]
    counts = graycomatrix(image, [1], [0], levels=16)
    np.testing.assert_allclose(found[2], properties(counts[:, :, 0, 0]), rtol=1e-5)
