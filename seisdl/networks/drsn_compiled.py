"""Hand a DRSN's weights to its compiled kernel."""

from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from seisdl.kernels import shrinkage_network
from seisdl.kernels.shrinkage_network import Layer
from seisdl.kernels.threads import in_threads
from seisdl.kernels.vectors import LANES


def compiled_forward(network: Any, features: Tensor, pool: int, pooled_cells: int) -> Tensor:
    blocks = list(network.blocks)
    convolutions = [[_with_norm(layer) for layer in block[:2]] for block in blocks]
    shares = [[_linear(layer) for layer in block[2].share if isinstance(layer, nn.Linear)] for block in blocks]
    dilations = torch.tensor([block[0][0].dilation[1] for block in blocks])
    scores = features.new_empty(len(features), network.head.out_channels, features.shape[-1])
    in_threads(
        shrinkage_network.classify,
        len(features),
        features.contiguous().numpy(force=True),
        _layer(*_with_norm(network.stem)),
        _stacked(convolutions),
        dilations.numpy(),
        _stacked(shares),
        _layer(network.head.weight[:, :, 0], network.head.bias),
        pool,
        pooled_cells,
        scores.numpy(),
    )
    return scores


def _with_norm(layer: Any) -> tuple[Tensor, Tensor]:
    """Fold a batch normalisation into its convolution. Return the (out, in, tap) weights and the biases."""
    convolution, norm, *_ = layer
    gain = norm.weight * (norm.running_var + norm.eps).rsqrt()
    return convolution.weight[:, :, 0] * gain[:, None, None], norm.bias - gain * norm.running_mean


def _linear(layer: nn.Linear) -> tuple[Tensor, Tensor]:
    return layer.weight[..., None], layer.bias


def _stacked(by_block: list[list[tuple[Tensor, Tensor]]]) -> Layer:
    weights = torch.stack([torch.stack([weight for weight, _ in layers]) for layers in by_block])
    biases = torch.stack([torch.stack([bias for _, bias in layers]) for layers in by_block])
    return _layer(weights, biases)


def _layer(weights: Tensor, biases: Tensor) -> Layer:
    """Lay out (..., out, in, tap) weights and (..., out) biases for the kernel, padded to whole vectors."""
    spare = -biases.shape[-1] % LANES
    weights = F.pad(weights.transpose(-1, -3), [0, spare]).contiguous()
    return Layer(weights.numpy(force=True), F.pad(biases[..., None, :], [0, spare]).contiguous().numpy(force=True))
