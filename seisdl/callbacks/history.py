"""Keep the logged values of each epoch for the report, whichever logger is in use."""

from lightning import Callback, LightningModule, Trainer


class History(Callback):
    """`curves` holds each logged value by its name, then by epoch."""

    def __init__(self) -> None:
        self.curves: dict[str, dict[int, float]] = {}
        self._epoch = 0

    @property
    def last_values(self) -> dict[str, float]:
        return {name: curve[max(curve)] for name, curve in self.curves.items()}

    def on_train_epoch_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        self._epoch = trainer.current_epoch
        self.note(trainer)

    # A module's own on_train_epoch_end comes after that of callbacks, so what it logs there shows only later.
    def on_train_epoch_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        if trainer.current_epoch == self._epoch + 1:
            self.note(trainer)

    def on_train_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        self.note(trainer)

    def state_dict(self) -> dict[str, dict[int, float]]:
        return self.curves

    def load_state_dict(self, state_dict: dict[str, dict[int, float]]) -> None:
        self.curves = state_dict

    def note(self, trainer: Trainer) -> None:
        for name, value in trainer.callback_metrics.items():
            self.curves.setdefault(name, {})[self._epoch] = float(value)
