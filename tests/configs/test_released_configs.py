"""The config.yaml of runs by a release, and their results. Never rewrite these files; add others.

`v1` is from commit e8b0719. Training has changed since, so only the keys of its metrics.json are compared.
`v2` is from commit c86b88a. Its scores are compared, and `<name>.npy` holds the `sampled_weights` of each model.
"""

import json
import shutil
import sys
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np
import pytest
import torch

from seisdl.cli import main
from seisdl.methods.spectra.synthetic_data import BLIND_TRACES

FOLDER = Path(__file__).parent
# Each list runs in order, since a student needs its teacher.
SHARED = [["horizons"], ["lista"], ["sstnet", "sstnet_distill"], ["facies"], ["gas"], ["gas_paper"]]
V1 = [*SHARED, ["horizons_forest"]]
V2 = [*SHARED, ["facies_end_to_end"], ["faults"], ["faults_tuned"], ["units"], ["well_tie"]]

# Scores that c86b88a got wrong, by the first word of the run. They must still be there, but may have other values.
CORRECTED = {
    # a95efb1: a blind line helped to choose the tracker's scale and the calibration that it was scored with.
    "horizons": ["overall.model.*", "horizons.*.model.*", "confidence_*", "calibration_error", "reliability.*"],
    # d45fa2b: the threshold was chosen on the scored sections. The F1 at that threshold is kept as best_f1.
    "faults": ["fault_score.*.precision", "fault_score.*.recall"],
    # 4791450: a blind well helped to name the facies of its own fold.
    "facies": ["leave_one_well_out_accuracy.model", "wells.*.model"],
    # 3a18fcb: the calibration was fitted to the blind wells that it then scored.
    "gas": ["overall.model.*"],
    # a9be88b: the wrong traces crossed the same beds as the well.
    "well": ["*.wrong_trace_correlation"],
}
# In these networks some gradients are nearly zero. Adam scales their rounding errors up to whole steps.
WITH_NOISY_WEIGHTS = ("faults", "units", "sstnet")


def keys_of(metrics):
    inner = {(key, name) for key, scores in metrics.items() if isinstance(scores, dict) for name in scores}
    return set(metrics) | inner


def flattened(value, key=""):
    """The leaves of nested dicts and lists, by dotted keys such as `wells.0.model`."""
    if not isinstance(value, dict | list):
        return {key.removeprefix("."): value}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return {path: leaf for name, inner in items for path, leaf in flattened(inner, f"{key}.{name}").items()}


def sampled_weights(checkpoint):
    """A few hundred values, evenly spread over all tensors of the model."""
    state = torch.load(checkpoint, weights_only=True)["state_dict"]
    values = torch.cat([state[key].flatten().float() for key in sorted(state)]).nan_to_num(0, 0, 0).numpy()
    return values[:: max(1, len(values) // 200)]


@pytest.fixture
def run_again(tmp_path, monkeypatch):
    """Train from a pinned config in an empty folder. Returns the new metrics and the released ones."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("seisdl.cli.main.set_up_process", lambda: None)

    def call(version, name):
        monkeypatch.setattr(sys, "argv", ["train", "--config-path", str(FOLDER / version), "--config-name", name])
        main.train()
        paths = Path(name, "metrics.json"), FOLDER / version / f"{name}.json"
        return [json.loads(path.read_text()) for path in paths]

    return call


@pytest.mark.parametrize("names", V1, ids=lambda names: names[-1])
@pytest.mark.usefixtures("shortcuts")
def test_a_released_config_runs_again(names, run_again, monkeypatch):
    monkeypatch.setattr("seisdl.methods.spectra.synthetic_data.BLIND_TRACES", BLIND_TRACES)  # it is compared
    for name in names:
        found, released = run_again("v1", name)
        assert keys_of(found) >= keys_of(released)
        assert found.get("blind_traces") == released.get("blind_traces")


@pytest.mark.parametrize("names", V2, ids=lambda names: names[-1])
@pytest.mark.usefixtures("no_pictures")
def test_a_released_config_gives_the_same_model_and_scores(names, run_again):
    shutil.copy(FOLDER.parent / "checkpoints" / "cube.sgy", ".")  # faults_tuned reads these two
    shutil.copy(FOLDER / "v2" / "sticks.csv", ".")
    for name in names:
        method = name.partition("_")[0]
        found, released = run_again("v2", name)
        assert keys_of(found) >= keys_of(released)

        found, released = flattened(found), flattened(released)
        for key, value in released.items():
            if any(fnmatchcase(key, pattern) for pattern in CORRECTED.get(method, [])):
                assert key in found
            else:
                new_key = key.replace(".f1", ".best_f1") if method == "faults" else key
                expected = pytest.approx(value, rel=1e-3, abs=1e-3) if isinstance(value, float) else value
                assert found[new_key] == expected, key

        errors = np.abs(sampled_weights(Path(name, "model.ckpt")) - np.load(FOLDER / "v2" / f"{name}.npy"))
        assert errors.mean() < (5e-4 if method in WITH_NOISY_WEIGHTS else 2e-5)
