"""Several processes on this machine's loopback, and runs that are killed."""

import json
import os
import signal
import socket
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest
import torch
import zarr

from seisdl.callbacks.journal import finished_tiles
from seisdl.io import Survey, read_horizons
from tests.shortcuts import SHORTCUTS

ROOT = Path(__file__).parents[2]
ENVIRONMENT = os.environ | {
    "GLOO_SOCKET_IFNAME": "lo0" if sys.platform == "darwin" else "lo",
    "OMP_NUM_THREADS": "1",
    "PYTHONPATH": str(ROOT),
}


def python(*arguments, **options):
    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        env=ENVIRONMENT,
        capture_output=True,
        text=True,
        timeout=900,
        check=False,
        **options,
    )


def weights(folder):
    return torch.load(folder / "model.ckpt", weights_only=True)["state_dict"]


def test_two_processes_train_every_experiment_and_predict_like_one(run, survey_folder, earth, tmp_path):
    cube = {"data.seismic": f"{survey_folder}/cube.sgy"}
    sparse = {"traces": 6, "transform.iterations": 5, "model.steps": 2, "cache_dir": "cache"}
    trainings = {
        "horizons": cube
        | {
            "data.horizons": f"{survey_folder}/picks",
            "features": "amplitude",
            "features.lda": True,
            "trainer.max_steps": 30,
            "batch_size": 8,
        },
        "forest": cube
        | {
            "experiment": "horizons",
            "data.horizons": f"{survey_folder}/picks/H3.csv",
            "features": "amplitude",
            "model": "random_forest",
            "model.n_estimators": 3,
            "batch_size": 4,
        },
        "denoise": {
            "synthetic.inlines": 8,
            "synthetic.crosslines": 30,
            "synthetic.samples": 48,
            "model.window": [8, 8],
        },
        "lista": cube | {"transform.iterations": 2},
        "sstnet": cube | sparse,
        "sstnet_distill": cube
        | {"model.teacher": "sstnet/model.ckpt", "model.loss": "paper", "validation_share": 0.01},
        "facies": {
            "synthetic.inlines": 16,
            "synthetic.crosslines": 30,
            "synthetic.angles": 6,
            "validate": False,
            "trainer.max_epochs": 5,
        },
        "gas": {"synthetic.inlines": 2, "synthetic.crosslines": 60, "synthetic.angles": 4},
        "faults": {"batch_size": 2, "datamodule.patch": [32, 32], "datamodule.validation_batches": 1}
        | {"freeze": ["encoder"]},
        "segmentation": {"synthetic.inlines": 8, "synthetic.crosslines": 80, "synthetic.samples": 64, "batch_size": 2}
        | {"model": "unet3d", "datamodule.patch": [8, 8, 16], "datamodule.folds": 2},
        "units": {"synthetic.inlines": 8, "synthetic.crosslines": 80, "synthetic.samples": 64, "batch_size": 2}
        | {
            "+callbacks.tune._target_": "lightning.pytorch.callbacks.BackboneFinetuning",
            "+callbacks.tune.unfreeze_backbone_at_epoch": 0,
            "+callbacks.same_weights._target_": "tests.engine.tuning.Recorder",
        },
    }
    predictions = {
        "three_tiles": cube | {"attribute": "dip", "data.tile": [7, 25], "output_format": "zarr"},
        "one_tile": cube | {"attribute": "envelope"},
        "picked": cube | {"checkpoint": "horizons/model.ckpt", "data.tile": [7, 25]},
        "mapped": {"data.seismic": "units/survey/cube.sgy", "checkpoint": "units/model.ckpt", "data.tile": [8, 30]},
    }
    script = f"""
        import pytest, seisdl
        from tests.shortcuts import take_shortcuts
        take_shortcuts(pytest.MonkeyPatch())
        common = {{"trainer": "ddp_cpu"}}
        for name, settings in {trainings}.items():
            seisdl.train(common | {{"experiment": name, "output_dir": name, "trainer.max_steps": 4}} | settings)
        for name, settings in {predictions}.items():
            seisdl.predict(common | {{"output_dir": name}} | settings)
    """
    (tmp_path / "jobs.py").write_text(textwrap.dedent(script))
    result = python("jobs.py", cwd=tmp_path)
    assert result.returncode == 0, result.stderr[-3000:]
    for name in trainings:
        assert not any(values.isnan().any() for values in weights(tmp_path / name).values())
        assert not (tmp_path / name / ".partial").exists()
    variances = {key: values for key, values in weights(tmp_path / "faults").items() if key.endswith("running_var")}
    assert {key.split(".")[1] for key, values in variances.items() if (values != 1).any()} == {"decoder"}
    assert Survey(tmp_path / "mapped" / "units_confidence.sgy").read().min() > 0
    overall = json.loads((tmp_path / "horizons" / "metrics.json").read_text())["overall"]
    assert overall["model"]["picks"] == 7 * 7
    assert overall["model"]["accuracy_3"] > overall["interpolation"]["accuracy_3"]
    assert overall["classifier"]["accuracy_3"] > 0.6

    seismic = f"data.seismic={survey_folder}/cube.sgy"
    by_two = {
        ("dip", "dip_inline.sgy"): zarr.open_array(tmp_path / "three_tiles/dip_inline.zarr/dip_inline")[:],
        ("envelope", "envelope.sgy"): Survey(tmp_path / "one_tile/envelope.sgy").read(),
    }
    for (attribute, name), values in by_two.items():
        run("predict", f"attribute={attribute}", seismic, "data.tile=[7,25]", f"output_dir={tmp_path}/{attribute}")
        np.testing.assert_allclose(values, Survey(tmp_path / attribute / name).read(), atol=1e-5)
    run(
        "predict",
        f"checkpoint={tmp_path}/horizons/model.ckpt",
        seismic,
        "data.tile=[7,25]",
        f"output_dir={tmp_path}/alone",
    )
    both = (list(read_horizons(tmp_path / each / "horizons", earth.geometry).values()) for each in ("picked", "alone"))
    np.testing.assert_allclose(*both, rtol=1e-5)


