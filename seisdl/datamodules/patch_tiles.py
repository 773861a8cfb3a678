"""The labelled traces of an area as tiles, for a score that counts each sample once."""

import torch

from seisdl.datamodules.patch_areas import Area
from seisdl.datamodules.tiles import Tile, Tiles, TileSize


class LabelledTiles(Tiles):
    """Tiles whose `extras` hold the "labels" and the "targets" of their core, and the "geometry" of their survey."""

    def __init__(self, area: Area, halo: int, alignment: int, device: torch.device) -> None:
        size = TileSize(None, device)
        self.volume = area.volume
        super().__init__(self.volume.survey, halo, size, alignment=alignment)
        self.cores = size.cover(self.volume.usable, self.volume.samples, halo, (area.rows, area.columns))

    def __getitem__(self, index: int) -> Tile:
        tile = super().__getitem__(index)
        box = (*self.cores[index], slice(0, self.volume.samples))
        tile.extras["geometry"] = self.survey.geometry
        if self.volume.labels:
            tile.extras["labels"] = torch.from_numpy(self.volume.labels.read(*box)).long().clamp(min=-1)
        if self.volume.targets:
            tile.extras["targets"] = torch.from_numpy(self.volume.targets.read(*box))
        return tile
