"""The learned solver and SSTNet through the real commands."""

import json

import numpy as np
import pytest
import torch
from sklearn.metrics import roc_auc_score

import seisdl
from seisdl.datamodules import TraceData
from seisdl.io import Survey
from seisdl.synthetic import LayeredEarth


@pytest.fixture
def predict(run, survey_folder, tmp_path):
    def call(overrides, seismic=survey_folder / "cube.sgy", output="out"):
        run("predict", f"data.seismic={seismic}", f"output_dir={tmp_path / output}", *overrides.split())
        return {path.stem: Survey(path).read() for path in sorted((tmp_path / output).glob("*.sgy"))}

    return call


def test_a_learned_solver_saves_iterations_and_serves_as_a_transform(run, predict, earth, survey_folder, tmp_path):
    tiny = "transform.iterations=5", "trainer.max_epochs=2"
    run("train", "experiment=lista", f"data.seismic={survey_folder}/cube.sgy", *tiny, f"output_dir={tmp_path}")
    metrics = json.loads((tmp_path / "metrics.json").read_text())
    assert metrics["objective"]["lista"] / 0.98 < metrics["objective"]["fista"] < metrics["objective"]["ista"]
    assert metrics["iterations_to_match"]["ista"] >= 25
    objectives = seisdl.load(tmp_path / "model.ckpt")(TraceData(survey_folder / "cube.sgy").split.blind)
    assert objectives.mean().item() == pytest.approx(metrics["objective"]["lista"], rel=1e-4)

    learned = f"transform=lista transform.checkpoint={tmp_path}/model.ckpt"
    assert predict(f"attribute=multiscale {learned}")["noise"].std() < 0.3 * earth.cube().std()
    with pytest.raises(SystemExit, match="trained on samples every 4 ms"):
        predict(f"attribute=spectrum {learned} data.dt_ms=2", output="other")


def test_sstnet_learns_is_distilled_and_maps_attenuation(run, tmp_path, capsys):
    earth = LayeredEarth(inlines=1, crosslines=40, samples=200, faults=0, max_dip_ms=1, snr_db=25, body_q=8)
    earth.write(tmp_path)
    seismic, tiny = (
        f"data.seismic={tmp_path}/cube.sgy",
        ["trainer.max_steps=25", "trainer.max_epochs=1", "batch_size=2"],
    )
    teacher = (
        "experiment=sstnet",
        seismic,
        *tiny,
        "traces=20",
        "transform.iterations=25",
        "model.steps=3",
        f"cache_dir={tmp_path}/cache",
    )
    run("train", *teacher, f"output_dir={tmp_path}/teacher")
    scores = json.loads((tmp_path / "teacher" / "metrics.json").read_text())["correlation"]
    assert scores["sstnet"] > max(0.94, scores["s"])
    assert "Computing labels" in capsys.readouterr().err
    run("train", *teacher, "trainer.max_steps=1", "model.front_end=convolution", f"output_dir={tmp_path}/plain")
    assert "Computing labels" not in capsys.readouterr().err

    before = torch.load(tmp_path / "teacher" / "model.ckpt", weights_only=True)["state_dict"]
    for loss in ("paper", "objective", "consistency"):
        student = (
            f"model.teacher={tmp_path}/teacher/model.ckpt",
            f"model.loss={loss}",
            "model.steps=10",
            "trainer.max_steps=3",
        )
        run("train", "experiment=sstnet_distill", seismic, *tiny, *student, f"output_dir={tmp_path}/{loss}")
        after = torch.load(tmp_path / loss / "model.ckpt", weights_only=True)["state_dict"]
        changed = {name for name in before if not torch.equal(before[name], after[name])}
        assert any(name.startswith("layer.unet.decoder") for name in changed)
        assert not any(name.startswith(("layer.unet.encoder", "layer.front_end")) for name in changed)

    learned = "transform=sstnet", f"transform.checkpoint={tmp_path}/consistency/model.ckpt"
    maps = f"data.horizons={tmp_path}/horizons/H4.csv", "data.window_ms=[0,300]"
    run("predict", "attribute=attenuation", seismic, *learned, *maps, f"output_dir={tmp_path}/out")
    found = np.genfromtxt(tmp_path / "out" / "maps" / "H4.csv", delimiter=",", names=True)
    assert roc_auc_score(earth.body.ravel(), found["attenuation_normalised"]) > 0.9
