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
    """An estimate of `sparse`, a sparse S transform, for traces of any length and amplitude.

    With `front_end="convolution"` this is the paper's network: a 1 x 3 convolution lifts the trace to an image, and a
    U-Net turns that into magnitudes. With "unrolled", `steps` learned iterations of the solver come first, the U-Net
    rescales their coefficients, and `steps` more follow.

    Shape: (..., time) -> (..., frequency, time), complex.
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
        """The magnitudes at the solver's own frequencies: (..., time) -> (..., wavelet, time)."""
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
        """Padded traces in units of alpha, in which every trace poses the same problem, and alpha."""
        padded, level = self.sparse.normalised(traces)
        penalty = self.sparse.penalty(traces.shape[-1])
        return padded / penalty, level * penalty

    def coefficients(self, dictionary: Dictionary, padded: Tensor) -> Tensor:
        """The estimated solution for `scaled` traces: (batch, time) -> (batch, phase, wavelet, time)."""
        rough = self.front_end(dictionary, padded, 1.0)
        images = [coefficient_power(10 * rough).log1p(), coefficient_power(dictionary.adjoint(padded)).log1p()]
        return self.back_end(dictionary, padded, 1.0, start=rough * (1 + self.unet(torch.stack(images, 1))))
