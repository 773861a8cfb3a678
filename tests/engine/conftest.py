from importlib import import_module
from pathlib import Path

import pytest

EXPERIMENT = """# @package _global_
task: mine
module: {_target_: researcher.Denoiser, width: 9}
datamodule: {_target_: researcher.Traces, seismic: "${data.seismic}"}
trainer: {max_epochs: 3}
"""


@pytest.fixture(autouse=True)
def researcher(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parent)
    return import_module("researcher")


@pytest.fixture
def watched(researcher, train):
    """Like `train`, but returns what a callback saw of each fit."""

    def call(experiment, changes=None):
        researcher.Watcher.fits.clear()
        train(experiment, {"+callbacks.watcher": {"_target_": "researcher.Watcher"}} | (changes or {}))
        return list(researcher.Watcher.fits)

    return call


@pytest.fixture
def own(run, small, tmp_path, monkeypatch, shortcuts):
    """Train the researcher's own experiment, with overrides, and return its folder."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my_conf" / "experiment").mkdir(parents=True)
    (tmp_path / "my_conf" / "experiment" / "mine.yaml").write_text(EXPERIMENT)

    def call(*overrides, output="run"):
        settings = "experiment=mine", f"data.seismic={small}/cube.sgy", f"output_dir={output}", *overrides
        run("train", *settings, "--config-dir", "my_conf")
        return tmp_path / output

    return call
