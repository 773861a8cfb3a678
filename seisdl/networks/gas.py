"""The fully connected gas classifier of Cao et al. (2022)."""

from torch import Tensor, nn
from torchvision.ops import MLP

ACTIVATIONS = {"relu": nn.ReLU, "sigmoid": nn.Sigmoid}


class GasDNN(nn.Module):
    """Log-odds of gas. The paper has five hidden layers of 200 and a dropout of 0.6, and names both activations.

    With `out_channels` it gives that many scores, so that it can also classify horizons or facies.

    Shape: (..., in_channels) -> (...), or (..., out_channels).
    """

    channels_last = True

    def __init__(
        self,
        in_channels: int,
        *,
        out_channels: int | None = None,
        layers: int = 3,
        width: int = 96,
        dropout: float = 0.1,
        activation: str = "relu",
    ) -> None:
        super().__init__()
        if activation not in ACTIVATIONS or min(layers, width) < 1:
            raise ValueError(f"activation must be relu or sigmoid, and layers and width positive; got {activation}")
        hidden = MLP(
            in_channels, [width] * layers, activation_layer=ACTIVATIONS[activation], inplace=None, dropout=dropout
        )
        self.layers = nn.Sequential(hidden, ACTIVATIONS[activation](), nn.Linear(width, out_channels or 1))
        self.out_channels = out_channels

    def forward(self, features: Tensor) -> Tensor:
        scores = self.layers(features)
        return scores if self.out_channels else scores[..., 0]
