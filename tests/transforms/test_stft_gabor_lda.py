import numpy as np
import pytest
import torch
from scipy import signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from seisdl.transforms import LDA, STFT, GaborBank

RANDOM = np.random.default_rng(0)


def test_stft_matches_scipy():
    trace, window = RANDOM.standard_normal(101), signal.windows.hamming(25)
    reference = signal.ShortTimeFFT(window, hop=1, fs=250, scale_to="magnitude")
    found = STFT(4, reference.f, window_ms=96).double()(torch.from_numpy(trace))
    np.testing.assert_allclose(found, 2 * reference.stft(trace, p0=0, p1=101), atol=1e-6)


def test_frequencies_above_nyquist_are_refused():
    with pytest.raises(ValueError, match="125 Hz"):
        STFT(4, [200])


def test_a_learnable_stft_finds_a_tone():
    layer, tone = STFT(4, [26], learnable=True), torch.cos(2 * torch.pi * 30 * 0.004 * torch.arange(200))
    optimizer = torch.optim.Adam([layer.log_frequency_scale], 0.01)
    for _ in range(80):
        optimizer.zero_grad()
        (-layer.magnitude(tone)[:, 50:150].mean()).backward()
        optimizer.step()
    assert 26 * layer.log_frequency_scale.exp().item() == pytest.approx(30, abs=0.3)


@pytest.mark.parametrize("template", [8, 15])
def test_gabor_is_a_convolution_with_the_papers_kernel(template):
    image, (down, along) = RANDOM.standard_normal((12, 31)), np.indices((template, template)) - template // 2
    k, angle = np.pi * 2 ** (-3 / 2), np.pi / 3  # the second scale and third direction
    envelope = (k / np.pi) ** 2 * np.exp(-(k**2) * (down**2 + along**2) / (2 * np.pi**2))
    wave = np.exp(1j * k * (along * np.cos(angle) + down * np.sin(angle)))
    kernel = envelope * (wave - np.average(wave, weights=envelope))
    expected = np.abs(signal.convolve2d(image, kernel[::-1, ::-1], mode="same"))
    np.testing.assert_allclose(GaborBank(template=template)(torch.tensor(image).float())[8], expected, atol=1e-4)


def test_gabor_learns_three_numbers_for_each_filter():
    assert [p.shape for p in GaborBank(learnable=True).parameters()] == [(24,)] * 3
    assert not list(GaborBank().parameters())


def test_streamed_lda_matches_scikit_learn():
    labels = RANDOM.integers(0, 4, 900)
    samples = (RANDOM.standard_normal((900, 6)) + RANDOM.standard_normal((4, 6))[labels]) @ RANDOM.random((6, 6))
    layer = LDA(6, 4, shrinkage=1e-9).double()
    layer.fit(zip(torch.tensor(samples).split(100), torch.tensor(labels).split(100), strict=True))
    expected = LinearDiscriminantAnalysis(solver="eigen").fit(samples, labels).transform(samples - samples.mean(0))
    np.testing.assert_allclose(layer(torch.tensor(samples)).abs(), np.abs(expected), atol=1e-3)


def test_lda_copes_with_repeated_and_constant_features():
    labels = torch.arange(40) % 2
    layer, samples = LDA(3, 2), torch.stack([labels, labels, labels * 0], 1).float()
    layer.fit([(samples, labels)])
    assert layer(samples)[0] * layer(samples)[1] < 0
