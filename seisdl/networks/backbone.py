"""The first stages of a torchvision ResNet as the encoder of a network for vertical sections."""

from itertools import pairwise
from typing import ClassVar

import torch
from torch import Tensor, nn
from torch.nn import functional as F
from torchvision import models
from torchvision.ops import Conv2dNormActivation


class BackboneUNet(nn.Module):
    """A U-Net for vertical sections whose encoder is the first stages of a torchvision ResNet.

    Nothing is downloaded: the weights start at random, unless `init_from` names a file of torchvision's weights.
    The attributes `halo` and `alignment` are as for `SectionUNet`.

    Shape: (batch, in_channels, trace, time) -> (batch, out_channels, trace, time).

    Args:
        in_channels: the number of input channels.
        out_channels: the number of outputs at each sample.
        name: torchvision's name of a ResNet, ResNeXt or wide ResNet.
        stages: how many of the ResNet's stages to use, from 1 to 4.
        width: the number of channels of the decoder at full resolution.

    Example:
        >>> BackboneUNet(in_channels=1, out_channels=3, stages=1)(torch.randn(2, 1, 20, 50)).shape
        torch.Size([2, 3, 20, 50])
    """

    # The layers' names in torchvision's ResNet, by which `init_from` finds their weights.
    _layer_aliases: ClassVar[dict[str, str]] = {
        "encoder.0.0": "encoder.conv1",
        "encoder.0.1": "encoder.bn1",
        "encoder.1.1": "encoder.layer1",
        "encoder.2": "encoder.layer2",
        "encoder.3": "encoder.layer3",
        "encoder.4": "encoder.layer4",
    }

    def __init__(
        self, in_channels: int, out_channels: int, *, name: str = "resnet18", stages: int = 2, width: int = 16
    ) -> None:
        super().__init__()
        names = models.list_models(models, include=["resne*", "wide_resnet*"])
        if name not in names:
            raise ValueError(f"name must be one of {', '.join(names)}, not {name}")
        if stages not in (1, 2, 3, 4) or width < 1:
            raise ValueError(f"stages must be from 1 to 4 and width positive, not {stages} and {width}")
        resnet = models.get_model(name, weights=None)
        stem = nn.Sequential(nn.Conv2d(in_channels, 64, 7, 2, 3, bias=False), resnet.bn1, resnet.relu)
        first = nn.Sequential(resnet.maxpool, resnet.layer1)
        self.encoder = nn.ModuleList([stem, first, resnet.layer2, resnet.layer3, resnet.layer4][: 1 + stages])
        self.detail = Conv2dNormActivation(in_channels, width)

        widths = [width << min(level, 2) for level in range(2 + stages)]
        encoded = [_last_width(stage) for stage in self.encoder]
        self.laterals = nn.ModuleList(nn.Conv2d(*pair, 1) for pair in zip(encoded, widths[1:], strict=True))
        self.narrowers = nn.ModuleList(nn.Conv2d(wide, narrow, 1) for narrow, wide in pairwise(widths))
        self.decoder = nn.ModuleList(Conv2dNormActivation(each, each) for each in widths[:-1])
        self.head = nn.Conv2d(width, out_channels, 1)

        self.alignment = 2 << stages
        self.halo = _reach(self.encoder) + 2 * self.alignment

    def forward(self, sections: Tensor) -> Tensor:
        traces, samples = sections.shape[-2:]
        maps = F.pad(sections, [0, -samples % self.alignment, 0, -traces % self.alignment])
        maps = maps.contiguous(memory_format=torch.channels_last)
        skips = [self.detail(maps)]
        for stage, lateral in zip(self.encoder, self.laterals, strict=True):
            maps = stage(maps)
            skips.append(lateral(maps))
        maps = skips.pop()
        for level in reversed(range(len(skips))):
            maps = self.decoder[level](skips[level] + F.interpolate(self.narrowers[level](maps), scale_factor=2))
        return self.head(maps)[..., :traces, :samples]


def _last_width(stage: nn.Module) -> int:
    return [layer.num_features for layer in stage.modules() if isinstance(layer, nn.BatchNorm2d)][-1]


def _reach(encoder: nn.Module) -> int:
    """The encoder's receptive field, in traces to each side. The shortcuts that change the stride add nothing to it."""
    reach = 0
    spacing = 1
    for layer in encoder.modules():
        if isinstance(layer, nn.Conv2d | nn.MaxPool2d):
            size, stride = (each if isinstance(each, int) else each[0] for each in (layer.kernel_size, layer.stride))
            if size > 1:
                reach += spacing * (size // 2)
                spacing *= stride
    return reach
