from functools import partial

import numpy as np
import pytest
import torch
from scipy import linalg
from sklearn.metrics import roc_auc_score

from seisdl import transforms as T
from seisdl.synthetic import LayeredEarth
from seisdl.synthetic.wavelets import constant_q, ricker_spectrum

RANDOM = np.random.default_rng(0)
TRACE = 500 * RANDOM.standard_normal(101)


def ricker(times_ms):
    squared = (np.pi * 0.03 * times_ms) ** 2
    return (1 - 2 * squared) * np.exp(-squared)


def test_cepstrum_equals_numpy():
    expected = np.fft.ifft(np.log(np.abs(np.fft.fft(TRACE[30:61] * np.hamming(31))))).real
    np.testing.assert_allclose(T.Cepstrum(4, 120, coefficients=9)(torch.tensor(TRACE))[:, 45], expected[:9], atol=1e-9)
    found = T.SeismicPrint(4, 30, window_ms=120)(torch.tensor(TRACE))
    np.testing.assert_allclose(
        [found[name][45] for name in ("c1", "c2", "c1_2")], [*expected[:2], expected[0] - expected[1]]
    )


def test_cepstrum_finds_an_echo():
    trace = np.zeros(201)
    trace[90:93] = 1, 0.5, 0.1
    cepstrum = T.Cepstrum(4, 400, coefficients=40)(torch.tensor(trace + 0.6 * np.roll(trace, 17)))[:, 100]
    assert cepstrum[5:].argmax() + 5 == 17


def test_lpc_cepstrum_is_that_of_the_all_pole_spectrum():
    frame = TRACE[30:61] * np.hamming(31)
    lags = np.correlate(frame, frame, "full")[30:39]
    predictor = linalg.solve_toeplitz(lags[:8], lags[1:])
    expected = np.fft.irfft(
        np.log(np.sqrt(lags[0] - predictor @ lags[1:]) / np.abs(np.fft.rfft(np.r_[1, -predictor], 1024)))
    )
    found = T.Cepstrum(4, 120, coefficients=12, kind="lpc")(torch.tensor(TRACE))[:, 45]
    np.testing.assert_allclose(found, np.r_[expected[0], 2 * expected[1:12]], atol=1e-3)


def test_mel_cepstrum_of_a_spike_is_flat():
    found = T.Cepstrum(4, 120, coefficients=4, kind="mel")(7 * torch.eye(61)[30])[:, 30]
    np.testing.assert_allclose(found, [np.log(7), 0, 0, 0], atol=1e-5)


def test_reflectors_land_at_their_depth_and_come_back():
    times = 4.0 * np.arange(400)
    depth = T.depth_from_velocity(torch.tensor(1800 + times), 4)  # z = (1800 t + t^2 / 2) / 2000
    layer, events = T.DepthConversion(3, 700), np.array([301.0, 762, 1403])
    trace = torch.tensor(ricker(times[:, None] - events).sum(1))
    converted = layer(trace, depth)
    for true_m in (1800 * events + events**2 / 2) / 2000:
        assert abs(3 * (converted.numpy() * (np.abs(3 * np.arange(700) - true_m) < 50)).argmax() - true_m) <= 1.5
    assert (layer.inverse(converted, depth) - trace).norm() < 0.002 * trace.norm()


def test_a_coarse_depth_step_does_not_alias():
    depth, layer = 4.0 * torch.arange(400), T.DepthConversion(12, 130)  # its Nyquist frequency is 42 Hz
    kept, lost = (layer(torch.cos(2e-3 * torch.pi * hz * depth), depth)[15:-15].abs().max() for hz in (15, 70))
    assert kept > 0.98
    assert lost < 0.01


def test_gradients_reach_the_velocity():
    def convert(speed):
        return T.DepthConversion(4.3, 15, top_m=0.7)(torch.tensor(TRACE[:21]), T.depth_from_velocity(speed, 4))

    assert torch.autograd.gradcheck(convert, torch.linspace(1500, 2600, 21, dtype=torch.float64, requires_grad=True))


def absorbed(q):
    hz, spikes = np.fft.rfftfreq(512, 0.004), np.random.default_rng(1).standard_normal((30, 512))
    return torch.tensor(
        np.fft.irfft(np.fft.rfft(spikes) * ricker_spectrum(hz, 30) * constant_q(hz, 0.5 / q, 30))
    ).float()


@pytest.mark.parametrize("transform", [partial(T.STransform, 4), partial(T.STFT, 4, window_ms=120)])
def test_dispersion_and_attenuation_order_three_values_of_q(transform):
    dispersion, attenuation = T.Dispersion(transform, 4, 8, 30, 55, background_ms=0), T.Attenuation(transform, 4, 30)
    assert (np.diff([dispersion(absorbed(q)).mean() for q in (200, 50, 20)]) > 0).all()
    assert (np.diff([attenuation(absorbed(q))["attenuation_normalised"].mean() for q in (200, 50, 20)]) > 0).all()


