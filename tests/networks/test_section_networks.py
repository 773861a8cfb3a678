import pytest
import torch

from seisdl.networks import BackboneUNet, SectionUNet


@pytest.mark.parametrize(
    ("network_class", "options"),
    [
        (SectionUNet, {}),
        (SectionUNet, {"widths": [8, 8, 8, 8], "lateral_halvings": 3}),
        (SectionUNet, {"widths": [8, 8], "lateral_halvings": 0}),
        (BackboneUNet, {}),
        (BackboneUNet, {"name": "resnext50_32x4d", "stages": 1}),
    ],
)
def test_results_depend_on_no_trace_beyond_the_halo(network_class, options):
    torch.manual_seed(0)
    network = network_class(2, 3, **options).eval()
    first = network.halo + network.alignment
    sections = torch.randn(1, 2, 2 * first + network.alignment, 19, requires_grad=True)
    results = network(sections)
    assert results.shape == (1, 3, *sections.shape[2:])
    reaches = []
    for trace in range(first, first + network.alignment, max(1, network.alignment // 2 - 1)):
        (gradient,) = torch.autograd.grad(results[:, :, trace].sum(), sections, retain_graph=True)
        reaches.append((gradient.abs().sum((0, 1, 3)).nonzero() - trace).abs().max())
    assert 0.7 * network.halo < max(reaches) <= network.halo
