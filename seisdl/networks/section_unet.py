"""A small U-Net for vertical sections or cubes, whose receptive field is longer in time than across traces."""

from collections.abc import Sequence
from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from seisdl.networks.unet import two_convolutions


class SectionUNet(nn.Module):
    """A small U-Net for vertical sections or cubes, which pools more along time than across traces.

    A result depends on traces up to the attribute `halo` away. Shifting the input by a multiple of the attribute
    `alignment`, in traces, shifts the result alike.

    Shape: (batch, in_channels, trace, time) -> (batch, out_channels, trace, time). In 3D, inline and crossline take the
    place of trace.

    Args:
        in_channels: the number of input channels.
        out_channels: the number of outputs at each sample.
        widths: the number of channels at each level. Each level after the first halves the time axis.
        lateral_halvings: how many of those levels also halve the trace axis.
        spatial_dims: 2 for sections, or 3 for cubes.
        time_stride: the number of consecutive samples that the first layer takes as channels, and that the last layer
            gives. A larger number makes the network faster and lets it see further in time. No sample is lost.
        trace_stride: the number of adjacent traces that are averaged first. The results are interpolated back to every
            trace. A larger number makes the network faster and lets it see further, but blurs narrow things.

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
        spatial_dims: int = 2,
        time_stride: int = 1,
        trace_stride: int = 1,
    ) -> None:
        super().__init__()
        if len(widths) < 2 or min(widths) < 1 or not 0 <= lateral_halvings < len(widths):
            raise ValueError("give two or more positive widths, and fewer lateral_halvings than widths")
        if spatial_dims not in (2, 3) or min(time_stride, trace_stride) < 1:
            raise ValueError("spatial_dims must be 2 or 3, and the strides positive")
        self.time_stride = time_stride
        self.trace_stride = trace_stride
        self._spatial_dims = spatial_dims
        convolution = nn.Conv2d if spatial_dims == 2 else nn.Conv3d
        steps = len(widths) - 1
        halving_steps = [0, *range(steps - 1, 0, -1)][:lateral_halvings]
        self.strides = [(*[2 if step in halving_steps else 1] * (spatial_dims - 1), 2) for step in range(steps)]
        pairs = pairwise([in_channels * time_stride, *widths])
        self.encoder = nn.ModuleList(two_convolutions(*pair, spatial_dims) for pair in pairs)
        self.narrowers = nn.ModuleList(convolution(wide, narrow, 1) for narrow, wide in pairwise(widths))
        self.decoder = nn.ModuleList(two_convolutions(width, width, spatial_dims) for width in widths[:-1])
        self.head = convolution(widths[0], out_channels * time_stride, 1)
        self.head.weight.data *= 0.1  # small initial outputs barely change the logits that they are added to
        self.to(memory_format=self._layout)  # an input with one channel cannot select this layout

        self.alignment = trace_stride
        self.halo = trace_stride if trace_stride > 1 else 0  # the interpolation
        for lateral_stride, *_ in self.strides:
            self.halo += 4 * self.alignment  # two convolutions on the way down, and two on the way up
            self.alignment *= lateral_stride
        self.halo += 3 * self.alignment - 1  # two at the bottom, and the pooling

    @property
    def _layout(self) -> torch.memory_format:
        """This is not stored, because `torch.save` cannot pickle a memory format."""
        return torch.channels_last if self._spatial_dims == 2 else torch.channels_last_3d

    def forward(self, sections: Tensor) -> Tensor:
        *lateral, samples = sections.shape[2:]
        margins = [0, -samples % (self.time_stride << len(self.strides))]
        for traces in reversed(lateral):
            margins += [0, -traces % self.alignment]
        maps = F.pad(sections, margins)
        averaged = (*[self.trace_stride] * len(lateral), 1)
        if self.trace_stride > 1:
            maps = (F.avg_pool2d if len(lateral) == 1 else F.avg_pool3d)(maps, averaged)
        if self.time_stride > 1:
            maps = maps.unflatten(-1, (-1, self.time_stride)).movedim(-1, 2).flatten(1, 2)
        maps = self.encoder[0](maps.contiguous(memory_format=self._layout))
        pool = F.max_pool2d if len(lateral) == 1 else F.max_pool3d
        skips = []
        for stride, block in zip(self.strides, self.encoder[1:], strict=True):
            skips.append(maps)
            maps = block(pool(maps, stride))
        for level in reversed(range(len(skips))):
            enlarged = F.interpolate(self.narrowers[level](maps), scale_factor=self.strides[level])
            maps = self.decoder[level](skips[level] + enlarged)
        maps = self.head(maps)
        if self.time_stride > 1:
            maps = maps.unflatten(1, (-1, self.time_stride)).movedim(2, -1).flatten(-2)
        if self.trace_stride > 1:
            maps = F.interpolate(maps, scale_factor=averaged, mode="bilinear" if len(lateral) == 1 else "trilinear")
        return maps[tuple(slice(size) for size in (None, None, *sections.shape[2:]))]
