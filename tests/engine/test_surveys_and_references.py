"""Training on several surveys, and scoring a prediction against labels that the model never saw."""

import csv
import json
import shutil

import numpy as np
import pytest

import seisdl
from seisdl.datamodules import HorizonData, SegmentationData
from seisdl.datamodules.splits import part_numbers
from seisdl.io import Survey, read_horizons
from seisdl.synthetic import FaciesEarth, GasEarth, LayeredEarth
from seisdl.tracking.surfaces import merged_order

NO_SINGLE_SURVEY = {"data.seismic": ..., "data.horizons": ..., "data.wells": ...}


def metrics_of(folder):
    return json.loads((folder / "metrics.json").read_text())


@pytest.fixture
def predict(tmp_path):
    def call(run, settings):
        output = tmp_path / "out"
        common = {"checkpoint": run / "model.ckpt", "output_dir": output, "overwrite": True, "callbacks": "none"}
        returned = seisdl.predict(common | settings)
        assert returned is None or returned == metrics_of(output)
        return returned

    return call


@pytest.mark.usefixtures("shortcuts")
def test_horizons_from_a_cube_and_a_line_at_another_interval(run, small, predict, tmp_path):
    line = LayeredEarth(inlines=1, crosslines=60, samples=400, dt_ms=2, faults=0, pick_every=10, seed=5)
    line.write(tmp_path / "line")
    cube_picks = f"[{small}/picks/H2.csv,{small}/picks/H4.csv]"
    line_picks = f"[{tmp_path}/line/picks/H3.csv,{tmp_path}/line/picks/H4.csv]"
    surveys = (
        f"{{seismic:{small}/cube.sgy,horizons:{cube_picks}}},{{seismic:{tmp_path}/line/cube.sgy,horizons:{line_picks}}}"
    )
    quick = "features=amplitude", "model.width=16", "batch_size=16", "trainer.max_epochs=2"
    run("train", f"data.surveys=[{surveys}]", *quick, f"output_dir={tmp_path}/run")

    assert seisdl.load(tmp_path / "run" / "model.ckpt").names == ["H2", "H3", "H4"]
    by_horizon = metrics_of(tmp_path / "run")["horizons"]
    picks = {name: scores["model"]["picks"] for name, scores in by_horizon.items()}
    assert picks["H4"] == picks["H2"] + picks["H3"]
    assert all(scores["classifier"]["accuracy_3"] > 0.7 for scores in by_horizon.values())

    predict(tmp_path / "run", {"data.seismic": tmp_path / "line" / "cube.sgy"})  # each survey has its own picks
    found = read_horizons(tmp_path / "out" / "horizons", line.geometry)["H3"]
    given = read_horizons(tmp_path / "line" / "picks", line.geometry)["H3"]
    np.testing.assert_allclose(found[np.isfinite(given)], given[np.isfinite(given)], atol=2e-3)


def test_a_survey_that_is_listed_twice_keeps_the_same_lines_blind(small):
    surveys = [{"seismic": small / "cube.sgy", "horizons": small / name} for name in ("picks", "horizons")]
    first, second = HorizonData(surveys=surveys).picked_surveys
    assert first.blind.any()
    assert np.array_equal(first.blind, second.blind)


def test_a_survey_and_its_copy_count_their_blind_labels_once(train, small, tmp_path):
    both = small / "cube.sgy", shutil.copy(small / "cube.sgy", tmp_path)
    surveys = [{"seismic": path, "horizons": small / "picks" / "H3.csv"} for path in both]
    metrics = metrics_of(train("horizons", NO_SINGLE_SURVEY | {"data.surveys": surveys}))
    assert metrics["overall"]["model"]["picks"] == metrics["blind_traces"] == 4

    faults = SegmentationData(surveys=[{"seismic": path, "faults": small / "sticks.csv"} for path in both]).examples
    assert (len(faults.seen_lines), len(faults.blind_lines)) == (1, 1)
    with pytest.raises(seisdl.InputError, match="lists a survey twice"):
        SegmentationData(surveys=[{"seismic": path, "labels": small / "labels.sgy"} for path in both])


