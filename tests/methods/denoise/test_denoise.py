import ast
import json
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
import torch
from lightning import Trainer, seed_everything
from scipy.ndimage import gaussian_filter

import seisdl
from seisdl.datamodules import PatchData
from seisdl.export import export_onnx
from seisdl.export.comparison import runtime_session
from seisdl.io import Survey
from seisdl.methods.denoise import module as source
from seisdl.networks import FkNetwork
from seisdl.synthetic import LayeredEarth
from seisdl.tasks import Denoiser
from seisdl.transforms import draw_noise, fill_gaps
from tests.methods.test_learning import QUIET, ZeroLoss

SMALL_UNET = {"model": "unet", "model.widths": [4, 4], "model.lateral_halvings": 1, "model.window": ...}


def snr(estimate, clean):
    return 10 * np.log10(np.sum(clean**2) / np.sum((estimate - clean) ** 2))


def line(snr_db):
    return 1000 * LayeredEarth(inlines=1, crosslines=120, samples=128, faults=2, snr_db=snr_db).cube()


def denoised(noisy, callbacks=()):
    seed_everything(0, verbose=False)
    module = Denoiser(learning_rate=0.004)
    data = PatchData(noisy, dt_ms=4, patch=(72, 64), batch_size=1, batches_per_epoch=60, validation_share=0)
    Trainer(max_epochs=1, callbacks=list(callbacks), **QUIET).fit(module, data)
    with torch.no_grad():
        return module.eval().on_core(torch.from_numpy(noisy))["denoised"].numpy()


def test_it_learns_by_its_loss_to_beat_any_blur():
    clean, noisy = line(200), line(3)
    blur = max(snr(gaussian_filter(noisy, (0, width, 0)), clean) for width in np.arange(0.3, 2, 0.1))
    trained, untrained = (snr(denoised(noisy, callbacks), clean) for callbacks in ([], [ZeroLoss()]))
    assert trained > untrained + 0.5
    assert trained > blur + 1


def test_it_does_little_harm_to_clean_data():
    clean = line(200)
    assert snr(denoised(clean), clean) > 20


@pytest.mark.parametrize("changes", [{"model.window": [4, 8]}, SMALL_UNET], ids=["fk", "unet"])
def test_tiles_do_not_matter_and_dead_traces_and_mutes_stay_zero(train, tmp_path, changes):
    cube = LayeredEarth(inlines=6, crosslines=50, samples=40).cube()
    cube[np.random.default_rng(0).random(cube.shape[:2]) < 0.2] = 0
    cube[:, 20:, :7] = cube[:, :9, 15:20] = 0
    np.save(tmp_path / "cube.npy", cube)
    survey = {"data.seismic": tmp_path / "cube.npy", "data.dt_ms": 4}
    run = train("denoise", survey | changes | {"datamodule.validation_batches": 8})
    scores = json.loads((run / "metrics.json").read_text())["fold_1"]
    assert 0 < scores["val_masked_error"] != scores["val_baseline_error"]

    for name, tile in (("whole", [6, 50]), ("tiled", [4, 7])):
        seisdl.predict(survey | {"checkpoint": run / "model.ckpt", "data.tile": tile, "output_dir": tmp_path / name})
    whole, tiled, noise = (
        np.load(tmp_path / f"{name}.npy") for name in ("whole/denoised", "tiled/denoised", "whole/noise")
    )
    np.testing.assert_allclose(tiled, whole, atol=1e-5 * cube.std())
    np.testing.assert_allclose(whole + noise, cube, atol=1e-5 * cube.std())
    np.testing.assert_array_equal(noise == 0, cube == 0)
    assert not whole[cube == 0].any()


def test_a_cube_gets_3d_patches_and_lines_get_2d_patches(train, small, tmp_path):
    cube = Survey(small / "cube.sgy").read()
    lines = np.zeros((20, 20, cube.shape[-1]), np.float32)
    lines[3], lines[:, 12] = cube[:2]
    np.save(tmp_path / "lines.npy", lines)
    once = {"datamodule.validation_share": 0, "datamodule.batches_per_epoch": 1}
    runs = [
        train("denoise", once | survey) for survey in ({}, {"data.seismic": tmp_path / "lines.npy", "data.dt_ms": 4})
    ]
    assert [len(seisdl.load(run / "model.ckpt").facts["patch"]) for run in runs] == [3, 2]


