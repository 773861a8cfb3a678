import dataclasses

import numpy as np
import pytest

from seisdl.datamodules.band import measure_band
from seisdl.datamodules.fingerprint import is_same_survey, take_fingerprint
from seisdl.datamodules.splits import hold_out
from seisdl.io import Survey
from seisdl.methods.horizons.working_axis import WorkingAxis
from seisdl.synthetic import LayeredEarth


def test_blind_lines_are_whole_and_leave_every_horizon_some_picks():
    picked = np.zeros((3, 30, 50), bool)
    picked[0, :, 5::10] = picked[1, 3::8] = picked[2, :, 7::20] = picked[2, 15, :30] = True
    blind = hold_out(picked, 0.3)
    assert (blind == blind.all(axis=0) | blind.all(axis=1)[:, None]).all()
    assert all(0.1 < blind[horizon].mean() < 0.7 for horizon in picked)


def test_a_single_picked_line_is_split_into_stretches():
    picked = np.zeros((1, 1, 200), bool)
    picked[..., 20:140] = True
    assert np.flatnonzero(np.diff(hold_out(picked, 0.3)[0])).tolist() == [39, 59, 99, 119]


def test_a_single_pick_is_not_held_out():
    assert not hold_out(np.arange(12).reshape(1, 3, 4) == 5, 0.3).any()


@pytest.mark.parametrize(("dt_ms", "peak_hz"), [(4, 20), (1, 20), (0.5, 120)])
def test_the_band_follows_the_wavelet_through_white_noise(dt_ms, peak_hz):
    earth = LayeredEarth(inlines=1, samples=1200, dt_ms=dt_ms, peak_hz=peak_hz, snr_db=0, white_noise=True)
    band = measure_band(earth.cube()[0], dt_ms)
    assert band.dominant_hz == pytest.approx(peak_hz, rel=0.2)
    assert band.high_hz < 2.3 * peak_hz
    assert 7 <= WorkingAxis.suited_to(dt_ms, band.dominant_hz).period < 14


def test_fingerprint_knows_a_cropped_copy_from_a_lookalike(tmp_path, earth, write_cube):
    survey = Survey(write_cube(tmp_path / "a.sgy", earth.cube()))
    fingerprint = take_fingerprint(survey, survey.geometry.live)
    assert is_same_survey(fingerprint, Survey(write_cube(tmp_path / "b.sgy", 50 * earth.cube()[:4, :40, :150])))
    other = dataclasses.replace(earth, throw_ms=80).cube()
    assert not is_same_survey(fingerprint, Survey(write_cube(tmp_path / "c.sgy", other)))
