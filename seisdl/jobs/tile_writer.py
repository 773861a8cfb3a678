"""Store each tile's results as soon as they are predicted, and note that it is done."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from lightning import Callback, LightningModule, Trainer


class Sink(Protocol):
    def write(self, row: int, column: int, values: np.ndarray, /) -> None:
        """Store (inline, crossline, ...) values whose first bin is at (row, column)."""


class TileWriter(Callback):
    """`numbers` are this process's tiles in their order, and `journal` its own file."""

    def __init__(self, sinks: Mapping[str, Sink], numbers: Sequence[int], journal: Path) -> None:
        self.sinks, self.numbers, self.journal = sinks, numbers, journal
        journal.parent.mkdir(exist_ok=True)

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
        with self.journal.open("a") as file:
            file.write(f"{self.numbers[batch_idx]}\n")


def finished_tiles(journals: Path) -> set[int]:
    return {int(line) for path in journals.glob("*") for line in path.read_text().split("\n")[:-1]}
