"""`freeze=`, and Lightning's fine-tuning callbacks with seisdl's schedulers."""

import pytest
import torch
from lightning import Trainer

import seisdl
from seisdl.callbacks import Freeze
from seisdl.networks import SectionUNet
from tests.engine import tuning

QUIET = {"accelerator": "cpu", "logger": False, "enable_checkpointing": False, "enable_progress_bar": False}


def weights(folder):
    return torch.load(folder / "model.ckpt", weights_only=True)["state_dict"]


def changed(before, after):
    return {key for key in before if not torch.equal(before[key], after[key])}


@pytest.fixture
def tuned(own):
    """Train the small network of `tuning`, and return the folder."""
    tuning.Recorder.stop_at = None
    parts = "module._target_=tests.engine.tuning.Filter", "+callbacks.recorder._target_=tests.engine.tuning.Recorder"
    return lambda *overrides, **options: own(*parts, "+trainer.limit_train_batches=4", *overrides, **options)


def interrupted(train, *overrides):
    tuning.Recorder.stop_at = 9
    with pytest.raises(tuning.PowerCut):
        train(*overrides, output="resumed")
    tuning.Recorder.stop_at = None
    folder = train(*overrides, output="resumed")
    assert len(tuning.Recorder.rates) == 4  # the last epoch only
    return folder


def test_frozen_parts_stay_through_weight_decay_and_resuming(tuned):
    settings = "freeze=[encoder]", "optimizer=adamw", "+optimizer.weight_decay=0.5"
    after = weights(tuned(*settings))
    assert changed(tuning.Recorder.first_weights, after) == {"network.head.weight", "network.head.bias"}
    assert not changed(after, weights(interrupted(tuned, *settings)))


@pytest.mark.parametrize("scheduler", ["one_cycle", "cosine"])
def test_an_unfrozen_backbone_follows_the_schedule_and_resumes(tuned, scheduler):
    settings = "optimizer=adamw", f"scheduler={scheduler}", f"+callbacks.tune={tuning.BACKBONE}"
    after = weights(tuned(*settings))
    rates = tuning.Recorder.rates
    assert [len(each) for each in rates] == [1] * 4 + [2] * 8
    assert [backbone / head for head, backbone in rates[4:8]] == pytest.approx([0.1] * 4)
    assert [backbone / head for head, backbone in rates[8:]] == pytest.approx([0.2 * rates[4][0] / rates[8][0]] * 4)
    assert changed(tuning.Recorder.first_weights, after) == after.keys()
    resumed = weights(interrupted(tuned, *settings))
    assert tuning.Recorder.rates == rates[8:]
    assert not changed(after, resumed)


def test_a_plain_trainer_freezes_layers_that_are_built_late_and_releases_them(researcher, small):
    module = tuning.LateFilter()
    trainer = Trainer(max_steps=3, callbacks=[Freeze("encoder.1"), tuning.Recorder()], **QUIET)
    tuning.Recorder.stop_at = None
    trainer.fit(module, researcher.Traces(str(small / "cube.sgy")))
    moved = changed(tuning.Recorder.first_weights, module.state_dict())
    assert moved == {"network.encoder.0.weight", "network.head.weight", "network.head.bias"}
    assert all(each.requires_grad for each in module.parameters())
    assert module.network.encoder[1].training


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("freeze=[encodr]", "no part encodr. Choose among encoder, head, network, encoder.0, encoder.1,"),
        ("freeze=[encoder.2]", "encoder.2 has no weights"),
        ("freeze=[encoder,head]", "leaves nothing to train"),
        ("freeze=true", "give a list of names"),
        ("init_prefix=ema", "there is no init_from"),
    ],
)
def test_mistakes_are_refused(tuned, override, message):
    with pytest.raises(SystemExit, match=message):
        tuned(override)


def test_an_encoder_is_not_replaced_by_the_shipped_fault_weights(train, tmp_path):
    encoder = SectionUNet(1, 1).encoder.state_dict()
    torch.save(encoder, tmp_path / "encoder.pt")
    settings = {"init_from": tmp_path / "encoder.pt", "freeze": ["encoder"], "validation_share": 0}
    trained = seisdl.load(train("faults", settings | {"datamodule.batches_per_epoch": 1}) / "model.ckpt")
    assert not changed(encoder, trained.network.encoder.state_dict())
