"""Keep the logged values of each epoch for the report, whichever logger is in use."""

from collections import defaultdict

from lightning import Callback, LightningModule, Trainer


class History(Callback):
    def __init__(self) -> None:
        self.curves: dict[str, list[float]] = defaultdict(list)

    def on_train_epoch_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        for name, value in trainer.callback_metrics.items():
            self.curves[name].append(float(value))

    def state_dict(self) -> dict[str, list[float]]:
        return dict(self.curves)

    def load_state_dict(self, state_dict: dict[str, list[float]]) -> None:
        self.curves.update(state_dict)
