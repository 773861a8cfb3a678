"""Blind trials of a horizon model, which track only part of a large survey."""

import numpy as np
import pytest
import torch

from seisdl.datamodules.tiles import TileSize
from seisdl.io import Survey
from seisdl.io.bins import Bins
from seisdl.methods.horizons import trial_areas
from seisdl.methods.horizons.picking import HorizonModel, SurveyPicking
from seisdl.methods.horizons.trial_areas import blind_trial, unpicked_distances, with_control_picks
from seisdl.methods.horizons.working_axis import WorkingAxis
from seisdl.tracking.interpolation import distance_to_picks
from seisdl.tracking.weights import TrackerWeights

ROWS, COLUMNS = np.indices((400, 500))
FULL = ROWS >= 0


@pytest.mark.parametrize("axis", [0, 1])
def test_a_large_survey_is_tried_on_stripes_that_reach_the_other_picks(monkeypatch, axis):
    monkeypatch.setattr(trial_areas, "MOST_TRACES", 15_000)
    monkeypatch.setattr(trial_areas, "MOST_SHARE", 0)
    across = (ROWS, COLUMNS)[axis]
    seen = {"top": np.where(np.isin(across, [20, 120, 220, 320]), 1.0, np.nan)}
    hidden = {"top": np.where(across == 170, 1.0, np.nan)}
    trial = blind_trial(FULL, seen, hidden)
    is_scored = np.isfinite(trial.hidden["top"])
    assert 10_000 < trial.area.sum() <= 15_000
    assert is_scored.sum() > 90
    for stripe in np.moveaxis(trial.area, axis, 1)[is_scored.any(axis=axis)]:
        assert np.flatnonzero(stripe).tolist() == list(range(120, 221))


def test_control_picks_bring_blind_picks_as_near_as_most_traces_are():
    live = FULL[:, :49]
    columns = COLUMNS[:, :49]
    seen = {"top": np.where(columns % 48 == 0, 1.0, np.nan)}
    hidden = {"top": np.where(columns == 24, 1.0, np.nan)}
    usual = unpicked_distances(live, {"top": np.fmin(seen["top"], hidden["top"])})
    trial = with_control_picks(blind_trial(live, seen, hidden), hidden, usual)
    is_given = np.isfinite(trial.given["top"])
    is_scored = np.isfinite(trial.hidden["top"])
    assert not (is_given & is_scored).any()
    assert distance_to_picks(Bins(is_scored), is_given).mean() == pytest.approx(usual.mean(), rel=0.15)


def test_a_tile_of_stripes_reads_only_the_traces_beside_them(small):
    survey = Survey(small / "cube.sgy")
    model = HorizonModel(["top"], WorkingAxis(4, 30), None, None, TrackerWeights(), 1.0, None)
    stripes = np.isin(np.indices(survey.geometry.shape)[1], [0, 19])
    picking = SurveyPicking(model, survey, stripes, {}, TileSize(None, torch.device("cpu")))
    assert len(picking.tiles[0].traces) == 4 * stripes.sum()
