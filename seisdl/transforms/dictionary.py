"""A dictionary of wavelets at every sample, applied by FFT."""

import torch
from torch import Tensor


class Dictionary:
    """The operator D a = sum over wavelets k and phases p of w[p, k] * a[p, k], by circular convolution.

    Args:
        spectra: the spectra of zero-phase wavelets, (wavelet, length // 2 + 1). Each is scaled to unit energy.
        length: the number of samples of a trace.
        any_phase: whether each wavelet has its Hilbert transform as a second phase. A pair of coefficients is then a
            complex number.
    """

    def __init__(self, spectra: Tensor, length: int, any_phase: bool = True) -> None:
        index = torch.arange(spectra.shape[-1], device=spectra.device)
        spectra = spectra * ((index > 0) & (2 * index < length))  # where a phase rotation is defined
        self.length = length
        self.spectra = spectra * (2 * spectra.square().sum(-1, keepdim=True) / length).clamp(min=1e-20).rsqrt()
        self.responses = torch.stack([self.spectra + 0j, -1j * self.spectra][: 1 + any_phase])
        self._adjoint_responses = self.responses.conj() / length  # includes the inverse FFT's scale

    def squared_norm(self, weights: Tensor | float = 1.0) -> Tensor:
        """The largest eigenvalue of D diag(weights) D^T, which is exact because that is diagonal in frequency."""
        return len(self.responses) * (weights * self.spectra.square()).sum(0).max()

    def steps(self) -> Tensor:
        """A stable step size for each wavelet, (wavelet, 1). Broad bands have lower spectra, and take longer steps."""
        weights = 1 / self.spectra.square().amax(-1, keepdim=True).clamp(min=1)
        return weights / self.squared_norm(weights)

    def __call__(self, coefficients: Tensor) -> Tensor:
        """The traces D a: (..., phase, wavelet, time) -> (..., time)."""
        return torch.fft.irfft(self.spectrum(coefficients), self.length)

    def adjoint(self, traces: Tensor) -> Tensor:
        """The correlations D^T s: (..., time) -> (..., phase, wavelet, time)."""
        return self._correlate(torch.fft.rfft(traces))

    def descent(self, coefficients: Tensor, data_spectrum: Tensor) -> Tensor:
        """The negative gradient of the misfit, D^T (s - D a), given the spectrum of s."""
        return self._correlate(data_spectrum - self.spectrum(coefficients))

    def spectrum(self, coefficients: Tensor) -> Tensor:
        """The spectrum of D a: (..., phase, wavelet, time) -> (..., frequency)."""
        return (torch.fft.rfft(coefficients) * self.responses).sum((-3, -2))

    def _correlate(self, spectrum: Tensor) -> Tensor:
        return torch.fft.irfft(spectrum[..., None, None, :] * self._adjoint_responses, self.length, norm="forward")
