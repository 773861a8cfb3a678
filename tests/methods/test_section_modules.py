"""Built networks and torch's own losses, in the modules of faults and of units."""

import pytest
import torch
from lightning import Trainer
from torch import nn
from torch.nn import functional as F

import seisdl
from seisdl.datamodules import FaultData, SurveyData, UnitData
from seisdl.losses import FaultLoss, UnitLoss
from seisdl.tasks import FaultFinder, UnitMapper

PATCHES = {"patch": [32, 32], "batch_size": 2, "validation_batches": 1}


@pytest.fixture(scope="module")
def jobs(small):
    """By experiment: the module's class, its data, and the network's input and output channels."""
    units = UnitData(small / "cube.sgy", labels=small / "labels.sgy", **PATCHES)
    return {
        "faults": (FaultFinder, FaultData(small / "cube.sgy", faults=small / "sticks.csv", **PATCHES), 1, 1),
        "units": (UnitMapper, units, len(units.units) + 5, len(units.units) + 1),
    }


def new_trainer():
    quiet = {"logger": False, "enable_checkpointing": False, "enable_progress_bar": False}
    return Trainer(accelerator="cpu", max_steps=2, enable_model_summary=False, **quiet)


@pytest.mark.parametrize(("job", "loss"), [("faults", nn.BCEWithLogitsLoss()), ("units", F.cross_entropy)])
def test_a_built_network_trains_from_its_own_weights_and_loads_again(jobs, job, loss, tmp_path):
    module_class, data, *channels = jobs[job]
    network = nn.Conv2d(*channels, 3, padding=1)
    nn.init.ones_(network.bias)
    module = module_class(network, loss=loss, learning_rate=0.01)
    trainer = new_trainer()
    trainer.fit(module, data)
    assert module.network is network
    assert 0 < (network.bias - 1).abs().max() < 0.1

    trainer.save_checkpoint(tmp_path / "model.ckpt")
    opened = module_class.load_from_checkpoint(tmp_path / "model.ckpt", model=nn.Conv2d(*channels, 3, padding=1))
    torch.testing.assert_close(opened.network.state_dict(), network.state_dict())


@pytest.mark.parametrize(
    ("job", "standard", "own"),
    [
        ("faults", nn.BCEWithLogitsLoss(reduction="none"), FaultLoss(fault_weight=1)),
        ("units", nn.CrossEntropyLoss(), UnitLoss()),
    ],
)
def test_a_standard_loss_leaves_out_the_unknown_samples(jobs, job, standard, own):
    module_class, data, *channels = jobs[job]
    module = module_class(nn.Conv2d(*channels, 1), loss=standard)
    (scores,) = new_trainer().test(module, data, verbose=False)
    (batch,) = data.test_dataloader()
    assert batch["weights"].min() == 0
    assert scores["test_loss"] == pytest.approx(own(module(batch), batch["targets"], batch["weights"]).item())
    assert module._training_loss(batch | {"weights": 0 * batch["weights"]}) == 0


def test_a_built_network_of_other_channels_is_told_the_right_ones(jobs):
    _, data, channels_in, channels_out = jobs["units"]
    with pytest.raises(seisdl.InputError, match=f"{channels_in} channels in and {channels_out} out"):
        UnitMapper(nn.Conv2d(channels_in, 1, 1)).adapt_to(data, torch.device("cpu"))


@pytest.mark.parametrize("job", ["faults", "units"])
@pytest.mark.parametrize(("halo", "warns"), [(2, True), (3, False)])
def test_a_network_that_reaches_beyond_its_halo_gets_a_warning(jobs, small, job, halo, warns):
    module_class, data, *channels = jobs[job]
    network = nn.Conv2d(*channels, 7, padding=3)
    network.halo, network.alignment = halo, 1
    module = module_class(network)
    module.adapt_to(data, torch.device("cpu"))
    prediction = module.plan_prediction(SurveyData(small / "cube.sgy"), torch.device("cpu"))
    assert (f"Conv2d has halo={halo}" in prediction.warning) == warns


def test_parts_that_cannot_be_pickled_train_and_are_asked_for_again(jobs, tmp_path):
    def network():
        return nn.utils.parametrizations.weight_norm(nn.Conv2d(1, 1, 3, padding=1))

    data = jobs["faults"][1]
    trainer = new_trainer()
    trainer.fit(FaultFinder(network(), loss=lambda logits, targets: F.mse_loss(logits, targets)), data)
    trainer.save_checkpoint(tmp_path / "model.ckpt")
    with pytest.raises(seisdl.InputError, match="model was given as a built object"):
        seisdl.load(tmp_path / "model.ckpt")
    with pytest.raises(seisdl.InputError, match="loss was given as a built object"):
        new_trainer().fit(seisdl.load(tmp_path / "model.ckpt", model=network()), data)


def test_a_setting_of_a_loss_is_not_taken_for_its_weights(jobs):
    class Indexed(FaultFinder):
        def validation_step(self, batch, batch_idx):
            super().validation_step(batch)

    module = Indexed(nn.Conv2d(1, 1, 1), loss=lambda logits, targets, smooth=7.0: 0 * logits.sum() + smooth)
    assert new_trainer().test(module, jobs["faults"][1], verbose=False) == [{"test_loss": 7.0}]


def test_a_module_has_no_network_before_it_meets_its_data():
    assert not hasattr(UnitMapper(), "network")
    with pytest.raises(AttributeError, match="no network yet"):
        _ = UnitMapper().network
