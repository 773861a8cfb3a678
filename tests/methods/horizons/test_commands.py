"""The horizon job through the real commands, on a miniature survey."""

import dataclasses
import json
import re
import shutil

import numpy as np
import pytest
import torch

import seisdl
from seisdl.datamodules import HorizonData
from seisdl.io import Survey, read_horizons
from seisdl.io.horizons import write_horizon
from seisdl.io.segy.writer import SegyWriter
from seisdl.methods.horizons import module as horizon_task
from seisdl.methods.horizons import trial_areas
from seisdl.methods.horizons.picking import SurveyPicking
from seisdl.synthetic.prestack import regular_geometry
from tests.pictures import every_picture_drawn, pictures_in

QUICK = ["trainer.max_epochs=2", "batch_size=16", "model.width=16"]


@pytest.fixture(scope="module")
def trained(run, survey_folder, tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    data = f"data.seismic={survey_folder}/cube.sgy", f"data.horizons={survey_folder}/picks"
    with every_picture_drawn():
        run("train", "experiment=horizons", *data, *QUICK, f"output_dir={folder}")
    return folder


@pytest.fixture
def predict(run, trained, survey_folder, tmp_path):
    def call(*overrides, seismic=survey_folder / "cube.sgy", checkpoint=trained / "model.ckpt"):
        output = tmp_path / "out"
        run(
            "predict",
            f"checkpoint={checkpoint}",
            f"data.seismic={seismic}",
            f"output_dir={output}",
            "overwrite=true",
            *overrides,
        )
        return read_horizons(output / "horizons", Survey(seismic).geometry)

    return call


def classifier_accuracy(folder):
    """The model's own score. After tracking, even an untrained one is mostly right."""
    return json.loads((folder / "metrics.json").read_text())["overall"]["classifier"]["accuracy_3"]


def share_right(found, truth):
    return np.mean([np.abs(found[name] - truth[name]) < 10 for name in found])


def test_training_scores_blind_lines_beside_interpolation(trained):
    assert {path.name for path in trained.iterdir()} == {
        "model.ckpt",
        "metrics.json",
        "config.yaml",
        "report.html",
        "logs",
    }
    metrics = json.loads((trained / "metrics.json").read_text())
    assert (metrics["blind_traces"], len(metrics["horizons"])) == (7, 7)
    assert metrics["overall"]["model"]["accuracy_3"] > 0.9 > metrics["overall"]["interpolation"]["accuracy_3"]
    assert classifier_accuracy(trained) > 0.8
    assert len(pictures_in(trained / "report.html")) >= 10


def test_prediction_is_right_ordered_and_true_to_the_picks(predict, earth, survey_folder, tmp_path):
    found = predict(f"data.reference={survey_folder}/horizons")
    assert classifier_accuracy(tmp_path / "out") > 0.8
    assert share_right(found, earth.horizons()) > 0.97
    assert (np.diff(list(found.values()), axis=0) > 0).all()
    for name, picks in read_horizons(survey_folder / "picks", earth.geometry).items():
        np.testing.assert_allclose(found[name][np.isfinite(picks)], picks[np.isfinite(picks)], atol=2e-3)
    table = np.genfromtxt(tmp_path / "out" / "horizons" / "H1.csv", delimiter=",", names=True)
    assert table.dtype.names == ("inline", "crossline", "x", "y", "time_ms", "confidence")
    assert 0 <= table["confidence"].min() < table["confidence"].max() == 1

    np.testing.assert_allclose(list(predict("data.tile=[3,16]").values()), list(found.values()), atol=0.02)


def test_confidence_is_calibrated_and_the_report_names_a_line_to_pick(predict, trained, survey_folder, tmp_path):
    assert len(json.loads((trained / "metrics.json").read_text())["reliability"]) == 10
    assert seisdl.load(trained / "model.ckpt").facts["confidence"]["blind_picks"] > 49
    predict(f"data.reference={survey_folder}/horizons")
    metrics = json.loads((tmp_path / "out" / "metrics.json").read_text())
    assert metrics["calibration_error"] < 0.05
    assert metrics["too_few_to_judge"] is False
    assert re.search(r"Most worth picking next: (in|cross)line \d+", (tmp_path / "out" / "report.html").read_text())


@pytest.mark.parametrize("blind_columns", [[24, 44], [24]])
def test_the_picks_of_a_blind_line_change_nothing_that_is_predicted_for_it(
    trained, earth, survey_folder, tmp_path, blind_columns
):
    """One line's picks are moved so far that the horizons swap places on it."""
    columns = np.indices(earth.geometry.shape)[1]
    blind = "".join(f"{100 + row},{300 + column}\n" for row in range(7) for column in blind_columns)
    (tmp_path / "blind.csv").write_text(f"inline,crossline\n{blind}")
    module = seisdl.load(trained / "model.ckpt")
    truth = earth.horizons()

    def predict(picking):
        sinks = picking.open(tmp_path, tmp_path)
        for tile in picking.tiles:
            for name, values in module.predict_step(tile).items():
                sinks[name].write(tile.row, tile.column, values.detach().numpy())
        return tmp_path

    def on_first_line(moved):
        for name, time_ms in truth.items():
            picks = np.where(columns == 24, moved[name], np.where(np.isin(columns, [4, 44, 64]), time_ms, np.nan))
            write_horizon(tmp_path / "picks" / f"{name}.csv", earth.geometry, picks, overwrite=True)
        data = HorizonData(survey_folder / "cube.sgy", tmp_path / "picks", blind_traces=tmp_path / "blind.csv")
        outcome = module.predict_blind(data, predict, torch.device("cpu"))
        is_own = outcome.picks.trace % 70 == 24
        true_ms = np.concatenate([moved[name][:, 24] for name in truth])
        order = np.lexsort((outcome.picks.trace[is_own], outcome.picks.horizon[is_own]))
        return outcome.picks.errors_ms["model"][is_own][order] + true_ms, outcome.confidences[is_own][order]

    time_ms, confidence = on_first_line(truth)
    other_ms, other_confidence = on_first_line(dict(zip(truth, reversed(truth.values()), strict=True)))
    np.testing.assert_allclose(other_ms, time_ms, atol=2e-3)
    np.testing.assert_allclose(other_confidence, confidence, atol=1e-9)


def test_a_score_from_a_few_seed_points_gives_its_count_and_a_warning(train, small, tmp_path, caplog):
    geometry = Survey(small / "cube.sgy").geometry
    truth = read_horizons(small / "horizons", geometry)["H3"]
    is_seed = np.zeros(truth.shape, bool)
    is_seed[[0, 1, 2, 3, 1], [1, 5, 9, 13, 18]] = True
    write_horizon(tmp_path / "H3.csv", geometry, np.where(is_seed, truth, np.nan))
    caplog.set_level("INFO")
    folder = train("horizons", {"data.horizons": tmp_path / "H3.csv"})
    assert re.search(r"within two samples: [\d.]+ % of 2 picks on 2 traces", caplog.text)
    metrics = json.loads((folder / "metrics.json").read_text())
    assert metrics["too_few_to_judge"] is metrics["too_few_to_calibrate"] is True
    assert seisdl.load(folder / "model.ckpt").facts["evidence_scale"] == 2
    for text in (caplog.text, (folder / "report.html").read_text()):
        assert "2 picks on 2 traces, which is too few to judge" in text
        assert "2 blind picks, which is too few to calibrate" in text

    (tmp_path / "reference").mkdir()
    (tmp_path / "reference" / "H3.txt").write_text(f"102 303 {truth[2, 3]}\n")
    job = {"checkpoint": folder / "model.ckpt", "data.seismic": small / "cube.sgy", "callbacks": "none"}
    seisdl.predict(job | {"data.reference": tmp_path / "reference", "output_dir": tmp_path / "out"})
    for text in (caplog.text, (tmp_path / "out" / "report.html").read_text()):
        assert "1 pick on 1 trace, which is too few to judge" in text


def test_a_wild_pick_is_kept_but_misleads_no_other_trace(predict, earth, tmp_path, capsys):
    truth = earth.horizons()["H4"]
    picks = np.where(np.indices(truth.shape)[0] == 0, truth, np.nan)
    write_horizon(tmp_path / "H4.csv", earth.geometry, picks, overwrite=True)
    expected = predict(f"data.horizons={tmp_path}/H4.csv")["H4"]
    picks[0, 10] += 130
    write_horizon(tmp_path / "H4.csv", earth.geometry, picks, overwrite=True)
    found = predict(f"data.horizons={tmp_path}/H4.csv")["H4"]
    assert found[0, 10] == pytest.approx(picks[0, 10], abs=0.01)
    assert np.abs(found - expected)[1:, 5:15].max() < 2
    assert "1 picks lie far from their neighbours" in capsys.readouterr().err


def test_a_grid_that_is_mostly_empty_costs_what_its_traces_do(predict, earth, tmp_path, monkeypatch):
    """One stray trace, far from the others, stretches the grid."""
    inlines, crosslines = earth.geometry.shape
    wide = regular_geometry(5 * inlines, 5 * crosslines, earth.samples, earth.dt_ms)
    live = np.zeros(wide.shape, bool)
    live[:inlines, :crosslines] = live[-1, -1] = True
    wide = dataclasses.replace(wide, live=live, trace_index=np.where(live, wide.trace_index, -1))
    writer = SegyWriter(tmp_path / "wide.sgy", wide, "")
    writer.write(0, 0, earth.cube())
    writer.write(5 * inlines - 1, 5 * crosslines - 1, earth.cube()[:1, :1])

    stored = []
    track = SurveyPicking.track
    monkeypatch.setattr(SurveyPicking, "track", lambda self, *rest: stored.append(self.evidence) or track(self, *rest))
    found = predict("search_ms=100", seismic=tmp_path / "wide.sgy")
    assert {evidence.shape[0] for evidence in stored[0]} == {live.sum()}
    for name, time_ms in predict("search_ms=100").items():
        assert np.mean(np.abs(found[name][:inlines, :crosslines] - time_ms) < 0.5) > 0.99


@pytest.mark.usefixtures("shortcuts")
def test_a_large_survey_is_scored_on_part_of_its_blind_lines(run, tmp_path, monkeypatch):
    monkeypatch.setattr(trial_areas, "MOST_TRACES", 500)
    monkeypatch.setattr(trial_areas, "STRIPE_TRACES", 6)
    survey = "synthetic.inlines=24", "synthetic.crosslines=80", "synthetic.samples=200", "synthetic.pick_every=20"
    run("train", *survey, *QUICK, "module.evidence_scales=[3]", f"output_dir={tmp_path}")
    metrics = json.loads((tmp_path / "metrics.json").read_text())
    assert 6 <= metrics["blind_traces"] <= 12
    assert metrics["overall"]["model"]["accuracy_3"] > 0.85 > metrics["overall"]["interpolation"]["accuracy_3"]
    assert seisdl.load(tmp_path / "model.ckpt").facts["evidence_scale"] == 3


def test_another_sample_interval_is_resampled(predict, earth, tmp_path, capsys):
    dataclasses.replace(earth, dt_ms=2, samples=479).write(tmp_path / "fine")
    assert share_right(predict(seismic=tmp_path / "fine" / "cube.sgy"), earth.horizons()) > 0.9
    assert "resampled from 2 ms" in capsys.readouterr().err


def test_stored_picks_do_not_guide_another_survey(predict, earth, write_cube, tmp_path):
    later = write_cube(tmp_path / "later.sgy", np.roll(earth.cube(), 15, axis=-1))
    assert share_right(predict(seismic=later), {name: t + 60 for name, t in earth.horizons().items()}) > 0.85


def test_picks_at_prediction_replace_the_stored_ones(predict, earth, tmp_path):
    (tmp_path / "H4.txt").write_text(f"103 330 {earth.horizons()['H4'][3, 30] + 7:.3f}\n")
    assert predict(f"data.horizons={tmp_path}/H4.txt")["H4"][3, 30] == pytest.approx(
        earth.horizons()["H4"][3, 30] + 7, abs=0.01
    )


@pytest.mark.parametrize(
    "choices",
    [
        "model=svm features=amplitude features.lda=true",
        "model=svm features=gabor model.landmarks=128",
        "model=random_forest features=spectrum model.n_estimators=10",
        "model=xgboost features=gabor features.lda=true model.n_estimators=15",
        "model=random_forest model._target_=sklearn.ensemble.ExtraTreesClassifier features=amplitude",
        "features.lda=true features.learnable=true features.gabor.template=8 trainer.max_epochs=2 batch_size=16",
    ],
)
@pytest.mark.usefixtures("shortcuts")
def test_features_and_models_combine(run, predict, earth, survey_folder, tmp_path, monkeypatch, choices):
    monkeypatch.setattr(horizon_task, "FITTING_BATCHES", 15)
    data = f"data.seismic={survey_folder}/cube.sgy", f"data.horizons={survey_folder}/picks"
    run("train", *data, *choices.split(), "validation_share=0", f"output_dir={tmp_path}")
    found = predict(f"data.reference={survey_folder}/horizons", checkpoint=tmp_path / "model.ckpt")
    assert share_right(found, earth.horizons()) > 0.93
    assert classifier_accuracy(tmp_path / "out") > 0.7


def test_mixed_lines_dead_traces_and_awkward_names(run, predict, earth, write_cube, tmp_path):
    folder, truth, cube = tmp_path / "Données (v2), 2024", earth.horizons(), earth.cube()
    rows, columns = np.indices(cube.shape[:2])
    names = {"<b>$top^$": "H2", "base é": "H5"}
    for (name, key), picked in zip(names.items(), [(rows == 2) & (columns < 50), columns % 30 == 5], strict=True):
        write_horizon(folder / "picks" / f"{name}.csv", earth.geometry, np.where(picked, truth[key], np.nan))
    cube[4:6, 40:44] = 0
    seismic = write_cube(folder / "cube.sgy", cube)
    run(
        "train",
        f"data.seismic={seismic}",
        f"data.horizons={folder}/picks",
        "features=amplitude",
        *QUICK,
        f"output_dir={folder}",
    )
    found = predict(seismic=seismic, checkpoint=folder / "model.ckpt")
    assert np.isnan(found["base é"]).sum() == 8
    assert share_right({key: found[name.translate({60: "_", 62: "_"})] for name, key in names.items()}, truth) > 0.9
    assert classifier_accuracy(folder) > 0.7
    assert "<b>" not in (folder / "report.html").read_text()


@pytest.mark.usefixtures("shortcuts")
def test_training_without_a_survey_generates_one(run, tmp_path, capsys):
    tiny = "synthetic.inlines=1", "synthetic.crosslines=90", "synthetic.samples=200", "synthetic.pick_every=10"
    run("train", *tiny, *QUICK, "features=amplitude", f"output_dir={tmp_path}")
    assert "generating a survey" in capsys.readouterr().err
    assert Survey(tmp_path / "survey" / "cube.sgy").geometry.shape == (1, 90)
    assert json.loads((tmp_path / "metrics.json").read_text())["overall"]["model"]["accuracy_3"] > 0.7
    assert classifier_accuracy(tmp_path) > 0.6


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("data.seismic=missing.sgy", "missing.sgy: No such file"),
        ("data.seismic=notes.txt", "notes.txt: not a SEG-Y file"),
        ("data.horizons=nowhere", "nowhere: no such file"),
        ("data.horizons=elsewhere.txt", "elsewhere.txt: none of its 1 picks.*inlines 100 to 106"),
        ("data.horizons=deep.txt", "deep.txt.*outside the survey's time range, 0 to 956 ms"),
        ("data.horizon=x", "no such setting. Did you mean data.horizons?"),
        ("model=cnn", "Choose from dnn, drsn"),
        ("model.width=0", "width and blocks must be positive"),
        ("module.evidence_scales=2", "give a list, such as"),
        ("module.tracker.jump_if_alike=0", "jump_if_alike must be at least"),
        ("validation_share=2", "give a share"),
        ("trainer.devices=many", "Trainer"),
    ],
)
def test_bad_training_input_gets_one_message_and_no_output(
    run, survey_folder, tmp_path, monkeypatch, override, message
):
    monkeypatch.chdir(tmp_path)
    for name, text in {"notes.txt": "text " * 999, "elsewhere.txt": "5 5 400", "deep.txt": "101 301 7000"}.items():
        (tmp_path / name).write_text(text)
    with pytest.raises(SystemExit, match=message):
        run(
            "train",
            f"data.seismic={survey_folder}/cube.sgy",
            f"data.horizons={survey_folder}/picks",
            override,
            "output_dir=out",
        )
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 99}, "Upgrade seisdl"),
        ({"module": {"_target_": "collections.OrderedDict"}}, "asks to build collections.OrderedDict"),
        ({"hyper_parameters": {"model": {"_target_": "collections.Counter"}}}, "asks to build collections.Counter"),
        ({"state_dict": {}}, "do not fit together"),
        (None, "cut short"),
    ],
)
def test_bad_checkpoints_are_refused(predict, trained, tmp_path, change, message):
    path = shutil.copy(trained / "model.ckpt", tmp_path / "bad.ckpt")
    if change:
        torch.save(torch.load(path, weights_only=True) | change, path)
    else:
        path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(SystemExit, match=f"bad.ckpt: .*{message}"):
        predict(checkpoint=path)
    assert not (tmp_path / "out").exists()
