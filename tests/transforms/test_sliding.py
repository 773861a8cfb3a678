"""Networks applied to blocks of any size, in windows or with a halo."""

import pytest
import torch
from torch import nn

from seisdl import InputError
from seisdl.networks import SectionUNet
from seisdl.transforms import SlidingWindows, sliding
from seisdl.transforms.volumes import with_halo


def layered(rows, columns, samples=40):
    generator = torch.Generator().manual_seed(0)
    return torch.randn(samples, generator=generator) + 0.3 * torch.randn(rows, columns, samples, generator=generator)


def standardised(patches):
    """Has no finite halo: each result depends on the whole window."""
    axes = tuple(range(2, patches.ndim))
    return torch.cat([patches - patches.mean(axes, keepdim=True), patches.cumsum(2)], 1)


@pytest.mark.parametrize("size", [(8, 16), (8, 6, 16), (64, 64), (1, 1, 7)])
@pytest.mark.parametrize("overlap", [None, 0, 0.7])
def test_the_weights_add_up_to_one(size, overlap):
    traces = layered(11, 21)
    torch.testing.assert_close(
        SlidingWindows(size, overlap=overlap)(lambda patches: 2 * patches, traces)[0], 2 * traces
    )


def test_blending_removes_the_edges_of_windows():
    line, smooth = torch.ones(1, 64, 64), nn.AvgPool2d(3, 1, 1)  # 2/3 at the edge of each window
    inner = [SlidingWindows((16, 16), overlap=overlap)(smooth, line)[0, 0, 1:-1, 1:-1].min() for overlap in (0, 0.5)]
    assert inner[0] < 0.5
    assert inner[1] > 0.99


@pytest.mark.parametrize("size", [(8, 16), (8, 6, 16)])
@pytest.mark.parametrize("core", [(slice(20, 23), slice(25, 31)), (slice(0, 1), slice(40, 53))])
def test_a_tile_gives_what_the_whole_block_gives(size, core):
    traces, windows = layered(45, 53), SlidingWindows(size)
    reads, inner = zip(
        *(
            with_halo(span, length, windows.halo, windows.alignment)
            for span, length in zip(core, (45, 53), strict=True)
        ),
        strict=True,
    )
    torch.testing.assert_close(windows(standardised, traces[reads], inner), windows(standardised, traces)[:, *core])


@pytest.mark.parametrize(("dims", "trace_stride"), [(2, 1), (3, 1), (2, 2), (3, 2)])
def test_a_network_with_a_halo_is_applied_exactly(dims, trace_stride, monkeypatch):
    monkeypatch.setattr(sliding, "SAMPLES_IN_BLOCK", 1000)
    strides = {"time_stride": 2, "trace_stride": trace_stride}
    network = SectionUNet(1, 2, widths=(4, 4), lateral_halvings=1, spatial_dims=dims, **strides).eval()
    traces = layered(41, 99, 21)
    windows = SlidingWindows([8] * dims, halo=network.halo, alignment=network.alignment)
    with torch.no_grad():
        if dims == 3:
            expected = network(traces[None, None])[0]
        else:
            on_crosslines = network(traces.transpose(0, 1)[:, None]).permute(1, 2, 0, 3)
            expected = (network(traces[:, None]).transpose(0, 1) + on_crosslines) / 2
        torch.testing.assert_close(windows(network, traces), expected)


def width_of_section(patches):
    return torch.ones_like(patches) * patches.any(-1, keepdim=True).sum(2, keepdim=True)


def test_no_window_cuts_across_sparse_lines():
    traces = layered(30, 50) * ((torch.arange(30) == 12)[:, None] | (torch.arange(50) == 20))[..., None]
    widths = SlidingWindows((16, 16), halo=100)(width_of_section, traces)[0, ..., 0]
    assert (widths[12, 5], widths[3, 20], widths[12, 20], widths[0, 0]) == (50, 30, 40, 0)


@pytest.mark.parametrize("transposed", [False, True])
def test_no_window_cuts_across_unrelated_sections(transposed):
    traces = layered(30, 50, 200)[:1] * torch.randn(30, 1, 200, generator=torch.Generator().manual_seed(1))
    widths = SlidingWindows((16, 16), halo=100)(width_of_section, traces.transpose(0, 1) if transposed else traces)
    assert widths.unique().tolist() == [50]


def test_a_network_that_shrinks_its_input_is_refused():
    with pytest.raises(InputError, match="must keep their size"):
        SlidingWindows((8, 8))(nn.Conv2d(1, 1, 3), layered(1, 20))
