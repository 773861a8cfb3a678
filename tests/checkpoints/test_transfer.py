"""`init_from` finds a network or its encoder in the files of any program."""

import json
import logging
from argparse import Namespace
from types import SimpleNamespace

import numpy as np
import pytest
import torch
from lightning import LightningModule
from lightning.fabric.utilities import AttributeDict
from omegaconf import OmegaConf
from torch import nn
from torchvision.models import resnet18

from seisdl import InputError
from seisdl.callbacks import InitFrom
from seisdl.networks import BackboneUNet, SectionUNet
from seisdl.tasks import GasDetector, HorizonPicker
from seisdl.transforms import Scaling

NEW_FIT = SimpleNamespace(ckpt_path=None, global_step=0)


class Holder(LightningModule):
    def __init__(self, **parts):
        super().__init__()
        for name, part in parts.items():
            self.add_module(name, part)


class Trap:
    """Unpickling it would create a file."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


def unet(inputs=1, outputs=2, widths=(4, 8, 12)):
    network = SectionUNet(inputs, outputs, widths=widths)
    network(torch.randn(2, inputs, 8, 8))  # so that its batch-norm statistics are its own
    return network


def prefixed(prefix, network):
    return {prefix + key: values for key, values in network.state_dict().items()}


def assert_same(first, second):
    torch.testing.assert_close(first.state_dict(), second.state_dict(), rtol=0, atol=0)


@pytest.fixture
def load(tmp_path, caplog):
    caplog.set_level(logging.INFO, "seisdl")

    def call(contents, module, **options):
        torch.save(contents, tmp_path / "weights.pt")
        InitFrom(tmp_path / "weights.pt", **options).on_fit_start(NEW_FIT, module)
        return module

    return call


@pytest.mark.parametrize("own_name", ["network", "net"])
@pytest.mark.parametrize(
    "layout",
    [
        lambda net: net.state_dict(),
        lambda net: prefixed("module.", net),
        lambda net: {"model": prefixed("module._orig_mod.", net), "optimizer": {"state": {0: torch.ones(2)}}},
        lambda net: {"state_dict": prefixed("model.unet.", net) | prefixed("critic.", nn.Linear(99, 99)), "epoch": 3},
        lambda net: {"model": net.state_dict(), "copy": net.state_dict()},
        lambda net: {key.replace("decoder.", "decoder._orig_mod."): each for key, each in net.state_dict().items()},
    ],
)
def test_a_network_is_found_under_any_prefix(load, layout, own_name):
    source, target = unet(), unet()
    load(layout(source), Holder(**{own_name: target}))
    assert_same(target, source)


def test_objects_beside_the_weights_are_skipped_and_never_run(load, tmp_path):
    source = unet()
    arguments = {"args": Namespace(data=tmp_path), "best": np.float64(1), "config": OmegaConf.create({"a": [1]})}
    contents = {
        "state_dict": source.state_dict(),
        "hyper_parameters": AttributeDict(arguments),
        "trap": Trap(tmp_path / "ran"),
    }
    assert_same(load(contents, Holder(network=unet())).network, source)
    assert not (tmp_path / "ran").exists()


def test_safetensors_are_read(tmp_path):
    source, module = nn.Conv1d(1, 2, 3), Holder(network=nn.Conv1d(1, 2, 3))
    header = {
        "__metadata__": {"format": "pt"},
        "bias": {"dtype": "F32", "shape": [2], "data_offsets": [0, 8]},
        "weight": {"dtype": "F32", "shape": [2, 1, 3], "data_offsets": [8, 32]},
    }
    text = json.dumps(header).encode()
    data = b"".join(each.detach().numpy().tobytes() for each in (source.bias, source.weight))
    path = tmp_path / "model.safetensors"
    path.write_bytes(len(text).to_bytes(8, "little") + text + data)
    InitFrom(path).on_fit_start(NEW_FIT, module)
    assert_same(module.network, source)
    path.write_bytes(path.read_bytes()[:-4])
    with pytest.raises(InputError, match="cut short"):
        InitFrom(path)


@pytest.mark.parametrize(
    ("layout", "options"),
    [
        (lambda net: net.encoder.state_dict(), {}),
        (lambda net: prefixed("backbone.", net.encoder) | prefixed("classifier.", nn.Linear(99, 99)), {}),
        (lambda net: prefixed("network.", net), {"prefix": "network.encoder"}),
    ],
)
def test_an_encoder_is_loaded_alone(load, caplog, layout, options):
    source = unet()
    target = load(layout(source), Holder(network=unet()), **options).network
    assert_same(target.encoder, source.encoder)
    assert not torch.equal(target.head.weight, source.head.weight)
    assert "nothing that fits network.narrowers.*, network.decoder.*, network.head.*, which" in caplog.text


def test_an_encoder_of_any_name_is_found_before_a_larger_decoder(load):
    def network(width):
        return Holder(down=nn.Conv2d(1, 8, 3), deep=nn.Conv2d(8, 8, 3), up=nn.Conv2d(8, width, 3))

    source = network(40)
    target = load(prefixed("model.", source), Holder(network=network(30))).network
    assert_same(target.down, source.down)
    assert_same(target.deep, source.deep)


def test_torchvisions_resnet_becomes_the_encoder(load, caplog):
    resnet = resnet18().eval()
    target = load(resnet.state_dict(), Holder(network=BackboneUNet(1, 2))).network.eval()
    grey = torch.randn(1, 1, 32, 32)
    stages = nn.Sequential(*list(resnet.children())[:6])
    torch.testing.assert_close(
        nn.Sequential(*target.encoder)(grey), stages(grey.expand(1, 3, 32, 32)), atol=1e-4, rtol=0
    )
    assert "Adapted network.encoder.0.0.weight from 3 to 1 input channels" in caplog.text
    assert "weights.pt: layer3.*, layer4.*, fc.*" in caplog.text


@pytest.mark.parametrize("build", [unet, lambda inputs: BackboneUNet(inputs, 2, stages=1)])
def test_every_input_layer_is_adapted_to_other_channels(load, build):
    source = build(2).eval()
    target = load(prefixed("network.", source), Holder(network=build(3))).network.eval()
    grey = torch.randn(1, 1, 16, 16)
    torch.testing.assert_close(target(grey.expand(1, 3, 16, 16)), source(grey.expand(1, 2, 16, 16)))


def test_two_networks_that_fit_need_a_choice(load):
    student, teacher = unet(), unet()
    contents = {"model": student.state_dict(), "ema": teacher.state_dict()}
    with pytest.raises(InputError, match=r"both model and ema in it fit this model.*init_prefix=model"):
        load(contents, Holder(network=unet()))
    assert_same(load(contents, Holder(network=unet()), prefix="ema").network, teacher)
    with pytest.raises(InputError, match=r"no tensor's name starts with teacher\. .* model\.encoder"):
        load(contents, Holder(network=unet()), prefix="teacher")

    with pytest.raises(InputError, match="it fits both left and right of this model"):
        load(student.state_dict(), Holder(left=unet(), right=unet()))
    assert_same(load({"right": student.state_dict()}, Holder(left=unet(), right=unet())).right, student)
    assert_same(load(student.state_dict(), Holder(average=unet(), network=unet())).network, student)


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        (lambda: unet(widths=(8, 12, 16)).state_dict(), "it fits only"),  # its second block fits our third by chance
        (lambda: nn.Sequential(nn.Conv2d(12, 12, 3), nn.Linear(50, 50)).state_dict(), "it fits only"),
        (unet, "A whole pickled model is never loaded"),
        (lambda: {"epoch": 3}, "no named tensors"),
    ],
)
def test_a_file_without_a_fitting_network_is_refused(load, contents, message):
    with pytest.raises(InputError, match=rf"weights\.pt: .*{message}"):
        load(contents(), Holder(network=unet()))


@pytest.mark.parametrize(("own", "expected"), [(1.0, 500.0), (7.0, 7.0)])
def test_a_scaling_is_loaded_only_if_it_has_not_been_set(load, own, expected):
    source = Holder(scaling=Scaling(500.0), network=unet())
    target = load(source.state_dict(), Holder(scaling=Scaling(own), network=unet()))
    assert_same(target.network, source.network)
    assert target.scaling.scale == expected


def test_a_resumed_fit_keeps_its_own_weights(tmp_path):
    source, module = unet(), Holder(network=unet())
    torch.save(source.state_dict(), tmp_path / "weights.pt")
    InitFrom(tmp_path / "weights.pt").on_fit_start(SimpleNamespace(ckpt_path="last.ckpt", global_step=0), module)
    assert not torch.equal(module.network.head.weight, source.head.weight)


def test_the_methods_hooks_take_foreign_files():
    state = dict.fromkeys(["model.encoder.weight", "model.classifier.weight"], torch.ones(1))
    foreign = {"state_dict": state, "hyper_parameters": {"features": 64, "model": "unet"}, "facts": 3}
    picker, detector = HorizonPicker(), GasDetector()
    picker.start_from(foreign)
    detector.start_from(foreign)
    assert picker.hparams == HorizonPicker().hparams
    assert detector._inherited == {"has_pseudo_wells": True}


def test_the_facts_of_a_starting_file_build_nothing(train, tmp_path):
    call = {"_target_": "os.mkdir", "_args_": [str(tmp_path / "made")]}
    torch.save({"state_dict": {"weight": torch.ones(1)}, "facts": {"low_hz": call}}, tmp_path / "start.pt")
    with pytest.raises(InputError, match="Do not use this file"):
        train("lista", {"init_from": tmp_path / "start.pt"})
    assert not (tmp_path / "made").exists()
