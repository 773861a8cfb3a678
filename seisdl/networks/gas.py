"""The fully connected gas classifier of Cao et al. (2022)."""

from torch import Tensor, nn
from torchvision.ops import MLP

ACTIVATIONS = {"relu": nn.ReLU, "sigmoid": nn.Sigmoid}


class GasDNN(nn.Module):
    """Log-odds of gas. The paper has five hidden layers of 200 and a dropout of 0.6, and names both activations.

    Shape: (..., in_channels) -> (...).
    """

    def __init__(
        self, in_channels: int, *, layers: int = 3, width: int = 96, dropout: float = 0.1, activation: str = "relu"
    ) -> None:
        super().__init__()
        if activation not in ACTIVATIONS or min(layers, width) < 1:
            raise ValueError(f"activation must be relu or sigmoid, and layers and width positive; got {activation}")
        hidden = MLP(
            in_channels, [width] * layers, activation_layer=ACTIVATIONS[activation], inplace=None, dropout=dropout
        )
        self.layers = nn.Sequential(hidden, ACTIVATIONS[activation](), nn.Linear(width, 1))

    def forward(self, features: Tensor) -> Tensor:
        return self.layers(features)[..., 0]
