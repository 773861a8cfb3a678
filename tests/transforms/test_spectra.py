from functools import partial

import numpy as np
import pytest
import torch
from scipy.signal import hilbert
from stockwell import st

from seisdl import transforms as T

TIME_S = 0.004 * torch.arange(401)
TRANSFORMS = {
    "stft": partial(T.STFT, 4, window_ms=160),
    "s": partial(T.STransform, 4),
    "basis_pursuit": partial(T.BasisPursuit, 4, low_hz=10, high_hz=60),
}


def tone(hz):
    return torch.cos(2 * torch.pi * hz * TIME_S)


@pytest.mark.parametrize("samples", [128, 301])
@pytest.mark.parametrize("width", [1, 2.5])
def test_s_transform_matches_stockwell_and_inverts(samples, width):
    trace = torch.randn(samples, generator=torch.Generator().manual_seed(0)) + 0.3
    layer, expected = T.STransform.invertible(2, samples, width=width), st.st(trace.numpy(), gamma=width)
    coefficients = layer(trace)
    assert np.abs(coefficients.numpy() - expected).max() < 1e-5 * np.abs(expected).max()
    assert (layer.inverse(coefficients) - trace).abs().max() < 2e-6 * trace.abs().max()


def test_a_generalised_window_has_the_stated_width():
    envelope = T.STransform(4, [25], width=0.4, exponent=0.6).magnitude((TIME_S[200] == TIME_S).float())[0]
    deviation = (envelope * (TIME_S - 0.8) ** 2).sum().div(envelope.sum()).sqrt()
    assert deviation == pytest.approx(0.4 / 25**0.6, rel=1e-2)


def test_the_end_of_a_trace_does_not_wrap_to_its_start():
    assert T.STransform(4, [10, 30]).magnitude(tone(10) * (TIME_S > 1.3))[:, :50].max() < 1e-3


@pytest.mark.parametrize("name", TRANSFORMS)
def test_every_transform_separates_two_tones(name):
    trace = torch.where(TIME_S < 0.8, tone(15), tone(45))
    low, high = T.Spectrum(TRANSFORMS[name], [15, 45])(1000 * trace).values()
    assert 600 < min(low[50:150].mean(), high[250:350].mean()) < 1050
    assert max(high[50:150].mean(), low[250:350].mean()) < 100


@pytest.mark.parametrize("layer", [T.PeakFrequency, T.MeanFrequency])
def test_spectral_frequencies_of_a_tone(layer):
    np.testing.assert_allclose(layer(TRANSFORMS["stft"], 5, 70)(tone(33))[50:-50], 33, atol=0.2)


def test_complex_trace_attributes_of_a_modulated_tone():
    envelope = torch.exp(-(((TIME_S - 0.8) / 0.25) ** 2))
    trace, middle = envelope * tone(33), slice(120, 280)
    np.testing.assert_allclose(T.Envelope()(trace), envelope, atol=1e-4)
    np.testing.assert_allclose(T.InstantaneousFrequency(4)(1e-25 * trace)[middle], 33, atol=0.02)
    turn = np.exp(1j * np.radians(T.Phase()(trace).numpy())) / hilbert(trace.numpy())
    assert np.abs(np.angle(turn[middle])).max() < 1e-3
