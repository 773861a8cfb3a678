"""What protects a researcher whose classes derive from nothing of ours."""

import csv
import json
import statistics

import numpy as np
import pytest

import seisdl
from seisdl.io import Survey

SMOOTHER = "module._target_=researcher.Smoother"


@pytest.fixture
def predict(run, small, tmp_path):
    def call(folder, seismic=small / "cube.sgy", output="out"):
        trusted = "trusted=[researcher.Smoother,researcher.Denoiser,researcher.Traces]"
        run("predict", f"checkpoint={folder}/model.ckpt", f"data.seismic={seismic}", trusted, f"output_dir={output}")
        return (tmp_path / output / "report.html").read_text()

    return call


@pytest.mark.parametrize(
    ("override", "error"),
    [("module._target_=researcher.BuggyModule", ValueError), ("datamodule._target_=researcher.BuggyTraces", OSError)],
)
def test_their_own_bug_keeps_its_traceback(own, tmp_path, override, error):
    with pytest.raises(error) as raised:
        own(override)
    assert "researcher.py" in [entry.path.name for entry in raised.traceback]
    assert not (tmp_path / "run").exists()


def test_a_bug_at_import_keeps_its_traceback(own, tmp_path):
    (tmp_path / "broken.py").write_text("import no_such_library\n")
    with pytest.raises(ModuleNotFoundError, match="no_such_library"):
        own("module._target_=broken.Module")


def test_a_layer_that_fails_its_trial_shows_where(run, small, tmp_path, capsys):
    (tmp_path / "model").mkdir()
    (tmp_path / "model" / "buggy.yaml").write_text("_target_: researcher.BuggyLayer")
    files = f"data.seismic={small}/cube.sgy", f"data.horizons={small}/picks", f"output_dir={tmp_path}/run"
    with pytest.raises(SystemExit, match="cannot serve experiment=horizons"):
        run("train", *files, "model=buggy", "--config-dir", tmp_path)
    assert "return features.no_such_method()" in capsys.readouterr().err


@pytest.mark.parametrize("mistake", ["foo", "data.inlines=[1,2", "seed=${data."])
def test_a_mistyped_command_gets_no_traceback(own, capsys, mistake):
    with pytest.raises(SystemExit, match="--help shows examples"):
        own(mistake)
    assert "Traceback" not in capsys.readouterr().err


@pytest.mark.parametrize("mistake", ["+module.depth=2", "data.seismic=missing.sgy"])
def test_debug_shows_the_traceback_of_a_refusal(own, mistake):
    with pytest.raises(seisdl.InputError):
        own(mistake, "debug=true")


@pytest.mark.parametrize("module", [SMOOTHER, "module._target_=researcher.Denoiser"])
def test_another_sample_interval_gets_a_warning(own, predict, small, write_cube, tmp_path, capsys, module):
    folder = own(module, "trainer.max_epochs=1")
    assert "trained on samples" not in predict(folder) + capsys.readouterr().err
    finer = write_cube(tmp_path / "finer.sgy", Survey(small / "cube.sgy").read(), interval_us=2000)
    warning = "trained on samples every 4 ms, but these data have samples every 2 ms"
    assert warning in predict(folder, finer, "finer")
    assert warning in capsys.readouterr().err


@pytest.mark.parametrize(("reach", "halo", "warns"), [(0, 0, False), (1, 0, True), (3, 2, True), (3, 3, False)])
def test_a_reach_beyond_the_halo_gets_a_warning(own, predict, capsys, reach, halo, warns):
    folder = own(SMOOTHER, f"+module.reach={reach}", f"+module.halo={halo}", "trainer.max_epochs=1")
    assert (f"Smoother has halo={halo}" in predict(folder)) == warns
    assert ("halo" in capsys.readouterr().err) == warns


def test_folds_get_a_mean_and_a_spread_which_rank_a_sweep(own):
    sweep = own("datamodule._target_=researcher.FoldedTraces", "module.width=1,9", "-m")
    ranking = list(csv.DictReader((sweep / "ranking.csv").read_text().splitlines()))
    assert [(row["job"], row["metric"]) for row in ranking] == [("1", "'-mean.val_loss"), ("0", "'-mean.val_loss")]

    metrics = json.loads((sweep / "1" / "metrics.json").read_text())
    losses = [metrics[fold]["val_loss"] for fold in ("fold_1", "fold_2")]
    assert metrics["mean"]["val_loss"] == pytest.approx(np.mean(losses))
    assert metrics["std"]["val_loss"] == pytest.approx(statistics.stdev(losses))
    assert float(ranking[0]["score"]) == pytest.approx(-np.mean(losses), rel=1e-4)
    assert "standard deviation" in (sweep / "1" / "report.html").read_text()


def test_a_misspelt_or_misplaced_hook_is_named(own, capsys):
    own("module._target_=researcher.Misspelt", "trainer.max_epochs=1")
    warnings = capsys.readouterr().err
    assert "Misspelt.training_reports. If you meant training_report, rename it" in warnings
    assert "Misspelt.adaptTo. If you meant adapt_to" in warnings
    assert "predict_line" not in warnings
    assert "Misspelt.blind_folds is never called: seisdl looks for this hook on Traces" in warnings
