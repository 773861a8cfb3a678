"""What the tasks share."""

from typing import Any

import torch
from lightning import LightningModule
from lightning.pytorch.utilities.types import OptimizerLRScheduler
from torch import Tensor


class GradientTask(LightningModule):
    """Minimises `loss` by AdamW on a one-cycle schedule, and logs it as `train_loss` and `val_loss`."""

    def __init__(self, learning_rate: float, weight_decay: float = 0.0) -> None:
        super().__init__()
        self.learning_rate, self.weight_decay = learning_rate, weight_decay

    def loss(self, batch: Any) -> Tensor:
        raise NotImplementedError

    def training_step(self, batch: Any) -> Tensor:
        return self._logged("train_loss", batch)

    def validation_step(self, batch: Any) -> Tensor:
        return self._logged("val_loss", batch)

    def configure_optimizers(self) -> OptimizerLRScheduler:
        # Decay would drag biases, and physical parameters such as a filter's direction, toward zero.
        groups = [
            {
                "params": [p for p in self.parameters() if p.requires_grad and (p.ndim > 2) == decays],
                "weight_decay": rate,
            }
            for decays, rate in ((True, self.weight_decay), (False, 0.0))
        ]
        optimizer = torch.optim.AdamW(groups, self.learning_rate)
        steps = max(10, int(self.trainer.estimated_stepping_batches))
        schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, self.learning_rate, steps, pct_start=0.15)
        return {"optimizer": optimizer, "lr_scheduler": {"scheduler": schedule, "interval": "step"}}

    def _logged(self, name: str, batch: Any) -> Tensor:
        loss = self.loss(batch)
        self.log(name, loss, on_step=False, on_epoch=True, prog_bar=True, batch_size=1, sync_dist=True)
        return loss
