"""Pictures of validation patches, for the dashboards."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from lightning.pytorch.loggers import TensorBoardLogger, WandbLogger
from torch import Tensor

from seisdl.reporting.classes import class_colours

MOST_PATCHES = 6
MARGIN = 2  # pixels between the panels


def log_patches(
    loggers: Sequence[Any], name: str, step: int, classes: int, traces: Tensor, labels: Tensor, predicted: Tensor
) -> None:
    """Show the seismic, the labels and the prediction of each patch side by side. A cube shows its middle inline."""
    picture = None
    for logger in loggers:
        dashboard = getattr(logger, "logger", logger)  # a blind fold's logger passes its values on to the run's
        if not isinstance(dashboard, TensorBoardLogger | WandbLogger):
            continue
        picture = patches_picture(classes, traces, labels, predicted) if picture is None else picture
        key = f"{logger.fold}/{name}" if hasattr(logger, "fold") else name
        if isinstance(dashboard, WandbLogger):
            dashboard.log_image(key, [picture], step, caption=["seismic, labels and prediction of each patch"])
        else:
            dashboard.experiment.add_image(key, picture, step, dataformats="HWC")


def patches_picture(classes: int, *patches: Tensor) -> np.ndarray:
    """An RGB picture of (batch, ..., time) traces, followed by any number of classes of the same shape."""
    sections = [each[:MOST_PATCHES, each.shape[1] // 2] if each.ndim == 4 else each[:MOST_PATCHES] for each in patches]
    traces, *classified = (each.cpu().numpy() for each in sections)
    grey = (0.5 + traces / (5 * traces.std() or 1)).clip(0, 1)[..., None].repeat(3, -1)
    colours = class_colours(classes)
    panels = [grey, *(np.where(each[..., None] < 0, grey, 0.7 * colours[each] + 0.3 * grey) for each in classified)]
    framed = np.pad(np.stack(panels, 1), [(0, 0), (0, 0), (0, MARGIN), (0, 0), (0, 0)], constant_values=1)
    return (255 * framed.reshape(-1, *framed.shape[3:]).swapaxes(0, 1)).astype(np.uint8)
