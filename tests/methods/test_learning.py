"""Each module learns under a plain Trainer, by its own score, and does not once its loss is multiplied by zero."""

import pytest
import torch
from lightning import Callback, Trainer, seed_everything

import seisdl
from seisdl.callbacks import ResultWriter
from seisdl.datamodules import FaciesData, GasData, HorizonData, SurveyData, SyntheticTraceData, TraceData, WellTieData
from seisdl.io import Survey, read_horizons
from seisdl.tasks import (
    Distillation,
    EndToEndFacies,
    FaciesMapper,
    GasDetector,
    HorizonPicker,
    Lista,
    SpectrumRegression,
    WellTie,
)

QUIET = {
    "accelerator": "cpu",
    "logger": False,
    "enable_checkpointing": False,
    "enable_progress_bar": False,
    "enable_model_summary": False,
    "num_sanity_val_steps": 0,
}
WAVEFORM = {"_target_": "seisdl.transforms.HorizonFeatures"}


class ZeroLoss(Callback):
    def on_after_backward(self, trainer, module):
        module.zero_grad(set_to_none=False)


def horizons(small, briefly):
    module = HorizonPicker(WAVEFORM, {"_target_": "seisdl.networks.DRSN", "width": 16, "blocks": 2})
    return module, HorizonData(small / "cube.sgy", small / "picks", batch_size=8, batches_per_epoch=60)


def lista(small, briefly):
    return Lista({"_target_": "seisdl.transforms.BasisPursuit", "iterations": 3}), TraceData(small / "cube.sgy")


def sstnet(small, briefly):
    sparse = {"_target_": "seisdl.transforms.SparseS", "_partial_": True, "iterations": 40}
    module = SpectrumRegression({"_target_": "seisdl.networks.SSTNet", "sparse": sparse, "steps": 2, "width": 4})
    cache = briefly.sstnet.parents[1] / "cache"
    return module, SyntheticTraceData(small / "cube.sgy", traces=30, window_periods=12, cache_dir=cache)


def distillation(small, briefly):
    teacher, data = sstnet(small, briefly)
    Trainer(max_steps=1, **QUIET).fit(teacher, data)
    student = Distillation(teacher.as_transform())
    return student, TraceData(small / "cube.sgy", batch_size=4, window_periods=12, batches_per_epoch=30)


def gas(small, briefly):
    return GasDetector(), GasData(small / "gas" / "gathers.sgy", wells=small / "gas" / "wells.csv")


def gas_from_logs(small, briefly):
    folder = small / "logged"
    return GasDetector(), GasData(folder / "gathers.sgy", wells=folder / "wells.csv", pseudo_wells=100, batch_size=64)


def well_tie(small, briefly):
    return WellTie(), WellTieData(small / "logged" / "gathers.sgy", wells=small / "logged" / "wells.csv")


def facies_data(small, **settings):
    return FaciesData(small / "gathers.sgy", small / "horizon.csv", small / "wells.csv", **settings)


def facies_network(small, briefly):
    return FaciesMapper(model={"_target_": "seisdl.networks.GasDNN"}), facies_data(small, batches_per_epoch=40)


def facies_end_to_end(small, briefly):
    return EndToEndFacies(), facies_data(small, batch_size=8, batches_per_epoch=30)


# What is logged, and a bar that only learning gets past. Losses have a minus sign.
CASES = {
    horizons: ("val_accuracy", 0.7),
    lista: ("val_objective_removed", 0.963),
    sstnet: ("val_correlation", 0.88),
    distillation: ("val_correlation", 0.85),
    gas: ("val_average_precision", 0.6),
    gas_from_logs: ("val_average_precision", 0.6),
    well_tie: ("-train_loss", 0.945),
    facies_network: ("-val_loss", -0.7),
    facies_end_to_end: ("-train_loss", -1.0),
}


@pytest.mark.parametrize("make", CASES, ids=lambda make: make.__name__)
def test_a_module_learns_by_its_loss(make, small, briefly):
    name, bar = CASES[make]
    scores = []
    for callbacks in ([], [ZeroLoss()]):
        seed_everything(0, verbose=False)
        module, data = make(small, briefly)
        trainer = Trainer(max_epochs=1, callbacks=callbacks, **QUIET)
        trainer.fit(module, data)
        scores.append(float(trainer.callback_metrics[name.lstrip("-")]) * (-1 if name[0] == "-" else 1))
    assert scores[0] > bar > scores[1]


def test_gradients_reach_the_front_end_through_the_soft_glcm(small):
    only_texture = {"_target_": "seisdl.transforms.WindowFeatures", "levels": 8, "scale": "survey", "softness": 0.7}
    module = EndToEndFacies(only_texture)
    Trainer(max_steps=3, **QUIET).fit(module, facies_data(small, batch_size=4))
    assert module.features.filters[:, 0].abs().min() > 1e-4  # they start at zero


def test_a_notebook_gets_what_the_commands_do(train, small, tmp_path):
    run = train("horizons", {"validation_share": 0})
    seisdl.predict(
        {"checkpoint": run / "model.ckpt", "data.seismic": small / "cube.sgy", "output_dir": tmp_path / "command"}
    )

    data = HorizonData(
        small / "cube.sgy", small / "picks" / "H3.csv", batch_size=2, batches_per_epoch=3, validation_share=0
    )
    seed_everything(0, verbose=False)
    trainer = Trainer(max_epochs=1, callbacks=[ResultWriter(tmp_path / "notebook")], **QUIET)
    trainer.fit(HorizonPicker(), data)
    trainer.save_checkpoint(tmp_path / "notebook.ckpt")
    picker = HorizonPicker.load_from_checkpoint(tmp_path / "notebook.ckpt")
    trainer.predict(picker, SurveyData(small / "cube.sgy"), return_predictions=False)

    torch.testing.assert_close(picker.state_dict(), seisdl.load(run / "model.ckpt").state_dict())
    geometry = Survey(small / "cube.sgy").geometry
    found = [read_horizons(tmp_path / name / "horizons", geometry) for name in ("command", "notebook")]
    torch.testing.assert_close(*found)
    assert sorted(path.name for path in (tmp_path / "notebook").iterdir()) == ["horizons", "report.html"]


def test_a_loaded_module_validates_and_goes_on_training(train, small):
    detector = seisdl.load(train("gas") / "model.ckpt")
    data = GasData(small / "gas" / "gathers.sgy", wells=small / "gas" / "wells.csv")
    (before,) = Trainer(**QUIET).validate(detector, data, verbose=False)
    trainer = Trainer(max_epochs=1, **QUIET)
    trainer.fit(detector, data)
    assert trainer.callback_metrics["val_loss"] < before["val_loss"]


def test_an_untrained_module_and_a_wrong_datamodule_are_named(small):
    with pytest.raises(seisdl.InputError, match="This HorizonPicker is not trained"):
        Trainer(**QUIET).predict(HorizonPicker(), SurveyData(small / "cube.sgy"))
    with pytest.raises(seisdl.InputError, match=r"Give it seisdl\.datamodules\.HorizonData"):
        Trainer(max_steps=1, **QUIET).fit(HorizonPicker(), TraceData(small / "cube.sgy"))
