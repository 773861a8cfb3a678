"""The shipped fault network, its score, and training."""

import json
from dataclasses import replace

import numpy as np
import pytest
import torch
import yaml
from scipy.ndimage import maximum_filter

import seisdl
from seisdl.io import Survey
from seisdl.losses import FaultLoss
from seisdl.methods.faults.scores import ScoredSection, fault_metrics, fault_score
from seisdl.methods.faults.shipped import WEIGHTS
from seisdl.synthetic import LayeredEarth
from seisdl.tasks import ShippedFaults

EARTH = LayeredEarth(inlines=1, crosslines=90, samples=120, faults=2, throw_ms=14, max_dip_ms=2, snr_db=12, seed=5)


@pytest.fixture(scope="module")
def finder():
    return ShippedFaults(4, 30)


@pytest.fixture
def predict(write_cube, tmp_path):
    def call(cube, settings=None, **options):
        seismic = write_cube(tmp_path / "cube.sgy", cube, **options)
        job = {"attribute": "faults", "data.seismic": seismic, "output_dir": tmp_path / "out", "overwrite": True}
        seisdl.predict(job | {"callbacks": "none"} | (settings or {}))
        return Survey(tmp_path / "out" / "fault_probability.sgy").read()

    return call


def test_the_fault_score_counts_peaks_within_two_traces():
    picked = np.zeros((30, 10), bool)
    picked[5] = picked[15] = True
    likelihood = np.zeros((30, 10))
    likelihood[[6, 7, 8]] = [[0.5], [0.9], [0.5]]
    likelihood[18] = 0.95
    likelihood[25] = 0.2
    assert fault_score([likelihood], [picked]) == {"f1": 0.5, "precision": 0.5, "recall": 0.5, "threshold": 0.9}


def section_with(fault, noise):
    """An upright fault and a false one, with these likelihoods."""
    picked = np.zeros((30, 10), bool)
    picked[5] = True
    likelihood = fault * picked
    likelihood[20] = noise
    return ScoredSection(picked, {"model": likelihood})


def test_no_section_chooses_its_own_threshold():
    strong, weak = section_with(0.9, 0.2), section_with(0.6, 0.2)
    scores = fault_metrics([strong, weak])["fault_score"]["model"]
    assert (scores["precision"], scores["recall"]) == (1, 0.5)
    assert (scores["best_f1"], scores["threshold"]) == (1, 0.6)
    assert fault_metrics([weak], others=[strong])["fault_score"]["model"]["f1"] == 0

    side_by_side = {"model": np.concatenate([each.by_method["model"] for each in (strong, weak)])}
    lone = fault_metrics([ScoredSection(np.concatenate([strong.picked, weak.picked]), side_by_side)])
    assert lone["fault_score"]["model"]["recall"] == 0.5
    assert (lone["blind_faults"], lone["too_few_to_judge"]) == (2, True)
    assert not fault_metrics(5 * [strong])["too_few_to_judge"]


def test_the_weights_are_small_and_are_those_of_their_record():
    assert WEIGHTS.stat().st_size < 5e6
    record = yaml.safe_load(WEIGHTS.with_suffix(".yaml").read_text())
    module = seisdl.load(WEIGHTS)
    assert module.metrics == record["scores"]["generated"]
    assert module.training_surveys == []


def test_faults_of_another_generator_are_found_at_any_interval_scale_and_decay(predict):
    found = predict(EARTH.cube())
    on_fault = EARTH.fault_distance() < 0.5
    assert fault_score(found, on_fault)["f1"] > 0.85

    fine = replace(EARTH, dt_ms=2, samples=239)
    traces = torch.nn.functional.pad(torch.from_numpy(EARTH.cube()), [0, 120])
    oversampled = 2 * torch.fft.irfft(torch.fft.rfft(traces), 480)[..., : fine.samples].numpy()
    faded = 1000 * EARTH.cube() * np.exp(-np.arange(120) / 30)
    for other in (predict(oversampled, interval_us=2000)[..., ::2], predict(faded)):
        assert np.corrcoef(found.ravel(), other.ravel())[0, 1] > 0.95


def test_holes_dead_traces_mutes_and_edges_are_not_faults(finder):
    cube = replace(EARTH, inlines=12, crosslines=60, faults=0).cube()
    cube[:, 12] = cube[3:7, 25:34] = cube[:, 45:, :40] = cube[9:, :8] = 0
    assert (finder(torch.from_numpy(cube)) > 0.5).float().mean() < 1e-3


