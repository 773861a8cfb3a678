"""A small network with an encoder, and a callback that watches its training."""

from collections import OrderedDict

import torch
from lightning import Callback
from torch import nn

from seisdl.tasks import VolumeModule

BACKBONE = "{_target_: lightning.pytorch.callbacks.BackboneFinetuning, unfreeze_backbone_at_epoch: 1}"


def network(width):
    encoder = nn.Sequential(nn.Conv1d(1, 4, width, padding="same", bias=False), nn.BatchNorm1d(4), nn.ReLU())
    return nn.Sequential(OrderedDict(encoder=encoder, head=nn.Conv1d(4, 1, 1)))


class Filter(VolumeModule):
    def __init__(self, width):
        super().__init__(network(width))

    def compute_loss(self, traces):
        return (self.network(traces[:, None])[:, 0] - traces).square().mean()


class LateFilter(Filter):
    def __init__(self):
        VolumeModule.__init__(self)

    def configure_model(self):
        self.network = network(3)


class PowerCut(Exception):
    pass


class Recorder(Callback):
    """Notes the first weights and each step's learning rates. It checks that all processes end with equal weights."""

    stop_at = None

    def on_train_start(self, trainer, module):
        Recorder.first_weights = {key: values.clone() for key, values in module.state_dict().items()}
        Recorder.rates = []

    def on_train_batch_start(self, trainer, module, batch, batch_idx):
        if trainer.global_step == self.stop_at:
            raise PowerCut
        self.rates.append([group["lr"] for group in trainer.optimizers[0].param_groups])

    def on_train_end(self, trainer, module):
        own = torch.cat([each.detach().flatten() for each in module.parameters()])
        assert torch.equal(own, trainer.strategy.broadcast(own))
