"""`experiment=segmentation`, from the command line and under a plain Trainer."""

import json

import numpy as np
import onnxruntime
import pytest
import torch
from lightning import Callback, Trainer, seed_everything
from scipy.ndimage import gaussian_filter
from sklearn.metrics import accuracy_score, balanced_accuracy_score, f1_score, jaccard_score
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

import seisdl
from seisdl import InputError
from seisdl.datamodules import PatchData
from seisdl.export import export_onnx
from seisdl.io import Survey
from seisdl.losses import DiceLoss, FocalLoss
from seisdl.methods.segmentation.losses import class_weights_for, loss_on_known
from seisdl.tasks import PatchSegmenter
from seisdl.tasks.class_scores import ClassTally

QUIET = {"logger": False, "enable_checkpointing": False, "enable_progress_bar": False, "enable_model_summary": False}
SMALL = {"_target_": "seisdl.networks.SectionUNet", "widths": [8, 8], "lateral_halvings": 1}
NUMBERS = np.array([2, 5, 9])  # not 0, 1 and 2, so that a class is not mistaken for its channel


def bodies(seed, shape=(10, 36, 32)):
    """Three classes of blobs, which differ in amplitude. The time of a sample says nothing of its class."""
    random = np.random.default_rng(seed)
    field = gaussian_filter(random.standard_normal(shape), 2.5)
    ranks = np.digitize(field, np.quantile(field, [0.4, 0.8]))
    return (1000 * (ranks - 1 + 0.3 * random.standard_normal(shape))).astype(np.float32), NUMBERS[ranks]


def save(folder, name, seed):
    files = {"seismic": folder / f"{name}_seismic.npy", "labels": folder / f"{name}_labels.npy"}
    folder.mkdir(parents=True, exist_ok=True)
    for path, values in zip(files.values(), bodies(seed), strict=True):
        np.save(path, values)
    return files


class ZeroLoss(Callback):
    def on_after_backward(self, trainer, module):
        module.zero_grad(set_to_none=False)


class HaltFinalFit(Callback):
    def on_after_backward(self, trainer, module):
        if not trainer.datamodule.has_validation:
            module.zero_grad(set_to_none=False)


def fitted(patch, steps, callbacks=(), **arguments):
    seed_everything(0, verbose=False)
    seismic, labels = bodies(0)
    labels[::2, :5] = -1
    module = PatchSegmenter(**{"network": SMALL, "learning_rate": 0.03, **arguments})
    data = PatchData(seismic, labels=labels, dt_ms=4, patch=patch, batch_size=4, batches_per_epoch=steps)
    Trainer(max_epochs=1, limit_val_batches=0, callbacks=list(callbacks), **QUIET).fit(module, data)
    return module.eval()


@torch.no_grad()
def accuracy_on_new_cube(module):
    seismic, labels = bodies(1)
    return (module.on_core(torch.from_numpy(seismic))["classes"].numpy() == labels).mean()


@pytest.mark.parametrize(
    ("patch", "loss"),
    [
        ((16, 16), None),
        ((8, 8, 16), None),
        ((16, 16), {"_target_": "seisdl.losses.DiceLoss"}),
        ((16, 16), {"_target_": "seisdl.losses.FocalLoss"}),
        ((16, 16), {"_target_": "monai.losses.DiceLoss"}),
    ],
)
def test_it_learns(patch, loss):
    assert accuracy_on_new_cube(fitted(patch, 40, loss=loss)) > 0.85


def test_it_does_not_learn_without_a_loss():
    assert accuracy_on_new_cube(fitted((16, 16), 40, [ZeroLoss()])) < 0.7


OTHERS = {
    "monai": ({"_target_": "monai.networks.nets.UNet", "channels": [8, 8], "strides": [2]}, (8, 8, 16)),
    "smp": (
        {
            "_target_": "segmentation_models_pytorch.Unet",
            "encoder_name": "resnet18",
            "encoder_weights": None,
            "encoder_depth": 3,
            "decoder_channels": [16, 8, 8],
        },
        (16, 16),
    ),
    "transformer": (
        {"_target_": "monai.networks.nets.UNETR", "feature_size": 4, "hidden_size": 8, "mlp_dim": 8, "num_heads": 1},
        (32, 32),
    ),
}


