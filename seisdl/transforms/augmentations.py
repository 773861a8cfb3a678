"""Random changes to a batch of seismic patches, which the labels follow.

Each layer takes a batch of `seisdl.datamodules.PatchData` and returns a new one. It uses torch's global generator.
"""

import math
from collections.abc import Mapping, Sequence

import torch
from torch import Tensor, nn

from seisdl.checks import check_not_negative, check_positive, check_share
from seisdl.errors import InputError

Patches = dict[str, Tensor]
IMAGES = ("traces", "live", "labels", "targets")  # the keys of a batch that have the patch's axes


class _Augmentation(nn.Module):
    """A layer that changes each patch of a batch with some probability."""

    def __init__(self, probability: float) -> None:
        super().__init__()
        check_share("probability", probability)
        self.probability = probability

    def forward(self, batch: Mapping[str, Tensor]) -> Patches:
        """Augment a batch. The given batch stays as it is.

        Args:
            batch: a dict with "traces" of (batch, channel, [inline,] trace, time). It may also have "live", "labels"
                and "targets", as `PatchData` gives them. Other keys are passed on.
        """
        if not isinstance(batch, Mapping) or "traces" not in batch or batch["traces"].ndim not in (4, 5):
            raise InputError(
                f'{type(self).__name__} needs a dict with "traces" of (batch, channel, trace, time) or '
                "(batch, channel, inline, crossline, time), as PatchData gives it."
            )
        return self._changed(dict(batch))

    def _changed(self, batch: Patches) -> Patches:
        raise NotImplementedError

    def _chosen(self, traces: Tensor) -> Tensor:
        """Draw which patches change. The result broadcasts with the traces."""
        return _uniform(traces, 0, 1) < self.probability

    def _amount(self, traces: Tensor, limit: float) -> Tensor:
        """Draw a number from -limit to limit for each patch. It is 0 for the patches that do not change."""
        return _uniform(traces, -limit, limit) * self._chosen(traces)


class RandomFlip(_Augmentation):
    """Mirror patches along each horizontal axis, with their labels and targets. Time is never reversed.

    Args:
        probability: the chance that a patch is mirrored, for each horizontal axis.

    Example:
        >>> batch = {"traces": torch.arange(3.0).view(1, 1, 3, 1)}
        >>> RandomFlip(probability=1)(batch)["traces"].flatten().tolist()
        [2.0, 1.0, 0.0]
    """

    def __init__(self, *, probability: float = 0.5) -> None:
        super().__init__(probability)

    def _changed(self, batch: Patches) -> Patches:
        for axis in range(2 - batch["traces"].ndim, -1):
            chosen = self._chosen(batch["traces"])
            for key in batch.keys() & IMAGES:
                batch[key] = torch.where(_aligned(chosen, batch[key]), batch[key].flip(axis), batch[key])
        return batch


class RandomPolarity(_Augmentation):
    """Reverse the polarity of patches.

    Args:
        probability: the chance that a patch is reversed.
        seismic_targets: whether the targets are amplitudes too, such as clean traces, and are reversed as well.
    """

    def __init__(self, *, probability: float = 0.5, seismic_targets: bool = False) -> None:
        super().__init__(probability)
        self.seismic_targets = seismic_targets

    def _changed(self, batch: Patches) -> Patches:
        return _multiplied(batch, 1 - 2 * self._chosen(batch["traces"]).int(), self.seismic_targets)


class RandomGain(_Augmentation):
    """Multiply each patch by a random factor.

    Args:
        max_db: the largest gain or loss in decibels. 6 dB is a factor of two.
        probability: the chance that a patch changes.
        seismic_targets: whether the targets are amplitudes too, such as clean traces, and get the gain as well.
    """

    def __init__(self, *, max_db: float = 3.0, probability: float = 1.0, seismic_targets: bool = False) -> None:
        super().__init__(probability)
        check_not_negative("max_db", max_db)
        self.max_db = max_db
        self.seismic_targets = seismic_targets

    def _changed(self, batch: Patches) -> Patches:
        return _multiplied(batch, 10 ** (self._amount(batch["traces"], self.max_db) / 20), self.seismic_targets)