def test_blind_picks_do_not_decide_the_order_of_the_horizons(small, tmp_path):
    """The horizon `a` is above `b` on the first crossline, and below it on the two blind ones."""
    (tmp_path / "picks").mkdir()
    for name, times in {"a": (200, 400, 400), "b": (300, 300, 300)}.items():
        rows = [f"{100 + row} {300 + 8 * line} {times[line]}\n" for row in range(4) for line in range(3)]
        (tmp_path / "picks" / f"{name}.txt").write_text("".join(rows))
    blind = "".join(f"{100 + row},{crossline}\n" for row in range(4) for crossline in (308, 316))
    (tmp_path / "blind.csv").write_text(f"inline,crossline\n{blind}")
    data = HorizonData(small / "cube.sgy", tmp_path / "picks", blind_traces=tmp_path / "blind.csv")
    assert (data.names, data.with_all_labels().names) == (["a", "b"], ["b", "a"])


def test_a_blind_line_is_cut_only_where_training_picks_lie_on_it():
    is_blind = np.array([[0, 1, 1, 0, 0, 1, 1, 0]], bool)
    assert len(set(part_numbers(is_blind, ~is_blind)[is_blind])) == 2
    assert part_numbers(is_blind, np.zeros_like(is_blind)).tolist() == [[-1, 0, 0, -1, -1, 0, 0, -1]]


def test_the_order_of_horizons_follows_each_survey_before_the_times():
    deep_survey = {"a": np.array([2000.0]), "b": np.array([2100.0])}
    shallow_survey = {"b": np.array([500.0]), "c": np.array([600.0])}
    assert merged_order([shallow_survey, deep_survey]) == ["a", "b", "c"]


def test_wells_of_two_surveys_are_all_left_out_in_turn(train, small, tmp_path):
    GasEarth(inlines=2, crosslines=60, angles=4, seed=1).write(tmp_path / "gas")
    surveys = [
        {"seismic": each / "gathers.sgy", "wells": each / "wells.csv"} for each in (small / "gas", tmp_path / "gas")
    ]
    assert len(metrics_of(train("gas", NO_SINGLE_SURVEY | {"data.surveys": surveys}))["wells"]) == 6


def test_facies_from_two_surveys(train, small, tmp_path):
    FaciesEarth(inlines=16, crosslines=36, angles=4, wells_per_facies=1, seed=1).write(tmp_path)
    names = {"seismic": "gathers.sgy", "horizons": "horizon.csv", "wells": "wells.csv"}
    surveys = [{key: folder / name for key, name in names.items()} for folder in (small, tmp_path)]
    changes = {"data.surveys": surveys, "validate": True, "model": "fuzzy_cmeans"}
    metrics = metrics_of(train("facies", NO_SINGLE_SURVEY | changes))
    assert len(metrics["wells"]) == 8 + 4
    assert metrics["leave_one_well_out_accuracy"]["model"] > metrics["leave_one_well_out_accuracy"]["majority"]


@pytest.mark.parametrize(("experiment", "blind_traces"), [("lista", 4 + 24), ("sstnet", 8)])
def test_traces_from_surveys_of_different_lengths(train, small, survey_folder, experiment, blind_traces):
    surveys = [{"seismic": folder / "cube.sgy"} for folder in (small, survey_folder)]
    assert metrics_of(train(experiment, NO_SINGLE_SURVEY | {"data.surveys": surveys}))["blind_traces"] == blind_traces


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ([{"dt_ms": 2}, {}], "has samples every 4 ms, but .* every 2"),
        ([{"picks": "a"}], "picks is not a setting of a survey"),
        ([], "give a list such as"),
    ],
)
def test_surveys_that_do_not_go_together_are_named(train, small, entries, message):
    surveys = [{"seismic": small / "cube.sgy"} | entry for entry in entries]
    with pytest.raises(seisdl.InputError, match=message):
        train("lista", NO_SINGLE_SURVEY | {"data.surveys": surveys})


