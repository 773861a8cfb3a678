"""`Segmenter` and `SegmentationData`, and the checkpoints and configs that name them."""

import pickle
from dataclasses import dataclass, replace
from pathlib import Path

import pytest
import torch
from lightning import Trainer

import seisdl
from seisdl.datamodules import FaultData, SegmentationData, UnitData
from seisdl.tasks import FaultFinder, Segmenter, UnitMapper

RELEASED = Path(__file__).parents[1] / "checkpoints" / "v3"
TINY = {"_target_": "seisdl.networks.SectionUNet", "widths": [4, 4], "lateral_halvings": 1}
CLASSES = {"faults": (FaultFinder, FaultData), "units": (UnitMapper, UnitData)}
each_kind = pytest.mark.parametrize("kind", CLASSES)


class Counting(Segmenter):
    calls = 0

    def forward(self, batch):
        self.calls += 1
        return super().forward(batch)


@dataclass(eq=False, kw_only=True)
class Noted(SegmentationData):
    note: str = ""

    def facts(self):
        return SegmentationData.facts(self) | {"note": self.note}


@pytest.fixture
def arguments(small):
    common = {"seismic": small / "cube.sgy", "patch": [16, 16], "batch_size": 2, "validation_batches": 1}
    return {"faults": common | {"faults": small / "sticks.csv"}, "units": common | {"labels": small / "labels.sgy"}}


def fit(module, data):
    torch.manual_seed(0)
    quiet = {"logger": False, "enable_checkpointing": False, "enable_progress_bar": False}
    trainer = Trainer(accelerator="cpu", max_steps=2, enable_model_summary=False, **quiet)
    trainer.fit(module, data)
    return trainer


@each_kind
def test_either_name_of_the_module_and_of_the_data_gives_the_same_weights(kind, arguments):
    module_class, data_class = CLASSES[kind]
    settings = {"pretrained": False} if kind == "faults" else {}
    states = []
    for module, data in (
        (module_class, data_class),
        (module_class, SegmentationData),
        (Segmenter, data_class),
        (Segmenter, SegmentationData),
    ):
        trainer = fit(module(TINY, **settings), data(**arguments[kind]))
        assert all(isinstance(trainer.lightning_module, each) for each in (module_class, Segmenter))
        assert all(isinstance(trainer.datamodule, each) for each in (data_class, SegmentationData))
        states.append(trainer.lightning_module.state_dict())
    torch.testing.assert_close(states[1:], 3 * states[:1], rtol=0, atol=0)


@each_kind
def test_subclasses_keep_their_overrides_and_their_name(kind, arguments, tmp_path):
    module = Counting(TINY, pretrained=False)
    data = pickle.loads(pickle.dumps(Noted(**arguments[kind], note="mine")))
    fit(module, data).save_checkpoint(tmp_path / "model.ckpt")
    assert module.calls >= 2
    assert module.facts["note"] == "mine"
    assert isinstance(data.with_all_labels(), Noted)
    assert not isinstance(CLASSES[kind][0](), Counting)

    stored = torch.load(tmp_path / "model.ckpt", weights_only=True)
    assert (stored["task"], stored["module"]["_target_"]) == (kind, f"{__name__}.Counting")
    opened = Counting.load_from_checkpoint(tmp_path / "model.ckpt")
    torch.testing.assert_close(opened.state_dict(), module.state_dict())


def test_the_kind_follows_the_labels(arguments, small):
    faults = SegmentationData(**arguments["faults"])
    units = replace(faults, faults=None, labels=small / "labels.sgy")
    assert isinstance(units, UnitData)
    assert not isinstance(units, FaultData)
    with pytest.raises(seisdl.InputError, match="not both"):
        replace(faults, kind="units")
    with pytest.raises(seisdl.InputError, match="kind=units: this datamodule holds faults"):
        FaultData(kind="units")
    with pytest.raises(seisdl.InputError, match="FaultFinder cannot learn from"):
        fit(FaultFinder(), units)
    with pytest.raises(seisdl.InputError, match="has learned faults"):
        fit(seisdl.load(RELEASED / "faults_unet.ckpt"), units)
    with pytest.raises(seisdl.InputError, match="Segmenter is not trained"):
        Segmenter().plan_prediction(None, torch.device("cpu"))


@each_kind
def test_a_released_checkpoint_opens_by_either_name(kind):
    path = RELEASED / f"{kind}_unet.ckpt"
    released = Segmenter.load_from_checkpoint(path)
    state = CLASSES[kind][0].load_from_checkpoint(path).state_dict()
    stored = torch.load(path, weights_only=True)["state_dict"]
    torch.testing.assert_close(list(state.values()), list(stored.values()))
    torch.testing.assert_close(pickle.loads(pickle.dumps(released)).state_dict(), state)
    assert released.labeller.network is released.network


@pytest.mark.parametrize("choice", ["faults", "segmentation"])
def test_training_starts_from_a_released_checkpoint(train, choice):
    path = RELEASED / "faults_unet.ckpt"
    start = seisdl.load(path)
    changes = {f"model.{key}": value for key, value in start.hparams["model"].items() if key != "_target_"}
    changes |= {"module": choice, "datamodule": choice, "validation_share": 0, "learning_rate": 1e-9}
    trained = Segmenter.load_from_checkpoint(train("faults", changes | {"init_from": path}) / "model.ckpt")
    torch.testing.assert_close(dict(trained.named_parameters()), dict(start.named_parameters()))


@pytest.mark.parametrize("base", [Segmenter, FaultFinder])
def test_a_subclass_may_use_the_labeller_and_the_examples(small, base):
    class Doubled(base):
        def forward(self, batch):
            return 2 * self.labeller(batch)

    data = FaultData(small / "cube.sgy", faults=small / "sticks.csv", patch=[32, 32], batch_size=1)
    module = Doubled().eval()
    module.adapt_to(data, torch.device("cpu"))
    batch = data.examples.training_batches()[0]
    torch.testing.assert_close(module(batch), 2 * module.labeller.network(batch["sections"])[:, 0])
    assert module.labeller.period_samples == module.facts["period_samples"]