@pytest.mark.parametrize("name", OTHERS)
def test_a_network_of_another_library_plugs_in(name, tmp_path, no_pictures):
    network, patch = OTHERS[name]
    files, new = save(tmp_path, "train", 0), save(tmp_path, "new", 1)
    settings = {"experiment": "segmentation", "model": "none", "datamodule.patch": list(patch)}
    settings |= {f"+model.{key}": value for key, value in network.items()}
    settings |= {f"data.{key}": path for key, path in files.items()} | {"data.dt_ms": 4, "callbacks": "none"}
    settings |= {"trainer.max_epochs": 1, "datamodule.batches_per_epoch": 40, "learning_rate": 0.03, "batch_size": 2}
    settings |= {"datamodule.validation_share": 0, "datamodule.augmentations": []}
    seisdl.train(settings | {"output_dir": tmp_path / "run"})

    job = {"checkpoint": tmp_path / "run/model.ckpt", "data.seismic": new["seismic"], "data.dt_ms": 4}
    with pytest.raises(InputError, match="trusted="):
        seisdl.predict(job | {"output_dir": tmp_path / "refused"})
    job |= {"trusted": [network["_target_"]], "callbacks": "none"}
    seisdl.predict(job | {"data.reference": new["labels"], "output_dir": tmp_path / "whole"})
    seisdl.predict(job | {"data.tile": [7, 19], "output_dir": tmp_path / "tiled"})
    whole, tiled = (np.load(tmp_path / each / "class_probability.npy") for each in ("whole", "tiled"))
    np.testing.assert_allclose(tiled, whole, atol=1e-4)
    assert json.loads((tmp_path / "whole/metrics.json").read_text())["model"]["accuracy"] > 0.7
    if name == "transformer":
        module = seisdl.load(job["checkpoint"], trusted=job["trusted"])
        assert module.plan_export().size == list(patch)


def test_the_benchmark_file_on_a_stand_in(tmp_path, no_pictures):
    """It also covers the user's metrics and the pictures for the dashboard."""
    six = np.arange(32) // 16 * 3
    parts = [save(tmp_path / "test_once", f"test{n}", n) for n in (1, 2)] + [save(tmp_path / "train", "train", 0)]
    for files in parts:
        np.save(files["labels"], (np.searchsorted(NUMBERS, np.load(files["labels"])) + six).astype(np.uint8))
    settings = {"experiment": "alaudah", "data.folder": tmp_path, "logger": "tensorboard", "callbacks": "none"}
    settings |= {"model.widths": [8, 8], "model.lateral_halvings": 1, "datamodule.patch": [10, None]}
    settings |= {"module.metrics": {"f1": {"_target_": "torchmetrics.F1Score", "average": "macro"}}}
    settings |= {"trainer.max_epochs": 2, "datamodule.batches_per_epoch": 8, "learning_rate": 0.03}
    seisdl.train(settings | {"output_dir": tmp_path / "run"})
    scores = json.loads((tmp_path / "run/metrics.json").read_text())["test"]

    module = seisdl.load(tmp_path / "run/model.ckpt")  # a metric of another library needs no trust
    with torch.no_grad():
        found = np.ravel([module.on_core(torch.from_numpy(np.load(each["seismic"])))["classes"] for each in parts[:2]])
    true = np.ravel([np.load(each["labels"]) for each in parts[:2]])
    assert scores["blind_samples"] == true.size
    expected = {
        "accuracy": accuracy_score(true, found),
        "mean_class_accuracy": balanced_accuracy_score(true, found),
        "mean_iou": jaccard_score(true, found, average="macro"),
        "weighted_iou": jaccard_score(true, found, average="weighted"),
    }
    assert {key: scores["model"][key] for key in expected} == pytest.approx(expected)
    assert scores["on_patches"]["f1"] == pytest.approx(f1_score(true, found, average="macro"), abs=0.05)
    assert "Zechstein" in (tmp_path / "run/report.html").read_text()
    events = next((tmp_path / "run/logs").rglob("events.*")).parent
    assert len(EventAccumulator(str(events), {"images": 0}).Reload().Images("fold_1/val_patches")) == 2


