"""Work follows the live traces, in tiles and in scratch files."""

from dataclasses import replace

import numpy as np
import pytest
import torch

from seisdl.datamodules.tile_layout import equal_shares, fitted_cover, widened
from seisdl.datamodules.tiles import Tile
from seisdl.io.bins import Bins
from seisdl.io.disk_array import DiskArray
from seisdl.reporting.figures import central_lines
from seisdl.synthetic.prestack import regular_geometry
from seisdl.tasks.volume_prediction import volumes_of
from seisdl.transforms import Envelope

ROWS, COLUMNS = np.indices((400, 500))
GRIDS = {
    "lines": (ROWS % 100 == 28) | (COLUMNS % 100 == 22),
    "corners": ((ROWS < 60) & (COLUMNS < 70)) | ((ROWS > 340) & (COLUMNS > 430)),
    "diagonal": np.abs(ROWS - COLUMNS) < 10,
    "scattered": np.random.default_rng(0).random(ROWS.shape) < 0.04,
    "full": ROWS >= 0,
}
WHOLE = slice(0, 400), slice(0, 500)


def times_covered(cover):
    counts = np.zeros(ROWS.shape, int)
    for rectangle in cover:
        counts[rectangle] += 1
    return counts


@pytest.mark.parametrize("grid", GRIDS)
def test_every_trace_is_in_one_tile(grid):
    present = GRIDS[grid]
    shares = equal_shares(present, 1000)
    for cover in (shares, fitted_cover(present, WHOLE, 1000, 0), fitted_cover(present, WHOLE, 1000, 4)):
        assert (times_covered(cover)[present] == 1).all()
    assert max(present[share].sum() for share in shares) <= 1000
    assert len(shares) <= 1.5 * present.sum() / 1000 + 1


@pytest.mark.parametrize(("grid", "halo", "most"), [("lines", 0, 1.1), ("corners", 0, 1.1), ("lines", 2, 6)])
def test_tiles_follow_lines_and_blocks(grid, halo, most):
    present = GRIDS[grid]
    cover = fitted_cover(present, WHOLE, 1000, halo)
    assert sum(present[widened(rectangle, halo)].size for rectangle in cover) < most * present.sum()


def test_a_scratch_array_is_read_and_written_in_any_order(tmp_path):
    array = DiskArray(tmp_path / "values", (20, 3), np.float32)
    numbers = np.array([7, 2, 8, 19, 3, 0])
    array.write(numbers, numbers[:, None] + np.zeros(3))
    assert array.read(np.array([19, 1, 2, 8, 7]))[:, 2].tolist() == [19, 0, 2, 8, 7]


def test_local_means_leave_out_holes_and_other_lines():
    bins = Bins(np.array([[1, 1, 0, 1], [0, 0, 0, 0], [1, 0, 0, 1]], bool))
    assert bins.local_mean(np.array([1.0, 3, 8, 5, 7]), reach=1).tolist() == [2, 2, 8, 5, 7]


def test_a_layer_that_works_trace_by_trace_gets_only_the_live_ones():
    live = torch.from_numpy(GRIDS["scattered"][:20, :30])
    traces = torch.randn(20, 30, 40, generator=torch.Generator().manual_seed(0)) * live[..., None]
    layer = Envelope()
    expected = layer(traces)[..., 5:30]
    shapes = []
    layer.register_forward_pre_hook(lambda _, inputs: shapes.append(inputs[0].shape))
    found = volumes_of(layer, Tile(traces, live, (slice(0, 20), slice(0, 30)), 0, 0, slice(5, 30)))
    torch.testing.assert_close(found["envelope"], expected)
    assert shapes == [(1, live.sum(), 40)]


def test_a_report_draws_lines_that_the_survey_has():
    geometry = replace(regular_geometry(400, 500, 10, 4), live=GRIDS["lines"])
    lines = central_lines(geometry, prefer=geometry.live & (COLUMNS % 100 != 22))
    assert [geometry.live[line.index].all() for line in lines] == [True, True]
