"""Maps from windows along a horizon: features, or the facies that they indicate."""

import torch
from lightning import LightningModule
from torch import Tensor, nn

from seisdl.data.tiles import Tile
from seisdl.transforms import WindowFeatures
from seisdl.transforms.precision import full_precision

SAMPLES_AT_ONCE = 256


class FaciesModel(nn.Module):
    """A projection and a classifier. `order` says which of the classifier's clusters each facies is.

    Shape: (sample, feature) -> (sample, facies) probabilities.
    """

    mean: Tensor
    axes: Tensor
    order: Tensor

    def __init__(self, mean: Tensor, axes: Tensor, classifier: nn.Module, classes: int) -> None:
        super().__init__()
        self.classifier = classifier
        for name, values in {"mean": mean, "axes": axes, "order": torch.arange(classes)}.items():
            self.register_buffer(name, values)

    @full_precision
    def project(self, features: Tensor) -> Tensor:
        return (features - self.mean) @ self.axes

    def forward(self, features: Tensor) -> Tensor:
        return torch.cat([self.classifier(self.project(part)) for part in features.split(SAMPLES_AT_ONCE)])[
            :, self.order
        ]


class WindowMaps(LightningModule):
    """Maps, (inline, crossline, value), from `WindowTiles`: the features or, given a `model`, its probabilities."""

    def __init__(self, features: WindowFeatures, model: FaciesModel | None = None) -> None:
        super().__init__()
        self.features, self.model = features, model

    def predict_step(self, tile: Tile) -> dict[str, Tensor]:
        values = self.features(tile.traces)[tile.core]
        if self.model is not None:
            values = self.model(values.flatten(0, 1)).unflatten(0, values.shape[:2])
        return {"maps": values.where(tile.live[tile.core][..., None], torch.nan)}
