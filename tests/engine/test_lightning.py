"""Lightning's own callbacks and flags, and what the loggers get."""

import csv
import json

import pytest
import torch

import seisdl

CALLBACKS = "lightning.pytorch.callbacks"
MONITORS = {
    "+callbacks.stop": {
        "_target_": f"{CALLBACKS}.EarlyStopping",
        "monitor": "val_loss",
        "patience": 1,
        "min_delta": 1e9,
    },
    "+callbacks.best": {"_target_": f"{CALLBACKS}.ModelCheckpoint", "monitor": "val_loss"},
    "+callbacks.rates": {"_target_": f"{CALLBACKS}.LearningRateMonitor"},
}
FLAGS = {"+trainer.accumulate_grad_batches": 2, "+trainer.gradient_clip_val": 0.5, "+trainer.overfit_batches": 2}
EXPERIMENTS = ["horizons", "lista", "sstnet", "sstnet_distill", "facies", "facies_end_to_end", "gas", "faults", "units"]
OWN_SCORES = {
    "horizons": "fold_1/val_accuracy",
    "lista": "val_objective_removed",
    "sstnet": "val_correlation",
    "sstnet_distill": "val_correlation",
    "facies": "fold_2/val_accuracy",
    "gas": "fold_2/val_average_precision",
    "units": "fold_1/val_accuracy",
    "well_tie": "fold_2/val_correlation",
}


@pytest.fixture
def three_wells(small, tmp_path):
    header, *rows = (small / "wells.csv").read_text().splitlines()
    (tmp_path / "three.csv").write_text("\n".join([header, *rows[::3]]))
    return {"data.wells": tmp_path / "three.csv", "validate": True, "model.cycles": 2}


def logged(folder):
    rows = list(csv.DictReader((folder / "logs" / "csv" / "metrics.csv").read_text().splitlines()))
    return {name: [float(row[name]) for row in rows if row[name]] for name in rows[0]}


@pytest.mark.parametrize("experiment", OWN_SCORES)
def test_monitors_stop_each_fit_and_every_fit_logs_under_its_own_name(train, three_wells, experiment):
    changes = MONITORS | {"trainer.max_epochs": 5} | (three_wells if experiment == "facies" else {})
    folder = train(experiment, changes)
    curves = logged(folder)
    fold, _, _ = OWN_SCORES[experiment].rpartition("/")
    assert len(curves[OWN_SCORES[experiment]]) == len(curves[f"{fold}/train_loss".lstrip("/")]) == 2
    assert len(curves["train_loss"]) == 2  # a final fit without validation runs for as long as the folds did
    assert experiment == "facies" or any(name.startswith("lr-") for name in curves)
    assert ("Early stopping looked at the blind labels" in (folder / "report.html").read_text()) == bool(fold)
    (best,) = (folder / "checkpoints" / (fold or "final")).iterdir()
    assert type(seisdl.load(best)) is type(seisdl.load(folder / "model.ckpt"))


@pytest.mark.parametrize("changes", [{"model": "random_forest", "model.n_estimators": 3}, {"validation_share": 0}])
def test_monitors_and_flags_do_no_harm_where_they_have_nothing_to_do(train, changes):
    folder = train("horizons", MONITORS | FLAGS | {"features": "amplitude"} | changes)
    assert seisdl.load(folder / "model.ckpt").names == ["H3"]


@pytest.mark.parametrize("experiment", EXPERIMENTS)
def test_debugging_flags_and_no_logger(train, experiment):
    try:
        folder = train(
            experiment, FLAGS | {"+trainer.fast_dev_run": True, "+trainer.deterministic": True, "logger": None}
        )
    finally:
        torch.use_deterministic_algorithms(False)
    assert sorted(path.name for path in folder.iterdir()) == [
        "config.yaml",
        "metrics.json",
        "model.ckpt",
        "report.html",
    ]
    assert torch.load(folder / "model.ckpt", weights_only=True)["global_step"] == 1


def test_a_quick_trial_still_scores_every_blind_pick(train):
    folder = train("horizons", {"+trainer.fast_dev_run": True, "data.tile": [2, 5]})
    overall = json.loads((folder / "metrics.json").read_text())["overall"]["model"]
    assert overall["picks"] == 4
    assert overall["rmse_samples"] < 2


def test_horizons_train_in_double_precision(train):
    assert seisdl.load(train("horizons", {"trainer.precision": "64-true"}) / "model.ckpt").metrics["blind_traces"] == 4


def test_overfitting_repeats_the_same_batches(watched):
    (fit,) = watched("lista", {"+trainer.overfit_batches": 2, "trainer.max_epochs": 2})
    first, second, third, fourth = (batch["traces"] for batch in fit["batches"])
    torch.testing.assert_close([first, second], [third, fourth])
    assert not torch.equal(first, second)


def test_accumulation_takes_fewer_steps_and_clipping_bounds_them(train):
    plain = {"optimizer": "sgd", "optimizer.momentum": 0, "scheduler": "none", "learning_rate": 1.0}
    flags = {"+trainer.accumulate_grad_batches": 3, "+trainer.gradient_clip_val": 1e-3}
    checkpoint = torch.load(train("lista", plain | flags) / "model.ckpt", weights_only=True)
    assert checkpoint["global_step"] == 1
    assert 0 < checkpoint["state_dict"]["layer.solver.log_step"].norm() <= 1e-3


def test_logger_null_on_the_command_line(run, small, tmp_path):
    seismic = f"data.seismic={small}/cube.sgy"
    tiny = "transform.iterations=1", "trainer.max_steps=1"
    run("train", "experiment=lista", seismic, *tiny, "logger=null", f"output_dir={tmp_path}/run")
    run("predict", f"checkpoint={tmp_path}/run/model.ckpt", seismic, "logger=null", f"output_dir={tmp_path}/out")
    assert not list(tmp_path.rglob("logs"))
    assert len(list((tmp_path / "out").glob("spectrum_*.sgy"))) == 3


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"+callbacks.stop": {"_target_": f"{CALLBACKS}.EarlyStopping", "monitor": "val_los"}}, "`val_loss`"),
        ({"+callbacks.rates": MONITORS["+callbacks.rates"], "logger": None}, "has no logger"),
    ],
)
def test_lightnings_refusals_come_without_a_traceback(train, changes, message):
    with pytest.raises(seisdl.InputError, match=message):
        train("lista", changes)


def test_only_blind_figures_are_logged_as_blind(train, three_wells):
    names = list(logged(train("facies", three_wells)))
    assert {name.split("/")[1] for name in names if name.startswith("blind/")} == {"leave_one_well_out_accuracy"}
    assert {"in_sample/overall/confidence", "in_sample/quantisation_error"} <= set(names)
