"""Split traces into scales by basis pursuit (Zhang, Yao and Wang 2022)."""

import torch
from torch import Tensor

from seisdl.transforms.dictionary import Dictionary
from seisdl.transforms.pursuit import Pursuit
from seisdl.transforms.time_frequency import TransformFactory
from seisdl.transforms.volumes import Attribute, Volume

EDGE_ORDER = 8
FINE_MARGIN = 1.3  # beyond the top of the survey's band


class Multiscale(Attribute):
    """Split traces by basis pursuit into `coarse`, `fine` and `noise` parts (Zhang, Yao and Wang 2022).

    The three parts sum to the input. Noise is what falls below the threshold of the pursuit, or above `fine_hz`. The
    paper calls it the deliberate scale.

    Shape: (..., time) -> a dict of three (..., time).

    Args:
        pursuit: `BasisPursuit` or `SparseS`, as a partial with all arguments but `frequencies_hz` filled in.
        dominant_hz: the survey's dominant frequency, in Hz.
        high_hz: the upper end of the survey's band, in Hz.
        coarse_hz: the frequency that divides the coarse from the fine scale, in Hz; by default `dominant_hz`.
        fine_hz: the upper end of the fine scale, in Hz; by default 1.3 `high_hz`.

    Example:
        >>> layer = Multiscale(partial(BasisPursuit, 4, low_hz=10, high_hz=60), dominant_hz=30, high_hz=60)
        >>> list(layer(torch.randn(5, 100)))
        ['coarse', 'fine', 'noise']
    """

    def __init__(
        self,
        pursuit: TransformFactory,
        dominant_hz: float,
        high_hz: float,
        *,
        coarse_hz: float | None = None,
        fine_hz: float | None = None,
    ) -> None:
        super().__init__()
        transform = pursuit(frequencies_hz=[dominant_hz])
        if not isinstance(transform, Pursuit):
            raise ValueError("scales are made of wavelets, so use transform=basis_pursuit or transform=lista")
        self.pursuit = transform
        coarse_hz = dominant_hz if coarse_hz is None else coarse_hz
        fine_hz = FINE_MARGIN * high_hz if fine_hz is None else fine_hz
        if not 0 < coarse_hz < fine_hz:
            raise ValueError(f"coarse_hz must be positive and below fine_hz; got {coarse_hz:g} and {fine_hz:g}")
        self.edges_hz = coarse_hz, fine_hz
        self.volumes = {
            "coarse": Volume(f"Coarse scale, up to {coarse_hz:.3g} Hz", "waveform"),
            "fine": Volume(f"Fine scale, {coarse_hz:.3g} to {fine_hz:.3g} Hz", "waveform"),
            "noise": Volume("Noise: the input less its coarse and fine scales", "waveform"),
        }

    def forward(self, traces: Tensor) -> dict[str, Tensor]:
        coarse, both = self.pursuit.reconstruct(traces, self._below_edges).unbind(-2)
        return {"coarse": coarse, "fine": both - coarse, "noise": traces - both}

    def _below_edges(self, dictionary: Dictionary, fitted_spectra: Tensor) -> Tensor:
        # Filter the fitted traces. Sorting the wavelets by scale would split one reflection differently on each trace.
        real = dictionary.spectra
        hz = torch.fft.rfftfreq(dictionary.length, self.pursuit.dt_ms / 1000, dtype=real.dtype, device=real.device)
        windows = 1 / (1 + (hz / hz.new_tensor(self.edges_hz)[:, None]) ** EDGE_ORDER)
        return torch.fft.irfft(fitted_spectra[:, None] * windows, dictionary.length)