def test_onnx_runtime_gives_the_same_volumes(train, tmp_path):
    """The f-k network takes minutes to convert, so `benchmarks/denoise.py` exports that."""
    module = seisdl.load(train("denoise", SMALL_UNET | {"datamodule.validation_share": 0}) / "model.ckpt")
    export_onnx(module, tmp_path / "denoise.onnx")
    sections = module.facts["rms"] * torch.randn(2, 1, 19, 50)
    sections[..., :6] = sections[:, :, 7] = 0
    (found,) = runtime_session((tmp_path / "denoise.onnx").read_bytes()).run(None, {"input": sections.numpy()})
    np.testing.assert_allclose(found, module(sections).detach(), atol=1e-4 * module.facts["rms"])


def test_a_network_that_needs_whole_patches_trains_on_a_muted_survey():
    noisy = line(3)[:, :, :64]
    noisy[..., :5] = 0
    module = Denoiser({"_target_": "monai.networks.nets.UNet", "channels": [4, 4, 4], "strides": [2, 2]})
    trainer = Trainer(**QUIET | {"max_steps": 1, "limit_val_batches": 1})
    trainer.fit(module, PatchData(noisy, dt_ms=4, patch=(16, 64), batch_size=2))
    assert trainer.global_step == 1


def test_labels_and_another_loss_are_refused(train, small):
    with pytest.raises(seisdl.InputError, match="learns from the seismic alone"):
        train("denoise", {"data.labels": small / "labels.sgy"})
    with pytest.raises(seisdl.InputError, match="loss would have no effect"):
        Denoiser(loss=torch.nn.L1Loss())


@pytest.mark.parametrize(("error", "is_warned"), [(0.2, False), (0.4, True)])
def test_a_denoiser_that_loses_to_the_neighbours_mean_warns(error, is_warned):
    module = source.Denoiser()
    module.calibrate_on_folds(None, [{"val_masked_error": error, "val_baseline_error": 0.3}])
    assert bool(module.skill_warning()) == is_warned
    assert module.training_report(None, []).sections[0].tables[0].rows[0] == ("the model", error)


def test_the_module_has_under_80_lines_and_imports_public_names_only():
    text = Path(source.__file__).read_text("utf-8")
    assert len(text.splitlines()) < 80
    text += Path(source.__file__).with_name("report.py").read_text("utf-8")
    imports = [node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.ImportFrom)]
    ours = [(node.module, alias.name) for node in imports if node.module.startswith("seisdl") for alias in node.names]
    ours.remove(("seisdl.methods.denoise.report", "DenoisingReport"))
    assert [name for module, name in ours if name not in getattr(import_module(module), "__all__", ())] == []
    assert "import seisdl" not in text


@pytest.mark.parametrize("shape", [(13, 30), (3, 14, 21)])
def test_the_fk_network_rebuilds_its_input_where_all_gains_are_one(shape):
    network = FkNetwork(window=(8, 12), spatial_dims=len(shape)).eval()
    network.bias.data.fill_(-100)
    patches = torch.randn(2, 1, *shape)
    torch.testing.assert_close(network(patches), patches, atol=1e-4, rtol=0)


@pytest.mark.parametrize("shape", [(600,), (25, 24)])
def test_drawn_noise_has_the_spectrum_and_the_growth_of_the_noise_and_none_of_the_signal(shape):
    torch.manual_seed(0)
    noise = torch.randn(1, 1, *shape, 65).diff() * torch.linspace(1, 3, 64)
    patches = noise + 20 * torch.sin(0.5 * torch.arange(64) + 0.1 * torch.arange(shape[-1])[:, None])
    drawn = draw_noise(patches, patches != 0)
    for measure in (torch.abs, lambda traces: torch.fft.rfft(traces).abs()[..., 1:]):
        found, expected = (measure(each).flatten(0, -2).mean(0).view(4, -1).mean(1) for each in (drawn, noise))
        torch.testing.assert_close(found, expected, rtol=0.15, atol=0)


def test_a_masked_trace_does_not_reach_the_network():
    patches = torch.randn(1, 1, 4, 5, 6)
    known = torch.rand(1, 1, 4, 5, 1).expand_as(patches) < 0.7
    assert torch.equal(fill_gaps(patches, known), fill_gaps(patches.where(known, torch.nan), known))
