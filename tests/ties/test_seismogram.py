import numpy as np
import pytest
import torch

from seisdl.synthetic.rocks import BRINE, GAS, aki_richards, gassmann
from seisdl.ties.wavelet import Wavelet
from seisdl.transforms import Seismogram


def ricker(times_ms):
    squared = (np.pi * 0.03 * times_ms) ** 2
    return (1 - 2 * squared) * np.exp(-squared)


@pytest.mark.parametrize("lags", [40, 41])
@pytest.mark.parametrize("time_ms", [1000.0, 1001.3])
def test_a_reflector_peaks_at_its_time_with_wavelets_of_odd_and_even_length(lags, time_ms):
    wavelet = torch.tensor(ricker(4 * (np.arange(lags) - (lags - 1) / 2)))
    trace = Seismogram(4, 100, start_ms=800)(torch.tensor([time_ms]).double(), torch.ones(1).double(), wavelet)
    np.testing.assert_allclose(trace, ricker(800 + 4 * np.arange(100) - time_ms), atol=3e-3)


@pytest.mark.parametrize("length_ms", [156, 160])
def test_the_fitted_wavelet_is_centred_too(length_ms):
    wavelet = Wavelet(4, 33, length_ms)
    wavelet.first_guess.copy_(wavelet.hz**2 * torch.exp(-((wavelet.hz / 30) ** 2)))
    trace = Seismogram(4, 500)(torch.tensor([1000.0]), torch.ones(1), wavelet(torch.zeros(1))[0, 0]).detach()
    np.testing.assert_allclose(trace, ricker(4 * np.arange(500) - 1000), atol=0.01)


def test_reflectors_beyond_the_trace_reach_in_and_do_not_wrap_around():
    times_ms = torch.tensor([-8.0, -900.0, 700.0, 5000.0])
    trace = Seismogram(4, 100)(times_ms, torch.ones(4), torch.tensor(ricker(4 * np.arange(-20, 21))).float())
    np.testing.assert_allclose(trace, ricker(4 * np.arange(100) + 8), atol=3e-3)


def test_gradients_reach_times_strengths_and_wavelet():
    inputs = [[11.1, 23.3], [0.5, -1.0], [-0.3, 1.0, 0.8, -0.4]]
    assert torch.autograd.gradcheck(Seismogram(4, 9), [torch.tensor(each).double().requires_grad_() for each in inputs])


def test_normal_incidence_is_the_contrast_in_impedance():
    upper, lower = np.array([[2500, 1200, 2.2], [2600, 1400, 2.25]])
    assert aki_richards(upper, lower, np.zeros(1))[0] == pytest.approx((5850 - 5500) / (5850 + 5500), rel=1e-3)


def test_gassmann_follows_the_usual_form_and_can_be_undone():
    porosity, dry_gpa, shear_gpa = 0.25, 8.0, 7.0

    def rock(fluid):
        compliance = porosity / fluid.modulus_gpa + (1 - porosity) / 37 - dry_gpa / 37**2
        bulk_gpa = dry_gpa + (1 - dry_gpa / 37) ** 2 / compliance
        density = 2.65 * (1 - porosity) + porosity * fluid.g_per_cc
        return np.array([*1e3 * np.sqrt(np.array([bulk_gpa + 4 / 3 * shear_gpa, shear_gpa]) / density), density])

    np.testing.assert_allclose(gassmann(rock(BRINE), porosity, BRINE, GAS), rock(GAS))
    np.testing.assert_allclose(gassmann(rock(GAS), porosity, GAS, BRINE), rock(BRINE))
    assert np.isfinite(gassmann(np.array([1400, 200, 1.8]), 0.4, BRINE, GAS)).all()
