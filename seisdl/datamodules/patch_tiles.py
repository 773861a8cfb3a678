"""The labelled traces of an area as tiles, for a score that counts each sample once."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any

import torch

from seisdl.datamodules.fingerprint import recall_traces
from seisdl.datamodules.patch_areas import Area
from seisdl.datamodules.tiles import Tile, Tiles, TileSize

log = logging.getLogger(__name__)


class LabelledTiles(Tiles):
    """Tiles whose `extras` hold the "labels" and the "targets" of their core, and the "geometry" of their survey.

    Both are unknown at the traces that are among those `trained` on.
    """

    def __init__(
        self, area: Area, halo: int, alignment: int, device: torch.device, trained: Sequence[Mapping[str, Any]]
    ) -> None:
        size = TileSize(None, device)
        self.volume = area.volume
        super().__init__(self.volume.survey, halo, size, alignment=alignment)
        self.cores = size.cover(self.volume.usable, self.volume.samples, halo, (area.rows, area.columns))
        self._is_trained = recall_traces(trained, self.survey)
        if shared := (self._is_trained & self.volume.usable).sum():
            message = "%s: %d of its %d labelled traces are training traces too. The final score leaves them out."
            log.warning(message, self.survey.path, shared, self.volume.usable.sum())

    def __getitem__(self, index: int) -> Tile:
        tile = super().__getitem__(index)
        box = (*self.cores[index], slice(0, self.volume.samples))
        tile.extras["geometry"] = self.survey.geometry
        is_trained = torch.from_numpy(self._is_trained[self.cores[index]])[..., None]
        if self.volume.labels:
            labels = torch.from_numpy(self.volume.labels.read(*box)).long().clamp(min=-1)
            tile.extras["labels"] = labels.masked_fill(is_trained, -1)
        if self.volume.targets:
            tile.extras["targets"] = torch.from_numpy(self.volume.targets.read(*box)).masked_fill(is_trained, torch.nan)
        return tile
