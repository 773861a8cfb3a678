"""Store each tile's results as soon as they are predicted."""

from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np
from lightning import Callback, LightningModule, Trainer


class Sink(Protocol):
    def write(self, row: int, column: int, values: np.ndarray, /) -> None:
        """Store (inline, crossline, ...) values whose first bin is at (row, column)."""


class TileWriter(Callback):
    def __init__(self, sinks: Mapping[str, Sink]) -> None:
        self.sinks = sinks

    def on_predict_batch_end(
        self,
        trainer: Trainer,
        pl_module: LightningModule,
        outputs: Any,
        batch: Any,
        batch_idx: int,
        dataloader_idx: int = 0,
    ) -> None:
        for name, values in outputs.items():
            self.sinks[name].write(batch.row, batch.column, values.float().numpy(force=True))
