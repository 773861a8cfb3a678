"""Checkpoints that a release wrote, with its predictions from them. Never rewrite these files; add others."""

from pathlib import Path

import numpy as np
import pytest
from lightning import Trainer

import seisdl
from seisdl.callbacks import ResultWriter
from seisdl.datamodules import HorizonData, SurveyData
from seisdl.io import Survey
from seisdl.tasks import HorizonPicker

FOLDER = Path(__file__).parent
CUBE, FACIES, GAS = (f"data.seismic={FOLDER / name}.sgy" for name in ("cube", "facies", "gas"))
SPECTRUM = "attribute=spectrum", "attribute.frequencies_hz=[30]", CUBE, "data.inlines=[100,100]"
USES = {  # by the first word of a checkpoint's name
    "horizons": ("checkpoint", CUBE),
    "lista": ("transform.checkpoint", "transform=lista", *SPECTRUM),
    "sstnet": ("transform.checkpoint", "transform=sstnet", *SPECTRUM),
    "facies": ("checkpoint", FACIES, f"data.horizons={FOLDER / 'horizon.csv'}", "data.window_ms=[-20,20]"),
    "gas": ("checkpoint", GAS),
    "faults": ("checkpoint", CUBE),
    "tie": ("checkpoint", CUBE),
    "logged": ("checkpoint", f"data.seismic={FOLDER / 'logged.sgy'}"),
    "units": ("checkpoint", CUBE),
}


def predictions(run, checkpoint, output):
    """Each volume, and each table's columns after x and y."""
    key, *settings = USES[checkpoint.stem.partition("_")[0]]
    run("predict", f"{key}={checkpoint}", *settings, f"output_dir={output}")
    found = {path.stem: Survey(path).read() for path in output.glob("*.sgy")}
    for path in output.rglob("*.csv"):
        table = np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")
        found |= {f"{path.stem} {name}": table[name] for name in table.dtype.names[4:]}
    return found


@pytest.mark.parametrize("checkpoint", sorted(FOLDER.glob("*/*.ckpt")), ids=lambda p: f"{p.parent.name}-{p.stem}")
@pytest.mark.usefixtures("shortcuts")
def test_a_released_checkpoint_predicts_what_it_did(run, checkpoint, tmp_path):
    found, expected = predictions(run, checkpoint, tmp_path), np.load(checkpoint.with_suffix(".npz"))
    assert sorted(found) == sorted(expected)
    for name, values in expected.items():
        # Another processor rounds differently, which can tip a pick or a grey level here and there.
        is_text = values.dtype.kind == "U"
        same = found[name] == values if is_text else np.abs(found[name] - values) <= 2e-3 * np.abs(values).max()
        assert same.mean() > 0.95, name


def test_an_older_horizon_model_keeps_its_confidence_through_lightnings_ckpt_path(tmp_path):
    checkpoint = FOLDER / "v2" / "horizons_drsn.ckpt"
    picker = HorizonPicker(model={"_target_": "seisdl.networks.DRSN", "width": 8, "blocks": 1})
    trainer = Trainer(logger=False, callbacks=[ResultWriter(tmp_path)], enable_progress_bar=False)
    trainer.predict(picker, SurveyData(FOLDER / "cube.sgy"), ckpt_path=checkpoint, return_predictions=False)
    found = np.genfromtxt(tmp_path / "horizons" / "H2.csv", delimiter=",", names=True)["confidence"]
    assert np.median(np.abs(found - np.load(checkpoint.with_suffix(".npz"))["H2 confidence"])) < 1e-3


def test_an_older_horizon_model_goes_on_training_with_its_own_tracker(small):
    picker = seisdl.load(FOLDER / "v2" / "horizons_drsn.ckpt")
    data = HorizonData(small / "cube.sgy", small / "picks" / "H2.csv", batch_size=2)
    Trainer(logger=False, max_steps=1, enable_checkpointing=False, enable_progress_bar=False).fit(picker, data)
    assert picker.tracker.with_evidence_scaled(picker.facts["evidence_scale"]).classifier_weight == 0.5


def test_default_settings_start_from_a_model_of_the_earlier_default_sizes(train):
    changes = {"init_from": FOLDER / "v2" / "horizons_drsn.ckpt", "model.blocks": 1, "validation_share": 0}
    module = seisdl.load(train("horizons", changes) / "model.ckpt")
    assert (module.features.gabor.filters, module.classifier.head.in_channels) == (24, 8)
