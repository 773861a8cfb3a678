"""A dictionary of wavelets at every sample, applied by FFT."""

import torch
from torch import Tensor


class Dictionary:
    """D a = sum over wavelets k and phases p of w[p, k] * a[p, k], by circular convolution on `length` samples.

    `spectra`, (wavelet, length // 2 + 1), are those of zero-phase wavelets, which are scaled to unit energy. With
    `any_phase` each has its Hilbert transform as a second phase, so that a pair of coefficients is a complex number.
    """

    def __init__(self, spectra: Tensor, length: int, any_phase: bool = True) -> None:
        index = torch.arange(spectra.shape[-1], device=spectra.device)
        spectra = spectra * ((index > 0) & (2 * index < length))  # where a phase rotation is defined
        self.length = length
        self.spectra = spectra * (2 * spectra.square().sum(-1, keepdim=True) / length).clamp(min=1e-20).rsqrt()
        self.responses = torch.stack([self.spectra + 0j, -1j * self.spectra][: 1 + any_phase])
        self._adjoint_responses = self.responses.conj() / length  # which spares the inverse FFT its scaling

    def squared_norm(self, weights: Tensor | float = 1.0) -> Tensor:
        """The largest eigenvalue of D diag(weights) D^T, which is exact because that is diagonal in frequency."""
        return len(self.responses) * (weights * self.spectra.square()).sum(0).max()

    def steps(self) -> Tensor:
        """A safe step for each wavelet, (wavelet, 1). Broad bands, whose spectra are lower, can take longer ones."""
        weights = 1 / self.spectra.square().amax(-1, keepdim=True).clamp(min=1)
        return weights / self.squared_norm(weights)

    def __call__(self, coefficients: Tensor) -> Tensor:
        """(..., phase, wavelet, time) -> (..., time)."""
        return torch.fft.irfft(self.spectrum(coefficients), self.length)

    def adjoint(self, traces: Tensor) -> Tensor:
        """(..., time) -> (..., phase, wavelet, time)."""
        return self._correlate(torch.fft.rfft(traces))

    def descent(self, coefficients: Tensor, data_spectrum: Tensor) -> Tensor:
        """D^T (s - D a), given the spectrum of s."""
        return self._correlate(data_spectrum - self.spectrum(coefficients))

    def spectrum(self, coefficients: Tensor) -> Tensor:
        """That of D a: (..., phase, wavelet, time) -> (..., frequency)."""
        return (torch.fft.rfft(coefficients) * self.responses).sum((-3, -2))

    def _correlate(self, spectrum: Tensor) -> Tensor:
        return torch.fft.irfft(spectrum[..., None, None, :] * self._adjoint_responses, self.length, norm="forward")