class RandomStretch(_Augmentation):
    """Stretch or squeeze patches in time about their middle, with their labels and targets.

    Samples that would come from outside the patch are zero and not live, and their labels are unknown.

    Args:
        max_stretch: the largest stretch, as a share. With 0.2, thicknesses change by a factor from 1 / 1.2 to 1.2.
        probability: the chance that a patch changes.
        seismic_targets: whether the targets are amplitudes too, and get the cubic interpolation of the traces.
            Otherwise they are interpolated linearly, which keeps them within their range.
    """

    def __init__(self, *, max_stretch: float = 0.2, probability: float = 0.5, seismic_targets: bool = False) -> None:
        super().__init__(probability)
        check_not_negative("max_stretch", max_stretch)
        self.max_stretch = max_stretch
        self.seismic_targets = seismic_targets

    def _changed(self, batch: Patches) -> Patches:
        traces = batch["traces"]
        factor = self._amount(traces, math.log1p(self.max_stretch)).exp()
        return _shifted(batch, (factor - 1) * _from_middle(traces, -1), self.seismic_targets)


class RandomShear(_Augmentation):
    """Add a dip to patches, with their labels and targets, by shifting each trace in time.

    Samples that would come from outside the patch are zero and not live, and their labels are unknown.

    Args:
        max_dip: the largest added dip along each horizontal axis, in samples per trace.
        probability: the chance that a patch changes.
        seismic_targets: whether the targets are amplitudes too, and get the cubic interpolation of the traces.
            Otherwise they are interpolated linearly, which keeps them within their range.
    """

    def __init__(self, *, max_dip: float = 0.2, probability: float = 0.5, seismic_targets: bool = False) -> None:
        super().__init__(probability)
        check_not_negative("max_dip", max_dip)
        self.max_dip = max_dip
        self.seismic_targets = seismic_targets

    def _changed(self, batch: Patches) -> Patches:
        traces = batch["traces"]
        shifts = sum(
            _uniform(traces, -self.max_dip, self.max_dip) * _from_middle(traces, axis)
            for axis in range(2 - traces.ndim, -1)
        )
        return _shifted(batch, self._chosen(traces) * shifts, self.seismic_targets)


class RandomNoise(_Augmentation):
    """Add band-limited Gaussian noise to the live samples. The noise is independent from trace to trace.

    `PatchData` fills in the sample interval and the band of its training data, where a config leaves them out.

    Args:
        dt_ms: the sample interval in ms.
        low_hz: the lowest frequency of the noise in Hz.
        high_hz: the highest frequency of the noise in Hz.
        snr_db: the lowest and the highest signal-to-noise ratio in decibels. The signal is the patch's RMS amplitude.
        probability: the chance that a patch gets noise.
    """

    def __init__(
        self,
        dt_ms: float,
        low_hz: float,
        high_hz: float,
        *,
        snr_db: Sequence[float] = (6.0, 20.0),
        probability: float = 0.5,
    ) -> None:
        super().__init__(probability)
        check_positive("dt_ms", dt_ms)
        check_not_negative("low_hz", low_hz)
        check_positive("high_hz", high_hz)
        if low_hz > high_hz or low_hz >= 500 / dt_ms:
            raise InputError(f"low_hz={low_hz}: give less than high_hz, and less than the Nyquist {500 / dt_ms:g} Hz.")
        if not isinstance(snr_db, Sequence) or len(snr_db) != 2 or not snr_db[0] <= snr_db[1]:
            raise InputError(f"snr_db={snr_db}: give the lowest and the highest ratio, such as [6, 20].")
        self.dt_ms = dt_ms
        self.low_hz = low_hz
        self.high_hz = high_hz
        self.snr_db = tuple(snr_db)

    def _changed(self, batch: Patches) -> Patches:
        traces = batch["traces"]
        samples = traces.shape[-1]
        hz = torch.fft.rfftfreq(samples, self.dt_ms / 1000, device=traces.device)
        half_step = 500 / self.dt_ms / samples  # so that even a short patch has a frequency in the band
        in_band = (hz >= self.low_hz - half_step) & (hz <= self.high_hz + half_step)
        white = torch.randn(traces.shape, device=traces.device)
        noise = torch.fft.irfft(torch.fft.rfft(white) * in_band, samples) * batch.get("live", 1)
        level = 10 ** (-_uniform(traces, *self.snr_db) / 20) * self._chosen(traces)
        noise = noise / _norm(noise).clamp(min=1e-12) * (level * _norm(traces.detach()))
        return batch | {"traces": traces + noise.to(traces.dtype)}


