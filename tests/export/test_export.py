"""`seisdl-export` and `export_onnx`. A conversion takes seconds, so only two tests here convert a model."""

import json
import logging
import re
import runpy
import subprocess
import sys
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
import torch
from lightning import LightningModule
from torch import nn

import seisdl
from seisdl import InputError
from seisdl.checkpoints.files import stamp, write_checkpoint
from seisdl.cli import export as command
from seisdl.export import ExportPlan, export_onnx, onnx_file
from seisdl.export.comparison import compare, runtime_session
from seisdl.export.metadata import metadata_of
from seisdl.export.planning import plan_of
from seisdl.export.sizes import padded_layer
from seisdl.tasks import ShippedFaults, VolumeModule
from seisdl.transforms import Volume
from seisdl.transforms.faults import balanced

ROOT = Path(__file__).parents[2]
RELEASED = ROOT / "tests" / "checkpoints"


def export(*words):
    with (
        mock.patch.object(sys, "argv", ["seisdl-export", *map(str, words)]),
        mock.patch.object(sys, "path", sys.path.copy()),
        mock.patch.multiple(logging.getLogger("seisdl"), handlers=[], propagate=True),
    ):
        command.main()


class Applies(VolumeModule):
    def __init__(self, function):
        super().__init__()
        self.function = function

    def forward(self, traces):
        return self.function(traces)


def test_a_released_fault_checkpoint_takes_any_size_and_amplitude(tmp_path):
    checkpoint = RELEASED / "v3" / "faults_unet.ckpt"
    (tmp_path / "faults.onnx").write_text("an earlier file")
    export(checkpoint, tmp_path / "faults.onnx", "overwrite=true")
    assert [path.name for path in tmp_path.iterdir()] == ["faults.onnx"]
    contents = (tmp_path / "faults.onnx").read_bytes()
    assert not re.search(rb"\.py\b|site-packages|" + re.escape(bytes(ROOT)), contents)

    session = runtime_session(contents)
    ends = [*session.get_inputs(), *session.get_outputs()]
    assert [end.shape for end in ends] == [["batch", 1, "trace", "time"]] * 2
    assert session.get_modelmeta().custom_metadata_map["samples_per_period"] == "7.0"
    sections = torch.randn(2, 1, 19, 70, generator=torch.Generator().manual_seed(1))
    sections[..., :9] = 0
    (found,) = session.run(None, {"input": 5000 * sections.numpy()})
    expected = seisdl.load(checkpoint).network(balanced(sections, 7)).sigmoid().detach()
    np.testing.assert_allclose(found[..., 9:], expected[..., 9:], atol=1e-4 * np.ptp(expected.numpy()) + 1e-6)
    assert not found[..., :9].any()


