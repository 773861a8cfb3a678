"""What a researcher varies reaches the training: optimizers, first weights, the module's and datamodule's settings."""

import json
import multiprocessing
import pickle

import numpy as np
import pytest
import torch
import yaml
from omegaconf import OmegaConf

import seisdl
from seisdl.datamodules import HorizonData, SurveyData
from seisdl.io import Survey, read_horizons
from seisdl.synthetic import LayeredEarth
from seisdl.tasks import AttributeModule, GasDetector

ONE_FIT = {"validation_share": 0, "features": "amplitude"}


def weights(folder):
    return torch.load(folder / "model.ckpt", weights_only=True)["state_dict"]


def differ(first, second):
    return any(not torch.equal(first[name], second[name]) for name in first)


@pytest.mark.parametrize(
    ("changes", "optimizer", "first_rate", "last_rate"),
    [
        ({}, "AdamW", 0.004, 0),
        ({"optimizer": "adam", "scheduler": "cosine"}, "Adam", 0.1, 0),
        ({"optimizer": "sgd", "scheduler": "none"}, "SGD", 0.1, 0.1),
        ({"optimizer._target_": "torch.optim.Adagrad"}, "Adagrad", 0.004, 0),
        (
            {"scheduler": "none", "+scheduler": {"_target_": "torch.optim.lr_scheduler.StepLR", "step_size": 10}},
            "AdamW",
            0.1,
            0.01,
        ),
    ],
)
def test_optimizers_and_schedulers(watched, changes, optimizer, first_rate, last_rate):
    (fit,) = watched("lista", {"learning_rate": 0.1, "batch_size": 3, "datamodule.batches_per_epoch": 20} | changes)
    assert fit["optimizer"] == optimizer
    assert [fit["rates"][0], fit["rates"][-1]] == pytest.approx([first_rate, last_rate], abs=1e-3)
    assert [len(batch["traces"]) for batch in fit["batches"]] == [3] * 20


def test_a_student_moves_its_momenta_and_unet_more_gently_than_its_steps(train, briefly):
    one_step = {"scheduler": "none", "learning_rate": 0.01, "trainer.max_steps": 1, "+optimizer.eps": 1e-16}
    teacher = weights(briefly.sstnet.parent)
    student = weights(train("sstnet_distill", one_step))
    moved = {name: float((student[name] - teacher[name]).abs().max()) for name in teacher}
    assert moved["layer.back_end.log_step"] == pytest.approx(0.01, rel=0.01)
    assert moved["layer.back_end.momentum"] == pytest.approx(0.001, rel=0.01)
    assert moved["layer.unet.head.weight"] == pytest.approx(0.001, rel=0.01)


@pytest.mark.parametrize("experiment", ["horizons", "lista", "sstnet", "gas", "facies_end_to_end"])
def test_every_fit_starts_from_the_given_weights(train, watched, experiment):
    first = train(experiment)
    stored = weights(first)
    fits = watched(experiment, {"init_from": first / "model.ckpt", "seed": 1})
    assert fits
    for fit in fits:
        torch.testing.assert_close(fit["weights"], stored)


def test_weights_carry_over_to_another_survey_with_other_horizons(train, watched, tmp_path, caplog):
    first = train("horizons", ONE_FIT)
    LayeredEarth(inlines=2, crosslines=20, samples=300, dt_ms=2, peak_hz=40, pick_every=8).write(tmp_path)
    other = {"data.seismic": tmp_path / "cube.sgy", "data.horizons": tmp_path / "picks"}
    (fit,) = watched("horizons", ONE_FIT | other | {"init_from": first / "model.ckpt"})
    assert torch.equal(fit["weights"]["classifier.stem.0.weight"], weights(first)["classifier.stem.0.weight"])
    assert "nothing that fits classifier.head.weight, classifier.head.bias" in caplog.text
    assert "they are not blind" in (tmp_path / "run_1" / "report.html").read_text()


@pytest.mark.parametrize(
    ("changes", "message"), [({"model.width": 8}, "it fits only"), ({"model": "svm"}, "no weights to start from")]
)
def test_weights_that_do_not_fit_are_refused(train, changes, message):
    first = train("horizons", ONE_FIT)
    with pytest.raises(seisdl.InputError, match=message):
        train("horizons", ONE_FIT | changes | {"init_from": first / "model.ckpt"})


@pytest.mark.parametrize(
    ("experiment", "base", "changes"),
    [
        (
            "horizons",
            ONE_FIT,
            [
                {"module.target_width": 2},
                {"module.loss._target_": "torch.nn.BCEWithLogitsLoss"},
                {"module.weight_decay": 1.0},
                {"datamodule.augment": False},
                {"datamodule.stretch": 0.3},
                {"datamodule.wobble": 0},
                {"datamodule.blend": 0},
                {"datamodule.window_samples": 64},
            ],
        ),
        (
            "gas",
            {"datamodule.validate": False},
            [{"module.loss._target_": "researcher.MeanSquare"}, {"datamodule.gain": 0}, {"datamodule.stretch": 0}],
        ),
        ("sstnet", {}, [{"module.loss._target_": "torch.nn.L1Loss"}, {"datamodule.window_periods": 20}]),
        ("facies", {"model.cycles": 2}, [{"module.final_radius": 2.0}]),
    ],
)
def test_each_setting_changes_what_is_learned(train, experiment, base, changes):
    usual = weights(train(experiment, base))
    assert [change for change in changes if not differ(usual, weights(train(experiment, base | change)))] == []


