import dataclasses

import numpy as np
import pytest

from seisdl import InputError
from seisdl.datamodules import split_lines, split_wells, survey_band, survey_rms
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


def test_a_split_by_lines_parts_the_labels_of_each_kind():
    labelled = np.zeros((3, 30, 50), bool)  # the last kind has no labels
    labelled[0, :, 5::10] = labelled[1, 3::8] = True
    training, blind = split_lines(labelled, share=0.3)
    assert ((training ^ blind) == labelled).all()
    assert blind.any(axis=(1, 2)).tolist() == [True, True, False]
    assert not (training.any(axis=0) & blind.any(axis=0)).any()
    assert np.flatnonzero(split_lines(labelled[0])[1].all(axis=0)).tolist() == [25]


def test_each_well_is_blind_in_one_fold():
    assert split_wells(["A", "B", "A"]) == [["A"], ["B"]]
    assert split_wells(["A", "A"]) == []
    folds = split_wells(map(str, range(100)))
    assert len(folds) == 8
    assert sorted(int(name) for fold in folds for name in fold) == list(range(100))


@pytest.mark.parametrize(
    ("split", "message"),
    [
        (lambda: split_lines(np.ones((3, 4))), "Give a boolean"),
        (lambda: split_lines(np.ones((3, 4), bool), share=20), "share=20"),
        (lambda: split_wells("AB"), "give a list"),
        (lambda: split_wells(["A", "B"], folds=1), "folds=1"),
    ],
)
def test_splits_refuse_bad_arguments(split, message):
    with pytest.raises(InputError, match=message):
        split()


def test_amplitude_and_band_of_a_muted_sine(tmp_path, write_cube):
    trace = 3 * np.sin(2 * np.pi * 30 * 0.004 * np.arange(500) + 0.3) * (np.arange(500) >= 100)
    survey = Survey(write_cube(tmp_path / "a.sgy", np.tile(trace, (2, 3, 1))))
    assert survey_rms(survey) == pytest.approx(3 / 2**0.5, rel=0.01)
    assert survey_band(survey).dominant_hz == pytest.approx(30, abs=0.5)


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


def test_a_constant_trace_does_not_change_the_band():
    traces = np.sin(2 * np.pi * 30 * 0.004 * np.arange(50) + np.arange(5)[:, None])
    assert measure_band(np.vstack([traces, np.full(50, 1.2, np.float32)]), 4) == measure_band(traces, 4)
