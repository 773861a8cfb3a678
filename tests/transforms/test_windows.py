import numpy as np
import pytest
import torch

from seisdl.io.bins import Bins
from seisdl.transforms.gain import balance
from seisdl.transforms.similarity import neighbour_links
from seisdl.transforms.windows import moving_sum, resample


def tone(hz, times_ms):
    return torch.sin(2e-3 * torch.pi * hz * times_ms)


@pytest.mark.parametrize("half_width", [0, 1, 2, 5, 7, 30])
def test_moving_sum(half_width):
    values = np.random.default_rng(0).standard_normal(19)
    expected = np.convolve(values, np.ones(2 * half_width + 1))[half_width : half_width + 19]
    np.testing.assert_allclose(moving_sum(torch.tensor(values)[:, None], half_width, 0)[:, 0], expected)


@pytest.mark.parametrize(("dt_ms", "alias"), [(1, 1.0), (3, 0.0), (6, 0.0)])
def test_resampling_keeps_the_band_and_removes_aliases(dt_ms, alias):
    times = torch.arange(0, 1201, dt_ms)
    found = resample(tone(30, times) + alias * tone(220, times), dt_ms, 4)
    torch.testing.assert_close(found[10:-10], tone(30, torch.arange(0, 1201, 4))[10:-10], atol=0.02, rtol=0)


@pytest.mark.parametrize("scale", [1e-25, 1e25])
def test_gain_removes_any_scale(scale):
    traces = tone(30, torch.arange(0, 1200, 4))
    torch.testing.assert_close(balance(traces * scale, 40), balance(traces, 40))


def test_links_measure_dip_on_both_axes():
    row, column, time = torch.meshgrid(torch.arange(9), torch.arange(11), torch.arange(90), indexing="ij")
    delayed = 4 * (time - 1.4 * row + 0.6 * column)
    traces = (tone(25, delayed) + tone(37, delayed)).flatten(0, 1)
    neighbours = torch.from_numpy(Bins(np.ones((9, 11), bool)).neighbours).long()
    for axis, dip in enumerate((1.4, -0.6)):
        shift, likeness = neighbour_links(traces, neighbours, torch.tensor([4 * 11 + 5]), axis, 8)
        assert (shift[0, 20:70] - dip).abs().max() < 0.06
        assert likeness[0, 20:70].min() > 0.9
