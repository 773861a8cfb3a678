"""Every shipped experiment and attribute on a pretend GPU. No real one has been tried."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import torch
from hydra import compose, initialize_config_dir

import seisdl
from seisdl import CONFIG_DIR
from seisdl.datamodules.tiles import TileSize
from seisdl.io import Survey
from seisdl.transforms.precision import full_precision

EXPERIMENTS = sorted(path.stem for path in (CONFIG_DIR / "experiment").glob("*.yaml"))
ATTRIBUTES = sorted(path.stem for path in (CONFIG_DIR / "attribute").glob("*.yaml"))
has_python_backends = hasattr(torch.utils.backend_registration, "_setup_privateuseone_for_python_backend")


@pytest.fixture(scope="module")
def jobs(briefly, small):
    trainings = {name: briefly.settings[name] for name in EXPERIMENTS if name != "alaudah"}  # it is segmentation
    trainings["segmentation_3d"] = trainings["segmentation"] | {"model": "unet3d", "datamodule.patch": [4, 8, 16]}
    trainings["sstnet"] = trainings["sstnet"] | {"cache_dir": "new_cache"}
    trainings["gas_paper"] = trainings["gas_paper"] | {"datamodule.validate": False}
    trainings["horizons_forest"] = trainings["horizons"] | {"model": "random_forest", "model.n_estimators": 3}
    trainings["gas_svm"] = trainings["gas_paper"] | {"experiment": "gas", "model": "svm", "model.landmarks": 8}
    logged = {key: trainings["well_tie"][key] for key in ("data.seismic", "data.wells")}
    few = {"datamodule.validate": False, "datamodule.pseudo_wells": 8, "batch_size": 16}
    trainings["gas_from_logs"] = trainings["gas"] | logged | few
    for model in ("fuzzy_cmeans", "som_kmeans"):
        trainings[f"facies_{model}"] = trainings["facies"] | {"model": model}
    jobs = {name: ("train", settings) for name, settings in trainings.items()}

    for name, settings in trainings.items():
        inputs = ["data.seismic", "data.horizons"] if name.startswith("facies") else ["data.seismic"]
        part = {"data.inlines": 100, "checkpoint": f"{name}/model.ckpt", "callbacks": "none"}
        jobs[f"{name}_out"] = "predict", {key: settings[key] for key in inputs} | part
    for name in ATTRIBUTES:
        settings = {"attribute": name, "data.seismic": small / "cube.sgy", "callbacks": "none"}
        settings |= {"data.inlines": 100, "data.crosslines": [300, 305]}
        settings |= {"depth": {"data.velocity": 2500}, "texture": {"data.horizons": small / "horizons/H3.csv"}}.get(
            name, {}
        )
        jobs[f"{name}_attribute" if name in jobs else name] = "predict", settings
    jobs["stft"] = "predict", jobs["spectrum"][1] | {"transform": "stft"}
    return jobs


@pytest.fixture(scope="module")
def folder(jobs, tmp_path_factory):
    if not has_python_backends:
        pytest.skip("this torch cannot define a device in Python")
    folder = tmp_path_factory.mktemp("device")
    (folder / "jobs.json").write_text(json.dumps(jobs, default=str))
    command = [sys.executable, Path(__file__).with_name("on_fake_device.py"), "jobs.json"]
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])}
    result = subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, timeout=1500, check=False
    )
    assert result.returncode == 0, result.stderr[-4000:]
    return folder


@pytest.fixture(scope="module")
def seen(folder):
    return json.loads((folder / "seen.json").read_text())


def test_every_job_works_on_the_device(jobs, seen):
    assert [name for name in jobs if seen[name]["kernels"] == 0] == []


@pytest.mark.parametrize(
    "name", ["denoise_out", "gas_out", "sstnet_out", "units_out", "segmentation_out", "faults_attribute", "dip"]
)
def test_the_device_predicts_what_the_cpu_does(jobs, folder, tmp_path, monkeypatch, name):
    monkeypatch.chdir(folder)
    seisdl.predict(jobs[name][1] | {"output_dir": tmp_path})
    assert list(tmp_path.glob("*.sgy"))
    for path in tmp_path.glob("*.sgy"):
        expected = Survey(path).read()
        np.testing.assert_allclose(Survey(folder / name / path.name).read(), expected, atol=1e-3 * np.ptp(expected))


def test_networks_may_use_tf32_and_signal_processing_does_not(seen):
    assert seen["horizons"]["tf32_convolutions"] > 0
    assert seen["stft"]["tf32_convolutions"] == seen["horizons_forest_out"]["tf32_convolutions"] == 0


def test_full_precision_puts_the_flags_back():
    def flags():
        return torch.backends.cudnn.allow_tf32, torch.get_float32_matmul_precision()

    torch.set_float32_matmul_precision("high")
    try:
        assert (full_precision(flags)(), flags()) == ((False, "highest"), (True, "high"))
    finally:
        torch.set_float32_matmul_precision("highest")


def test_labels_are_solved_for_on_the_device(seen):
    assert seen["sstnet"]["solver_devices"][0] == "fake"


def test_a_gpu_gets_larger_tiles():
    on_cpu, on_gpu = (TileSize(None, torch.device(name)).traces(500) for name in ("cpu", "cuda"))
    assert on_gpu >= 8 * on_cpu


@pytest.mark.parametrize(("trainer", "gpus"), [("gpu", 4), ("ddp", 4), ("default", None)])
def test_the_slurm_launcher_follows_the_trainer(trainer, gpus):
    overrides = ["+launcher=slurm", f"trainer={trainer}", "trainer.num_nodes=3", "trainer.devices=4"]
    with initialize_config_dir(str(CONFIG_DIR), version_base="1.3"):
        launcher = compose("train", overrides, return_hydra_config=True).hydra.launcher
    assert (launcher.nodes, launcher.tasks_per_node, launcher.gpus_per_node) == (3, 4, gpus)