def test_a_reference_is_scored_only_where_the_model_saw_no_labels(train, small, tmp_path):
    job = {"checkpoint": train("segmentation") / "model.ckpt", "data.seismic": small / "cube.sgy", "callbacks": "none"}
    maps = {"data.horizons": small / "horizons/H3.csv", "data.window_ms": [-8, 8]}
    seisdl.predict(job | maps | {"data.reference": small / "true_units.sgy", "output_dir": tmp_path / "all"})
    labelled = Survey(small / "labels.sgy").geometry.live.sum()
    assert json.loads((tmp_path / "all/metrics.json").read_text())["blind_traces"] == 4 * 20 - labelled
    assert set(np.genfromtxt(tmp_path / "all/maps/H3.csv", delimiter=",", names=True)["classes"]) <= set(range(8))

    seisdl.predict(job | {"data.reference": small / "labels.sgy", "output_dir": tmp_path / "seen"})
    assert json.loads((tmp_path / "seen/metrics.json").read_text()) == {"blind_samples": 0}
    assert "learned from every trace" in (tmp_path / "seen/report.html").read_text()


def test_trained_traces_are_recognised_in_an_array_and_after_init_from(train, small, tmp_path):
    for name in ("cube", "true_units"):
        np.save(tmp_path / f"{name}.npy", Survey(small / f"{name}.sgy", is_seismic=False).read())
    other = {f"data.{key}": path for key, path in save(tmp_path, "other", 0).items()} | {"data.dt_ms": 4}
    first = train("segmentation") / "model.ckpt"
    tuned = train("segmentation", other | {"init_from": first}) / "model.ckpt"
    job = {"data.seismic": tmp_path / "cube.npy", "data.reference": tmp_path / "true_units.npy", "data.dt_ms": 4}
    labelled = Survey(small / "labels.sgy").geometry.live.sum()
    for name, checkpoint in {"first": first, "tuned": tuned}.items():
        seisdl.predict(job | {"checkpoint": checkpoint, "output_dir": tmp_path / name, "callbacks": "none"})
        assert json.loads((tmp_path / name / "metrics.json").read_text())["blind_traces"] == 4 * 20 - labelled


@pytest.mark.parametrize("part", ["validation", "test"])
def test_your_own_split_is_not_scored_where_it_crosses_the_training_lines(part, caplog):
    seismic, labels = bodies(0)
    on_inline, on_crossline = np.full_like(labels, -1), np.full_like(labels, -1)
    on_inline[4], on_crossline[:, 7] = labels[4], labels[:, 7]
    own = {part: {"seismic": seismic, "labels": on_inline}}
    data = PatchData(seismic, labels=on_crossline, dt_ms=4, validation_share=0, **own)
    tiles = data.left_out_tiles(part, 0, 1, torch.device("cpu"))
    assert sum((tile.extras["labels"] >= 0).any(-1).sum() for tile in tiles) == 36 - 1
    assert "1 of its 36 labelled traces" in caplog.text


def test_dead_traces_have_no_class_and_other_amplitudes_get_a_warning(train, small, tmp_path):
    cube = Survey(small / "cube.sgy").read() / 10
    cube[1, 3] = 0
    np.save(tmp_path / "cube.npy", cube)
    job = {"checkpoint": train("segmentation") / "model.ckpt", "data.seismic": tmp_path / "cube.npy", "data.dt_ms": 4}
    seisdl.predict(job | {"output_dir": tmp_path / "out", "callbacks": "none"})
    np.testing.assert_array_equal(np.load(tmp_path / "out/classes.npy").max(-1) < 0, ~cube.any(-1))
    assert "trained on an RMS amplitude" in (tmp_path / "out/report.html").read_text()


@pytest.mark.parametrize("patch", [(16, 192), (8, 8, 16)])
def test_the_onnx_file_gives_the_same_probabilities(patch, tmp_path):
    module = fitted(patch, 2, class_names=["sand", "shale", "salt"])
    metadata = export_onnx(module, tmp_path / "model.onnx")
    assert json.loads(metadata["class_names"]) == ["sand", "shale", "salt"]
    assert (json.loads(metadata["class_numbers"]), float(metadata["sample_interval"])) == ([2, 5, 9], 4)
    seismic = bodies(1, (7, 21, 45))[0]
    patches = seismic[:, None] if len(patch) == 2 else seismic[None, None]
    session = onnxruntime.InferenceSession(tmp_path / "model.onnx")
    (found,) = session.run(None, {session.get_inputs()[0].name: patches})
    np.testing.assert_allclose(found, module(torch.from_numpy(patches)).detach(), atol=1e-5)


@pytest.mark.parametrize(("width", "stride"), [(1, 1), (24, 2), (200, 4)])
def test_traces_are_averaged_only_if_every_class_is_wide(width, stride):
    labels = np.repeat((np.arange(1200)[None, :, None] + 200) % 400 < width, 32, axis=2).astype(int)
    labels[..., :8] = 0
    module = PatchSegmenter()
    module.adapt_to(PatchData(bodies(0, labels.shape)[0], labels=labels, dt_ms=4, validation_share=0), None)
    assert module.network.trace_stride == stride


