"""Progress as lines of text, for a log file or for another program."""

import logging
from typing import Any

from lightning import Callback, LightningModule, Trainer

log = logging.getLogger(__name__)

STEPS = 20


class ProgressLines(Callback):
    """Logs a line such as `Fitting: 35 %` or `Predicting: 35 %` after every 5 % of a fit or a prediction.

    Example:
        >>> trainer = Trainer(callbacks=[ProgressLines()], enable_progress_bar=False)
    """

    def __init__(self) -> None:
        self._last_line = ""

    def on_train_batch_end(self, trainer: Trainer, pl_module: LightningModule, *_: Any) -> None:
        self._say("Fitting", trainer.global_step, trainer.estimated_stepping_batches)

    def on_predict_batch_end(
        self, trainer: Trainer, pl_module: LightningModule, outputs: Any, batch: Any, batch_idx: int, *_: Any
    ) -> None:
        self._say("Predicting", batch_idx + 1, trainer.num_predict_batches[0])

    def _say(self, activity: str, done: int, total: float) -> None:
        steps_done = int(STEPS * done / total) if total > 0 else 0
        line = f"{activity}: {100 * steps_done // STEPS} %"
        if line != self._last_line:
            self._last_line = line
            log.info("%s", line)
