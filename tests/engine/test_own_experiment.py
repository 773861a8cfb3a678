"""An experiment in a researcher's own folder, with classes that know nothing of seisdl."""

import csv
import json
import shutil

import pytest
import torch
from lightning import Trainer

import seisdl
from seisdl.callbacks.history import History
from tests.pictures import every_picture_drawn, pictures_in


def test_it_trains_and_leaves_the_usual_files(own, researcher):
    with every_picture_drawn():
        folder = own()
    assert {path.name for path in folder.iterdir()} == {
        "model.ckpt",
        "config.yaml",
        "report.html",
        "metrics.json",
        "logs",
    }
    metrics = json.loads((folder / "metrics.json").read_text())
    assert set(metrics) == {"train_loss", "val_loss", "test_loss", "epochs_done"}
    assert metrics["epochs_done"] == 3
    assert metrics["test_loss"] < 0.2  # the noise has a variance of 0.25
    assert pictures_in(folder / "report.html")

    stored = torch.load(folder / "model.ckpt", weights_only=True)["state_dict"]
    torch.testing.assert_close(researcher.Denoiser.load_from_checkpoint(folder / "model.ckpt").state_dict(), stored)
    torch.testing.assert_close(seisdl.load(folder / "model.ckpt", trusted=["researcher.Denoiser"]).state_dict(), stored)
    with pytest.raises(seisdl.InputError, match=r"model.ckpt: it asks to build researcher.Denoiser"):
        seisdl.load(folder / "model.ckpt")


def test_a_module_with_other_habits_trains_and_loads(own):
    folder = own("module._target_=researcher.Awkward", "+module.extra.gain=2")
    module = seisdl.load(folder / "model.ckpt", trusted=["researcher.Awkward"])
    stored = torch.load(folder / "model.ckpt", weights_only=True)
    assert (module.gain, stored["history"].tolist()) == (2, [0, 1, 2])
    assert torch.equal(module.late.weight, stored["state_dict"]["late.weight"])


def test_values_logged_at_the_end_of_an_epoch_belong_to_it(researcher, small):
    history = History()
    trainer = Trainer(accelerator="cpu", max_epochs=3, callbacks=[history], logger=False, enable_checkpointing=False)
    trainer.fit(researcher.Denoiser(3), researcher.Traces(str(small / "cube.sgy")))
    assert history.curves["epochs_done"] == {0: 1, 1: 2, 2: 3}


def test_it_predicts_through_its_own_datamodule(own, run, survey_folder, tmp_path):
    settings = f"checkpoint={own()}/model.ckpt", f"data.seismic={survey_folder}/cube.sgy", "output_dir=out"
    with pytest.raises(SystemExit, match=r"asks to build researcher\.Traces"):
        run("predict", *settings, "trusted=[researcher.Denoiser]")
    run("predict", *settings, "trusted=[researcher.Denoiser,researcher.Traces]")
    batches = [torch.load(path, weights_only=True) for path in sorted((tmp_path / "out" / "predictions").iterdir())]
    assert torch.cat(batches).shape == (7 * 70, 240)


def test_the_optimizer_and_first_weights_can_be_imposed_on_it(own, researcher):
    first = own()
    researcher.Watcher.fits.clear()
    imposed = "optimizer=sgd", "scheduler=cosine", "+learning_rate=0.02", f"init_from={first}/model.ckpt"
    own(*imposed, "+callbacks.watcher._target_=researcher.Watcher", output="second")
    (fit,) = researcher.Watcher.fits
    assert (fit["optimizer"], fit["rates"][0]) == ("SGD", 0.02)
    assert fit["rates"][-1] < 1e-3
    torch.testing.assert_close(fit["weights"], torch.load(first / "model.ckpt", weights_only=True)["state_dict"])


def test_a_sweep_ranks_it_by_its_validation_loss(own):
    ranking = list(csv.DictReader((own("module.width=1,9", "-m") / "ranking.csv").read_text().splitlines()))
    assert [row["job"] for row in ranking] == ["1", "0"]
    assert float(ranking[1]["score"]) < float(ranking[0]["score"]) < 0


def test_a_notebook_finds_it_too_and_its_file_may_have_any_name(own, small, tmp_path):
    shutil.copy(small / "cube.sgy", "données (1).sgy")
    settings = {"experiment": "mine", "data.seismic": small / "cube.sgy", "output_dir": "notebook", "callbacks": "none"}
    metrics = seisdl.train(settings, config_dir="my_conf")
    assert json.loads((own("datamodule.seismic=données (1).sgy") / "metrics.json").read_text()) == metrics


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("module._target_=researcher.Nothing", "Name a class that Python can import"),
        ("module._target_=builtins.dict", "is not a LightningModule"),
        ("+module.depth=2", "unexpected keyword argument 'depth'"),
        ("scheduler=cosine", "Add optimizer=adamw"),
    ],
)
def test_mistakes_get_one_message_and_no_output(own, tmp_path, override, message):
    with pytest.raises(SystemExit, match=message):
        own(override)
    assert not (tmp_path / "run").exists()
