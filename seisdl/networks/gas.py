"""The fully connected gas classifier of Cao et al. (2022)."""

from torch import Tensor, nn
from torchvision.ops import MLP

ACTIVATIONS = {"relu": nn.ReLU, "sigmoid": nn.Sigmoid}


class GasDNN(nn.Module):
    """The fully connected gas classifier of Cao et al. (2022). It gives the log-odds of gas.

    The paper has five hidden layers of 200 units and a dropout of 0.6, and names both activations.

    Shape: (..., in_channels) -> (...), or (..., out_channels).

    Args:
        in_channels: the number of features of each sample.
        out_channels: the number of logits, for classifying horizons or facies. By default there is one, without an axis
            of its own.
        layers: the number of hidden layers.
        width: the number of units of each hidden layer.
        dropout: the probability of dropping a unit in training.
        activation: "relu" or "sigmoid".

    Example:
        >>> GasDNN(in_channels=42)(torch.randn(5, 100, 42)).shape
        torch.Size([5, 100])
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
