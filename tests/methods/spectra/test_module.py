"""The modules of learned spectra, with layers that the caller has built."""

from copy import deepcopy
from functools import partial

import pytest
import torch
from lightning import Trainer
from torch import nn

import seisdl
from seisdl.datamodules import SurveyData, SyntheticTraceData, TraceData
from seisdl.networks import SSTNet
from seisdl.tasks import Distillation, Lista, SpectrumRegression
from seisdl.transforms import BasisPursuit, SparseS

QUIET = {"logger": False, "enable_checkpointing": False, "enable_progress_bar": False, "enable_model_summary": False}
pytestmark = pytest.mark.usefixtures("shortcuts")


def pursuit(dt_ms=4, frequencies_hz=(20, 35), learnable=True):
    return BasisPursuit(dt_ms, frequencies_hz, low_hz=10, high_hz=60, iterations=2, learnable=learnable)


def sstnet(iterations=3):
    return SSTNet(4, [30], partial(SparseS, 4, low_hz=25, high_hz=40, iterations=iterations), steps=2, width=2)


@pytest.fixture
def traces(small):
    return TraceData(small / "cube.sgy", batch_size=2, validation_batches=1)


def fit(module, data):
    trainer = Trainer(max_steps=2, **QUIET)
    trainer.fit(module, data)
    return trainer


def has_changed(layer, before):
    return any(not torch.equal(values, before[name]) for name, values in layer.named_parameters())


def test_a_built_solver_learns_and_predicts_at_its_own_frequencies(traces, small, tmp_path):
    layer = pursuit()
    lista = Lista(layer, loss=torch.mean)
    assert lista.network is layer
    trainer = fit(lista, traces)
    assert has_changed(layer, pursuit().state_dict())
    (scores,) = trainer.test(lista, traces, verbose=False)
    assert scores["test_loss"] == pytest.approx(1 - scores["test_objective_removed"])

    trainer.save_checkpoint(tmp_path / "model.ckpt")
    loaded = seisdl.load(tmp_path / "model.ckpt", transform=pursuit())
    (tile,) = trainer.predict(loaded, SurveyData(small / "cube.sgy"))
    assert list(tile) == ["spectrum_20hz", "spectrum_35hz"]
    torch.testing.assert_close(loaded.state_dict(), lista.state_dict())
    with pytest.raises(seisdl.InputError, match="transform was given as a built object"):
        seisdl.load(tmp_path / "model.ckpt")
    with pytest.raises(seisdl.InputError, match="no config to export"):
        lista.as_transform()


@pytest.mark.parametrize(
    ("changes", "message"), [({"learnable": False}, "learnable=True"), ({"dt_ms": 2}, "samples every 2 ms, but")]
)
def test_a_built_solver_that_cannot_train_is_refused(traces, changes, message):
    with pytest.raises(seisdl.InputError, match=message):
        fit(Lista(pursuit(**changes)), traces)


def test_built_networks_learn_from_the_labels_of_their_own_solver(small, tmp_path):
    labels = []
    for iterations in (3, 9):
        data = SyntheticTraceData(small / "cube.sgy", traces=5, window_periods=8, cache_dir=tmp_path)
        network = sstnet(iterations)
        before = deepcopy(network.state_dict())
        module = SpectrumRegression(network, loss=nn.MSELoss())
        fit(module, data)
        assert module.network is network
        assert has_changed(network, before)
        labels.append(data.labels)
    assert not torch.equal(*labels)


def test_a_built_teacher_is_copied_and_left_unchanged(traces, tmp_path):
    teacher = sstnet()
    before = deepcopy(teacher.state_dict())
    student = Distillation(teacher, loss=nn.MSELoss())
    trainer = fit(student, traces)
    assert has_changed(student.network, before)
    assert trainer.test(student, traces, verbose=False)[0].keys() == {"test_loss", "test_correlation"}

    trainer.save_checkpoint(tmp_path / "model.ckpt")
    torch.testing.assert_close(seisdl.load(tmp_path / "model.ckpt", teacher=teacher).state_dict(), student.state_dict())
    torch.testing.assert_close(teacher.state_dict(), before)
