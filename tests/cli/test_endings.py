"""However a run ends, it says so and loses no work. Signals go to this process; test_processes.py has the kills."""

import csv
import errno
import os
import shutil
import signal
from pathlib import Path

import numpy as np
import pytest
import torch
from lightning import Callback

import seisdl
from seisdl.callbacks import journal
from seisdl.callbacks.journal import Journal, finished_tiles
from seisdl.io import Survey


class Saboteur(Callback):
    """Notes the epochs and tiles that begin, and calls `action` at the one whose turn it is."""

    begun = []  # noqa: RUF012
    turn = action = None

    def on_train_epoch_start(self, trainer, module):
        self.begin(f"epoch {trainer.current_epoch}")

    def on_predict_batch_start(self, trainer, module, tile, *_):
        self.begin(f"row {tile.row}")

    def begin(self, name):
        self.begun.append(name)
        if len(self.begun) == self.turn:
            Saboteur.action()


SABOTEUR = f"+callbacks.saboteur={{_target_: {__name__}.Saboteur}}"


def sigterm(*_):
    assert callable(signal.getsignal(signal.SIGTERM)), "the signal would end pytest"
    signal.raise_signal(signal.SIGTERM)


def ctrl_c(*_):
    raise KeyboardInterrupt


def full_disk(*_):
    raise OSError(errno.ENOSPC, "No space left on device")


def bug(*_):
    raise ZeroDivisionError


def sabotage(turn=None, action=None):
    Saboteur.begun.clear()
    Saboteur.turn = turn
    Saboteur.action = action


def handlers():
    return [signal.getsignal(number) for number in (signal.SIGTERM, signal.SIGINT)]


def weights(folder):
    return torch.load(folder / "model.ckpt", weights_only=True)["state_dict"]


@pytest.fixture(autouse=True)
def unchanged_handlers(shortcuts):
    sabotage()
    before = handlers()
    yield
    assert handlers() == before


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def cube(small, tmp_path):
    return Path(shutil.copy(small / "cube.sgy", tmp_path))


@pytest.fixture
def fit(run, cube, out):
    """One fit of three epochs."""
    settings = ["experiment=lista", "transform.iterations=2", "trainer.max_epochs=3", "datamodule.batches_per_epoch=2"]
    return lambda *more: run("train", *settings, f"data.seismic={cube}", SABOTEUR, f"output_dir={out}", *more)


@pytest.fixture
def predict(run, cube, out):
    """A copy of the cube, in four tiles."""
    settings = ["attribute=amplitude", "data.tile=[1,20]"]
    return lambda *more: run("predict", *settings, f"data.seismic={cube}", SABOTEUR, f"output_dir={out}", *more)


ENDINGS = pytest.mark.parametrize(
    ("action", "raised", "message"),
    [
        (sigterm, SystemExit, "^143$"),
        (ctrl_c, SystemExit, "^Interrupted. Run the same command again"),
        (full_disk, SystemExit, "(?s)No space left.*Run the same command again"),
        (bug, ZeroDivisionError, "Run the same command again"),
    ],
)


@ENDINGS
def test_a_fit_carries_on_from_its_last_epoch(fit, out, action, raised, message):
    sabotage(3, action)
    with pytest.raises(raised, match=message):
        fit()
    assert [path.name for path in out.iterdir()] == [".partial"]
    sabotage()
    fit()
    assert Saboteur.begun == ["epoch 2"]
    assert not (out / ".partial").exists()


@ENDINGS
def test_a_prediction_carries_on_from_its_last_tile(predict, cube, out, monkeypatch, action, raised, message):
    monkeypatch.setattr(journal, "FREE_SECONDS", -np.inf)  # so that the tiles are still waiting for their flush
    sabotage(3, action)
    with pytest.raises(raised, match=message):
        predict()
    assert [path.name for path in out.iterdir()] == [".partial"]
    sabotage()
    predict()
    assert Saboteur.begun == ["row 2", "row 3"]
    np.testing.assert_array_equal(Survey(out / "amplitude.sgy").read(), Survey(cube).read())


