"""Ties on a generator that knows the true times, and through the real commands."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from lightning import Trainer
from scipy import signal

import seisdl
from seisdl.datamodules import WellTieData
from seisdl.io import Survey
from seisdl.io.time_depth import read_time_depth
from seisdl.synthetic import LoggedEarth
from seisdl.synthetic.logged import TOP_M
from seisdl.synthetic.prestack import write_gathers
from seisdl.tasks import WellTie
from seisdl.ties.folds import tie_fold
from seisdl.ties.trials import wrong_traces
from seisdl.ties.well import TieSettings

EARTH = LoggedEarth(crosslines=60, angles=3, wells=3, thickness_m=900, phase_deg=-110, scale=3000, shift_ms=40)
MD_M = np.arange(520, 1300, 10.0)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("logged")
    EARTH.write(folder)
    return folder


@pytest.fixture
def own_folder(folder, tmp_path):
    return shutil.copytree(folder, tmp_path / "survey")


def tied_wells(folder, **settings):
    data = WellTieData(folder / "gathers.sgy", wells=folder / "wells.csv", **settings)
    return tie_fold(data.all_wells, [], data.settings)


def largest_error_ms(earth, tied):
    return np.abs(tied.times_ms - earth.true_times_ms(tied.well.name, tied.well.md_m)).max()


def test_the_command_finds_the_wavelet_and_the_true_times(run, folder, tmp_path, capsys):
    seismic = f"data.seismic={folder}/gathers.sgy"
    run("train", "experiment=well_tie", seismic, f"data.wells={folder}/wells.csv", f"output_dir={tmp_path}/run")
    metrics = json.loads((tmp_path / "run" / "metrics.json").read_text())
    terminal, report = capsys.readouterr().err, (tmp_path / "run" / "report.html").read_text()
    for name, scores in metrics["wells"].items():
        tied, blind = (f"{scores[key]:.3f}" for key in ("correlation", "blind_correlation"))
        assert f"{name}, over {scores['samples']} samples: tied {tied}, blind {blind}" in terminal
        assert f"<td>{name}</td><td>{tied}</td><td>{blind}</td>" in report
        path = tmp_path / "run" / "ties" / f"{name}.csv"
        assert path.read_text().startswith("md_m,twt_ms\n")
        assert np.abs(read_time_depth(path).times_ms_at(MD_M) - EARTH.true_times_ms(name, MD_M)).max() < 3
        assert scores["blind_correlation"] > 0.9 > max(scores["wrong_trace_correlation"], scores["untied_correlation"])
    assert "Warning" not in report

    wavelet = np.genfromtxt(tmp_path / "run" / "wavelet.csv", delimiter=",", names=True)
    squared = (np.pi * 0.03 * wavelet["time_ms"]) ** 2
    true = 3000 * (signal.hilbert((1 - 2 * squared) * np.exp(-squared)) * np.exp(-1j * np.radians(110))).real
    assert np.linalg.norm(wavelet["amplitude"] - true) < 0.2 * np.linalg.norm(true)

    run("predict", f"checkpoint={tmp_path}/run/model.ckpt", seismic, f"output_dir={tmp_path}/out")
    replace(EARTH, phase_deg=0).write(tmp_path)
    rotated, zero_phase = (Survey(tmp_path / name).read().ravel() for name in ("out/zero_phase.sgy", "gathers.sgy"))
    assert np.corrcoef(rotated, zero_phase)[0, 1] > 0.9

    tie = f"data.velocity={tmp_path}/run/ties/W1.csv"
    run("predict", "attribute=depth", seismic, tie, "data.crosslines=[300,303]", f"output_dir={tmp_path}/depth")


@pytest.mark.parametrize(
    "changes",
    [
        {"phase_deg": 180, "shift_ms": 70, "scale": 1e-6},
        {"phase_deg": 70, "drift_ms": 12, "scatter_ms": 3, "dt_ms": 2},
    ],
)
def test_any_phase_and_any_error_of_the_checkshots(changes, tmp_path):
    earth = LoggedEarth(crosslines=40, angles=3, wells=2, seed=1, **changes)
    earth.write(tmp_path)
    ties = tied_wells(tmp_path)
    assert abs((ties.wavelet.phase_deg - earth.phase_deg + 180) % 360 - 180) < 15
    assert [largest_error_ms(earth, tied) < 3 for tied in ties.seen.values()] == [True, True]


def test_a_plain_trainer_tests_the_tie_at_the_blind_well(folder):
    tie, data = WellTie(), WellTieData(folder / "gathers.sgy", wells=folder / "wells.csv")
    quiet = {"logger": False, "enable_checkpointing": False, "enable_progress_bar": False}
    trainer = Trainer(max_steps=2, enable_model_summary=False, **quiet)
    trainer.fit(tie, data)
    assert trainer.test(tie, data, verbose=False)[0]["test_correlation"] > 0.8
    assert set(tie.network.parameters()) == set(tie.parameters())


def test_the_stretch_is_bounded(folder):
    for tied in tied_wells(folder, max_stretch=0.002).seen.values():
        stretches = np.diff(tied.times_ms) / np.diff(tied.well.tensors.calibrated_ms.numpy()) - 1
        assert 0.001 < np.abs(stretches).max() < 0.0025


def test_the_logs_of_another_field_are_no_better_than_a_wrong_trace(train, own_folder, tmp_path, caplog):
    LoggedEarth(wells=3, thickness_m=900, seed=9).write(tmp_path / "other")
    shutil.copy(tmp_path / "other" / "W2.las", own_folder)
    result = train("well_tie", {"data.seismic": own_folder / "gathers.sgy", "data.wells": own_folder / "wells.csv"})
    warning = "The tie of W2 is no better than at a wrong trace"
    assert warning in caplog.text
    assert warning in (result / "report.html").read_text().partition("<h2>")[0]


def test_wrong_traces_keep_the_spectrum_and_the_mute_but_not_the_beds(folder):
    stack = Survey(folder / "gathers.sgy").read()[0, 10, 100:]
    stack[:30] = 0
    traces = wrong_traces(stack, TieSettings(4, 33, 100, 0.1))
    assert not traces[:, :30].any()
    spectra = np.abs(np.fft.rfft(np.vstack([stack, traces])[:, 30:]))
    assert np.abs(spectra - spectra[0]).max() < 1e-4 * spectra.max()
    assert np.abs(np.corrcoef(stack, traces)[0, 1:]).mean() < 0.2


def test_the_level_of_chance_at_l30_does_not_see_its_beds_on_other_traces(field_data, tmp_path):
    folder = field_data / "penobscot"
    row = f"L-30,1190,1155,{folder}/L-30.las,{folder}/L-30_time_depth.txt"
    (tmp_path / "wells.csv").write_text(f"well,inline,crossline,las,time_depth\n{row}\n")
    data = WellTieData(folder / "crossline_1155.sgy", wells=tmp_path / "wells.csv")
    trial = tie_fold(data.all_wells, [], data.settings).trials["L-30"]
    assert 0.3 < trial.at_wrong_trace < 0.45 < 0.6 < trial.tied


@pytest.mark.parametrize("table", ["md_m", "tvd_m"])
def test_a_deviated_well_is_followed_across_the_bins(table, own_folder):
    """The first well's beds are put along a hole that leaves the vertical above the logs, and noise everywhere else."""
    slant = np.cos(np.radians(30))
    deviation = f"md,inclination,azimuth\n0,0,0\n{TOP_M - 0.01},0,0\n{TOP_M},30,70\n"
    (own_folder / "deviation.csv").write_text(deviation)
    header, _, data = (own_folder / "W1.las").read_text().partition("~A\n")
    curves = np.loadtxt(data.splitlines())
    curves[:, 0] = TOP_M + (curves[:, 0] - TOP_M) / slant
    np.savetxt(own_folder / "W1.las", curves, header=f"{header}~A", comments="")
    stations = np.loadtxt(own_folder / "W1_checkshots.csv", delimiter=",", skiprows=1)
    if table == "md_m":
        stations[:, 0] = TOP_M + (stations[:, 0] - TOP_M) / slant
    np.savetxt(own_folder / "table.csv", stations, delimiter=",", header=f"{table},twt_ms", comments="")
    wells = "well,inline,crossline,las,time_depth,deviation\nW1,100,310,W1.las,table.csv,deviation.csv\n"
    (own_folder / "wells.csv").write_text(wells)

    gathers = Survey(own_folder / "gathers.sgy").read_gathers()[0]
    depths_m = np.arange(2000.0)
    depth_of_sample_m = np.interp(EARTH.geometry.times_ms, EARTH.true_times_ms("W1", depths_m), depths_m)
    path = 10 + (depth_of_sample_m - TOP_M).clip(0, 1000) * np.tan(np.radians(30)) / 25
    is_near = np.abs(np.arange(60)[:, None, None] - path) < 2.5
    noise = np.random.default_rng(0).normal(0, gathers.std(), gathers.shape)
    moved = np.where(is_near, gathers[10], noise)
    write_gathers(own_folder / "gathers.sgy", EARTH.geometry, np.array([4, 19, 34]), lambda _: moved)

    (tied,) = tied_wells(own_folder).seen.values()
    md_m, twt_ms = tied.table()
    found_ms = np.interp(TOP_M + (MD_M - TOP_M) / slant, md_m, twt_ms)
    assert np.abs(found_ms - EARTH.true_times_ms("W1", MD_M)).max() < 3
    assert tied.correlation > 0.9


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("wells.csv", "well,inline,crossline,las\nA,100,310,W1.las\n", "needs logs and a time-depth table"),
        ("W1_checkshots.csv", "md_m,twt_ms\n500,2000\n1500,3000\n", "logged from 2000 to .* A tie needs"),
        (
            "wells.csv",
            "well,inline,crossline,las,time_depth\n"
            "A/1,100,310,W1.las,W1_checkshots.csv\na:1,100,330,W2.las,W2_checkshots.csv\n",
            "would share a file",
        ),
    ],
)
def test_refusals(own_folder, name, text, message):
    (own_folder / name).write_text(text)
    with pytest.raises(seisdl.InputError, match=message):
        tied_wells(own_folder)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"angles": [5, 20]}, "has 3 traces in a bin"),
        ({"shear": "XX"}, "data.shear="),
        ({"domain": "depth"}, "in depth"),
    ],
)
def test_wrong_settings(folder, settings, message):
    with pytest.raises(seisdl.InputError, match=message):
        tied_wells(folder, **settings)


def test_torosa_ties_better_than_a_fitted_ricker(train, field_data):
    folder = field_data / "poseidon" / "torosa"
    result = train("well_tie", {"data.seismic": folder / "trace.sgy", "data.wells": folder / "wells.csv"})
    scores = json.loads((result / "metrics.json").read_text())["wells"]["Torosa-1"]
    assert scores["correlation"] > 0.84 > scores["wrong_trace_correlation"]
    assert scores["blind_correlation"] is None
    assert scores["alone_correlation"] > scores["wrong_trace_correlation"]
