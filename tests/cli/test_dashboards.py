"""Loggers, sweeps and the Python entry points."""

import csv
import json
import subprocess
import sys
from contextlib import suppress

import pytest
import torch
import wandb
from hydra import compose, initialize_config_dir
from omegaconf import OmegaConf
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator
from wandb.proto.wandb_internal_pb2 import Record

import seisdl
from seisdl import CONFIG_DIR
from seisdl.cli import inspect
from seisdl.cli.settings import from_settings


@pytest.fixture
def lista(survey_folder):
    return "experiment=lista", f"data.seismic={survey_folder}/cube.sgy", "trainer.max_epochs=1", "validation_share=0.02"


@pytest.fixture
def without_account(monkeypatch, tmp_path):
    for name in ("WANDB_API_KEY", "WANDB_MODE"):
        monkeypatch.delenv(name, raising=False)
    for name in ("NETRC", "WANDB_DATA_DIR", "WANDB_CACHE_DIR", "WANDB_CONFIG_DIR"):
        monkeypatch.setenv(name, str(tmp_path / name))
    monkeypatch.setenv("WANDB_ERROR_REPORTING", "false")


def wandb_records(path):
    """A run's file is a LevelDB log: 32 kB blocks of pieces, each after a checksum, its length and its kind."""
    content, place, pieces = path.read_bytes(), 7, b""
    while place + 7 <= len(content):
        if (left := -place % 32768) and left < 7:
            place += left
            continue
        length, kind = int.from_bytes(content[place + 4 : place + 6], "little"), content[place + 6]
        pieces, place = pieces + content[place + 7 : place + 7 + length], place + 7 + length
        if kind in (1, 4):  # whole, or the last piece
            yield Record.FromString(pieces)
            pieces = b""


@pytest.mark.usefixtures("without_account")
def test_a_sweep_leaves_a_ranking_and_a_run_for_each_job(run, lista, tmp_path):
    run(
        "train",
        *lista,
        "transform.iterations=2,4",
        "logger=[csv,tensorboard,wandb]",
        f"output_dir={tmp_path}/sweep",
        "-m",
    )
    ranking = list(csv.DictReader((tmp_path / "sweep" / "ranking.csv").read_text().splitlines()))
    assert [row["job"] for row in ranking] == ["1", "0"]
    assert "transform.iterations=4" in ranking[0]["overrides"]

    for job, iterations in (("0", 2), ("1", 4)):
        logs = tmp_path / "sweep" / job / "logs"
        (path,) = logs.glob("wandb/offline-run-*/*.wandb")
        records = list(wandb_records(path))
        config = {
            item.key: json.loads(item.value_json) for record in records for item in record.config.update if item.key
        }
        history = {
            item.key or "/".join(item.nested_key): item.value_json for record in records for item in record.history.item
        }
        assert config["transform"]["iterations"] == iterations
        assert (
            float(history["blind/objective/lista"])
            == json.loads((logs.parent / "metrics.json").read_text())["objective"]["lista"]
        )
        assert "train_loss" in history
        assert any(key.startswith("blind_scores_table_0") for key in history)
        assert len(list(path.parent.glob("files/media/images/*.png"))) == 2
        (table,) = path.parent.glob("files/media/table/blind_scores_table_0*.json")
        assert json.loads(table.read_text())["data"][2] == [
            "LISTA",
            float(history["blind/objective/lista"]),
            iterations,
        ]
        assert "model" in [record.artifact.type for record in records]
        assert any(record.HasField("exit") for record in records)

        tags = EventAccumulator(str(logs / "tensorboard")).Reload().Tags()
        assert {"val_loss", "blind_scores/0"} <= {*tags["scalars"], *tags["images"]}
        assert "blind/objective/ista" in (logs / "csv" / "metrics.csv").read_text()


@pytest.mark.usefixtures("without_account")
def test_wandb_is_closed_after_an_error(run, lista, tmp_path):
    with pytest.raises(SystemExit, match="iterations must be positive"):
        run("train", *lista, "transform.iterations=0", "logger=wandb", f"output_dir={tmp_path}/run")
    assert wandb.run is None


def test_optuna_searches(run, lista, tmp_path):
    search = "+search=optuna", "hydra.sweeper.n_trials=2", "learning_rate=interval(0.001,0.1)", "transform.iterations=2"
    run("train", *lista, *search, f"output_dir={tmp_path}", "-m")
    best = next(csv.DictReader((tmp_path / "ranking.csv").read_text().splitlines()))
    assert OmegaConf.load(tmp_path / "optimization_results.yaml").best_value == pytest.approx(
        float(best["score"]), rel=1e-4
    )


def test_a_sweep_on_several_devices_is_refused(run, lista, tmp_path):
    with pytest.raises(SystemExit, match="-m cannot be combined"):
        run("train", *lista, "trainer=ddp_cpu", "seed=1,2", f"output_dir={tmp_path}", "-m")


@pytest.mark.skipif(torch.cuda.is_available(), reason="there is a GPU")
def test_a_missing_gpu_is_named(run, lista, tmp_path):
    with pytest.raises(SystemExit, match="No CUDA GPU"):
        run("train", *lista, "trainer=gpu", f"output_dir={tmp_path}")


@pytest.mark.usefixtures("shortcuts")
def test_mixed_precision_learns_and_the_seed_fixes_it(survey_folder, tmp_path):
    settings = {
        "data.seismic": survey_folder / "cube.sgy",
        "data.horizons": survey_folder / "picks",
        "callbacks": "none",
    }
    settings |= {"trainer.precision": "bf16-mixed", "trainer.max_epochs": 1, "batch_size": 8, "features": "spectrum"}
    first, again, other = (
        seisdl.train(settings | {"seed": seed, "output_dir": tmp_path / name})
        for name, seed in (("a", 1), ("b", 1), ("c", 2))
    )
    assert first == again != other
    assert first["overall"]["model"]["accuracy_3"] > 0.8
    assert first["overall"]["classifier"]["accuracy_3"] > 0.6


@pytest.mark.parametrize(
    ("command", "path"),
    [
        (c, p)
        for c, g in (("train", "experiment"), ("predict", "attribute"))
        for p in sorted((CONFIG_DIR / g).iterdir())
    ],
)
def test_python_settings_equal_the_command_lines(command, path):
    settings = {
        path.parent.name: path.stem,
        "trainer": "ddp",
        "logger": "wandb",
        "+trainer.benchmark": True,
        "output_dir": "out",
    }
    with initialize_config_dir(str(CONFIG_DIR), version_base="1.3"):
        expected = compose(command, [f"{key}={value}" for key, value in settings.items()])
        assert from_settings(command, settings) == expected


def test_python_refuses_an_unknown_key():
    with pytest.raises(seisdl.InputError, match=r"data\.horizon: no such setting"):
        seisdl.train({"data.horizon": "picks"})


def test_help_lists_the_choices(run, capsys):
    with suppress(SystemExit):
        run("predict", "--help")
    assert "attribute: amplitude, attenuation" in capsys.readouterr().out


def test_inspect_describes_and_draws_without_torch(survey_folder, tmp_path):
    script = f"import sys, {inspect.__name__} as i; i.main(); assert not {{'torch', 'hydra'}} & set(sys.modules)"
    command = [sys.executable, "-c", script, survey_folder / "cube.sgy", "data.inline_byte=189"]
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert "7 x 70 bins: inlines 100 to 106, crosslines 300 to 369, 0 to 956 ms every 4 ms" in printed
    assert [path.name for path in tmp_path.iterdir()] == ["cube_inspect.png"]
