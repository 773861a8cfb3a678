"""Run an attribute layer over a survey."""

from lightning import LightningModule
from torch import Tensor

from seisdl.data.tiles import Tile
from seisdl.transforms import Attribute, DepthConversion


class AttributeTask(LightningModule):
    """Whole traces are computed and then cut to `samples`, so a time range holds what a full run would."""

    def __init__(self, layer: Attribute, samples: slice, conversion: DepthConversion | None = None) -> None:
        super().__init__()
        self.layer, self.samples, self.conversion = layer, samples, conversion

    def predict_step(self, tile: Tile) -> dict[str, Tensor]:
        results = self.layer(self.conversion(tile.traces, tile.extras["depth_m"]) if self.conversion else tile.traces)
        if isinstance(results, Tensor):
            results = dict.fromkeys(self.layer.volumes, results)
        live, cores = tile.live[tile.core], {name: values[*tile.core, self.samples] for name, values in results.items()}
        return cores if live.all() else {name: values.where(live[..., None], 0) for name, values in cores.items()}
