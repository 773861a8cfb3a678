"""The training windows of horizon picking."""

import numpy as np
import pytest
import torch

from seisdl.io import Survey
from seisdl.losses import PickLoss
from seisdl.methods.horizons.batches import PickedTraces, PickWindows
from seisdl.methods.horizons.working_axis import WorkingAxis


@pytest.fixture
def windows(tmp_path, write_cube):
    """Two pulses on every trace. The deeper is picked on the last crossline only."""
    time = np.arange(200)
    trace = np.exp(-(((time - 80.4) / 3) ** 2)) - np.exp(-(((time - 110) / 3) ** 2))
    survey = Survey(write_cube(tmp_path / "a.sgy", np.tile(trace, (2, 3, 1))))
    picks = np.full((2, 2, 3), np.nan)
    picks[0, :, 0], picks[1, :, 2] = 80.4, 110
    traces = PickedTraces.read(survey, WorkingAxis(4, 30), picks, picks, seed=0)
    return PickWindows(traces, 160, augmentation=None, batch_size=32, seed=0, batches_per_epoch=1)


def test_labels_move_with_the_window_and_unpicked_horizons_are_unknown(windows):
    batch = windows[0]
    shown = (batch["position"][:, 0] > 2) & (batch["position"][:, 0] < 120)
    assert shown.sum() > 5
    assert (batch["traces"][shown].argmax(1) - batch["position"][shown, 0]).abs().max() < 1
    assert batch["unknown"][shown].gather(1, batch["traces"][shown].argmin(1, keepdim=True)).all()


def test_an_unpicked_horizon_adds_no_gradient(windows):
    position = windows[0]["position"]
    position[:, 1] = torch.nan
    log_odds = torch.zeros(32, 2, 160, requires_grad=True)
    PickLoss()(log_odds, position).backward()
    assert log_odds.grad.any(0).any(-1).tolist() == [True, False]
