"""HorizonPicker with parts that the caller has built."""

import pytest
import torch
from lightning import Trainer
from torch import nn

import seisdl
from seisdl.datamodules import HorizonData
from seisdl.tasks import HorizonPicker
from seisdl.transforms import STFT, HorizonFeatures

CPU = torch.device("cpu")
QUIET = {"logger": False, "enable_checkpointing": False, "enable_progress_bar": False, "enable_model_summary": False}


@pytest.fixture
def data(small):
    return HorizonData(small / "cube.sgy", small / "picks" / "H3.csv", batch_size=8, batches_per_epoch=30)


def parts():
    torch.manual_seed(0)
    return {"features": nn.Unflatten(1, (1, -1)), "model": nn.LazyConv1d(1, 41, padding=20)}


@pytest.mark.usefixtures("shortcuts")
def test_built_parts_learn_by_a_standard_loss_and_load_when_given_again(data, tmp_path):
    given = parts()
    picker = HorizonPicker(**given, loss=nn.CrossEntropyLoss(), learning_rate=0.05, weight_decay=0)
    trainer = Trainer(max_epochs=1, **QUIET)
    trainer.fit(picker, data)
    (scores,) = trainer.test(picker, data, verbose=False)
    assert picker.network is given["model"]
    assert scores["test_accuracy"] > 0.5

    trainer.save_checkpoint(tmp_path / "model.ckpt")
    traces = torch.randn(2, 50)
    torch.testing.assert_close(seisdl.load(tmp_path / "model.ckpt", **parts())(traces), picker(traces))
    with pytest.raises(seisdl.InputError, match="features was given as a built object"):
        seisdl.load(tmp_path / "model.ckpt")


def test_a_built_transform_sets_the_interval_and_survives_init_from(data):
    transform = STFT(2, [20, 40])
    picker = HorizonPicker(transform)
    picker.start_from({"hyper_parameters": {}})
    picker.adapt_to(data, CPU)
    assert (picker.features.layer, picker.axis.dt_ms, data.axis.dt_ms) == (transform, 2, 4)


def test_features_built_for_other_horizons_are_refused(data):
    with pytest.raises(seisdl.InputError, match="built with horizons=3, but the picks have 1"):
        HorizonPicker(HorizonFeatures(4, 30, horizons=3)).adapt_to(data, CPU)
