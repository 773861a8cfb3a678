"""Logs on a survey's axis, and the datamodule over them."""

import shutil

import numpy as np
import pytest
import torch

from seisdl import InputError
from seisdl.datamodules import WellData, wells_on_survey
from seisdl.datamodules.log_resampling import resample_log
from seisdl.io import Survey
from seisdl.reporting import draw_section
from seisdl.synthetic import LoggedEarth
from seisdl.synthetic.prestack import regular_geometry

EARTH = LoggedEarth(crosslines=30, angles=2, wells=3, thickness_m=700, phase_deg=60, scale=300, shift_ms=30)
AXIS = regular_geometry(1, 1, 100, 4.0)
LAS = "~Version\nVERS. 2.0 :\nWRAP. NO :\n~Well\nNULL. -999.25 :\n~Curve\nDEPT.M :\n{} :\n~A"


@pytest.fixture(scope="module")
def logged(tmp_path_factory):
    folder = tmp_path_factory.mktemp("logged")
    EARTH.write(folder)
    return folder


@pytest.fixture
def folder(logged, tmp_path, monkeypatch):
    monkeypatch.setattr("seisdl.ties.tie.STEPS", 15)
    monkeypatch.chdir(shutil.copytree(logged, tmp_path / "survey"))
    return tmp_path / "survey"


def place(*curves, survey=None, **options):
    return wells_on_survey(Survey("gathers.sgy", **survey or {}), "wells.csv", curves or ["impedance"], **options)


def test_a_placed_well_can_be_drawn(folder):
    wells = place()
    figure = draw_section(Survey("gathers.sgy"), wells=wells)
    assert [text.get_text().strip() for text in figure.axes[0].texts] == [well.name for well in wells]


def write_las(path, curve, depth_m, values):
    np.savetxt(path, np.c_[depth_m, np.nan_to_num(values, nan=-999.25)], header=LAS.format(curve), comments="")


def change_logs(path, change):
    header, _, rows = path.read_text().partition("~A\n")
    curves = np.loadtxt(rows.splitlines())
    change(curves)
    np.savetxt(path, curves, header=f"{header}~A", comments="")


def test_resampling_keeps_the_band_and_does_not_alias():
    times_ms = np.cumsum(np.random.default_rng(0).uniform(0.05, 0.2, 4000)) - 50
    slow, fast = (np.sin(2 * np.pi * hz * times_ms / 1000) for hz in (70, 170))  # 170 Hz would alias to 80 Hz
    found = resample_log(times_ms, 5 + slow + fast, AXIS)
    assert np.abs(found - 5 - np.sin(2 * np.pi * 70 * AXIS.times_ms / 1000))[10:-10].max() < 0.02


@pytest.mark.parametrize("step_ms", [0.1, 4])
@pytest.mark.parametrize("has_null_rows", [True, False])
def test_gaps_and_ends_are_unknown_and_do_not_bend_the_log(step_ms, has_null_rows):
    times_ms = 100 + step_ms * np.arange(round(200 / step_ms) + 1)
    values = np.where((times_ms > 160.01) & (times_ms < 219.99), np.nan, 7.0)
    rows = np.isfinite(values) | has_null_rows
    axis_ms = AXIS.times_ms
    is_logged = ((axis_ms >= 100) & (axis_ms <= 160)) | ((axis_ms >= 220) & (axis_ms <= 300))
    np.testing.assert_allclose(resample_log(times_ms[rows], values[rows], AXIS), np.where(is_logged, 7, np.nan))


def test_a_tie_finds_the_true_times_and_a_wavelet_that_models_the_trace(folder):
    def error_ms(well):
        is_logged = np.isfinite(well.logs["impedance"])
        return np.abs(EARTH.true_times_ms(well.name, well.md_m) - EARTH.geometry.times_ms)[is_logged].max()

    untied, tied = place(), place(tie=True, blind=["W2"])
    assert max(map(error_ms, tied)) < 4 < 15 < max(map(error_ms, untied))
    assert untied[0].wavelet is untied[0].tie_correlation is None
    for well in tied:
        assert well.tie_correlation > 0.8
        reflectivity = np.nan_to_num(np.gradient(np.log(well.logs["impedance"]))) / 2
        synthetic = np.convolve(reflectivity, well.wavelet, "same")
        assert np.corrcoef(synthetic, well.traces)[0, 1] > 0.7
        assert 0.5 < synthetic.std() / well.traces.std() < 1.5


def test_a_well_without_a_sonic_is_not_tied_and_a_gap_in_density_is_unknown(folder, caplog):
    write_las("W1.las", "GR.GAPI", [600, 700], [50, 50])
    change_logs(folder / "W2.las", lambda curves: curves[400:600, 3].fill(-999.25))  # from 700 to 800 m
    first, second, _ = place("impedance", "gr", tie=True)
    assert "W1 has no impedance, and cannot be tied" in caplog.text
    assert first.wavelet is None
    assert np.isnan(first.logs["impedance"]).all()
    assert (np.isfinite(first.logs["gr"]) == ((first.md_m >= 600) & (first.md_m <= 700))).all()
    in_gap = (second.md_m > 700) & (second.md_m < 800)
    assert np.isnan(second.logs["impedance"][in_gap]).all()
    assert np.isfinite(second.logs["gr"][in_gap]).sum() == in_gap.sum() > 10


