import numpy as np
import pytest
from scipy.special import expit

from seisdl.io.bins import Bins
from seisdl.tracking.calibration import Prior, calibration_error, fit_weights, logistic_probability, reliability
from seisdl.tracking.confidence import PRIOR_WEIGHTS, Confidence, relevance_by_distance
from seisdl.tracking.interpolation import distance_to_picks
from seisdl.tracking.next_line import next_line
from seisdl.tracking.spikes import without_spikes


def test_calibration_error_is_the_mean_gap_of_ten_equal_groups():
    confidence = np.repeat(np.arange(10)[::-1] / 10, 10)
    is_right = np.tile(np.arange(10), 10) < 5
    assert reliability(confidence, is_right)[0] == {"confidence": 0, "accuracy": 0.5}
    assert calibration_error(confidence, is_right) == pytest.approx(0.25)


def test_many_cases_overrule_the_prior_weight_and_few_do_not():
    random = np.random.default_rng(0)
    features = {"feature": random.standard_normal(5000)}
    is_right = random.random(5000) < expit(-2 * features["feature"])
    priors = {"feature": Prior(1, 0.5)}
    assert fit_weights(features, is_right, np.ones(5000), priors)["feature"] == pytest.approx(-2, abs=0.15)
    assert fit_weights(features, is_right, np.full(5000, 1e-5), priors)["feature"] == pytest.approx(1, abs=0.05)


def test_fitted_confidence_is_a_probability_on_other_picks():
    random = np.random.default_rng(0)
    features = {name: random.standard_normal(40_000) for name in PRIOR_WEIGHTS}
    horizons = random.integers(2, size=40_000)
    is_right = random.random(40_000) < logistic_probability(1.0 - horizons, {"distance": -1.0, "match": 1.5}, features)
    learned = {name: values[:20_000] for name, values in features.items()}
    fitted = Confidence.fitted(learned, horizons[:20_000], is_right[:20_000], np.ones(20_000), ["top", "base"])
    unseen = (horizons == 1) & (np.arange(40_000) >= 20_000)
    assert calibration_error(fitted.of("base", features)[unseen], is_right[unseen]) < 0.02
    assert calibration_error(Confidence().of("base", features)[unseen], is_right[unseen]) > 0.2


def test_blind_picks_that_are_all_right_do_not_make_it_certain():
    features = dict.fromkeys(PRIOR_WEIGHTS, np.zeros(100))
    fitted = Confidence.fitted(features, np.zeros(100), np.ones(100, bool), np.ones(100), ["top"])
    assert Confidence().of("top", features)[0] < fitted.of("top", features)[0] < 0.995


def test_picks_at_the_distances_of_a_prediction_count_most():
    near, far = relevance_by_distance(np.array([5.0] + [100] * 9), wanted=np.array([4.0, 6, 7]))[:2]
    assert near == 10 * far


@pytest.mark.parametrize("axis", [0, 1])
def test_the_next_line_runs_through_the_uncertain_area(axis):
    lines = np.indices((90, 90))[axis]
    bins = Bins(np.ones(lines.shape, bool))
    distance = distance_to_picks(bins, lines % 40 == 5)
    confidence = bins.take(np.where(np.abs(lines - 62) < 4, 0.3, 0.99))
    found = next_line(bins, [confidence], [distance])
    assert (found.axis, found.position) == (axis, 62)
    assert 0.7 < found.share < 0.9
    assert next_line(bins, [np.ones(len(bins))], [distance]) is None


def test_the_next_line_is_one_that_the_survey_has():
    rows, columns = np.indices((50, 200))
    bins = Bins((rows == 10) | (rows == 40) | (columns == 0))
    confidence = bins.take(np.where(np.abs(columns - 150) < 5, 0.1, 1 - 0.01 * (rows == 40)))
    found = next_line(bins, [confidence], [distance_to_picks(bins, columns == 0)])
    assert found.axis == 0
    assert found.position in (10, 40)


def test_spikes_go_and_faults_dips_and_lone_picks_stay():
    picks = np.full((60, 40), np.nan)
    picks[:, 3] = 100 + 2.0 * np.arange(60) + 30 * (np.arange(60) > 40)
    picks[[5, 30], [38, 39]] = 500, 10
    np.testing.assert_array_equal(without_spikes(picks, 10, tolerance=8), picks)
    spiked = picks.copy()
    spiked[[0, 20, 21], 3] += 60
    cleaned = without_spikes(spiked, 10, tolerance=8)
    assert np.argwhere(np.abs(cleaned - spiked) > 0).tolist() == [[0, 3], [20, 3], [21, 3]]
    assert np.nanmax(np.abs(cleaned - picks)) <= 12
