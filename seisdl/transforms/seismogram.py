"""The convolutional model, with reflectors that lie between samples."""

import torch
from torch import Tensor, nn

from seisdl.transforms.fourier import fast_length
from seisdl.transforms.precision import full_precision

OVERSAMPLING = 8


class Seismogram(nn.Module):
    """A synthetic seismogram by the convolutional model: s(t) = sum over reflectors k of r_k w(t - t_k).

    The times t_k may lie between samples. Gradients reach the times, the strengths r_k and the wavelet w. The wavelet
    is sampled every `dt_ms`. Its time zero is its middle, which is between two samples if their number is even.

    Shape: times in ms and strengths, (..., reflector), and a wavelet, (..., lag) -> (..., time). All three broadcast.

    Args:
        dt_ms: the sample interval of the trace and the wavelet, in ms.
        samples: the length of the trace.
        start_ms: the time of the first sample, in ms.

    Example:
        >>> layer = Seismogram(dt_ms=4, samples=500)
        >>> trace = layer(torch.tensor([1000.0]), torch.tensor([0.1]), torch.tensor([-1.0, 2.0, -1.0]))
        >>> int(trace.argmax())
        250
    """

    def __init__(self, dt_ms: float, samples: int, start_ms: float = 0.0) -> None:
        super().__init__()
        if dt_ms <= 0 or samples < 1:
            raise ValueError(f"dt_ms and samples must be positive; got {dt_ms} and {samples}")
        self.dt_ms = dt_ms
        self.samples = samples
        self.start_ms = start_ms

    @full_precision
    def forward(self, times_ms: Tensor, strengths: Tensor, wavelet: Tensor) -> Tensor:
        lags = wavelet.shape[-1]
        length = fast_length(self.samples + 2 * lags)
        wavelet_starts = (times_ms - self.start_ms) / self.dt_ms - (lags - 1) / 2
        positions, strengths = torch.broadcast_tensors(wavelet_starts + lags, strengths)
        spikes = _spike_spectra(positions, strengths, length)
        traces = torch.fft.irfft(spikes * torch.fft.rfft(wavelet, length), length)
        return traces[..., lags : lags + self.samples]


def _spike_spectra(positions: Tensor, strengths: Tensor, length: int) -> Tensor:
    """The spectra of the spikes that lie within a finer grid. Each is shared between its two nearest points."""
    points = OVERSAMPLING * length
    fine = OVERSAMPLING * positions
    below = fine.detach().floor()
    strengths = strengths * ((below >= 0) & (below < points - 1))
    later = (fine - below) * strengths
    index = below.clamp(0, points - 2).long()
    series = strengths.new_zeros(*strengths.shape[:-1], points)
    series = series.scatter_add(-1, index, strengths - later).scatter_add(-1, index + 1, later)
    return torch.fft.rfft(series)[..., : length // 2 + 1]
