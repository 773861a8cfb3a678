"""Stratigraphic units: learning, scores, and what prediction writes."""

import json
from dataclasses import replace

import numpy as np
import pytest
import torch

import seisdl
from seisdl.datamodules import UnitData
from seisdl.io import Survey
from seisdl.losses import UnitLoss
from seisdl.methods.units.scores import UnitTally
from seisdl.synthetic import LabelledEarth
from seisdl.tasks import UnitMapper

EARTH = LabelledEarth(inlines=40, crosslines=30, samples=96, faults=0, max_dip_ms=4, snr_db=12, pick_every=20, seed=2)
TINY = {"model.widths": [8, 8], "model.lateral_halvings": 1}
NUMBERS = np.array([30, 30, 0, 0, 0, 4, 4, 11])
CHANNEL = 7
CPU = torch.device("cpu")


@pytest.fixture(scope="module")
def truth():
    """Units in no numerical order, with a channel that runs across the labelled lines."""
    units = NUMBERS[EARTH.units()]
    units[12:26, :, 8:13] = CHANNEL
    return units


@pytest.fixture(scope="module")
def files(truth, write_cube, write_segy, tmp_path_factory):
    folder = tmp_path_factory.mktemp("units")
    cube = EARTH.cube()
    cube[5, 9] = 0
    rows, columns = np.meshgrid(np.arange(40), [3, 26], indexing="ij")
    write_segy(folder / "labels.sgy", truth[rows, columns].reshape(80, -1), {189: 100 + rows, 193: 300 + columns})
    write_cube(folder / "truth.sgy", truth)
    return {"data.seismic": write_cube(folder / "cube.sgy", cube), "data.labels": folder / "labels.sgy"}


@pytest.fixture(scope="module")
def trained(files, briefly, tmp_path_factory):
    folder = tmp_path_factory.mktemp("run") / "run"
    changes = files | TINY | {"datamodule.batches_per_epoch": 40, "batch_size": 4, "output_dir": folder}
    seisdl.train(briefly.settings["units"] | changes)
    return folder


@pytest.fixture
def predict(trained, files, tmp_path):
    def call(changes=None):
        job = {"checkpoint": trained / "model.ckpt", "data.seismic": files["data.seismic"], "callbacks": "none"}
        metrics = seisdl.predict(job | {"output_dir": tmp_path / "out", "overwrite": True} | (changes or {}))
        units, confidence = (Survey(tmp_path / "out" / f"{name}.sgy") for name in ("units", "units_confidence"))
        return units.read(), confidence.read(), metrics

    return call


def test_scores_leave_out_what_is_unknown():
    true = np.array([[0, 0, 0, 5, 5, 5, -1, -1], [0, 0, 5, 5, 5, 5, 5, 5]])
    found = np.array([[0, 5, 5, 5, 5, 5, 0, 9], [0, 0, 0, 0, 0, 0, 0, 0]])
    tally = UnitTally()
    tally.add(true, found, dt_ms=4)
    assert tally.scores() == {
        "accuracy": 6 / 14,
        "mean_iou": 3 / 11,
        "iou": {"0": 3 / 11, "5": 3 / 11},
        "boundary_error_ms": 8,
        "boundaries_missed": 0.5,
    }


def test_two_lines_are_enough_and_one_is_kept_blind(trained):
    metrics = json.loads((trained / "metrics.json").read_text())
    assert (metrics["blind_samples"], metrics["blind_traces"], metrics["too_few_to_judge"]) == (40 * 96, 40, False)
    assert metrics["model"]["accuracy"] > metrics["interpolation"]["accuracy"]
    assert list(metrics["model"]["iou"]) == ["0", "4", "7", "11", "30"]
    frame = UnitMapper.load_from_checkpoint(trained / "model.ckpt").facts["frame"]
    assert (frame["layers"], frame["bodies"]) == ([30, 0, 4, 11], [CHANNEL])


def test_prediction_keeps_the_labels_and_their_numbers_and_is_scored_on_the_rest(predict, files, truth, tmp_path):
    units, confidence, metrics = predict({"data.reference": files["data.labels"].with_name("truth.sgy")})
    np.testing.assert_array_equal(units[:, [3, 26]], truth[:, [3, 26]])
    is_blind = np.ones((40, 30), bool)
    is_blind[:, [3, 26]] = is_blind[5, 9] = False
    assert (confidence[:, [3, 26]] == 1).all()
    assert 0 < confidence[is_blind].min() < confidence[is_blind].max() < 1
    assert metrics["blind_samples"] == is_blind.sum() * 96
    assert metrics["model"]["accuracy"] == pytest.approx((units == truth)[is_blind].mean())
    assert metrics["model"]["accuracy"] > max(0.96, metrics["interpolation"]["accuracy"])
    assert metrics["model"]["iou"][str(CHANNEL)] > 0.4
    assert metrics["calibration_error"] < 0.05
    ranks = np.select([units == unit for unit in (0, 4, 11)], [1, 2, 3])
    assert (np.diff(ranks[is_blind]) >= 0).all()


def test_tiles_and_ranges_change_nothing(predict):
    units, confidence, _ = predict()
    part = {"data.inlines": [111, 129], "data.crosslines": [305, 329], "data.time_ms": [40, 300], "data.tile": [7, 11]}
    tiled_units, tiled_confidence, _ = predict(part)
    assert (tiled_units == units[11:30, 5:, 10:76]).mean() > 0.9999
    np.testing.assert_allclose(tiled_confidence, confidence[11:30, 5:, 10:76], atol=2e-3)


