import numpy as np
import pytest

from seisdl.io.disk_array import DiskArray
from seisdl.tracking import evidence as channel
from seisdl.tracking import propagation
from seisdl.tracking.guide import Guide
from seisdl.tracking.interpolation import interpolate
from seisdl.tracking.scores import pick_scores
from seisdl.tracking.surfaces import Surface, smooth_surface, uncross
from seisdl.tracking.weights import TrackerWeights

ROWS, COLUMNS = np.indices((5, 60))


def track(tmp_path, truth, *, decoy=None, silent=np.s_[:0]):
    """Track through ideal evidence for `truth`, from picks on two crosslines."""
    guide = Guide.from_picks(np.where(np.isin(COLUMNS, [4, 55]), truth, np.nan), 120, 8)
    time = guide.start[..., None] + np.arange(guide.width)
    values = np.zeros((*truth.shape, channel.CHANNELS, guide.width))
    values[:, :, channel.LOG_ODDS] = (2 - (time - truth[..., None]) ** 2).clip(min=-12)
    if decoy is not None:
        values[:, :, channel.LOG_ODDS] = np.fmax(values[:, :, channel.LOG_ODDS], 4 - (time - decoy[..., None]) ** 2)
    for axis in (0, 1):
        step = np.diff(truth, axis=axis, append=truth.take([-1], axis))[..., None]
        values[:, :, channel.SHIFT[axis]] = np.where(np.abs(step) < 3, step, 0)
        values[:, :, channel.LIKENESS[axis]] = np.where(np.abs(step) < 3, 0.95, 0.3)
    values[silent] = 0
    values[silent][:, :, channel.LOG_ODDS] = np.random.default_rng(0).normal(-7, 1, time[silent].shape)
    stored = DiskArray(tmp_path / "evidence", values.shape)
    stored.write(0, 0, values)
    weights = TrackerWeights()
    track = propagation.propagate(stored, guide, tmp_path / "messages", weights)
    return smooth_surface(track, guide, np.ones(truth.shape, bool), weights.stiffness)


def test_a_surface_steps_at_a_fault_and_ignores_a_stronger_decoy(tmp_path):
    truth = 50.3 + 4 * np.sin(COLUMNS / 7) + 9 * (COLUMNS > 25 + ROWS)
    surface = track(tmp_path, truth, decoy=np.where((COLUMNS > 36) & (COLUMNS < 48), truth - 8, np.nan))
    assert np.abs(surface.position - truth).max() < 0.3
    np.testing.assert_array_equal(surface.position[:, 4], truth[:, 4])


def test_without_a_waveform_the_surface_is_interpolated_and_doubted(tmp_path):
    truth = 40 + 0.3 * COLUMNS
    surface = track(tmp_path, truth, silent=np.s_[:, 20:40])
    assert np.abs(surface.position - truth).max() < 0.5
    assert surface.confidence[:, 23:37].max() < 0.1
    assert surface.confidence[:, :15].min() > 0.5


def test_strip_size_changes_nothing(tmp_path, monkeypatch):
    truth = 50 + 4 * np.sin(COLUMNS / 7) + ROWS
    whole = track(tmp_path, truth)
    monkeypatch.setattr(propagation, "STRIP_SAMPLES", 1)
    np.testing.assert_allclose(track(tmp_path, truth).position, whole.position, atol=1e-3)


def test_the_less_confident_horizon_yields():
    lower = Surface(np.array([[20.0, 8, 8]]), np.array([[0.5, 0.2, 1.0]]))
    upper = Surface(np.array([[10.0, 10, 10]]), np.array([[0.5, 0.9, 0.9]]))
    lower, upper = uncross([lower, upper], [1, 0])
    np.testing.assert_allclose([upper.position, lower.position], [[[10, 10, 7.99]], [[20, 10.01, 8]]])
    assert lower.confidence[0, 1] < 0.05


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