def test_the_example_of_the_manual_keeps_its_scaling_classes_and_interval(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    manual = (ROOT / "docs" / "export.md").read_text("utf-8")
    for name, text in re.findall(r"`(\w+\.py)`:\n\n```python\n(.*?)```", manual, re.S):
        Path(name).write_text(text)
    module = runpy.run_path("salt.py")["SaltFinder"]().eval()
    module.scaling.running_var.fill_(300.0**2)
    checkpoint = {"state_dict": module.state_dict(), "sampling": {"interval": 5.0, "unit": "m"}}
    stamp(checkpoint, "salt", {"_target_": "salt.SaltFinder"})
    write_checkpoint(Path("model.ckpt"), checkpoint)
    with pytest.raises(SystemExit, match=r"run again with trusted=\[salt.SaltFinder\]"):
        export("model.ckpt", "salt.onnx")
    export("model.ckpt", "salt.onnx", "trusted=[salt.SaltFinder]")
    assert "data_format: channels_first" in capsys.readouterr().out

    cube = 300 * torch.randn(4, 9, 30)
    np.save("cube.npy", cube.numpy())
    applied = runpy.run_path("apply.py")
    np.testing.assert_allclose(applied["probabilities"][:, 1], module(cube).detach(), atol=1e-5)
    metadata = applied["metadata"]
    assert json.loads(metadata["class_names"]) == ["sediment", "salt"]
    assert [metadata[key] for key in ("sample_interval", "sample_unit", "halo")] == ["5.0", "m", "2"]

    module.network.bias.data[0] += 0.1
    plan = module.plan_export()
    with pytest.raises(InputError, match="ONNX Runtime and torch give different results"):
        compare(Path("salt.onnx").read_bytes(), padded_layer(plan), plan)


def test_volumes_become_channels_and_only_the_axes_that_need_it_are_padded():
    def in_blocks(traces):
        inlines, crosslines, samples = traces.shape
        same = traces.view(inlines, crosslines // 2, 2, samples // 8, 8).view(traces.shape)
        return {"second": -same, "first": same}

    module = Applies(in_blocks)
    module.volumes = dict.fromkeys(["first", "second"], Volume("", "signed"))
    plan = plan_of(module)
    layer = padded_layer(plan)
    tiles = torch.randn(2, 1, 3, 5, 11)
    assert torch.equal(layer(tiles), torch.cat([tiles, -tiles], 1))
    metadata = metadata_of(plan, layer.multiples, None)
    assert json.loads(metadata["padded_to_multiples_of"]) == {"crossline": 2, "time": 8}
    assert json.loads(metadata["output_names"]) == ["first", "second"]
    assert metadata.keys().isdisjoint(["class_names", "sample_interval", "fixed_size"])


def test_a_fixed_size_and_the_interval_of_the_shipped_network_are_stated():
    plan = ExportPlan(nn.Linear(20, 20), axes=["trace", "time"], outputs=["result"], size=[None, 20])
    assert json.loads(metadata_of(plan, padded_layer(plan).multiples, None)["fixed_size"]) == {"time": 20}
    plan = ShippedFaults(dt_ms=4, dominant_hz=25).plan_export()
    assert (plan.sample_interval, plan.sample_unit) == (pytest.approx(40 / 7), "ms")


@pytest.mark.parametrize(
    ("module", "reason"),
    [
        (Applies(lambda traces: traces / int(traces.shape[-1])), "right at only one size along time"),
        (Applies(lambda traces: traces if traces.shape[1] < 500 else -traces), "up to a size of 499 along crossline"),
        (Applies(lambda traces: traces if traces.max() > 1 else -traces), "depends on the values in a tensor"),
        (Applies(lambda traces: traces[..., 1:]), r"returns the shape \(1, 1, 35, 37, 66\)"),
        (Applies(lambda traces: {"other": traces}), "does not return its volumes"),
        (VolumeModule(nn.Linear(200, 200)), "If it takes only one size"),
        (LightningModule(), "Give it the attribute volumes"),
        (RELEASED / "v2" / "horizons_drsn.ckpt", "tracker"),
        (RELEASED / "v2" / "facies_fuzzy.ckpt", "classical estimator"),
        (RELEASED / "v3" / "units_unet.ckpt", "guides"),
    ],
)
def test_a_model_that_cannot_be_exported_says_why(module, reason, tmp_path):
    with pytest.raises(InputError, match=f"cannot be exported: .*{reason}"):
        export_onnx(module, tmp_path / "model.onnx")
    assert list(tmp_path.iterdir()) == []
    assert isinstance(module, Path) or all(part.training for part in module.modules())


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(onnx_file, "find_spec", lambda name: None if name == "onnxscript" else name)
    with pytest.raises(SystemExit, match=r"lacks onnxscript.*\[export\]"):
        export("attribute=faults", tmp_path / "faults.onnx")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("model.ckpt old.onnx", "already exists"),
        ("old.onnx old.onnx overwrite=true", "this is the checkpoint"),
        ("old.onnx model.ckpt overwrite=true", "must end in .onnx"),
        ("missing.ckpt new.onnx", "no such file"),
        ("model.ckpt new.onnx overwrit=true", "the settings are"),
        ("model.ckpt new.onnx overwrite=maybe", "give true or false"),
        ("model.ckpt new.onnx trusted=mine.Denoiser", "give a list of classes"),
        ("attribute=dip new.onnx", "The shipped network is attribute=faults"),
    ],
)
def test_bad_arguments_change_no_file(words, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    files = {"model.ckpt": "a model", "old.onnx": "an earlier file"}
    for name, text in files.items():
        Path(name).write_text(text)
    with pytest.raises(SystemExit) as ending:
        export(*words.split())
    assert message in f"{ending.value} {capsys.readouterr().err}"
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == files


def test_help_needs_no_torch():
    script = "import sys; sys.modules['torch'] = None; from seisdl.cli.export import main; main()"
    shown = subprocess.run([sys.executable, "-c", script, "--help"], capture_output=True, text=True, check=True)
    assert "attribute=faults" in shown.stdout