def test_the_labels_guide_their_survey_at_another_interval_and_no_other(predict, write_cube, truth, tmp_path, caplog):
    cube = 1000 * EARTH.cube()[:6]
    fine = 2 * np.fft.irfft(np.fft.rfft(cube, 192), 384)[..., :191]
    units, _, _ = predict({"data.seismic": write_cube(tmp_path / "fine.sgy", fine, interval_us=2000)})
    assert (units[..., ::2] == truth[:6]).mean() > 0.95
    assert "No labels lie on this survey" not in caplog.text

    other = replace(EARTH, inlines=3, seed=4)
    seismic = {"data.seismic": write_cube(tmp_path / "other.sgy", other.cube())}
    reference = write_cube(tmp_path / "reference.sgy", NUMBERS[other.units()])
    _, confidence, metrics = predict(seismic | {"data.reference": reference})
    assert "interpolation" not in metrics
    assert metrics["median_tops"]["accuracy"] < 0.95
    assert "flat median tops" in (tmp_path / "out" / "report.html").read_text()
    assert confidence.max() < 1
    assert "No labels lie on this survey" in caplog.text

    labels = NUMBERS[other.units()]
    labels[:, 1::4] = labels[:, 2::4] = -1
    units, _, _ = predict(seismic | {"data.labels": write_cube(tmp_path / "given.sgy", labels)})
    assert (units == NUMBERS[other.units()]).mean() > 0.95


@pytest.mark.parametrize("learns", [True, False])
def test_the_network_learns_what_no_guide_tells(train, files, monkeypatch, learns):
    if not learns:
        forward = UnitLoss.forward
        monkeypatch.setattr(UnitLoss, "forward", lambda *arguments: 0 * forward(*arguments))
    changes = {"datamodule.unguided_share": 1, "datamodule.batches_per_epoch": 80, "datamodule.validation_batches": 8}
    folder = train(
        "units", files | TINY | changes | {"batch_size": 4, "learning_rate": 0.03, "datamodule.patch": [32, 48]}
    )
    header, *rows = (line.split(",") for line in (folder / "logs/csv/metrics.csv").read_text().splitlines())
    (accuracy,) = (float(cell) for row in rows if (cell := row[header.index("fold_1/val_accuracy")]))
    assert (accuracy > 0.92) == learns


def test_blind_lines_that_cross_count_each_trace_once(write_cube, files, truth, tmp_path):
    rows, columns = np.indices(truth.shape[:2])
    is_labelled = np.isin(rows, [4, 20, 36]) | np.isin(columns, [3, 14, 26])
    labels = write_cube(tmp_path / "grid.sgy", np.where(is_labelled[..., None], truth, -1))
    data = UnitData(files["data.seismic"], labels=labels)
    mapper = UnitMapper()
    mapper.adapt_to(data, CPU)
    blind = mapper.predict_blind(data, None, CPU)
    assert [each.line.place[0] for each in blind] == [0, 1]
    assert mapper.blind_scores(data, [blind])["blind_traces"] == 30 + 40 - 1


def test_lines_that_are_labelled_throughout_are_kept_blind_whole(write_cube, tmp_path):
    surveys = []
    for row in range(3):
        seismic = write_cube(tmp_path / f"{row}.sgy", EARTH.cube()[row : row + 1])
        surveys.append(
            {"seismic": seismic, "labels": write_cube(tmp_path / f"u{row}.sgy", EARTH.units()[row : row + 1])}
        )
    data = UnitData(surveys=[*surveys, surveys[1]])
    assert [mask.mean() for mask in data.blind] == [0, 1, 0, 1]
    mapper = UnitMapper()
    mapper.adapt_to(data, CPU)
    metrics = mapper.blind_scores(data, [mapper.predict_blind(data, None, CPU)])
    assert metrics["blind_traces"] == 30
    assert metrics.keys() & {"interpolation", "median_tops"} == {"median_tops"}


def test_a_2d_line_with_labels_on_a_part(train, write_cube, tmp_path, caplog):
    earth = replace(EARTH, inlines=1, crosslines=90)
    labels = earth.units()
    labels[:, 60:] = labels[..., :10] = -1
    line = {"data.seismic": write_cube(tmp_path / "line.sgy", earth.cube())}
    folder = train("units", line | TINY | {"data.labels": write_cube(tmp_path / "labels.sgy", labels)})
    metrics = json.loads((folder / "metrics.json").read_text())
    assert metrics["blind_samples"] == 20 * 86
    assert "1,720 samples on 20 traces, which is too few to judge" in caplog.text
    assert metrics["model"]["accuracy"] > 0.9


def test_a_model_that_loses_to_interpolation_says_so(train, files, caplog):
    folder = train("units", files | TINY | {"learning_rate": 30, "datamodule.batches_per_epoch": 6})
    assert "does not beat interpolation" in caplog.text
    assert "does not beat interpolation" in (folder / "report.html").read_text()


def test_refusals(train, trained, write_cube, files, tmp_path):
    single = write_cube(tmp_path / "single.sgy", np.zeros((2, 30, 96)))
    for changes, message in (
        ({"data.labels": single}, r"single\.sgy: every label on the survey is 0"),
        ({"data.labels": files["data.seismic"]}, r"cube\.sgy: labels must be whole numbers"),
        ({"data.labels": ...}, "Add data.labels="),
        ({"init_from": trained / "model.ckpt"} | TINY, "does not know unit 1"),
    ):
        with pytest.raises(seisdl.InputError, match=message):
            train("units", changes)
