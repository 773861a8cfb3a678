"""A researcher's own classes. They import nothing of seisdl."""

from types import SimpleNamespace

import numpy as np
import segyio
import torch
from lightning import Callback, LightningDataModule, LightningModule
from torch import nn
from torch.utils.data import DataLoader


class Denoiser(LightningModule):
    def __init__(self, width):
        super().__init__()
        self.filter = nn.Conv1d(1, 1, width, padding="same")

    def forward(self, traces):
        return self.filter(traces[:, None])[:, 0]

    def error(self, traces):
        return (self(traces + 0.5 * torch.randn_like(traces)) - traces).square().mean()

    def training_step(self, traces):
        loss = self.error(traces)
        self.log("train_loss", loss)
        return loss

    def validation_step(self, traces):
        self.log("val_loss", self.error(traces))

    def test_step(self, traces):
        self.log("test_loss", self.error(traces))

    def on_train_epoch_end(self):
        self.log("epochs_done", self.current_epoch + 1.0)

    def configure_optimizers(self):
        return torch.optim.Adam(self.parameters(), 0.03)


class Awkward(Denoiser):
    """It uses the hooks' plain names for other things, builds a layer late, and stores an array."""

    def __init__(self, width, extra):
        super().__init__(width)
        self.gain = extra.gain
        self.blind_scores = []
        self.scores = self.report = self.calibrate = nn.Identity()

    def setup(self, stage):
        if not hasattr(self, "late"):
            self.late = nn.Linear(1, 1)

    def on_save_checkpoint(self, checkpoint):
        checkpoint["history"] = np.arange(3)


class Traces(LightningDataModule):
    def __init__(self, seismic):
        super().__init__()
        self.seismic = seismic

    def setup(self, stage):
        with segyio.open(self.seismic, ignore_geometry=True) as file:
            traces = file.trace.raw[:]
        self.traces = torch.from_numpy(traces / np.std(traces))

    def train_dataloader(self):
        return DataLoader(self.traces[:60], batch_size=4, shuffle=True)

    def val_dataloader(self):
        return DataLoader(self.traces[60:70], batch_size=10)

    def test_dataloader(self):
        return DataLoader(self.traces[70:], batch_size=10)

    def predict_dataloader(self):
        return DataLoader(self.traces, batch_size=50)


class Shifts(nn.Module):
    """Features for horizons."""

    def forward(self, traces):
        return torch.stack([traces.roll(shift, -1) for shift in range(-3, 4)], 1)


class Convolution(nn.Conv1d):
    """A network for horizons."""

    def __init__(self, in_channels, out_channels):
        super().__init__(in_channels, out_channels, 3, padding=1)


class Members(nn.Module):
    """Features for gas."""

    def forward(self, gathers):
        return gathers.mT


class Energies(nn.Module):
    """Features for facies."""

    def forward(self, windows):
        return windows.square().mean(-1)


class Linear(nn.Linear):
    """A network for gas, with one output, or for facies."""

    def __init__(self, in_channels, out_channels=1):
        super().__init__(in_channels, out_channels)


class MeanSquare(nn.Module):
    def forward(self, log_odds, labels):
        return (log_odds.sigmoid() - labels).square().mean()


class Watcher(Callback):
    """Notes how each fit was set up, and what it was fed."""

    fits = []  # noqa: RUF012

    def on_train_start(self, trainer, module):
        self.fit = {
            "optimizer": type(trainer.optimizers[0]).__name__,
            "weights": {name: values.clone() for name, values in module.state_dict().items()},
            "rates": [],
            "batches": [],
        }
        self.fits.append(self.fit)

    def on_train_batch_start(self, trainer, module, batch, batch_idx):
        self.fit["rates"].append(trainer.optimizers[0].param_groups[0]["lr"])
        self.fit["batches"].append(batch)


class Smoother(Denoiser):
    """It writes SEG-Y through `volumes`, and averages `reach` traces to each side."""

    def __init__(self, width, reach=0, halo=0):
        super().__init__(width)
        self.volumes = {"smooth": SimpleNamespace(description="Smoothed", kind="waveform")}
        self.reach = reach
        self.halo = halo

    def forward(self, traces):
        filtered = super().forward(traces.reshape(-1, traces.shape[-1])).view(traces.shape)
        if traces.ndim == 2:
            return filtered
        return nn.functional.avg_pool2d(filtered, (2 * self.reach + 1, 1), 1, (self.reach, 0))


class FoldedTraces(Traces):
    """Two folds that differ in their amplitudes, and a final fit without validation."""

    def __init__(self, seismic, gain=1.0, has_validation=True):
        super().__init__(seismic)
        self.gain = gain
        self.has_validation = has_validation

    def blind_folds(self):
        return [FoldedTraces(self.seismic, gain) for gain in (1.0, 2.0)]

    def with_all_labels(self):
        return FoldedTraces(self.seismic, has_validation=False)

    def val_dataloader(self):
        return DataLoader(self.gain * self.traces[60:70], batch_size=10) if self.has_validation else []


class Misspelt(Denoiser):
    def adaptTo(self, data, device):
        raise AssertionError

    def predict_line(self):
        """A helper, whose name is only like a hook's."""

    def training_reports(self, data, outcomes):
        raise AssertionError

    def blind_folds(self):
        raise AssertionError


class BuggyModule(Denoiser):
    def __init__(self, width):
        super().__init__(int("nine"))


class BuggyTraces(Traces):
    def train_dataloader(self):
        return np.load("labels.npy")


class BuggyLayer(Convolution):
    def forward(self, features):
        return features.no_such_method()
