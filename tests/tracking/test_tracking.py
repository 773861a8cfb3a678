import numpy as np
import pytest
import torch

from seisdl.io.bins import Bins
from seisdl.io.disk_array import DiskArray
from seisdl.tracking import evidence as channel
from seisdl.tracking import propagation
from seisdl.tracking.chain import chain_messages
from seisdl.tracking.guide import guides_from_picks
from seisdl.tracking.interpolation import interpolate_at
from seisdl.tracking.scores import pick_scores
from seisdl.tracking.surfaces import Surface, smooth_surface, uncross
from seisdl.tracking.weights import TrackerWeights

ROWS, COLUMNS = np.indices((5, 60))


def interpolate(picks):
    bins = Bins(np.ones(picks.shape, bool))
    return bins.as_map(interpolate_at(bins, picks[None])[0])


def track(tmp_path, truth, *, decoy=None, silent=np.s_[:0], holes=np.s_[:0]):
    """Track through ideal evidence for `truth`, from picks on two crosslines."""
    live = np.ones(truth.shape, bool)
    live[holes] = False
    bins = Bins(live)
    (guide,) = guides_from_picks([np.where(np.isin(COLUMNS, [4, 55]) & live, truth, np.nan)], bins, 120, 8)
    time = bins.as_map(guide.start, elsewhere=0)[..., None] + np.arange(guide.width)
    values = np.zeros((*truth.shape, channel.CHANNELS, guide.width))
    values[:, :, channel.LOG_ODDS] = (2 - (time - truth[..., None]) ** 2).clip(min=-12)
    if decoy is not None:
        values[:, :, channel.LOG_ODDS] = np.fmax(values[:, :, channel.LOG_ODDS], 4 - (time - decoy[..., None]) ** 2)
    for axis in (0, 1):
        step = np.diff(truth, axis=axis, append=truth.take([-1], axis))[..., None]
        values[:, :, channel.SHIFT[axis]] = np.where(np.abs(step) < 3, step, 0)
        values[:, :, channel.SIMILARITY[axis]] = np.where(np.abs(step) < 3, 0.95, 0.3)
    values[silent] = 0
    values[silent][:, :, channel.LOG_ODDS] = np.random.default_rng(0).normal(-7, 1, time[silent].shape)
    stored = DiskArray(tmp_path / "evidence", values[live].shape)
    stored.write(np.arange(len(bins)), values[live])
    weights = TrackerWeights().with_evidence_scaled(4)
    track = propagation.propagate(stored, guide, bins, tmp_path / "messages", weights)
    surface = smooth_surface(track, guide, bins, weights.stiffness)
    return Surface(bins.as_map(surface.position), bins.as_map(surface.support))


def test_a_surface_steps_at_a_fault_and_ignores_a_stronger_decoy(tmp_path):
    truth = 50.3 + 4 * np.sin(COLUMNS / 7) + 9 * (COLUMNS > 25 + ROWS)
    surface = track(tmp_path, truth, decoy=np.where((COLUMNS > 36) & (COLUMNS < 48), truth - 8, np.nan))
    assert np.abs(surface.position - truth).max() < 0.3
    np.testing.assert_array_equal(surface.position[:, 4], truth[:, 4])


def test_without_a_waveform_the_surface_is_interpolated_and_uncertain(tmp_path):
    truth = 40 + 0.3 * COLUMNS
    surface = track(tmp_path, truth, silent=np.s_[:, 20:40])
    assert np.abs(surface.position - truth).max() < 0.5
    assert surface.support[:, 23:37].max() < 0.1
    assert surface.support[:, :15].min() > 0.5


def test_a_surface_is_followed_across_holes_and_along_thin_lines(tmp_path):
    truth = 50.3 + 4 * np.sin(COLUMNS / 7) + ROWS / 2
    holes = ((ROWS != 2) & (COLUMNS > 4) & (COLUMNS != 30)) | np.isin(COLUMNS, [15, 16])
    decoy = np.where((COLUMNS == 30) & (ROWS != 2), truth - 8, np.nan)
    surface = track(tmp_path, truth, holes=holes, decoy=decoy)
    assert np.isnan(surface.position[holes]).all()
    assert np.abs(surface.position - truth)[~holes].max() < 0.4


def test_messages_are_those_of_the_hidden_markov_model():
    generator = torch.Generator().manual_seed(0)
    log_evidence, shift, spread, jump = torch.rand(4, 5, 9, generator=generator)
    log_evidence, shift, spread = 5 * log_evidence, 5 * shift - 2.5, spread + 0.3
    found = chain_messages(log_evidence, shift, spread, jump, throw=3.0, bounds=np.array([0, 3, 4, 5]))

    reach = torch.arange(-9, 18)
    miss = reach - (torch.arange(9) + shift)[..., None]
    steps = torch.exp(-0.5 * (miss / spread[..., None]) ** 2) * ((miss > -2) & (miss <= 2))
    steps = (steps / steps.sum(-1, keepdim=True))[..., 9:18]
    landing = 1 / (3 * torch.pi * (1 + ((torch.arange(9)[:, None] - torch.arange(9)) / 3) ** 2))
    transition = steps * (1 - jump[..., None]) + landing * jump[..., None]
    evidence = log_evidence.exp()
    joint = torch.einsum("a,ab,b,bc,c->abc", evidence[0], transition[0], evidence[1], transition[1], evidence[2])
    expected = torch.stack([joint.sum((1, 2)), joint.sum((0, 2)), joint.sum((0, 1))])
    torch.testing.assert_close((found + log_evidence)[:3].softmax(-1), expected / joint.sum())
    assert not found[3:].any()


def test_strip_size_changes_nothing(tmp_path, monkeypatch):
    truth = 50 + 4 * np.sin(COLUMNS / 7) + ROWS
    whole = track(tmp_path, truth)
    monkeypatch.setattr(propagation, "STRIP_SAMPLES", 1)
    np.testing.assert_allclose(track(tmp_path, truth).position, whole.position, atol=1e-3)


def test_the_less_supported_horizon_yields():
    lower = Surface(np.array([20.0, 8, 8]), np.array([0.5, 0.2, 1.0]))
    upper = Surface(np.array([10.0, 10, 10]), np.array([0.5, 0.9, 0.9]))
    lower, upper = uncross([lower, upper], [1, 0])
    np.testing.assert_allclose([upper.position, lower.position], [[10, 10, 7.99], [20, 10.01, 8]])
    assert lower.support[1] < 0.05


@pytest.mark.parametrize("picked", [np.isin(COLUMNS, [0, 59]), (ROWS == 2) & (COLUMNS % 59 == 0)])
def test_interpolation_is_linear_between_picks(picked):
    np.testing.assert_allclose(interpolate(np.where(picked, 2.0 * COLUMNS, np.nan)), 2.0 * COLUMNS)


def test_one_pick_fills_the_map():
    assert (interpolate(np.where((ROWS == 1) & (COLUMNS == 1), 7.0, np.nan)) == 7).all()


def test_scores_follow_the_papers_thresholds():
    scores = pick_scores(np.array([1.0, -4, 8, 16]), 4)
    assert [scores[f"accuracy_{k}"] for k in range(1, 6)] == [0.25, 0.5, 0.75, 0.75, 1]
    assert scores["rmse_samples"] == pytest.approx(np.sqrt(337 / 4) / 4)
    assert scores["mean_error_ms"] == 7.25
