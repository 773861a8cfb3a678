"""A GasDetector of layers that the user has built."""

import pytest
import torch
from lightning import Trainer
from sklearn.linear_model import LogisticRegression
from torch import nn

import seisdl
from seisdl.datamodules import GasData
from seisdl.tasks import GasDetector
from seisdl.transforms import GatherFeatures

pytestmark = pytest.mark.usefixtures("shortcuts")


@pytest.fixture
def data(small):
    return GasData(small / "gas" / "gathers.sgy", wells=small / "gas" / "wells.csv", logged_ms=[100, 900])


def quiet_trainer():
    quiet = {"logger": False, "enable_checkpointing": False, "enable_progress_bar": False}
    return Trainer(max_steps=3, enable_model_summary=False, **quiet)


def test_built_parts_train_test_and_load_again(data, tmp_path):
    def parts():
        features = GatherFeatures(data.context["dt_ms"], data.context["dominant_hz"], data.rms)
        return {"features": features, "encoder": nn.LazyLinear(4), "model": nn.Linear(4, 1)}

    given = parts()
    before = given["model"].weight.clone()
    detector = GasDetector(**given, loss=nn.MSELoss())
    trainer = quiet_trainer()
    trainer.fit(detector, data)
    assert detector.network is given["model"]
    assert detector.encoder is given["encoder"]
    assert 0 < (given["model"].weight - before).abs().max() < 1  # an unknown label would make it NaN
    assert set(trainer.test(detector, data, verbose=False)[0]) == {"test_loss", "test_average_precision"}

    trainer.save_checkpoint(tmp_path / "gas.ckpt")
    gathers = data.all_wells[0].gathers
    torch.testing.assert_close(seisdl.load(tmp_path / "gas.ckpt", **parts())(gathers), detector.eval()(gathers))
    with pytest.raises(seisdl.InputError, match="encoder was given as a built object"):
        seisdl.load(tmp_path / "gas.ckpt", features=given["features"], model=given["model"])


def test_a_built_estimator_is_stored_whole_and_takes_no_encoder(data, tmp_path):
    detector = GasDetector(model=LogisticRegression(max_iter=1000))
    trainer = quiet_trainer()
    trainer.fit(detector, data)
    trainer.save_checkpoint(tmp_path / "gas.ckpt")
    gathers = data.all_wells[0].gathers
    torch.testing.assert_close(seisdl.load(tmp_path / "gas.ckpt")(gathers), detector(gathers))
    with pytest.raises(seisdl.InputError, match="cannot train an encoder"):
        GasDetector(model=LogisticRegression(), encoder=nn.Identity()).adapt_to(data, torch.device("cpu"))
