"""The compiled classifier, links and tracker against their plain forms."""

from unittest import mock

import numpy as np
import pytest
import torch

from seisdl.io.bins import Bins
from seisdl.kernels import chains
from seisdl.networks import DRSN, drsn_compiled
from seisdl.tracking.chain import chain_messages
from seisdl.transforms import similarity


@pytest.fixture
def compiled_calls(monkeypatch):
    calls = []

    def counted(function):
        return lambda *arguments: calls.append(function) or function(*arguments)

    monkeypatch.setattr(drsn_compiled, "compiled_forward", counted(drsn_compiled.compiled_forward))
    monkeypatch.setattr(similarity, "_compiled_links", counted(similarity._compiled_links))
    return calls


def used_network(channels=5, horizons=3, **sizes):
    torch.manual_seed(0)
    network = DRSN(channels, horizons, **sizes)
    for _ in range(20):  # gives the batch statistics values of their own
        network(3 * torch.randn(4, channels, 40) + 1)
    return network.eval()


@pytest.mark.parametrize(
    ("width", "blocks", "horizons", "samples"), [(16, 4, 7, 160), (5, 1, 1, 3), (40, 5, 18, 77), (32, 2, 2, 65)]
)
def test_the_network_gives_what_its_layers_do(compiled_calls, width, blocks, horizons, samples):
    network = used_network(horizons=horizons, width=width, blocks=blocks)
    features = 3 * torch.randn(3, samples, 5).mT
    features[1] = 0
    expected = network(features)
    assert expected.requires_grad
    assert not compiled_calls
    with torch.no_grad():
        torch.testing.assert_close(network(features), expected, atol=2e-5, rtol=1e-4)
    assert len(compiled_calls) == 1


def test_a_network_that_is_watched_changed_or_training_runs_its_layers(compiled_calls):
    watched, changed, training, double = (used_network(width=8) for _ in range(4))
    seen = []
    watched.stem.register_forward_hook(lambda *_: seen.append(True))
    changed.stem[2] = torch.nn.Tanh()
    features = torch.randn(2, 5, 30)
    with torch.no_grad():
        for network in (watched, changed, training.train()):
            network(features)
        double.double()(features.double())
    assert seen
    assert not compiled_calls


def set_on(path, value):
    def change(network):
        owner, _, name = path.rpartition(".")
        setattr(network.get_submodule(owner), name, value)

    return change


@pytest.mark.parametrize(
    "change",
    [
        set_on("head", torch.nn.Conv2d(8, 3, (1, 5), padding=(0, 2))),
        set_on("head", torch.nn.Conv2d(8, 3, 1, bias=False)),
        set_on("head", torch.nn.Conv2d(8, 4, 1, groups=2)),
        set_on("head.weight", torch.nn.Parameter(torch.ones(3, 8, 1, 3))),
        set_on("head.forward", lambda signal: signal[:, :3]),
        set_on("stem.0", torch.nn.Conv2d(5, 8, (1, 3), padding=(0, 1), bias=False)),
        set_on("stem.1", torch.nn.BatchNorm2d(8, track_running_stats=False)),
        set_on("blocks.0.1.0", torch.nn.Conv2d(8, 8, (1, 3), padding=(0, 4), dilation=(1, 4), bias=False)),
        set_on("blocks.1.0.0.padding_mode", "circular"),
        set_on("blocks.1.0.0.bias", torch.nn.Parameter(torch.ones(8))),
    ],
)
def test_a_network_with_a_changed_layer_gives_what_its_layers_do(change):
    network = used_network(width=8, blocks=2)
    change(network)
    features = 3 * torch.randn(2, 5, 30)
    expected = network.eval()(features)
    with torch.no_grad():
        torch.testing.assert_close(network(features), expected, atol=2e-5, rtol=1e-4)


def test_a_hook_on_all_modules_sees_the_layers():
    network = used_network(width=8, blocks=1)
    seen = []
    with torch.nn.modules.module.register_module_forward_hook(lambda layer, *_: seen.append(layer)), torch.no_grad():
        network(torch.randn(2, 5, 30))
    assert network.head in seen


@pytest.mark.parametrize("period", [4, 8.5, 13.9])
@pytest.mark.parametrize("axis", [0, 1])
def test_links_are_those_of_the_torch_form(compiled_calls, monkeypatch, axis, period):
    random = np.random.default_rng(0)
    bins = Bins(random.random((7, 9)) < 0.8)
    traces = torch.from_numpy(random.standard_normal((len(bins), 101), np.float32))
    traces[:, 40:80] *= 1e-3
    arguments = traces, torch.from_numpy(bins.neighbours).long(), torch.arange(3, len(bins), 2), axis, period
    found = similarity.neighbour_links(*arguments)
    monkeypatch.setenv("SEISDL_KERNELS", "0")
    expected = similarity.neighbour_links(*arguments)
    assert len(compiled_calls) == 1
    for compiled, plain in zip(found, expected, strict=True):
        assert ((compiled - plain).abs() < 5e-3).float().mean() > 0.995  # rounding may choose the other of two lags


@pytest.mark.parametrize("bounds", [[0, 1], [0, 30], [0, 9, 10, 12, 30]])
@pytest.mark.parametrize("width", [1, 21])
def test_the_tracker_gives_what_its_numpy_form_does(monkeypatch, bounds, width):
    torch.manual_seed(0)
    shape = (bounds[-1], width)
    shift = 3 * torch.randn(shape)  # some steps leave the window
    arguments = 3 * torch.randn(shape), shift, 0.3 + torch.rand(shape), 0.2 * torch.rand(shape), 3.0, np.array(bounds)
    with mock.patch.object(chains, "pass_along_lines", wraps=chains.pass_along_lines) as spy:
        found = chain_messages(*arguments)
        calls = spy.call_count
        monkeypatch.setenv("SEISDL_KERNELS", "0")
        expected = chain_messages(*arguments)
    assert spy.call_count == calls > 0
    torch.testing.assert_close(found, expected, atol=1e-4, rtol=0)
