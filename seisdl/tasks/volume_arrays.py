"""Predict a module's volumes into memory, for a blind fold."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import torch

from seisdl.datamodules.survey import SurveyData
from seisdl.io.disk_array import DiskMap
from seisdl.tasks.prediction import Prediction, refuse_velocity
from seisdl.tasks.volume_prediction import VolumeLayer, tiles_for


class VolumeArrays(Prediction):
    """The tiles pass through scratch files, so that every process gets the results of all the others."""

    def __init__(self, layer: VolumeLayer, data: SurveyData, device: torch.device) -> None:
        refuse_velocity(data)
        self.used_settings = ["time_ms"]
        self.names = list(layer.volumes)
        self.geometry = data.region.crop(data.survey.geometry)
        self.tiles = tiles_for(layer, data, device)

    def open(self, folder: Path, scratch: Path) -> Mapping[str, DiskMap]:
        self.stores = {
            name: DiskMap(scratch / f"volume_{number}", self.geometry.live, self.geometry.samples)
            for number, name in enumerate(self.names)
        }
        return self.stores

    def arrays(self) -> dict[str, np.ndarray]:
        return {name: store.read() for name, store in self.stores.items()}