def test_dispersion_in_depth_depends_less_on_velocity():
    rock, layer, in_time, in_depth = absorbed(50), T.DepthConversion(5, 512), [], []  # taken as samples 5 m apart
    dispersion = partial(T.Dispersion, partial(T.STransform, 4), 4, 6, 30, 70, background_ms=0)
    for speed in (2200, 3000):
        depth = T.depth_from_velocity(torch.full([400], float(speed)), 4)
        recorded = layer.inverse(rock, depth)
        in_time.append(dispersion()(recorded)[:, 40:300].mean())
        in_depth.append(dispersion()(layer(recorded, depth))[:, 40:300].mean())
    assert abs(in_depth[0] / in_depth[1] - 1) < 0.02 < 0.2 < abs(in_time[0] / in_time[1] - 1)


def test_renyi_entropy_counts_equal_cells():
    np.testing.assert_allclose(T.renyi_entropy(torch.stack([torch.ones(8, 8), 5 * torch.eye(8)])), [6, 3])


def test_sparse_s_finds_one_of_its_own_wavelets():
    time_s = 0.004 * (torch.arange(128) - 60)
    trace = 40 * torch.exp(-0.5 * (32 * time_s) ** 2) * torch.cos(2 * torch.pi * 32 * time_s + 1)
    hz = [16, 20, 25.4, 32, 40.3, 50.8]
    sparse, plain = T.SparseS(4, hz, low_hz=20, high_hz=45).magnitude(trace), T.STransform(4, hz).magnitude(trace)
    assert divmod(int(sparse.argmax()), 128) == (3, 60)
    assert 30 < sparse.max() < 42
    assert T.renyi_entropy(sparse) < T.renyi_entropy(plain) - 2


def below_body(earth, values, length_ms):
    """Each trace's mean in a window below the absorbing zone."""
    below_ms = earth.geometry.times_ms - earth.horizons()["H4"][..., None]
    return np.average(values, axis=-1, weights=(below_ms >= 0) & (below_ms <= length_ms)).ravel()


@pytest.mark.parametrize("dt_ms", [2, 4])
def test_attenuation_from_the_sparse_spectrum_finds_an_absorbing_body(dt_ms):
    earth = LayeredEarth(inlines=1, crosslines=48, samples=1200 // dt_ms, dt_ms=dt_ms, snr_db=15, body_q=20, seed=5)
    layer = T.Attenuation(partial(T.SparseS, dt_ms, low_hz=12, high_hz=55, iterations=100), dt_ms, 30)
    for values in layer(torch.from_numpy(earth.cube())).values():
        assert roc_auc_score(earth.body.ravel(), below_body(earth, values.numpy(), 200)) > 0.95


def test_given_frequencies_choose_narrow_bands():
    trace = torch.cos(2 * torch.pi * 20 * 0.004 * torch.arange(400))
    layer = T.Attenuation(partial(T.STransform, 4), 4, 15, low_frequency_hz=20, high_frequency_hz=60)
    assert layer(trace)["attenuation_normalised"][200] > 0.9
    assert T.Attenuation(partial(T.STransform, 4), 4, 15)(trace)["attenuation_normalised"][200] < -0.9


@pytest.mark.parametrize("in_depth", [False, True])
def test_dispersion_finds_an_absorbing_body(in_depth):
    earth = LayeredEarth(inlines=2, crosslines=120, faults=1, snr_db=15, body_q=25, seed=5)
    traces = torch.from_numpy(earth.cube())
    if in_depth:
        depth = T.depth_from_velocity(torch.linspace(2200, 2800, earth.samples), 4)
        conversion = T.DepthConversion(4, 500)
        layer = T.Dispersion(partial(T.STransform, 4), 4, 10, 24, 44)
        values = conversion.inverse(layer(conversion(traces, depth)), depth)
    else:
        values = T.Dispersion(partial(T.STransform, 4), 4, 12, 30, 55)(traces)
    assert roc_auc_score(earth.body.ravel(), below_body(earth, values.numpy(), 200)) > 0.9


def test_a_bright_reflector_is_no_absorber_and_casts_no_shadow():
    layer = T.Dispersion(partial(T.STransform, 4), 4, 12, 30, 55, background_ms=0)
    rock = absorbed(1e6)
    bright = rock + 8 * rock.std() * torch.tensor(ricker(4.0 * (np.arange(512) - 256))).float()
    absorption = (layer(absorbed(75)) - layer(rock)).mean()  # as under 170 ms of Q = 25
    assert (layer(bright) - layer(rock)).mean(0).abs().max() < 0.2 * absorption
    layer.missing_variances = [0.0] * len(layer.missing_variances)  # the S transform's own windows
    assert (layer(bright) - layer(rock)).mean(0).abs().max() > absorption