def test_a_loss_of_ones_own_needs_trust_only_to_go_on_training(train, small):
    path = train("gas", {"module.loss._target_": "researcher.MeanSquare", "datamodule.validate": False}) / "model.ckpt"
    assert "researcher.MeanSquare" not in seisdl.load(path).hparams["loss"]["_target_"]
    assert GasDetector.load_from_checkpoint(path, trusted=["researcher.MeanSquare"]).hparams["loss"] == {
        "_target_": "researcher.MeanSquare"
    }


def test_tracker_weights_are_stored_and_can_be_changed_at_prediction(train, small, tmp_path):
    checkpoint = train("horizons", ONE_FIT | {"module.tracker.stiffness": 50}) / "model.ckpt"
    assert seisdl.load(checkpoint).tracker.stiffness == 50
    surfaces = []
    for name, changes in (("stored", {}), ("changed", {"+module.tracker.stiffness": 0})):
        settings = {"checkpoint": checkpoint, "data.seismic": small / "cube.sgy", "output_dir": tmp_path / name}
        seisdl.predict(settings | changes | {"callbacks": "none"})
        surfaces.append(read_horizons(tmp_path / name / "horizons", Survey(small / "cube.sgy").geometry)["H3"])
    assert np.abs(surfaces[0] - surfaces[1]).max() > 0.1


def test_spawned_workers_change_no_result(train, monkeypatch):
    monkeypatch.setattr(torch.utils.data.dataloader.torch, "multiprocessing", multiprocessing.get_context("spawn"))
    torch.testing.assert_close(weights(train("lista", {"datamodule.num_workers": 1})), weights(train("lista")))


def test_all_batches_and_tiles_can_be_sent_to_a_spawned_worker(train, small):
    datasets = [HorizonData(small / "cube.sgy", small / "picks").training_batches()]
    cpu = torch.device("cpu")
    picker = seisdl.load(train("horizons", ONE_FIT) / "model.ckpt")
    datasets.append(picker.plan_prediction(SurveyData(small / "cube.sgy"), cpu).tiles)
    envelope = AttributeModule({"_target_": "seisdl.transforms.Envelope"})
    datasets.append(envelope.plan_prediction(SurveyData(small / "cube.sgy", velocity=2500), cpu).tiles)
    texture = AttributeModule({"_target_": "seisdl.transforms.WindowFeatures"})
    datasets.append(texture.plan_prediction(SurveyData(small / "gathers.sgy", small / "horizon.csv"), cpu).tiles)
    for dataset in datasets:
        here, there = dataset[0], pickle.loads(pickle.dumps(dataset))[0]
        torch.testing.assert_close(
            *(item["traces"] if isinstance(item, dict) else item.traces for item in (here, there))
        )


@pytest.mark.parametrize("experiment", ["gas", "facies_end_to_end"])
def test_workers_draw_the_same_batches(train, experiment):
    one_fit = {"datamodule.validate": False}
    with_workers = train(experiment, one_fit | {"datamodule.num_workers": 2})
    torch.testing.assert_close(weights(with_workers), weights(train(experiment, one_fit)))


def test_a_recorded_config_runs_again_and_takes_overrides(train, tmp_path):
    first = train("lista")
    config = OmegaConf.load(first / "config.yaml")
    config.output_dir = str(tmp_path / "again")
    assert seisdl.train(config) == json.loads((first / "metrics.json").read_text())
    config.output_dir = str(tmp_path / "quicker")
    config.learning_rate = 0.3
    seisdl.train(config)
    assert seisdl.load(tmp_path / "quicker" / "model.ckpt").hparams["learning_rate"] == 0.3
    assert yaml.safe_load((tmp_path / "quicker" / "config.yaml").read_text())["learning_rate"] == 0.3


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"datamodule.batches_per_epoch": 0}, "batches_per_epoch=0: give a whole number of 1 or more"),
        ({"datamodule.num_workers": -1}, "num_workers=-1"),
        ({"datamodule.stretch": 3}, "stretch=3: give a share"),
        ({"module.tracker.passes": 0}, "passes must be a positive whole number"),
        ({"learning_rate": "fast"}, "learning_rate=fast: give a positive number"),
        ({"module.loss._target_": "torch.nn.TripletMarginLoss"}, "TripletMarginLoss fails on tensors of shape"),
        ({"optimizer": "lion"}, "Choose from adam, adamw, muon, sgd"),
        ({"optimizer": None}, "There is no optimizer"),
        ({"init_from": "lost.ckpt"}, "lost.ckpt: no such file"),
        ({"+callbacks.odd": 3}, "is not a Lightning callback"),
    ],
)
def test_a_bad_setting_is_named(train, tmp_path, changes, message):
    with pytest.raises(seisdl.InputError, match=message):
        train("horizons", ONE_FIT | changes)
    assert not (tmp_path / "run_0").exists()
