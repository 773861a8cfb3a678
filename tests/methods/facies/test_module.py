"""The facies modules with parts that the caller has built."""

import pytest
import torch
from lightning import Trainer
from torch import nn

import seisdl
from seisdl.datamodules import FaciesData
from seisdl.networks import SomClassifier
from seisdl.tasks import EndToEndFacies, FaciesMapper

CPU = torch.device("cpu")
QUIET = {"logger": False, "enable_checkpointing": False, "enable_progress_bar": False, "enable_model_summary": False}


class Waveform(nn.Module):
    def __init__(self, members):
        super().__init__()
        self.members = members

    def forward(self, windows):
        return windows[..., : self.members, :].flatten(-2)


@pytest.fixture
def data(small):
    return FaciesData(small / "gathers.sgy", small / "horizon.csv", small / "wells.csv", batch_size=16)


def test_a_built_network_learns_and_loads_when_given_again(data, tmp_path):
    torch.manual_seed(0)
    network = nn.LazyLinear(4)
    mapper = FaciesMapper(Waveform(4), network, loss=nn.functional.cross_entropy, learning_rate=0.1)
    trainer = Trainer(max_epochs=3, **QUIET)
    trainer.fit(mapper, data)
    assert mapper.network is network
    assert trainer.callback_metrics["train_loss"] < 1.3  # 2.1 without learning
    assert trainer.test(mapper, data, verbose=False)[0].keys() == {"test_loss", "test_accuracy"}

    trainer.save_checkpoint(tmp_path / "model.ckpt")
    loaded = seisdl.load(tmp_path / "model.ckpt", features=Waveform(4), model=nn.LazyLinear(4))
    torch.testing.assert_close(loaded.state_dict(), mapper.state_dict())


def test_built_features_of_one_class_do_not_share_cached_maps(data):
    narrow, wide = FaciesMapper(Waveform(1)), FaciesMapper(Waveform(4))
    narrow.adapt_to(data, CPU)
    wide.adapt_to(data, CPU)
    assert wide.facts["features"] == 4 * narrow.facts["features"]


def test_a_built_map_trains_end_to_end_and_is_tested_with_its_clusters(data):
    som = SomClassifier(3, 4, samples=16, rule="gradient", cycles=2)
    mapper = EndToEndFacies(Waveform(4), som, loss=nn.CrossEntropyLoss())
    trainer = Trainer(max_steps=3, **QUIET)
    trainer.fit(mapper, data)
    assert mapper.network is som
    assert mapper.features.filters[:, 0].abs().min() > 0
    accuracies = []
    for _ in range(4):  # exactly one naming of the clusters suits the blind well
        mapper.order.copy_(mapper.order.roll(1))
        accuracies.append(trainer.test(mapper, data, verbose=False)[0]["test_accuracy"])
    assert sorted(accuracies) == [0, 0, 0, 1]
