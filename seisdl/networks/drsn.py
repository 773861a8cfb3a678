"""The deep residual shrinkage network of Zhao et al. (2020), made fully convolutional along time."""

import torch
from torch import Tensor, nn
from torch.nn import functional as F
from torch.nn.modules.module import _global_forward_hooks, _global_forward_pre_hooks
from torch.nn.parameter import is_lazy
from torchvision.ops import MLP, Conv2dNormActivation

from seisdl.kernels.eligibility import suits_kernel
from seisdl.kernels.fallback import optional_kernel

POOL = 8  # thresholds are set for cells of this many samples...
POOLED_CELLS = 7  # ...from the mean magnitude over this many cells


class Shrinkage(nn.Module):
    """Soft thresholding. Each channel's threshold is a learned fraction of its local mean magnitude.

    The paper averages over its whole input window. A moving mean keeps the result independent of trace length. The
    input and the result are (batch, channel, 1, time).
    """

    def __init__(self, channels: int) -> None:
        super().__init__()
        self.share = MLP(channels, [channels, channels])

    def forward(self, signal: Tensor) -> Tensor:
        cells = F.avg_pool2d(signal.abs(), (1, POOL), ceil_mode=True)
        level = F.avg_pool2d(F.pad(cells, [POOLED_CELLS // 2] * 2 + [0, 0], "replicate"), (1, POOLED_CELLS), 1)
        threshold = level * self.share(level.movedim(1, -1)).sigmoid().movedim(-1, 1)
        threshold = F.interpolate(threshold, scale_factor=(1, POOL))[..., : signal.shape[-1]]
        return F.relu(signal - threshold) - F.relu(-signal - threshold)


class DRSN(nn.Module):
    """The deep residual shrinkage network of Zhao et al. (2020), fully convolutional along time.

    Each residual block has two convolutions and a learned soft threshold. The result is a logit for each output at
    every sample.

    Shape: (batch, in_channels, time) -> (batch, out_channels, time).

    Args:
        in_channels: the number of features of each sample.
        out_channels: the number of outputs, such as one for each horizon.
        width: the number of hidden channels.
        blocks: the number of residual blocks. Their dilations are 1, 2, 4 and 8 samples, and then repeat.

    Example:
        >>> DRSN(in_channels=16, out_channels=3)(torch.randn(5, 16, 100)).shape
        torch.Size([5, 3, 100])
    """

    def __init__(self, in_channels: int, out_channels: int, *, width: int = 32, blocks: int = 4) -> None:
        super().__init__()
        if width < 1 or blocks < 1:
            raise ValueError(f"width and blocks must be positive, not {width} and {blocks}")
        self.stem = Conv2dNormActivation(in_channels, width, 1)
        self.blocks = nn.ModuleList(_block(width, 2 ** (index % 4)) for index in range(blocks))
        self.head = nn.Conv2d(width, out_channels, 1)
        self._in_channels = in_channels
        self._structure = _structure_of(self)

    def forward(self, features: Tensor) -> Tensor:
        if self._suits_kernel(features) and (compiled := self._compiled(features)) is not None:
            return compiled
        signal = self.stem(features[:, :, None].contiguous(memory_format=torch.channels_last))
        for block in self.blocks:
            signal = signal + block(signal)
        return self.head(signal)[:, :, 0]

    @optional_kernel("shrinkage_network")
    def _compiled(self, features: Tensor) -> Tensor:
        from seisdl.networks.drsn_compiled import compiled_forward

        return compiled_forward(self, features, POOL, POOLED_CELLS)

    def _suits_kernel(self, features: Tensor) -> bool:
        """Whether the kernel may replace the layers: they must be unchanged, in evaluation mode and without hooks."""
        if self.training or torch.is_autocast_enabled("cpu") or not suits_kernel(features):
            return False
        if _structure_of(self) != self._structure or _global_forward_hooks or _global_forward_pre_hooks:
            return False
        for layer in list(self.modules())[1:]:
            if layer.training or layer._forward_hooks or layer._forward_pre_hooks or _is_patched(layer):
                return False
        tensors = [features, *self.parameters()]
        fits = features.ndim == 3 and features.shape[1] == self._in_channels and features.numel() > 0
        return fits and all(tensor.dtype == torch.float32 for tensor in tensors) and suits_kernel(*tensors)


def _structure_of(network: nn.Module) -> list[tuple[object, ...]]:
    """Each layer's place, type, settings such as its kernel size and padding, and the shapes of its tensors."""
    layers = list(network.named_modules(remove_duplicate=False))[1:]
    return [(name, type(layer), layer.extra_repr(), _shapes_of(layer)) for name, layer in layers]


def _is_patched(layer: nn.Module) -> bool:
    return "forward" in vars(layer) or "_conv_forward" in vars(layer)


def _shapes_of(layer: nn.Module) -> list[torch.Size | None]:
    tensors = (*layer._parameters.values(), *layer._buffers.values())
    return [None if tensor is None or is_lazy(tensor) else tensor.shape for tensor in tensors]


def _block(width: int, dilation: int) -> nn.Module:
    return nn.Sequential(
        Conv2dNormActivation(width, width, (1, 3), dilation=(1, dilation)),
        Conv2dNormActivation(width, width, (1, 3), dilation=(1, dilation), activation_layer=None),
        Shrinkage(width),
    )