def test_ddp_from_the_command_line(survey_folder, earth, tmp_path):
    settings = "attribute=amplitude", f"data.seismic={survey_folder}/cube.sgy", "data.tile=[3,70]", "trainer=ddp_cpu"
    result = python(ROOT / "predict.py", *settings, cwd=tmp_path)
    assert result.returncode == 0, result.stderr[-3000:]
    (written,) = tmp_path.rglob("*.sgy")
    np.testing.assert_array_equal(Survey(written).read(), earth.cube())


def test_two_torchrun_nodes(survey_folder, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        port = server.getsockname()[1]
    launch = [
        sys.executable,
        "-m",
        "torch.distributed.run",
        "--nnodes=2",
        "--master-addr=127.0.0.1",
        f"--master-port={port}",
    ]
    job = [ROOT / "train.py", "experiment=lista", f"data.seismic={survey_folder}/cube.sgy", "transform.iterations=2"]
    job += ["trainer.num_nodes=2", "trainer.max_epochs=1", "callbacks=none", "output_dir=run"]
    nodes = [subprocess.Popen([*launch, f"--node-rank={rank}", *job], cwd=tmp_path, env=ENVIRONMENT) for rank in (0, 1)]
    try:
        assert [node.wait(120) for node in nodes] == [0, 0]
    finally:
        for node in nodes:
            node.terminate()
    objective = json.loads((tmp_path / "run" / "metrics.json").read_text())["objective"]
    assert objective["lista"] < 0.98 * min(objective["ista"], objective["fista"])


KILLER = f"""
import os, signal
from lightning import Callback
from seisdl.callbacks import journal
from seisdl.methods.gas import module as gas

gas.FITTING_SAMPLES = {SHORTCUTS["seisdl.methods.gas.module.FITTING_SAMPLES"]}
journal.FREE_SECONDS = float("inf")  # flush every tile, however slow the disk is

class Killer(Callback):
    def on_train_batch_start(self, trainer, *_):
        if trainer.global_step == 55:
            os.kill(os.getpid(), signal.SIGKILL)

    def on_predict_batch_start(self, trainer, task, batch, number, *_):
        if number == 2:
            os.kill(os.getpid(), signal.SIGKILL)
"""


def killed(command, folder, *overrides):
    """Run a command with a user's own config and class, which end its process without warning."""
    (folder / "callbacks").mkdir()
    (folder / "callbacks" / "killer.yaml").write_text("killer: {_target_: killer.Killer}\n")
    (folder / "killer.py").write_text(KILLER)
    result = python(ROOT / f"{command}.py", "--config-dir", folder, "callbacks=killer", *overrides, cwd=folder)
    assert result.returncode == -signal.SIGKILL, result.stderr[-3000:]


@pytest.mark.usefixtures("shortcuts")
def test_a_killed_training_ends_where_an_unbroken_one_does(run, tmp_path, capsys):
    settings = [
        "experiment=gas",
        "synthetic.inlines=2",
        "synthetic.crosslines=60",
        "synthetic.angles=4",
        "batch_size=32",
        "model.width=16",
        "trainer.max_epochs=2",
    ]
    killed("train", tmp_path, *settings, f"output_dir={tmp_path}/broken")
    assert [path.name for path in (tmp_path / "broken").iterdir()] == [".partial"]
    run("train", *settings, f"output_dir={tmp_path}/broken")
    assert "Resuming" in capsys.readouterr().err
    run("train", *settings, f"output_dir={tmp_path}/unbroken")
    torch.testing.assert_close(weights(tmp_path / "broken"), weights(tmp_path / "unbroken"))
    logs = [(tmp_path / name / "logs/csv/metrics.csv").read_text() for name in ("broken", "unbroken")]
    assert logs[0] == logs[1]
    assert "fold_1/train_loss" in logs[0]


def test_a_killed_prediction_does_not_redo_its_tiles(run, survey_folder, earth, tmp_path, capsys):
    settings = (
        "attribute=amplitude",
        f"data.seismic={survey_folder}/cube.sgy",
        "data.tile=[2,70]",
        f"output_dir={tmp_path}/out",
    )
    killed("predict", tmp_path, *settings)
    assert not list(tmp_path.rglob("*.sgy"))
    (unfinished,) = tmp_path.rglob("amplitude.sgy.part")
    with unfinished.open("r+b") as file:  # a mark that redoing the first tile would erase
        file.seek(3840)
        file.write(np.array(77, ">f4").tobytes())
    run("predict", *settings)
    assert "2 of 4 tiles are done" in capsys.readouterr().err
    expected = earth.cube()
    expected[0, 0, 0] = 77
    np.testing.assert_array_equal(Survey(tmp_path / "out" / "amplitude.sgy").read(), expected)


FIRST_IS_ENDED = """
import os, pathlib, time
from lightning import Callback

class Ender(Callback):
    "The second process takes its time over its first tile. Meanwhile the first one gets the signal."

    def on_predict_batch_start(self, trainer, task, batch, number, *_):
        if trainer.global_rank == 1:
            pathlib.Path("second_has_begun").touch()
            for _ in range(600):
                time.sleep(0.1)
            pathlib.Path("second_went_on").touch()
        elif number == 1:
            while not pathlib.Path("second_has_begun").exists():
                time.sleep(0.1)
            os.kill(os.getpid(), {number})
"""


@pytest.mark.parametrize(("number", "code"), [(signal.SIGKILL, -signal.SIGKILL), (signal.SIGTERM, 143)])
def test_the_other_processes_end_with_the_first(survey_folder, tmp_path, number, code):
    (tmp_path / "ender.py").write_text(FIRST_IS_ENDED.format(number=int(number)))
    settings = ["attribute=amplitude", f"data.seismic={survey_folder}/cube.sgy", "data.tile=[2,70]", "trainer=ddp_cpu"]
    settings += ["callbacks=none", "+callbacks.ender={_target_: ender.Ender}", "output_dir=out"]
    result = python(ROOT / "predict.py", *settings, cwd=tmp_path)  # returns when all processes have closed their output
    assert result.returncode == code, result.stderr[-3000:]
    assert not (tmp_path / "second_went_on").exists()
    assert finished_tiles(tmp_path / "out/.partial/prediction_0/journals") == {0}
