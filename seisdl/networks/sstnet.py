"""Networks that imitate the sparse S transform in a few steps (Liu et al. 2024)."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn

from seisdl.networks.unet import UNet
from seisdl.transforms import SparseS, TimeFrequency
from seisdl.transforms.chunks import in_chunks
from seisdl.transforms.dictionary import Dictionary
from seisdl.transforms.lasso import UnrolledLasso, coefficient_power
from seisdl.transforms.magnitude import unit_peak
from seisdl.transforms.time_frequency import TransformFactory


class SSTNet(TimeFrequency):
    """A network that approximates the sparse S transform (Liu et al. 2024), for traces of any length and amplitude.

    Shape: (..., time) -> (..., frequency, time), complex.

    Args:
        dt_ms: the sample interval, in ms.
        frequencies_hz: the frequencies of the result, in Hz, from 0 to the Nyquist frequency.
        sparse: the transform to approximate: `SparseS`, as a partial with all arguments but `frequencies_hz` filled in.
        front_end: "convolution" is the paper's network: a 1 x 3 convolution lifts the trace to an image, and a U-Net
            turns the image into magnitudes. With "unrolled", learned iterations of the solver come first, the U-Net
            rescales their coefficients, and more iterations follow.
        steps: the number of learned iterations before the U-Net, and again after it. Only "unrolled" has them.
        width: the number of channels of the U-Net at full resolution.
        depth: the number of times that the U-Net halves the image.

    Example:
        >>> network = SSTNet(4, [20, 30, 40], partial(SparseS, 4, low_hz=10, high_hz=60), steps=2)
        >>> network.magnitude(torch.randn(2, 100)).shape
        torch.Size([2, 3, 100])
    """

    def __init__(
        self,
        dt_ms: float,
        frequencies_hz: Sequence[float],
        sparse: TransformFactory,
        *,
        front_end: str = "unrolled",
        steps: int = 16,
        width: int = 8,
        depth: int = 2,
    ) -> None:
        super().__init__(dt_ms, frequencies_hz)
        imitated = sparse(frequencies_hz=frequencies_hz)
        if not isinstance(imitated, SparseS) or front_end not in ("unrolled", "convolution"):
            raise ValueError("the transform must be sparse_s, and front_end either unrolled or convolution")
        self.sparse = imitated
        self.is_unrolled = front_end == "unrolled"
        rows = len(imitated.centres_hz)
        self.unet = UNet(2 if self.is_unrolled else 1, 1, width, depth)
        self.front_end: nn.Module = nn.Conv1d(1, rows, 3, padding=1)
        if self.is_unrolled:
            self.front_end, self.back_end = (UnrolledLasso(rows, steps, learnable=True) for _ in range(2))
            for parameter in self.unet.head.parameters():
                nn.init.zeros_(parameter)  # start as the plain solver

    def encoder(self) -> list[nn.Module]:
        """The parts that distillation freezes."""
        return [self.front_end, self.unet.encoder]

    def forward(self, traces: Tensor) -> Tensor:
        return self.sparse.with_phase(self.magnitude(traces), traces)

    def magnitude(self, traces: Tensor) -> Tensor:
        if self.training:
            return self.sparse.at_frequencies(self.magnitudes_at_centres(traces))
        return in_chunks(
            lambda chunk: self.sparse.at_frequencies(self.magnitudes_at_centres(chunk)),
            traces,
            2 * len(self.sparse.centres_hz),
        )

    def magnitudes_at_centres(self, traces: Tensor) -> Tensor:
        """Estimate the magnitudes at the frequencies of the solver's wavelets.

        Args:
            traces: (..., time).

        Returns:
            The magnitudes, (..., wavelet, time).
        """
        flat = traces.reshape(-1, traces.shape[-1])
        if self.is_unrolled:
            padded, level = self.scaled(flat)
            coefficients = self.coefficients(self.sparse.dictionary(padded), padded)
            result = self.sparse.smoothed(coefficients)[..., : flat.shape[-1]] * level[..., None]
        else:
            image = self.front_end(4 * unit_peak(flat)[:, None])[:, None]
            result = self.unet(image)[:, 0] * flat.abs().amax(-1)[:, None, None] / 8
            result = result if self.training else result.relu()
        return result.reshape(*traces.shape[:-1], *result.shape[1:])

    ladder = magnitudes_at_centres  # a released name

    def scaled(self, traces: Tensor) -> tuple[Tensor, Tensor]:
        """Pad traces and divide them by their penalty alpha, so that the penalty is one for every trace.

        Args:
            traces: (..., time).

        Returns:
            The padded traces, and alpha in the traces' units.
        """
        padded, level = self.sparse.normalised(traces)
        penalty = self.sparse.penalty(traces.shape[-1])
        return padded / penalty, level * penalty

    def coefficients(self, dictionary: Dictionary, padded: Tensor) -> Tensor:
        """Estimate the sparse coefficients with the unrolled network.

        Args:
            dictionary: the result of `sparse.dictionary(padded)`.
            padded: traces from `scaled`, (batch, time).

        Returns:
            The coefficients, (batch, phase, wavelet, time).
        """
        rough = self.front_end(dictionary, padded, 1.0)
        images = [coefficient_power(10 * rough).log1p(), coefficient_power(dictionary.adjoint(padded)).log1p()]
        return self.back_end(dictionary, padded, 1.0, start=rough * (1 + self.unet(torch.stack(images, 1))))