@pytest.mark.parametrize("degrees", [0, 30, 45, 90, 120])
def test_a_fault_of_any_strike_is_found_on_every_line(finder, degrees):
    cube = replace(EARTH, inlines=24, crosslines=24, samples=70, faults=0).cube()
    rows, columns = np.indices((24, 24)) - 11.7
    beyond = rows * np.sin(np.radians(degrees)) + columns * np.cos(np.radians(degrees))
    cube = np.where(beyond[..., None] > 0, cube[..., 3:], cube[..., :-3])
    found = finder(torch.from_numpy(cube)).numpy()[..., 10:-10].mean(-1)
    assert maximum_filter(found, 3)[np.abs(beyond) < 0.5].min() > 0.4
    assert found[np.abs(beyond) > 4].max() < 0.2


def test_a_line_in_an_empty_grid_is_judged_as_if_alone(finder):
    line = torch.from_numpy(EARTH.cube())
    grid = torch.nn.functional.pad(line, [0, 0, 0, 0, 4, 4])
    torch.testing.assert_close(finder(grid)[4:5], finder(line))


def test_tiles_leave_no_seams(predict):
    cube = replace(EARTH, inlines=3, crosslines=260, samples=50).cube()
    np.testing.assert_allclose(predict(cube, {"data.tile": [2, 67]}), predict(cube), atol=1e-4)


def test_the_shipped_weights_beat_coherence_against_the_sticks_of_a_field_section(field_data, tmp_path):
    folder = field_data / "gsb"
    job = {"data.seismic": folder / "crossline_2600.sgy", "data.reference": folder / "crossline_2600_sticks.csv"}
    scores = seisdl.predict(job | {"attribute": "faults", "output_dir": tmp_path, "callbacks": "none"})["fault_score"]
    assert scores["model"]["f1"] > max(0.75, scores["coherence"]["f1"] + 0.05)


@pytest.mark.parametrize("learns", [True, False])
def test_a_network_learns_from_generated_sections(train, monkeypatch, learns):
    if not learns:
        forward = FaultLoss.forward
        monkeypatch.setattr(FaultLoss, "forward", lambda *arguments: 0 * forward(*arguments))
    settings = {"data.seismic": ..., "data.faults": ..., "model.widths": [16, 16], "model.lateral_halvings": 1}
    settings |= {"datamodule.batches_per_epoch": 100, "datamodule.generated_sections": 150, "batch_size": 8}
    settings |= {"datamodule.patch": [32, 32], "datamodule.validation_batches": 8, "learning_rate": 0.02}
    scores = json.loads((train("faults", settings) / "metrics.json").read_text())["fault_score"]
    assert (scores["model"]["f1"] > 0.22) == learns


def test_tuning_is_scored_on_blind_lines_and_says_when_it_did_not_help(train, write_cube, tmp_path, caplog):
    earth = replace(EARTH, inlines=3, faults=1)
    seismic = write_cube(tmp_path / "cube.sgy", earth.cube())
    traces = earth.fault_distance().argmin(axis=1)
    rows = [f"A,{row},{100 + row},{300 + traces[row, t]},{4 * t}\n" for row in range(3) for t in (10, 110)]
    (tmp_path / "sticks.csv").write_text("fault,stick,inline,crossline,time_ms\n" + "".join(rows))
    (tmp_path / "two.csv").write_text("fault,stick,inline,crossline,time_ms\n" + "".join(rows[:4]))
    folder = train("faults", {"data.seismic": seismic, "data.faults": tmp_path / "two.csv", "learning_rate": 0.5})
    metrics = json.loads((folder / "metrics.json").read_text())
    assert metrics["blind_sections"] == 1
    assert list(metrics["fault_score"]) == ["model", "shipped", "coherence"]
    for warning in ("Training did not help", "1 fault on 1 section, which is too few to judge"):
        assert warning in caplog.text
        assert warning in (folder / "report.html").read_text()

    folder = train("faults", {"data.seismic": seismic, "data.faults": tmp_path / "two.csv", "validation_share": 0})
    job = {"checkpoint": folder / "model.ckpt", "data.seismic": seismic, "data.reference": tmp_path / "sticks.csv"}
    scored = seisdl.predict(job | {"output_dir": tmp_path / "out", "callbacks": "none"})
    assert scored["blind_sections"] == 1
    assert scored["fault_score"]["model"]["f1"] > 0.7


def test_the_shipped_weights_fit_only_their_network(train):
    with pytest.raises(seisdl.InputError, match=r"module\.pretrained=false"):
        train("faults", {"model.widths": [4, 4], "model.lateral_halvings": 1})
