"""A fixed scaling of amplitudes, which a checkpoint stores."""

import math

import torch
from torch import Tensor, nn

from seisdl.checks import check_positive
from seisdl.errors import InputError


class Scaling(nn.Module):
    """Compute `(values - offset) / scale`, with two numbers that are saved with the weights and are not trained.

    Put it in front of a network, and set it from the training data. Training patches and the tiles of a prediction
    are then scaled alike. Leave the offset at 0 for seismic, so that dead traces stay zero.

    Args:
        scale: the positive number to divide by, in the unit of the values, such as their RMS amplitude.
        offset: the number to subtract first, in the unit of the values.

    Example:
        >>> scaling = Scaling()
        >>> scaling.set(2000.0)
        >>> scaling(torch.tensor([1000.0, -4000.0])).tolist()
        [0.5, -2.0]
    """

    scale: Tensor
    offset: Tensor

    def __init__(self, scale: float = 1.0, offset: float = 0.0) -> None:
        super().__init__()
        self.register_buffer("scale", torch.ones(()))
        self.register_buffer("offset", torch.zeros(()))
        self.set(scale, offset)

    def set(self, scale: float, offset: float = 0.0) -> None:
        """Replace the two numbers.

        Args:
            scale: the positive number to divide by, in the unit of the values.
            offset: the number to subtract first, in the unit of the values.
        """
        check_positive("scale", scale)
        if not math.isfinite(offset):
            raise InputError(f"offset={offset}: give a finite number.")
        self.scale.fill_(scale)
        self.offset.fill_(offset)

    def forward(self, values: Tensor) -> Tensor:
        """Scale values for a network.

        Args:
            values: a tensor of any shape, in the data's own unit.
        """
        return (values - self.offset) / self.scale

    def inverse(self, scaled: Tensor) -> Tensor:
        """Bring a network's output back to the data's own unit. Half precision becomes single, which has the range.

        Args:
            scaled: a tensor of any shape.
        """
        return scaled.to(torch.promote_types(scaled.dtype, torch.float32)) * self.scale + self.offset
