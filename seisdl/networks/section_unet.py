"""A small U-Net for vertical sections, whose receptive field is longer in time than across traces."""

from collections.abc import Sequence
from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from seisdl.networks.unet import two_convolutions


class SectionUNet(nn.Module):
    """A small U-Net for vertical sections, which pools more along time than across traces.

    A result depends on traces up to the attribute `halo` away. Shifting the input by a multiple of the attribute
    `alignment`, in traces, shifts the result alike.

    Shape: (batch, in_channels, trace, time) -> (batch, out_channels, trace, time).

    Args:
        in_channels: the number of input channels.
        out_channels: the number of outputs at each sample.
        widths: the number of channels at each level. Each level after the first halves the time axis.
        lateral_halvings: how many of those levels also halve the trace axis.

    Example:
        >>> SectionUNet(in_channels=1, out_channels=3, widths=(8, 16, 32))(torch.randn(2, 1, 20, 50)).shape
        torch.Size([2, 3, 20, 50])
    """

    def __init__(
        self,
        in_channels: int,
        out_channels: int,
        *,
        widths: Sequence[int] = (16, 32, 48, 64, 96),
        lateral_halvings: int = 2,
    ) -> None:
        super().__init__()
        if len(widths) < 2 or min(widths) < 1 or not 0 <= lateral_halvings < len(widths):
            raise ValueError("give two or more positive widths, and fewer lateral_halvings than widths")
        steps = len(widths) - 1
        halving_steps = [0, *range(steps - 1, 0, -1)][:lateral_halvings]
        self.strides = [(2 if step in halving_steps else 1, 2) for step in range(steps)]
        self.encoder = nn.ModuleList(two_convolutions(*pair) for pair in pairwise([in_channels, *widths]))
        self.narrowers = nn.ModuleList(nn.Conv2d(wide, narrow, 1) for narrow, wide in pairwise(widths))
        self.decoder = nn.ModuleList(two_convolutions(width, width) for width in widths[:-1])
        self.head = nn.Conv2d(widths[0], out_channels, 1)
        self.head.weight.data *= 0.1  # small initial outputs barely change the logits that they are added to
        self.to(memory_format=torch.channels_last)  # an input with one channel cannot select this layout

        self.alignment = 1
        self.halo = 0
        for lateral_stride, _ in self.strides:
            self.halo += 4 * self.alignment  # two convolutions on the way down, and two on the way up
            self.alignment *= lateral_stride
        self.halo += 3 * self.alignment - 1  # two at the bottom, and the pooling

    def forward(self, sections: Tensor) -> Tensor:
        traces, samples = sections.shape[-2:]
        maps = F.pad(sections, [0, -samples % (1 << len(self.strides)), 0, -traces % self.alignment])
        maps = self.encoder[0](maps.contiguous(memory_format=torch.channels_last))
        skips = []
        for stride, block in zip(self.strides, self.encoder[1:], strict=True):
            skips.append(maps)
            maps = block(F.max_pool2d(maps, stride))
        for level in reversed(range(len(skips))):
            enlarged = F.interpolate(self.narrowers[level](maps), scale_factor=self.strides[level])
            maps = self.decoder[level](skips[level] + enlarged)
        return self.head(maps)[..., :traces, :samples]
