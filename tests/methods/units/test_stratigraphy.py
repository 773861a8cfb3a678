import itertools

import numpy as np
import pytest
import torch

from seisdl.io.bins import Bins
from seisdl.methods.units.carrying import carried
from seisdl.methods.units.stratigraphy import Stratigraphy, depth_inside
from seisdl.transforms.units import classes_in_order, phase_slopes


def layered():
    return np.tile(np.repeat([5, 0, 9, 2], 10), (100, 1))


def test_the_order_comes_from_the_labels_and_survives_slips_and_pinch_outs():
    traces = layered()
    traces[:3, 5] = 9
    traces[40:, 10:20] = 5
    assert Stratigraphy.of(traces, [0, 2, 5, 9]) == Stratigraphy([5, 0, 9, 2], [])


@pytest.mark.parametrize("place", [np.s_[:60, 23:26], np.s_[40:50, 12:]], ids=["channel", "diapir"])
def test_a_unit_that_breaks_the_order_or_is_local_is_a_body(place):
    traces = layered()
    traces[place] = 7
    assert Stratigraphy.of(traces, [0, 2, 5, 7, 9]) == Stratigraphy([5, 0, 9, 2], [7])


def test_boundaries_of_absent_hidden_and_unknown_layers():
    stratigraphy = Stratigraphy([5, 0, 9, 2], [7])
    traces = layered()[:4]
    traces[1, 10:20] = 9
    traces[2, 15:25] = 7
    traces[3, 22:] = -1
    expected = [[9.5, 19.5, 29.5], [9.5, 9.5, 29.5], [9.5, np.nan, 29.5], [9.5, 19.5, np.nan]]
    np.testing.assert_array_equal(stratigraphy.boundaries(stratigraphy.classes(traces)).T, expected)


def test_depth_inside_a_mask():
    assert depth_inside(np.array([0, 0, 1, 1, 1, 0], bool)).tolist() == [-1.5, -0.5, 0.5, 1.5, 0.5, -0.5]


def test_classes_in_order_are_the_best_of_all_that_keep_it():
    scores = torch.randn(4, 30, 6, generator=torch.Generator().manual_seed(0)).log_softmax(0)
    allowed = [
        path for path in itertools.product(range(4), repeat=6) if sorted(own := [c for c in path if c < 3]) == own
    ]
    totals = scores[torch.tensor(allowed), :, torch.arange(6)].sum(1)
    assert classes_in_order(scores, layers=3).tolist() == [list(allowed[best]) for best in totals.argmax(0)]


def test_a_boundary_is_carried_over_a_fold_and_into_a_crossing_line():
    rows, columns = np.indices((40, 60))
    true = 40 + 8 * np.sin(np.pi * columns / 59) + 0.2 * rows
    bins = Bins((rows == 0) | (columns == 30))
    cube = torch.from_numpy(np.cos(2 * np.pi * (np.arange(100) - true[..., None]) / 8)).float()
    is_labelled = (bins.rows == 0) & np.isin(bins.columns, [0, 59])

    def slopes(traces):
        return phase_slopes(cube[bins.rows[traces], bins.columns[traces]], 8).numpy()

    found = carried(np.full((1, len(bins)), 40.0), is_labelled, bins, slopes)
    np.testing.assert_allclose(found[0], bins.take(true), atol=0.3)
