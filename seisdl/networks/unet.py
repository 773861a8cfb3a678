"""A U-Net (Ronneberger, Fischer and Brox 2015) for images of any size."""

from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional as F
from torchvision.ops import Conv2dNormActivation, Conv3dNormActivation


class UNet(nn.Module):
    """A U-Net that halves the image `depth` times. The channels start at `width`, and double at each halving.

    Shape: (batch, in_channels, height, time) -> (batch, out_channels, height, time).
    """

    def __init__(self, in_channels: int, out_channels: int, width: int, depth: int) -> None:
        super().__init__()
        if width < 1 or depth < 1:
            raise ValueError(f"width and depth must be positive, not {width} and {depth}")
        widths = [width << level for level in range(depth + 1)]
        self.encoder = nn.ModuleList(two_convolutions(*pair) for pair in pairwise([in_channels, *widths]))
        self.enlargers = nn.ModuleList(nn.ConvTranspose2d(2 * size, size, 2, stride=2) for size in widths[-2::-1])
        self.decoder = nn.ModuleList(two_convolutions(2 * size, size) for size in widths[-2::-1])
        self.head = nn.Conv2d(width, out_channels, 1)

    def forward(self, images: Tensor) -> Tensor:
        height, length = images.shape[-2:]
        multiple = 2 ** len(self.decoder)
        padded = F.pad(images, [0, -length % multiple, 0, -height % multiple])
        maps = padded.contiguous(memory_format=torch.channels_last)
        skips: list[Tensor] = []
        for block in self.encoder:
            skips.append(block(F.max_pool2d(skips[-1], 2) if skips else maps))
        maps = skips.pop()
        for enlarge, block in zip(self.enlargers, self.decoder, strict=True):
            maps = block(torch.cat([enlarge(maps), skips.pop()], dim=1))
        return self.head(maps)[..., :height, :length].to(images.dtype)


def two_convolutions(in_channels: int, out_channels: int, spatial_dims: int = 2) -> nn.Module:
    layer = Conv2dNormActivation if spatial_dims == 2 else Conv3dNormActivation
    return nn.Sequential(layer(in_channels, out_channels), layer(out_channels, out_channels))
