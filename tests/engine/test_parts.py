"""Every layer and model in every job: it works, or the message says why not and what does."""

import numpy as np
import pytest
import torch

import seisdl
from seisdl import CONFIG_DIR
from seisdl.datamodules import SurveyData
from seisdl.io import Survey


def choices(group):
    return sorted(path.stem for path in (CONFIG_DIR / group).glob("*.yaml"))


BASELINES = ["random_forest", "svm", "xgboost"]
# For each experiment and group, the choices that work. Every other choice must be refused.
WORKING = {
    ("horizons", "transform"): choices("transform"),
    ("horizons", "features"): ["amplitude", "gabor", "light", "spectrum"],
    ("horizons", "model"): ["dnn", "drsn", *BASELINES],
    ("lista", "transform"): ["basis_pursuit", "lista", "sparse_s"],
    ("sstnet", "transform"): ["sparse_s"],
    ("sstnet", "model"): ["sstnet"],
    ("sstnet_distill", "model"): ["sstnet_student"],
    ("facies", "features"): ["texture", "soft_texture", "waveform"],
    ("facies", "model"): ["dnn", "fuzzy_cmeans", "som_kmeans", "ssabc_som", *BASELINES],
    ("faults", "model"): ["unet", "resnet"],
    ("units", "model"): ["unet", "resnet", *BASELINES],
    ("gas", "features"): ["gather"],
    ("gas", "model"): ["dnn", *BASELINES],
}
COMBINATIONS = [(experiment, group, choice) for experiment, group in WORKING for choice in choices(group)]
ONE_FIT = {
    "horizons": {"validation_share": 0},
    "faults": {"validation_share": 0, "module.pretrained": False},
    "units": {"validation_share": 0},
    "gas": {"datamodule.validate": False},
}
LIGHTER = {
    "random_forest": {"model.n_estimators": 3},
    "xgboost": {"model.n_estimators": 3},
    "svm": {"model.landmarks": 8},
}
SPECTRAL = ["attenuation", "dispersion", "mean_frequency", "peak_frequency", "spectrum", "multiscale", "multiscale_dip"]


@pytest.fixture
def transform_settings(briefly):
    return {
        "lista": {"transform.checkpoint": briefly.lista},
        "sstnet": {"transform.checkpoint": briefly.sstnet},
        "sparse_s": {"transform.iterations": 2},
    }


@pytest.fixture
def check_predicts(small):
    """The stored module gives finite results on the first tile of its survey."""

    def check(experiment, folder, trusted=()):
        inputs = {"facies": ("gathers.sgy", "horizon.csv"), "gas": ("gas/gathers.sgy",)}.get(experiment, ["cube.sgy"])
        module = seisdl.load(folder / "model.ckpt", trusted)
        tiles = module.plan_prediction(SurveyData(*(small / name for name in inputs), tile=[2, 3]), module.device).tiles
        with torch.no_grad():
            results = module.predict_step(tiles[0])
        assert results
        assert all(values.isfinite().all() and values.any() for values in results.values())

    return check


@pytest.mark.parametrize(("experiment", "group", "choice"), COMBINATIONS)
def test_shipped_choices(train, briefly, transform_settings, check_predicts, experiment, group, choice):
    working = WORKING[experiment, group]
    changes = {group: choice} | ONE_FIT.get(experiment, {})
    if choice not in working:
        changes |= {key: ... for key in briefly.settings[experiment] if key.startswith(f"{group}.")}
    if group == "transform":
        changes |= transform_settings.get(choice, {})
    if choice in working:
        check_predicts(experiment, train(experiment, changes | LIGHTER.get(choice, {})))
    else:
        with pytest.raises(seisdl.InputError, match=rf"{group}=.*{working[0]}"):
            train(experiment, changes)


@pytest.mark.parametrize("transform", choices("transform"))
def test_every_transform_learns_with_the_horizon_network(watched, transform_settings, tmp_path, transform):
    changes = {"transform": transform, "features": "spectrum", "features.learnable": True, "validation_share": 0}
    (fit,) = watched("horizons", changes | transform_settings.get(transform, {}))
    learned = dict(seisdl.load(tmp_path / "run_0" / "model.ckpt").features.transform.named_parameters())
    assert any((values != fit["weights"][f"features.transform.{name}"]).any() for name, values in learned.items())


def test_a_trained_transform_stays_as_it_is_unless_asked(train, briefly):
    changes = {"transform": "sstnet", "transform.checkpoint": briefly.sstnet, "validation_share": 0}
    found = seisdl.load(train("horizons", changes) / "model.ckpt").features.transform.state_dict()
    assert all((found[name] == values).all() for name, values in seisdl.load(briefly.sstnet).layer.state_dict().items())


@pytest.mark.parametrize("transform", choices("transform"))
@pytest.mark.parametrize("attribute", SPECTRAL)
def test_every_transform_in_every_attribute(small, transform_settings, monkeypatch, tmp_path, attribute, transform):
    monkeypatch.setattr("seisdl.tasks.volume_prediction.volume_sections", lambda *_: [])  # pictures take the time
    settings = {"attribute": attribute, "transform": transform, "data.seismic": small / "cube.sgy", "callbacks": "none"}
    settings |= {"data.inlines": 100, "data.crosslines": [300, 303], "output_dir": tmp_path}
    settings |= transform_settings.get(transform, {})
    if attribute.startswith("multiscale") and transform in ("s", "stft", "sstnet"):
        with pytest.raises(seisdl.InputError, match="made of wavelets, so use transform=basis_pursuit"):
            seisdl.predict(settings)
        return
    seisdl.predict(settings)
    assert max(np.ptp(Survey(path).read()) for path in tmp_path.glob("*.sgy")) > 0


@pytest.mark.parametrize(
    ("experiment", "features", "model"),
    [("horizons", "Shifts", "Convolution"), ("gas", "Members", "Linear"), ("facies", "Energies", "Linear")],
)
def test_layers_and_networks_of_ones_own(train, check_predicts, experiment, features, model):
    own = {"features": f"researcher.{features}", "model": f"researcher.{model}"}
    changes = dict.fromkeys(own) | {f"+{group}._target_": name for group, name in own.items()}
    check_predicts(experiment, train(experiment, changes | ONE_FIT.get(experiment, {})), list(own.values()))


@pytest.mark.parametrize(
    ("experiment", "changes", "message"),
    [
        ("horizons", {"features": "amplitude", "+features.learnable": True}, "needs a filter to train. Use features="),
        ("horizons", {"model": "svm", "features.learnable": True}, "needs gradients. Use it with a network"),
        ("horizons", {"model": None, "+model._target_": "researcher.Linear"}, "it fails on that input"),
        ("facies_end_to_end", {"features": "texture"}, "has no gradient. Give features.softness"),
        ("facies_end_to_end", {"model": "svm"}, "Use model=ssabc_som or som_kmeans"),
    ],
)
def test_other_refusals(train, experiment, changes, message):
    with pytest.raises(seisdl.InputError, match=message):
        train(experiment, changes)
