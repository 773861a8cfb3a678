"""Run an attribute layer over a survey."""

from lightning import LightningModule
from torch import Tensor

from seisdl.data.tiles import Tile
from seisdl.transforms import Attribute


class AttributeTask(LightningModule):
    """Whole traces are computed and then cut to `samples`, so a time range holds what a full run would."""

    def __init__(self, layer: Attribute, samples: slice) -> None:
        super().__init__()
        self.layer, self.samples = layer, samples

    def predict_step(self, tile: Tile) -> dict[str, Tensor]:
        results = self.layer(tile.traces)
        if isinstance(results, Tensor):
            results = dict.fromkeys(self.layer.volumes, results)
        live = tile.live[tile.core][..., None]
        return {name: values[*tile.core, self.samples].where(live, 0) for name, values in results.items()}