def test_horizons_against_a_reference(train, small, predict, tmp_path):
    run = train("horizons")
    settings = {"data.seismic": small / "cube.sgy"}
    assert predict(run, settings) is None
    unscored = (tmp_path / "out" / "horizons" / "H3.csv").read_text()
    metrics = predict(run, settings | {"data.reference": small / "horizons"})
    assert (tmp_path / "out" / "horizons" / "H3.csv").read_text() == unscored
    assert list(metrics) == list(metrics_of(run))
    assert list(metrics["overall"]) == ["model", "interpolation", "classifier"]

    geometry = Survey(small / "cube.sgy").geometry
    folders = small / "horizons", small / "picks", tmp_path / "out" / "horizons"
    truth, given, found = (read_horizons(folder, geometry)["H3"] for folder in folders)
    errors_ms = (found - truth)[np.isnan(given)]
    assert metrics["overall"]["model"]["picks"] == len(errors_ms) < truth.size
    assert metrics["overall"]["model"]["rmse_ms"] == pytest.approx(np.sqrt(np.mean(errors_ms**2)), abs=0.01)


def test_a_reference_on_another_survey_has_no_interpolation_to_stand_beside(train, survey_folder, predict):
    settings = {"data.seismic": survey_folder / "cube.sgy", "data.reference": survey_folder / "horizons" / "H3.csv"}
    metrics = predict(train("horizons", {"validation_share": 0}), settings | {"data.inlines": [100, 101]})
    assert (list(metrics["overall"]), metrics["blind_traces"]) == (["model", "classifier"], 2 * 70)


def test_facies_against_a_true_map(train, small, predict, tmp_path):
    run = train("facies", {"model": "fuzzy_cmeans"})
    inputs = {"data.seismic": small / "gathers.sgy", "data.horizons": small / "horizon.csv"}
    metrics = predict(run, inputs | {"data.reference": small / "facies.csv"})
    assert list(metrics) == list(metrics_of(run))

    truth, found, wells = (
        {(row["inline"], row["crossline"]): row["facies"] for row in csv.DictReader(path.read_text().splitlines())}
        for path in (small / "facies.csv", tmp_path / "out" / "facies.csv", small / "wells.csv")
    )
    right = [found[place] == truth[place] for place in truth.keys() - wells.keys()]
    assert metrics["leave_one_well_out_accuracy"]["model"] == pytest.approx(np.mean(right))
    assert len(metrics["wells"]) == len(right)


def test_gas_against_a_volume_and_against_wells(train, small, predict, write_cube, tmp_path):
    earth = GasEarth(inlines=2, crosslines=60, angles=4)
    run = train("gas", {"trainer.max_epochs": 5, "datamodule.validate": False})
    truth = earth.gas.astype(float)
    truth[..., :10] = -1
    seismic = {"data.seismic": small / "gas" / "gathers.sgy"}
    metrics = predict(run, seismic | {"data.reference": write_cube(tmp_path / "truth.sgy", truth)})
    assert list(metrics) == list(metrics_of(run))
    is_far = np.abs(np.arange(60)[:, None] - [column for _, column in earth.wells.values()]).min(axis=1) > 1
    probability = Survey(tmp_path / "out" / "gas_probability.sgy").read()
    brier = np.mean((probability - truth)[:, is_far, 10:] ** 2)
    assert metrics["overall"]["model"]["brier"] == pytest.approx(brier, rel=1e-4)

    column = int(np.argmax(is_far))
    (tmp_path / "new.csv").write_text(
        (small / "gas" / "wells.csv").read_text() + f"New,100,{300 + column},400,420,gas\n"
    )
    wells = predict(run, seismic | {"data.reference": tmp_path / "new.csv"})["wells"]
    assert list(wells) == ["New"]
    assert wells["New"]["gas"] == 6


def test_an_attribute_has_nothing_to_score(small, tmp_path):
    settings = {"attribute": "envelope", "data.seismic": small / "cube.sgy", "data.reference": small / "horizons"}
    with pytest.raises(seisdl.InputError, match="This attribute has no labels"):
        seisdl.predict(settings | {"output_dir": tmp_path})