def test_the_final_fit_goes_on_from_the_fold(train):
    """Without gradients the final fit leaves the biases where they start. In a new network they are zero."""

    def largest_bias(changes):
        settings = {"+callbacks.halt._target_": f"{__name__}.HaltFinalFit", **changes}
        return seisdl.load(train("segmentation", settings) / "model.ckpt").network.encoder[0][0][1].bias.abs().max()

    assert largest_bias({}) > 0
    assert largest_bias({"final_from_fold": False}) == 0


def test_a_trained_module_refuses_new_classes():
    seismic, labels = bodies(0)
    with pytest.raises(InputError, match="without the class 3"):
        fitted((16, 16), 1).adapt_to(PatchData(seismic, labels=labels + 1, dt_ms=4), None)


def test_the_baseline_is_the_best_flat_layering():
    tally = ClassTally()
    labels = np.array([[0, 0, 3, 3], [0, 3, 3, 3], [0, 3, 3, -1]])
    tally.add(labels, np.full_like(labels, 7))
    scores = tally.scores()
    assert (scores["model"]["accuracy"], scores["baseline"]["accuracy"]) == (0, 10 / 11)
    assert scores["baseline"]["iou"] == {"0": 3 / 4, "3": 7 / 8}
    assert scores["confusion"] == {"classes": [0, 3, 7], "counts": [[0, 0, 4], [0, 0, 7], [0, 0, 0]]}


@pytest.mark.parametrize(("setting", "ratio"), [("auto", 3), ("balanced", 9), ([1, 4], 4)])
def test_a_thin_class_gets_more_weight(setting, ratio):
    weights = class_weights_for(setting, {"class_numbers": [0, 2], "class_counts": [900, 0, 100]})
    assert weights[1] / weights[0] == pytest.approx(ratio)
    assert weights @ torch.tensor([0.9, 0.1]) == pytest.approx(1)


def test_class_weights_reach_the_loss():
    shares = []
    for weights in ([1, 1, 0.01], [0.01, 0.01, 1]):
        module = fitted((16, 16), 15, class_weights=weights)
        with torch.no_grad():
            classes = module.on_core(torch.from_numpy(bodies(1)[0]))["classes"]
        shares.append((classes == 9).float().mean())
    assert shares[0] < 0.15 < 0.25 < shares[1]


@pytest.mark.parametrize("loss", [DiceLoss(cross_entropy=1), FocalLoss(gamma=0.5), torch.nn.CrossEntropyLoss()])
def test_unknown_samples_add_nothing_to_a_loss(loss):
    logits, labels = torch.randn(2, 3, 4, 5), torch.randint(3, (2, 4, 5))
    expected = loss(logits[..., :3], labels[..., :3])
    labels[..., 3:] = -1
    assert loss_on_known(loss, logits, labels) == pytest.approx(expected.item())
    assert loss_on_known(loss, logits, torch.full_like(labels, -1)) == 0


def test_a_batch_of_only_a_class_without_weight_has_no_loss():
    logits = torch.randn(2, 2, 4, 5, requires_grad=True)
    loss = torch.nn.CrossEntropyLoss(torch.tensor([0.0, 1]))
    value = loss_on_known(loss, logits, torch.zeros(2, 4, 5, dtype=torch.long))
    value.backward()
    assert not logits.grad.any()
    assert value == 0


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"data.labels": ...}, "Add data.labels"),
        ({"module.class_weights": [1, 2]}, "a list of 8 weights"),
        ({"module.class_names": ["a", "b"]}, "give 8 different names"),
        ({"module.overlap": 0.5}, "overlap would have no effect"),
        ({"model": "resnet", "datamodule.patch": [4, 8, 8]}, "three for a 3D one"),
        ({"model": "xgboost"}, "model=unet, unet3d or resnet"),
        ({"module.metrics": {"a": {"_target_": "torch.nn.ReLU"}}}, "is not a metric"),
        ({"module.loss._target_": "torch.nn.MSELoss", "module.class_weights": "balanced"}, "takes no weight"),
    ],
)
def test_a_wrong_setting_is_refused(train, changes, message):
    with pytest.raises(InputError, match=message):
        train("segmentation", changes)
