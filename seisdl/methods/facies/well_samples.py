"""The features and labels at wells, taken from the feature maps."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor

from seisdl.datamodules.batches import Batch
from seisdl.methods.facies.data import FaciesWell
from seisdl.methods.facies.feature_maps import FeatureMaps


def well_labels(wells: Sequence[FaciesWell]) -> Tensor:
    return torch.tensor([well.label for well in wells], dtype=torch.long)


def mean_around_wells(maps: FeatureMaps, wells: Sequence[FaciesWell]) -> Tensor:
    """The (well, feature) means over each well's bin and its neighbours."""
    return _rows([maps.around(*well.place).mean(axis=0) for well in wells], maps)


def features_at_wells(maps: FeatureMaps, wells: Sequence[FaciesWell]) -> Tensor:
    """The (well, feature) values in each well's own bin."""
    return _rows([maps.maps[well.survey_number][well.row.row, well.row.column] for well in wells], maps)


def samples_around_wells(maps: FeatureMaps, wells: Sequence[FaciesWell]) -> Batch:
    """Labelled samples: each well's bin and its neighbours, all with the well's facies."""
    around = [maps.around(*well.place) for well in wells]
    counts = torch.tensor([len(features) for features in around])
    return {"samples": torch.from_numpy(np.concatenate(around)), "labels": well_labels(wells).repeat_interleave(counts)}


def _rows(features: Sequence[np.ndarray], maps: FeatureMaps) -> Tensor:
    return torch.from_numpy(np.array(features, np.float32).reshape(len(features), maps.samples.shape[1]))
