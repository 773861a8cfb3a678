"""The config.yaml of runs by a release, and their metrics.json. Never rewrite these files; add others."""

import json
import sys
from pathlib import Path

import pytest

from seisdl.cli import main
from seisdl.methods.spectra.synthetic_data import BLIND_TRACES

FOLDER = Path(__file__).parent / "v1"
# The runs in their order, since a student needs its teacher.
RUNS = [["horizons"], ["horizons_forest"], ["lista"], ["sstnet", "sstnet_distill"], ["facies"], ["gas"], ["gas_paper"]]


def keys_of(metrics):
    inner = {(key, name) for key, scores in metrics.items() if isinstance(scores, dict) for name in scores}
    return set(metrics) | inner


@pytest.mark.parametrize("names", RUNS, ids=lambda names: names[-1])
@pytest.mark.usefixtures("shortcuts")
def test_a_released_config_runs_again(names, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("seisdl.cli.main.set_up_process", lambda: None)
    monkeypatch.setattr("seisdl.methods.spectra.synthetic_data.BLIND_TRACES", BLIND_TRACES)  # it is compared
    for name in names:
        monkeypatch.setattr(sys, "argv", ["train", "--config-path", str(FOLDER), "--config-name", name])
        main.train()
        found = json.loads((tmp_path / name / "metrics.json").read_text())
        released = json.loads((FOLDER / f"{name}.json").read_text())
        assert keys_of(found) >= keys_of(released)
        assert found.get("blind_traces") == released.get("blind_traces")
