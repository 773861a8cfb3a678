"""Attributes of any time-frequency transform. Shape: (..., time) -> (..., time)."""

from collections.abc import Sequence

import torch
from torch import Tensor

from seisdl.transforms.chunks import in_chunks
from seisdl.transforms.magnitude import safe_divide, unit_peak
from seisdl.transforms.time_frequency import TransformFactory
from seisdl.transforms.volumes import Attribute, Volume
from seisdl.transforms.windows import peak_offset


def spread_over(low_hz: float, high_hz: float, count: int) -> list[float]:
    if not low_hz < high_hz or count < 3:
        raise ValueError(f"need low_hz below high_hz and three frequencies or more; got {low_hz}, {high_hz}, {count}")
    return [low_hz + (high_hz - low_hz) * index / (count - 1) for index in range(count)]


class Spectrum(Attribute):
    """Spectral decomposition: one volume of magnitudes for each frequency.

    Shape: (..., time) -> a dict of (..., time).

    Args:
        transform: a `TimeFrequency` class with all arguments but `frequencies_hz` filled in, such as
            `partial(STransform, dt_ms)`.
        frequencies_hz: the frequencies, in Hz; by default 0.5, 1 and 1.5 times `dominant_hz`.
        dominant_hz: the survey's dominant frequency, in Hz. It is needed only without `frequencies_hz`.

    Example:
        >>> list(Spectrum(partial(STransform, 4), frequencies_hz=[20, 40])(torch.randn(5, 100)))
        ['spectrum_20hz', 'spectrum_40hz']
    """

    def __init__(
        self, transform: TransformFactory, frequencies_hz: Sequence[float] | None = None, dominant_hz: float = 0
    ) -> None:
        super().__init__()
        if frequencies_hz is None:
            frequencies_hz = [float(f"{share * dominant_hz:.2g}") for share in (0.5, 1, 1.5)]
        if not isinstance(frequencies_hz, list | tuple) or not all(
            type(hz) is not str and hz > 0 for hz in frequencies_hz
        ):
            raise ValueError(
                f"frequencies_hz must be a list of positive numbers, such as [20,40], not {frequencies_hz}"
            )
        names = {f"spectrum_{hz:g}hz": hz for hz in sorted(frequencies_hz)}
        self.transform = transform(frequencies_hz=list(names.values()))
        method = type(self.transform).__name__
        self.volumes = {
            name: Volume(f"Spectral magnitude at {hz:g} Hz ({method})", "positive") for name, hz in names.items()
        }

    def forward(self, traces: Tensor) -> dict[str, Tensor]:
        return dict(zip(self.volumes, self.transform.magnitude(traces).unbind(-2), strict=True))


class BandStatistic(Attribute):
    """The base of attributes that reduce each sample's spectrum to one number.

    Args:
        transform: a `TimeFrequency` class with all arguments but `frequencies_hz` filled in, such as
            `partial(STransform, dt_ms)`.
        low_hz: the lowest frequency of the spectrum, in Hz.
        high_hz: the highest frequency of the spectrum, in Hz.
        frequencies: the number of evenly spaced frequencies, at least 3.
    """

    def __init__(self, transform: TransformFactory, low_hz: float, high_hz: float, frequencies: int = 32) -> None:
        super().__init__()
        self.transform = transform(frequencies_hz=spread_over(low_hz, high_hz, frequencies))

    def forward(self, traces: Tensor) -> Tensor:
        hz = traces.new_tensor(self.transform.frequencies_hz)
        return in_chunks(lambda chunk: self.reduce(unit_peak(self.transform.magnitude(chunk), -2), hz), traces, 4)

    def reduce(self, magnitudes: Tensor, hz: Tensor) -> Tensor:
        """Reduce each sample's spectrum to one number.

        Args:
            magnitudes: (trace, frequency, time), scaled to a largest value of one at each time.
            hz: the frequencies, in Hz, (frequency,).

        Returns:
            The attribute, (trace, time).
        """
        raise NotImplementedError


class PeakFrequency(BandStatistic):
    """The frequency of the largest magnitude, in Hz, interpolated between the frequencies of the spectrum.

    Shape: (..., time) -> (..., time).

    Args:
        transform: a `TimeFrequency` class with all arguments but `frequencies_hz` filled in, such as
            `partial(STransform, dt_ms)`.
        low_hz: the lowest frequency of the spectrum, in Hz.
        high_hz: the highest frequency of the spectrum, in Hz.
        frequencies: the number of evenly spaced frequencies, at least 3.

    Example:
        >>> trace = torch.cos(2 * torch.pi * 30 * 0.004 * torch.arange(250))  # 30 Hz
        >>> round(float(PeakFrequency(partial(STransform, 4), low_hz=10, high_hz=60)(trace)[125]))
        30
    """

    volumes = {"peak_frequency": Volume("Peak frequency in Hz", "positive")}  # noqa: RUF012

    def reduce(self, magnitudes: Tensor, hz: Tensor) -> Tensor:
        peak, index = magnitudes.max(-2, keepdim=True)
        offset = peak_offset(*(magnitudes.gather(-2, (index + step).clamp(0, len(hz) - 1)) for step in (-1, 0, 1)))
        return torch.where(peak > 0, hz[0] + (hz[1] - hz[0]) * (index + offset).clamp(0, len(hz) - 1), 0)[:, 0]


class MeanFrequency(BandStatistic):
    """The mean frequency of each sample's spectrum, in Hz, weighted by power.

    Shape: (..., time) -> (..., time).

    Args:
        transform: a `TimeFrequency` class with all arguments but `frequencies_hz` filled in, such as
            `partial(STransform, dt_ms)`.
        low_hz: the lowest frequency of the spectrum, in Hz.
        high_hz: the highest frequency of the spectrum, in Hz.
        frequencies: the number of evenly spaced frequencies, at least 3.
    """

    volumes = {"mean_frequency": Volume("Power-weighted mean frequency in Hz", "positive")}  # noqa: RUF012

    def reduce(self, magnitudes: Tensor, hz: Tensor) -> Tensor:
        power = magnitudes.square()
        return safe_divide((power * hz[:, None]).sum(-2), power.sum(-2))
