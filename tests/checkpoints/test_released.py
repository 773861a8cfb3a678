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
# Other vector instructions, or noise in the last bits of the input, move a value by up to 2e-4 of the largest one.
TOLERANCE = 5e-4
TOLERANCE_MS = 0.01  # of a pick. Its file has three decimals.
# How many values may be further off, and by what multiple of the tolerance.
EXCEPTIONS = {
    # Its dispersion is fitted above the spectrum's peak. At one sample, rounding decides which frequency is the peak.
    "gas_absorption": (2, 20),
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


def assert_as_released(found, checkpoint):
    expected = np.load(checkpoint.with_suffix(".npz"))
    assert sorted(found) == sorted(expected)
    for name, values in expected.items():
        assert found[name].shape == values.shape, name
        if values.dtype.kind == "U":
            np.testing.assert_array_equal(found[name], values, err_msg=name)
            continue
        errors = np.abs(found[name] - values)
        tolerance = TOLERANCE_MS if name.endswith("time_ms") else TOLERANCE * np.abs(values).max()
        count, factor = EXCEPTIONS.get(checkpoint.stem, (0, 1))
        assert errors.max() <= factor * tolerance, name  # NaN fails too
        assert (errors > tolerance).sum() <= count, name


@pytest.mark.parametrize("checkpoint", sorted(FOLDER.glob("*/*.ckpt")), ids=lambda p: f"{p.parent.name}-{p.stem}")
@pytest.mark.usefixtures("shortcuts")
def test_a_released_checkpoint_predicts_what_it_did(run, checkpoint, tmp_path):
    assert_as_released(predictions(run, checkpoint, tmp_path), checkpoint)


@pytest.mark.parametrize("name", ["v2/gas_xgboost", "v3/gas_absorption", "v3/faults_unet", "v4/logged_gas"])
def test_the_comparison_notices_a_single_lost_sample(name):
    checkpoint = FOLDER / f"{name}.ckpt"
    found = dict(np.load(checkpoint.with_suffix(".npz")))
    assert_as_released(found, checkpoint)
    (probability,) = found.values()
    probability.flat[probability.argmax()] = 0
    with pytest.raises(AssertionError, match="probability"):
        assert_as_released(found, checkpoint)


def test_an_older_horizon_model_keeps_its_confidence_through_lightnings_ckpt_path(tmp_path):
    checkpoint = FOLDER / "v2" / "horizons_drsn.ckpt"
    picker = HorizonPicker(model={"_target_": "seisdl.networks.DRSN", "width": 8, "blocks": 1})
    trainer = Trainer(logger=False, callbacks=[ResultWriter(tmp_path)], enable_progress_bar=False)
    trainer.predict(picker, SurveyData(FOLDER / "cube.sgy"), ckpt_path=checkpoint, return_predictions=False)
    found = np.genfromtxt(tmp_path / "horizons" / "H2.csv", delimiter=",", names=True)["confidence"]
    np.testing.assert_allclose(found, np.load(checkpoint.with_suffix(".npz"))["H2 confidence"], atol=TOLERANCE)


def test_an_older_horizon_model_goes_on_training_with_its_own_tracker(small):
    picker = seisdl.load(FOLDER / "v2" / "horizons_drsn.ckpt")
    data = HorizonData(small / "cube.sgy", small / "picks" / "H2.csv", batch_size=2)
    Trainer(logger=False, max_steps=1, enable_checkpointing=False, enable_progress_bar=False).fit(picker, data)
    assert picker.tracker.with_evidence_scaled(picker.facts["evidence_scale"]).classifier_weight == 0.5


def test_default_settings_start_from_a_model_of_the_earlier_default_sizes(train):
    changes = {"init_from": FOLDER / "v2" / "horizons_drsn.ckpt", "model.blocks": 1, "validation_share": 0}
    module = seisdl.load(train("horizons", changes) / "model.ckpt")
    assert (module.features.gabor.filters, module.classifier.head.in_channels) == (24, 8)
