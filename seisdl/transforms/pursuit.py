"""Time-frequency layers that explain a trace with few wavelets."""

import math
from collections.abc import Callable, Sequence

import torch
from torch import Tensor
from torch.nn import functional as F

from seisdl.transforms.chunks import in_chunks
from seisdl.transforms.dictionary import Dictionary
from seisdl.transforms.fourier import fast_length
from seisdl.transforms.lasso import UnrolledLasso
from seisdl.transforms.magnitude import safe_divide, safe_sqrt, unit_peak
from seisdl.transforms.time_frequency import TimeFrequency

NOISE_BAND = 0.75  # noise is measured from this share of the Nyquist frequency upward
BLUR_OCTAVES = 0.3
FIRST_PACE = 20  # neighbouring wavelets are so alike that momentum pays from the first iteration
KERNEL_CHUNKS = 4  # the compiled solver works in cache-sized groups by itself, so one call takes this many chunks
TRACES_PER_THREAD = 16  # a multiple of what the compiled solver takes at once, so that no thread idles


def noise_level(traces: Tensor, floor: float) -> Tensor:
    """The standard deviation of each trace's white noise, at least `floor` times its RMS: (..., time) -> (..., 1).

    The floor is needed because processing often filters out the high frequencies at which the noise is measured.
    """
    peak = traces.abs().amax(-1, keepdim=True)
    traces = unit_peak(traces)
    taper = torch.hann_window(traces.shape[-1] + 2, periodic=False, dtype=traces.dtype, device=traces.device)[1:-1]
    spectrum = torch.fft.rfft(traces * taper.sqrt())[..., int(NOISE_BAND * (traces.shape[-1] // 2)) :]
    white = (spectrum.real.square() + spectrum.imag.square()).mean(-1, keepdim=True) / taper.sum()
    return peak * safe_sqrt(torch.maximum(white, floor**2 * traces.square().mean(-1, keepdim=True)))


class Pursuit(TimeFrequency):
    """The base of layers that minimise |s - D a|^2 / 2 + lambda |a|_1 for each trace s, over wavelets D.

    The wavelets are centred at `centres_hz`. lambda is `penalty` times `noise_rms` or, by default, times each trace's
    own `noise_level`.
    """

    def __init__(
        self,
        dt_ms: float,
        frequencies_hz: Sequence[float],
        centres_hz: Sequence[float],
        solver: UnrolledLasso,
        padding_ms: float,
        noise_rms: float | None,
        noise_floor: float,
    ) -> None:
        super().__init__(dt_ms, frequencies_hz)
        if noise_floor <= 0 or (noise_rms is not None and noise_rms <= 0):
            raise ValueError(f"noise_rms and noise_floor must be positive; got {noise_rms} and {noise_floor}")
        self.centres_hz = tuple(centres_hz)
        self.solver = solver
        self.padding = math.ceil(padding_ms / dt_ms)
        self.noise_rms = noise_rms
        self.noise_floor = noise_floor

    def dictionary(self, padded: Tensor) -> Dictionary:
        """Build the operator D.

        Args:
            padded: traces from `normalised`, (..., time). They give the length, type and device.
        """
        raise NotImplementedError

    def penalty(self, samples: int) -> float:
        """The weight lambda for traces whose noise has a standard deviation of one.

        Args:
            samples: the length of the traces before padding.
        """
        raise NotImplementedError

    def normalised(self, traces: Tensor) -> tuple[Tensor, Tensor]:
        """Pad traces and divide them by their noise level, as the solver needs them.

        Args:
            traces: (..., time).

        Returns:
            The padded traces, and the noise level in the traces' units.
        """
        samples = traces.shape[-1]
        level = (
            noise_level(traces, self.noise_floor) if self.noise_rms is None else traces.new_full([1], self.noise_rms)
        )
        return F.pad(safe_divide(traces, level), [0, fast_length(samples + self.padding) - samples]), level

    def solve(self, traces: Tensor, finish: Callable[[Dictionary, Tensor], Tensor]) -> Tensor:
        """Solve for the coefficients a, and turn them into channels, a few traces at a time.

        Args:
            traces: (..., time).
            finish: a function of the dictionary and (trace, phase, wavelet, time) coefficients that returns (trace,
                channel, time). Its result must scale in proportion to the coefficients.

        Returns:
            The channels in the traces' units, (..., channel, time).
        """
        return self._in_chunks(traces, self.solver, finish)

    def reconstruct(self, traces: Tensor, finish: Callable[[Dictionary, Tensor], Tensor]) -> Tensor:
        """Like `solve`, but quicker, for a `finish` that needs only the fitted traces D a.

        Args:
            traces: (..., time).
            finish: a function of the dictionary and the (trace, frequency) spectra of D a that returns (trace, channel,
                time). Its result must scale in proportion to the spectra.

        Returns:
            The channels in the traces' units, (..., channel, time).
        """
        return self._in_chunks(traces, self.solver.fitted_spectra, finish)

    def _in_chunks(
        self,
        traces: Tensor,
        solver: Callable[[Dictionary, Tensor, float], Tensor],
        finish: Callable[[Dictionary, Tensor], Tensor],
    ) -> Tensor:
        samples = traces.shape[-1]
        padded, level = self.normalised(traces)
        dictionary = self.dictionary(padded)

        def solved(chunk: Tensor) -> Tensor:
            return finish(dictionary, solver(dictionary, chunk, self.penalty(samples)))[..., :samples]

        channels = 2 * len(self.centres_hz)
        multiple = 1
        if self.solver.uses_kernel(dictionary, padded):
            channels = math.ceil(channels / KERNEL_CHUNKS)
            multiple = TRACES_PER_THREAD * torch.get_num_threads()
        return in_chunks(solved, padded, channels, multiple) * level[..., None]


class BasisPursuit(Pursuit):
    """Basis pursuit over Ricker wavelets: min |s - D a|^2 / 2 + lambda |a|_1 (Zhang, Yao and Wang 2022, eq. 3).

    The coefficients a are spikes, which make poor maps. So the result at a frequency is the analytic signal of the
    wavelets that peak near that frequency. Its magnitude is in the trace's units.

    Shape: (..., time) -> (..., frequency, time), complex.

    Args:
        dt_ms: the sample interval, in ms.
        frequencies_hz: the frequencies of the result, in Hz, from 0 to the Nyquist frequency.
        low_hz: the peak frequency of the lowest wavelet, in Hz.
        high_hz: the peak frequency of the highest wavelet, in Hz.
        wavelets: the number of peak frequencies, which are spaced geometrically.
        any_phase: whether a wavelet may have any phase. Otherwise all are zero-phase.
        sparsity: lambda, in units of the noise level.
        noise_rms: the standard deviation of the noise, in the traces' units. By default it is estimated for each trace,
            from the top quarter of the spectrum.
        noise_floor: the least estimate of the noise, as a fraction of the trace's RMS amplitude.
        iterations: the number of iterations of the solver.
        accelerated: True for FISTA, False for ISTA (Beck and Teboulle 2009).
        learnable: whether training adjusts the solver's steps, thresholds and momenta (LISTA; Gregor and LeCun 2010).

    Example:
        >>> BasisPursuit(4, [20, 30, 40], low_hz=10, high_hz=60).magnitude(torch.randn(5, 100)).shape
        torch.Size([5, 3, 100])
    """

    def __init__(
        self,
        dt_ms: float,
        frequencies_hz: Sequence[float],
        *,
        low_hz: float,
        high_hz: float,
        wavelets: int = 8,
        any_phase: bool = True,
        sparsity: float = 0.8,
        noise_rms: float | None = None,
        noise_floor: float = 0.05,
        iterations: int = 30,
        accelerated: bool = True,
        learnable: bool = False,
    ) -> None:
        if not 0 < low_hz <= high_hz <= 500 / dt_ms or wavelets < 2 or sparsity <= 0:
            raise ValueError(
                f"need 0 < low_hz <= high_hz <= {500 / dt_ms:g} Hz, two wavelets or more and a positive sparsity; "
                f"got {low_hz}, {high_hz}, {wavelets} and {sparsity}"
            )
        centres_hz = [low_hz * (high_hz / low_hz) ** (index / (wavelets - 1)) for index in range(wavelets)]
        solver = UnrolledLasso(
            wavelets, iterations, accelerated=accelerated, first_pace=FIRST_PACE, learnable=learnable
        )
        super().__init__(dt_ms, frequencies_hz, centres_hz, solver, 1000 / low_hz, noise_rms, noise_floor)
        self.any_phase = any_phase
        self.sparsity = sparsity

    def dictionary(self, padded: Tensor) -> Dictionary:
        hz = torch.fft.rfftfreq(padded.shape[-1], self.dt_ms / 1000, dtype=padded.dtype, device=padded.device)
        ratio = (hz / hz.new_tensor(self.centres_hz)[:, None]) ** 2
        return Dictionary(ratio * torch.exp(-ratio) * (ratio < 30), padded.shape[-1], self.any_phase)

    def penalty(self, samples: int) -> float:
        return self.sparsity

    def forward(self, traces: Tensor) -> Tensor:
        octaves = (traces.new_tensor(self.frequencies_hz)[:, None] / traces.new_tensor(self.centres_hz)).log2()
        weights = torch.exp(-0.5 * (octaves / BLUR_OCTAVES) ** 2)

        def mix(dictionary: Dictionary, coefficients: Tensor) -> Tensor:
            spectra = (torch.fft.rfft(coefficients) * dictionary.responses).sum(-3)
            return torch.fft.ifft(2 * weights.to(spectra.dtype) @ spectra, dictionary.length)

        return self.solve(traces, mix)
