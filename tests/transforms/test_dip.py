from functools import partial

import numpy as np
import pytest
import torch

from seisdl.synthetic import LayeredEarth
from seisdl.transforms import BasisPursuit, Dip, Multiscale

PLAIN = Dip(4, dominant_hz=30)
FUSED = Dip(
    4, dominant_hz=30, refinements=2, multiscale=Multiscale(partial(BasisPursuit, 4, low_hz=12, high_hz=55), 30, 55)
)


def plane_waves(along_inline, along_crossline, shape=(7, 12, 121)):
    random, (row, column, time) = np.random.default_rng(0), np.indices(shape)
    delayed = (time - along_inline * row - along_crossline * column)[..., None] - random.uniform(-50, 170, 70)
    squared = (np.pi * 30 * 0.004 * delayed) ** 2
    return torch.from_numpy((1 - 2 * squared) * np.exp(-squared) @ random.standard_normal(70)).float()


@pytest.mark.parametrize("layer", [PLAIN, FUSED])
@pytest.mark.parametrize("slopes", [(-2, 0.3), (-1.2, -0.6), (0.6, 2), (1.5, -2), (2, 1.2)])
def test_plane_waves_within_two_percent(layer, slopes):
    found = {name: values[..., 25:-25] for name, values in layer(plane_waves(*slopes)).items()}
    np.testing.assert_allclose(found["dip_inline"], 4 * slopes[0], rtol=0.02)
    np.testing.assert_allclose(found["dip_crossline"], 4 * slopes[1], rtol=0.02)
    np.testing.assert_allclose(found["dip_magnitude"], 4 * np.hypot(*slopes), rtol=0.02)
    np.testing.assert_allclose(found["dip_azimuth"], np.degrees(np.arctan2(*slopes[::-1])) % 360, atol=1)
    assert found["coherence"].min() > 0.97


@pytest.mark.parametrize("layer", [PLAIN, FUSED])
def test_holes_leave_no_halo(layer):
    cube, live = plane_waves(-0.5, 1.3), torch.rand(7, 12, generator=torch.Generator().manual_seed(0)) > 0.15
    live[2:5, 4:8] = False
    found = layer(cube * live[..., None])
    assert all(values.isfinite().all() for values in found.values())
    np.testing.assert_allclose(found["dip_inline"][live][:, 25:-25], -2, rtol=0.02)
    np.testing.assert_allclose(found["dip_crossline"][live][:, 25:-25], 5.2, rtol=0.02)


def test_fusion_and_refinement_resist_noise():
    earth = LayeredEarth(inlines=1, samples=250, faults=1, snr_db=0, white_noise=True, max_dip_ms=5, seed=11)
    truth, away = earth.dips_ms()[1], earth.fault_distance() > 10
    plain, fused = (layer(torch.from_numpy(earth.cube()))["dip_crossline"].numpy() - truth for layer in (PLAIN, FUSED))
    assert np.sqrt(np.mean(fused[away] ** 2)) < 0.6 * np.sqrt(np.mean(plain[away] ** 2))


def test_coherence_drops_at_a_fault():
    cube = plane_waves(0, 0.5, (1, 30, 121))
    cube[:, 15:] = cube[:, 15:].roll(12, -1)
    profile = PLAIN(cube)["coherence"][0, :, 30:-20].mean(-1)
    assert profile[14:16].max() < 0.75 < 0.98 < profile[:6].min()


@pytest.mark.parametrize("layer", [PLAIN, FUSED])
@pytest.mark.parametrize("value", [1e6, -1e20, 3e38, np.inf])
def test_a_wild_sample_does_not_reach_far_traces(layer, value):
    cube = plane_waves(0, 0.5, (1, 40, 121))
    expected = layer(cube)
    cube[0, 0, 60] = value
    for name, values in layer(cube).items():
        assert values.isfinite().all()
        np.testing.assert_allclose(values[:, 30:], expected[name][:, 30:], atol=1e-3)