def test_sigterm_between_a_fold_and_the_final_fit(briefly, out, tmp_path, monkeypatch):
    settings = briefly.settings["horizons"] | {"+callbacks.saboteur": {"_target_": f"{__name__}.Saboteur"}}
    with monkeypatch.context() as patch:
        patch.setattr("seisdl.engine.training._epochs_until_stopped", sigterm)
        with pytest.raises(SystemExit) as ending:
            seisdl.train(settings | {"output_dir": out})
    assert ending.value.code == 143
    assert any(name.startswith("row") for name in Saboteur.begun)
    sabotage()
    scores = seisdl.train(settings | {"output_dir": out})
    assert Saboteur.begun == ["epoch 0"]
    assert scores == seisdl.train(settings | {"output_dir": tmp_path / "unbroken"})
    torch.testing.assert_close(weights(out), weights(tmp_path / "unbroken"))


def test_a_run_that_slurm_requeues_equals_an_unbroken_one(briefly, out, tmp_path, monkeypatch):
    settings = briefly.settings["horizons"] | {"+callbacks.saboteur": {"_target_": f"{__name__}.Saboteur"}}
    settings |= {"trainer.max_epochs": 2, "features": "amplitude"}
    unbroken = seisdl.train(settings | {"output_dir": tmp_path / "unbroken"})
    (tmp_path / "scontrol").write_text(f'#!/bin/sh\necho "$@" > "{tmp_path}/asked"\n')
    (tmp_path / "scontrol").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    for name, value in {"NTASKS": 1, "JOB_ID": 77, "JOB_NAME": "run", "PROCID": 0, "LOCALID": 0, "NODEID": 0}.items():
        monkeypatch.setenv(f"SLURM_{name}", str(value))

    def requeue():
        assert callable(signal.getsignal(signal.SIGUSR1)), "the signal would end pytest"
        signal.raise_signal(signal.SIGUSR1)
        sigterm()

    sabotage(2, requeue)
    with pytest.raises(SystemExit, match="143"):
        seisdl.train(settings | {"output_dir": out})
    assert (tmp_path / "asked").read_text() == "requeue 77\n"
    assert not list(out.rglob("hpc_ckpt*"))
    (tmp_path / "asked").unlink()
    with monkeypatch.context() as patch:  # the signal may also come while no Trainer runs
        patch.setattr("seisdl.engine.training._fit_folds", lambda *_: requeue())
        with pytest.raises(SystemExit, match="143"):
            seisdl.train(settings | {"output_dir": out})
    assert (tmp_path / "asked").exists()
    assert signal.getsignal(signal.SIGUSR1) == signal.SIG_DFL
    shutil.copy(out / ".partial" / "fold_1.resume", out / ".partial" / "hpc_ckpt_1.ckpt")
    sabotage()
    assert seisdl.train(settings | {"output_dir": out}) == unbroken
    assert Saboteur.begun[0] == "epoch 1"
    torch.testing.assert_close(weights(out), weights(tmp_path / "unbroken"))


def test_a_damaged_epoch_is_trained_again(fit, out):
    sabotage(3, sigterm)
    with pytest.raises(SystemExit):
        fit()
    saved = out / ".partial" / "final.resume"
    steps = torch.load(saved, weights_only=True)["state_dict"]["layer.solver.log_step"].numpy().tobytes()
    saved.write_bytes(saved.read_bytes().replace(steps, bytes(len(steps))))
    sabotage()
    fit()
    assert Saboteur.begun == ["epoch 0", "epoch 1", "epoch 2"]


def test_a_programs_own_handler_is_called_and_put_back(predict):
    received = []
    earlier = signal.signal(signal.SIGTERM, lambda number, frame: received.append(number))
    own = handlers()
    try:
        sabotage(1, sigterm)
        with pytest.raises(SystemExit, match="143"):
            predict()
        assert handlers() == own
    finally:
        signal.signal(signal.SIGTERM, earlier)
    assert received == [signal.SIGTERM]


