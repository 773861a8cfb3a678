import numpy as np
import pytest

from seisdl.io import Survey, read_horizons
from seisdl.synthetic import LayeredEarth


def test_files_hold_the_model(earth, survey_folder):
    survey = Survey(survey_folder / "cube.sgy")
    np.testing.assert_array_equal(survey.read(), earth.cube())
    np.testing.assert_allclose(survey.geometry.x, earth.geometry.x)
    picks = read_horizons(survey_folder / "picks", survey.geometry)
    assert np.flatnonzero(np.isfinite(picks["H7"]).all(axis=0)).tolist() == [9, 27, 45, 63]


def test_horizons_are_ordered_faulted_and_on_strong_reflections(earth):
    times, cube = np.stack(list(earth.horizons().values())), earth.cube(noise=False)
    assert (np.diff(times, axis=0) > 0).all()
    assert (np.abs(np.diff(times, axis=2)).max(axis=2) > 12).all()
    on_horizon = np.take_along_axis(cube, np.moveaxis(times / 4, 0, -1).round().astype(int), axis=-1)
    assert np.abs(on_horizon).mean() > 2 * np.abs(cube).mean()


def test_noise_has_the_stated_level():
    earth = LayeredEarth(inlines=2, snr_db=5)
    clean = earth.cube(noise=False)
    assert 20 * np.log10(clean.std() / (earth.cube() - clean).std()) == pytest.approx(5, abs=0.1)