class RandomDeadTraces(_Augmentation):
    """Set random traces to zero, and mark them as not live. Their labels and targets stay known.

    Args:
        share: the chance that a trace dies, in a patch that changes.
        probability: the chance that a patch changes.
    """

    def __init__(self, *, share: float = 0.05, probability: float = 0.5) -> None:
        super().__init__(probability)
        check_share("share", share)
        self.share = share

    def _changed(self, batch: Patches) -> Patches:
        traces = batch["traces"]
        draws = torch.rand(len(traces), 1, *traces.shape[2:-1], 1, device=traces.device)
        is_dead = (draws < self.share) & self._chosen(traces)
        for key in batch.keys() & ("traces", "live"):
            batch[key] = batch[key].masked_fill(is_dead, 0)
        return batch


def _uniform(traces: Tensor, low: float, high: float) -> Tensor:
    """Draw one number for each patch. The result broadcasts with the traces."""
    return low + (high - low) * torch.rand(len(traces), *[1] * (traces.ndim - 1), device=traces.device)


def _aligned(values: Tensor, image: Tensor) -> Tensor:
    """Drop the channel axis of `values` if `image` has none, as class labels do."""
    return values if image.ndim == values.ndim else values[:, 0]


def _from_middle(traces: Tensor, axis: int) -> Tensor:
    """The distance of each index from the middle of an axis, which is counted from the end."""
    size = traces.shape[axis]
    return (torch.arange(size, device=traces.device) - (size - 1) / 2).view(size, *[1] * (-1 - axis))


def _norm(traces: Tensor) -> Tensor:
    return torch.linalg.vector_norm(traces.float(), dim=tuple(range(1, traces.ndim)), keepdim=True)


def _multiplied(batch: Patches, factors: Tensor, seismic_targets: bool) -> Patches:
    for key in batch.keys() & (("traces", "targets") if seismic_targets else ("traces",)):
        batch[key] = batch[key] * factors.to(batch[key].dtype)
    return batch


def _shifted(batch: Patches, shifts: Tensor, seismic_targets: bool) -> Patches:
    """Give each sample the value that lies `shifts` samples later in its trace. Labels take the nearest value."""
    traces = batch["traces"]
    samples = traces.shape[-1]
    times = torch.arange(samples, device=traces.device) + shifts
    before = times.floor().long()
    nearest = times.round().long()
    is_outside = (nearest < 0) | (nearest >= samples)
    fraction = (times - before).to(traces.dtype)

    def take(image: Tensor, index: Tensor) -> Tensor:
        return image.gather(-1, _aligned(index.clamp(0, samples - 1), image).expand(image.shape))

    def linear(image: Tensor) -> Tensor:
        return take(image, before) * (1 - fraction) + take(image, before + 1) * fraction

    def cubic(image: Tensor) -> Tensor:
        """The Lagrange polynomial through four samples. It loses less of the high frequencies than a straight line."""
        first, second, third, fourth = (take(image, before + step) for step in (-1, 0, 1, 2))
        bend = (first - 2 * second + third) * (2 - fraction) + (second - 2 * third + fourth) * (1 + fraction)
        return second + fraction * (third - second) - fraction * (1 - fraction) / 6 * bend

    is_dead = is_outside
    if "live" in batch:
        is_dead = is_outside | ~take(batch["live"], nearest)
        batch["live"] = ~is_dead
    batch["traces"] = cubic(traces).masked_fill(is_dead, 0)
    if "labels" in batch:
        labels = batch["labels"]
        batch["labels"] = take(labels, nearest).masked_fill(_aligned(is_outside, labels), -1)
    if "targets" in batch:
        targets = batch["targets"]
        smooth = cubic(targets) if seismic_targets else linear(targets)
        batch["targets"] = torch.where(smooth.isnan(), take(targets, nearest), smooth).masked_fill(is_outside, math.nan)
    return batch