def test_a_deviated_well_takes_each_sample_from_its_bin_until_it_leaves_the_survey(folder):
    (folder / "path.csv").write_text("md,inclination,azimuth\n0,0,0\n500,0,0\n501,30,70\n1300,30,70\n")
    header = "well,inline,crossline,las,time_depth,deviation"
    (folder / "wells.csv").write_text(f"{header}\nA,100,320,W3.las,W3_checkshots.csv,path.csv\n")
    (well,) = place("GR")
    is_known = np.isfinite(well.logs["GR"])
    samples = np.flatnonzero(is_known)
    assert np.abs(well.bins[samples, 1] - 20 - (well.md_m[samples] - 500) / 2 / 25).max() < 0.6
    np.testing.assert_allclose(well.traces[samples], Survey("gathers.sgy").read()[*well.bins[samples].T, samples])
    assert well.bins[samples[-1], 1] == 29
    assert well.md_m[samples[-1]] < 1000
    assert not well.traces[samples[-1] + 1 :].any()


def test_logs_on_the_axis_of_a_survey_in_depth_keep_their_values_in_one_unit(folder):
    depth_m, density = 4.0 * np.arange(50, 90), np.random.default_rng(0).uniform(2, 2.7, 40)
    write_las("A.las", "RHOB.G/CC", depth_m, density)
    write_las("B.las", "RHOB.KG/M3", depth_m, 1000 * density)
    (folder / "wells.csv").write_text("well,inline,crossline,las\nA,100,305,A.las\nB,100,310,B.las\nC,100,315,\n")
    wells = place("RHOB", survey={"domain": "depth", "dt_ms": 4})
    assert [well.name for well in wells] == ["A", "B"]
    for well in wells:
        assert well.units == {"RHOB": "G/CC"}
        assert np.isfinite(well.logs["RHOB"]).sum() == 40
        np.testing.assert_allclose(well.logs["RHOB"][50:90], density, rtol=1e-6)
    with pytest.raises(InputError, match="Name a time-depth table"):
        place("RHOB")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: place("PHI"), "No well has a curve named PHI.* have DT, DTS, RHOB, GR"),
        (lambda: place(sonic="XX"), "need sonic and density.*data.sonic="),
        (lambda: place(blind=["W9"]), "give a list of wells from wells.csv: W1, W2, W3"),
        (lambda: place(tie=True, survey={"domain": "depth"}), "is in depth"),
        (lambda: place(survey={"dt_ms": 1}), "impedance of W1, W2, W3 lies outside the survey"),
        (lambda: write_las("W2.las", "GR.CPS", [600, 700], [1, 2]) or place("GR"), "GR is in CPS, but in API"),
        (lambda: wells_on_survey(Survey("gathers.sgy"), "wells.csv", "GR"), "give a list of names"),
        (lambda: WellData("gathers.sgy"), "Add data.wells"),
        (lambda: WellData(surveys=[{"seismic": "gathers.sgy"}]), "reads one survey"),
    ],
)
def test_refusals(folder, call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_settings_without_effect_are_named(folder, caplog):
    place("GR", sonic="DT", max_stretch=0.2, time_depth="W1.las")
    place(sonic="DT")
    assert caplog.messages == ["These settings have no effect on these wells and curves: sonic, max_stretch."]


def test_folds_train_on_the_other_wells_and_validate_on_the_blind_ones(folder):
    data = WellData("gathers.sgy", wells="wells.csv", curve="GR", folds=2, gathers=True, batch_size=2)
    first, second = data.blind_folds()
    assert (first.left_out, second.left_out) == ("W1, W3", "W2")
    (blind,), trained = first.val_dataloader(), next(iter(first.train_dataloader()))
    gathers = torch.from_numpy(data.survey.read_gathers()[0, list(EARTH.well_columns.values())])
    torch.testing.assert_close((blind["traces"], trained["traces"]), (gathers[[0, 2]], gathers[[1]]))
    np.testing.assert_array_equal(trained["targets"][0], data.all_wells[1].logs["GR"])

    whole = data.with_all_labels()
    assert not whole.has_validation
    assert len({float(batch["traces"].abs().sum().round()) for batch in whole.train_dataloader()}) == 3
    assert {path.name for path in data.input_files()} == {path.name for path in folder.iterdir()}


def test_marmousi_impedance_matches_the_true_model(field_data):
    folder = field_data / "marmousi2"
    truth = Survey(folder / "impedance.sgy", is_seismic=False)
    for well in wells_on_survey(Survey(folder / "gathers.sgy"), folder / "wells.csv"):
        ratios = well.logs["impedance"] / truth.read(*well.bins[0])
        assert np.nanmedian(np.abs(np.log(ratios))) < 0.1
