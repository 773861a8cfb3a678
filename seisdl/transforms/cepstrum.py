"""Cepstra in a sliding window, and the seismic print of Cao et al. (2022)."""

import math

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from seisdl.transforms.chunks import in_chunks
from seisdl.transforms.magnitude import safe_divide, safe_magnitude
from seisdl.transforms.precision import full_precision
from seisdl.transforms.volumes import GAS_CAUTION, Attribute, Volume

FLOOR = 1e-4  # of the trace's peak amplitude, under every logarithm
DEFAULT_PERIODS = 2
MEL_BANDS, LPC_ORDER = 12, 8
MEL_KNEE = 700 / 8000  # speech's 700 Hz, as a share of its Nyquist frequency


class Cepstrum(nn.Module):
    """The cepstrum in a sliding window: c(n) = IDFT(ln |DFT(w s)|), with w a Hamming window about each sample.

    The logarithm keeps its sign, so c(0), the mean log magnitude, grows with amplitude.

    Shape: (..., time) -> (..., coefficient, time).

    Args:
        dt_ms: the sample interval, in ms.
        window_ms: the length of the window, in ms. It must span two sample intervals for each coefficient.
        coefficients: how many coefficients to return, from c(0).
        kind: "real" for the formula above, "mel" for the cosine transform of the log magnitudes in Mel bands, or "lpc"
            for the cepstrum of an all-pole (linear prediction) fit.

    Example:
        >>> Cepstrum(dt_ms=4, window_ms=64, coefficients=3)(torch.randn(5, 100)).shape
        torch.Size([5, 3, 100])
    """

    def __init__(self, dt_ms: float, window_ms: float, *, coefficients: int = 2, kind: str = "real") -> None:
        super().__init__()
        self.half_width = round(window_ms / dt_ms / 2)
        self.coefficients = coefficients
        self.kind = kind
        if kind not in ("real", "mel", "lpc") or not 1 <= coefficients <= self.half_width:
            raise ValueError(
                f"kind must be real, mel or lpc, and window_ms at least {2 * coefficients * dt_ms:g}; "
                f"got {kind} and {window_ms:g}"
            )

    def forward(self, traces: Tensor) -> Tensor:
        return in_chunks(self._sliding, traces, 4 * self.half_width)

    @full_precision
    def _sliding(self, traces: Tensor) -> Tensor:
        width = 2 * self.half_width + 1
        peak = traces.abs().amax(-1, keepdim=True)
        window = torch.hamming_window(width, periodic=False, dtype=traces.dtype, device=traces.device)
        frames = F.pad(safe_divide(traces, peak), [self.half_width] * 2).unfold(-1, width, 1) * window
        if self.kind == "real":
            cepstra = torch.fft.irfft(safe_magnitude(torch.fft.rfft(frames)).clamp(min=FLOOR).log(), width)
        else:
            cepstra = self._mel(frames) if self.kind == "mel" else self._lpc(frames)
        is_first = torch.arange(self.coefficients, device=traces.device)[:, None] == 0
        return cepstra[..., : self.coefficients].mT + is_first * torch.where(peak > 0, peak, 1).log()[..., None]

    def _mel(self, frames: Tensor) -> Tensor:
        magnitudes = safe_magnitude(torch.fft.rfft(frames, max(128, 2 * frames.shape[-1])))
        share = torch.linspace(0, 1, magnitudes.shape[-1], dtype=frames.dtype, device=frames.device)
        mel = (share / MEL_KNEE).log1p() / math.log1p(1 / MEL_KNEE)
        band = torch.arange(MEL_BANDS).to(share)
        filters = (1 - (mel[:, None] * (MEL_BANDS + 1) - band - 1).abs()).relu()
        cosines = torch.cos(math.pi * (band[:, None] + 0.5) * torch.arange(self.coefficients).to(share) / MEL_BANDS)
        return (magnitudes @ (filters / filters.sum(0))).clamp(min=FLOOR).log() @ cosines / MEL_BANDS

    def _lpc(self, frames: Tensor) -> Tensor:
        """The cepstrum of a linear predictor, which Levinson's recursion fits to each frame."""
        order = min(LPC_ORDER, self.half_width)
        lags = [(frames[..., lag:] * frames[..., : frames.shape[-1] - lag]).sum(-1) for lag in range(order + 1)]
        error = lags[0] * (1 + 1e-4) + FLOOR**2  # a little white noise keeps the fit stable
        predictor: list[Tensor] = []
        for size in range(1, order + 1):
            reflection = (lags[size] - sum(a * lags[size - k] for k, a in enumerate(predictor, 1))) / error
            predictor = [a - reflection * b for a, b in zip(predictor, predictor[::-1], strict=True)] + [reflection]
            error = error * (1 - reflection**2)
        cepstra = [error.log() / 2]
        for n in range(1, self.coefficients):
            earlier = sum(k / n * cepstra[k] * predictor[n - k - 1] for k in range(max(1, n - order), n))
            cepstra.append((predictor[n - 1] if n <= order else 0 * error) + earlier)
        return torch.stack(cepstra, -1)


class SeismicPrint(Attribute):
    """The seismic print of Cao et al. (2022): the first two cepstral coefficients, and their difference.

    The volumes are `c1` = c(0), `c2` = c(1) and `c1_2` = c(0) - c(1). See `Cepstrum` for c(n).

    Shape: (..., time) -> a dict of three (..., time).

    Args:
        dt_ms: the sample interval, in ms.
        dominant_hz: the survey's dominant frequency, in Hz.
        window_ms: the length of the window, in ms; by default two dominant periods, and at least four samples.
        kind: the kind of `Cepstrum`: "real", "mel" or "lpc".
    """

    notes = (GAS_CAUTION,)

    def __init__(self, dt_ms: float, dominant_hz: float, *, window_ms: float | None = None, kind: str = "real") -> None:
        super().__init__()
        self.cepstrum = Cepstrum(dt_ms, window_ms or max(4 * dt_ms, DEFAULT_PERIODS * 1000 / dominant_hz), kind=kind)
        self.volumes = {
            "c1": Volume(f"C1: coefficient 0 of the {kind} cepstrum, the mean of ln |spectrum|", "positive"),
            "c2": Volume(f"C2: coefficient 1 of the {kind} cepstrum", "positive"),
            "c1_2": Volume(f"C1 less C2, of the {kind} cepstrum", "positive"),
        }

    def forward(self, traces: Tensor) -> dict[str, Tensor]:
        first, second = self.cepstrum(traces).unbind(-2)
        return {"c1": first, "c2": second, "c1_2": first - second}
