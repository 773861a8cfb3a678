"""`PatchModule` under a plain Trainer."""

import numpy as np
import pytest
import torch
from lightning import Trainer, seed_everything

import seisdl
from seisdl import InputError
from seisdl.datamodules import PatchData
from seisdl.tasks import PatchModule

SMALL = {"_target_": "seisdl.networks.SectionUNet", "widths": [8, 8], "lateral_halvings": 1}
QUIET = {"logger": False, "enable_checkpointing": False, "enable_progress_bar": False, "enable_model_summary": False}
CUBE = 3000 * np.random.default_rng(0).standard_normal((12, 20, 24), np.float32)
TARGETS = 9000 - CUBE / 10


def fitted(patch, steps, **arguments):
    seed_everything(0, verbose=False)
    module = PatchModule(**{"network": SMALL, "learning_rate": 0.02, **arguments})
    trainer = Trainer(max_steps=steps, limit_val_batches=0, **QUIET)
    trainer.fit(module, PatchData(CUBE, targets=TARGETS, dt_ms=4, patch=patch, batch_size=4))
    return module.eval(), trainer


@pytest.mark.parametrize("patch", [(12, 16), (8, 8, 8)])
def test_it_learns_targets_in_their_own_unit_and_its_checkpoint_opens(patch, tmp_path):
    module, trainer = fitted(patch, 80)
    with torch.no_grad():
        found = module.on_core(torch.from_numpy(CUBE))["prediction"]
        assert (found.numpy() - TARGETS).std() < 0.4 * TARGETS.std()
        assert found.mean() == pytest.approx(9000, abs=100)
        trainer.save_checkpoint(tmp_path / "model.ckpt")
        for loaded in (seisdl.load(tmp_path / "model.ckpt"), PatchModule.load_from_checkpoint(tmp_path / "model.ckpt")):
            assert torch.equal(loaded.on_core(torch.from_numpy(CUBE))["prediction"], found)


def test_a_built_network_is_given_again_to_load(tmp_path):
    module, trainer = fitted((8, 8), 1, network=torch.nn.Conv2d(1, 1, 3, padding=1))
    trainer.save_checkpoint(tmp_path / "model.ckpt")
    with pytest.raises(InputError, match="built object"):
        seisdl.load(tmp_path / "model.ckpt")
    loaded = seisdl.load(tmp_path / "model.ckpt", network=torch.nn.Conv2d(1, 1, 3, padding=1))
    assert torch.equal(loaded.network.weight, module.network.weight)


def test_an_untrusted_loss_is_refused_only_in_training(tmp_path):
    _, trainer = fitted((8, 8), 1, loss={"_target_": "torch.nn.functional.l1_loss", "_partial_": True})
    trainer.save_checkpoint(tmp_path / "model.ckpt")
    loaded = seisdl.load(tmp_path / "model.ckpt")
    with pytest.raises(InputError, match=r"trains with torch\.nn\.functional\.l1_loss"):
        Trainer(max_steps=1, **QUIET).fit(loaded, PatchData(CUBE, targets=TARGETS, dt_ms=4, patch=(8, 8)))


@pytest.mark.parametrize(
    ("network", "message"),
    [
        (torch.nn.Conv2d(1, 1, 3, padding=1), "three for a 3D one"),
        (torch.nn.Conv3d(1, 1, 3), "must keep the size"),
        (torch.nn.Conv3d(1, 2, 1), "number of outputs"),
        ({"_target_": "sklearn.svm.SVC"}, "trains a torch network"),
    ],
)
def test_a_network_that_does_not_fit_is_refused(network, message):
    with pytest.raises(InputError, match=message):
        fitted((8, 8, 8), 1, network=network)


def unrelated_sections():
    random = np.random.default_rng(0)
    return random.standard_normal((20, 1, 100), np.float32) + random.normal(0, 0.3, (20, 30, 100)).astype(np.float32)


def test_patches_and_splits_keep_to_unrelated_sections():
    data = PatchData(unrelated_sections(), dt_ms=4, patch=(8, 8, 8), line_patch=(8, 16), batch_size=64)
    batch = next(iter(data.train_dataloader()))
    assert batch["traces"].shape == (64, 1, 8, 16)
    assert not batch["places"][:, 4].any()
    assert data.left_out.startswith("inlines 8 to 11")


@pytest.mark.parametrize(("inlines", "dims"), [(1, 2), (3, 2), (8, 3)])
def test_line_patch_applies_to_lines_only(inlines, dims):
    assert len(PatchData(CUBE[:inlines], dt_ms=4, patch=(8, 8, 8), line_patch=(8, 8)).facts()["patch"]) == dims


class Sized(torch.nn.Conv2d):
    def __init__(self, img_size):
        super().__init__(1, 1, 1)


def test_the_facts_of_a_checkpoint_build_nothing(tmp_path):
    _, trainer = fitted((8, 8), 1, network={"_target_": f"{__name__}.Sized"})
    trainer.save_checkpoint(tmp_path / "model.ckpt")
    checkpoint = torch.load(tmp_path / "model.ckpt")
    checkpoint["facts"]["patch"][0] = {"_target_": "os.mkdir", "_args_": [str(tmp_path / "made")]}
    torch.save(checkpoint, tmp_path / "model.ckpt")
    with pytest.raises(InputError, match="Do not use this file"):
        seisdl.load(tmp_path / "model.ckpt", trusted=[f"{__name__}.Sized"])
    assert not (tmp_path / "made").exists()