def test_ctrl_c_before_the_first_step_is_not_ignored_ever_after(fit, monkeypatch):
    monkeypatch.setattr(Saboteur, "on_fit_start", ctrl_c)
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background ignores SIGINT
    try:
        with pytest.raises(SystemExit, match="Interrupted"):
            fit()
        assert signal.getsignal(signal.SIGINT) == signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, inherited)


@pytest.mark.parametrize("command", ["fit", "predict"])
def test_an_error_before_any_progress_leaves_nothing(request, out, command):
    sabotage(1, full_disk)
    with pytest.raises(SystemExit, match="No space left") as ending:
        request.getfixturevalue(command)()
    assert "again" not in str(ending.value)
    assert not out.exists()


def test_a_full_disk_does_not_spoil_the_last_saved_epoch(fit, monkeypatch):
    def write_half(checkpoint, path):
        Path(path).write_bytes(b"half")
        full_disk()

    with monkeypatch.context() as patch:
        sabotage(2, lambda: patch.setattr("lightning.fabric.plugins.io.torch_io._atomic_save", write_half))
        with pytest.raises(SystemExit, match="No space left"):
            fit()
    sabotage()
    fit()
    assert Saboteur.begun == ["epoch 1", "epoch 2"]


def test_a_changed_input_starts_afresh_even_with_its_old_size_and_time(predict, cube, capsys):
    sabotage(3, sigterm)
    with pytest.raises(SystemExit):
        predict()
    before = cube.stat()
    cube.write_bytes(cube.read_bytes()[:-4] + bytes(4))
    os.utime(cube, ns=(before.st_atime_ns, before.st_mtime_ns))
    sabotage()
    predict()
    assert len(Saboteur.begun) == 4
    assert "starts afresh" in capsys.readouterr().err


def test_a_sweep_carries_on_and_ranks_all_of_its_jobs(fit, out):
    sweep = ["seed=1,2,3", "trainer.max_epochs=2", "-m"]
    sabotage(4, sigterm)
    with pytest.raises(SystemExit, match="143"):
        fit(*sweep)
    (first,) = csv.DictReader((out / "ranking.csv").read_text().splitlines())
    (out / "0" / "job.json").unlink()  # as if the sweep had ended before it ranked that job
    sabotage()
    fit(*sweep)
    assert Saboteur.begun == ["epoch 1", "epoch 0", "epoch 1"]
    scores = {row["job"]: row["score"] for row in csv.DictReader((out / "ranking.csv").read_text().splitlines())}
    assert sorted(scores) == ["0", "1", "2"]
    assert scores["0"] == first["score"] != ""


def test_a_sweep_skips_only_the_same_job(predict):
    predict("seed=1,2", "-m")
    sabotage()
    predict("seed=1,2", "-m")
    with pytest.raises(SystemExit, match="already exists"):
        predict("seed=1,3", "-m")
    assert Saboteur.begun == []
    predict("seed=1,2", "overwrite=true", "-m")
    assert len(Saboteur.begun) == 8


@pytest.mark.parametrize(("free_seconds", "expected"), [(np.inf, [0, 1, 2, 3]), (-np.inf, [0])])
def test_tiles_are_flushed_before_their_journal_lines(predict, monkeypatch, free_seconds, expected):
    done_at_each_flush = []

    def flush(path):
        if path.name == "amplitude.sgy.part":
            done_at_each_flush.append(len(finished_tiles(path.parent / "prediction_0" / "journals")))

    monkeypatch.setattr(journal, "flush", flush)
    monkeypatch.setattr(journal, "FREE_SECONDS", free_seconds)
    predict()
    assert done_at_each_flush == expected


def test_a_journal_line_that_was_cut_short_joins_no_other(tmp_path):
    (tmp_path / "0").write_text("5\n1")
    resumed = Journal(tmp_path / "0", [])
    resumed.add(7)
    resumed.flush()
    assert finished_tiles(tmp_path) == {5, 7}
