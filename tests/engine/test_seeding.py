"""No two batches, and no two processes, draw the same random numbers."""

import random

import numpy as np
import pytest
import torch
from lightning import LightningDataModule, LightningModule, Trainer, seed_everything
from torch.utils.data import DataLoader, Dataset, IterableDataset

from seisdl.callbacks.resuming import EpochCheckpoint, SeedEachStep


def draw():
    return torch.tensor([torch.rand(()), np.random.rand(), random.random()], dtype=torch.float64)  # noqa: NPY002


class Patches(Dataset):
    def __len__(self):
        return 8

    def __getitem__(self, index):
        return draw() + index


class EndlessPatches(IterableDataset):
    def __iter__(self):
        while True:
            yield draw()


class Data(LightningDataModule):
    def __init__(self, dataset, **options):
        super().__init__()
        self.options = options
        self.dataset = dataset

    def train_dataloader(self):
        self.split = draw()
        return DataLoader(self.dataset, batch_size=None, **self.options)


class StepsRarely(LightningModule):
    def __init__(self):
        super().__init__()
        self.automatic_optimization = False
        self.weight = torch.nn.Parameter(torch.zeros(1))
        self.drawn = []

    def training_step(self, batch, batch_idx):
        self.drawn += [batch, draw()]
        self.manual_backward(self.weight.sum())
        if batch_idx % 4 == 3:
            self.optimizers().step()

    def configure_optimizers(self):
        return torch.optim.SGD(self.parameters(), 0.1)


@pytest.mark.parametrize("dataset", [Patches(), EndlessPatches()], ids=["sized", "endless"])
def test_every_draw_differs_but_the_run_repeats(dataset, monkeypatch):
    def fit(rank):
        monkeypatch.setattr(Trainer, "global_rank", rank)
        seed_everything(0, verbose=False)
        module, data = StepsRarely(), Data(dataset)
        quiet = {"logger": False, "enable_checkpointing": False, "enable_progress_bar": False}
        Trainer(max_epochs=2, limit_train_batches=8, callbacks=[SeedEachStep(0)], **quiet).fit(module, data)
        assert "train_dataloader" not in vars(data)
        return torch.stack(module.drawn), data.split

    (first, first_split), (second, second_split), (again, _) = fit(0), fit(1), fit(0)
    assert torch.cat([first, second]).unique().numel() == 2 * 2 * 8 * 2 * 3
    assert torch.equal(first, again)
    assert torch.equal(first_split, second_split)


@pytest.mark.parametrize(
    ("dataset", "options"),
    [(Patches(), {"shuffle": True}), (Patches(), {"num_workers": 1}), (EndlessPatches(), {})],
    ids=["shuffled", "worker", "endless"],
)
def test_a_resumed_fit_draws_what_an_unbroken_one_does(dataset, options, tmp_path):
    def fit(name, epochs, resumes=False):
        seed_everything(0, workers=True, verbose=False)
        module, saver = StepsRarely(), EpochCheckpoint(tmp_path, name)
        quiet = {"logger": False, "enable_progress_bar": False, "limit_train_batches": 8}
        trainer = Trainer(max_epochs=epochs, callbacks=[SeedEachStep(0), saver], **quiet)
        trainer.fit(module, Data(dataset, **options), ckpt_path=saver.path if resumes else None)
        return module.drawn

    broken = [*fit("broken", 1), *fit("broken", 3, resumes=True)]
    torch.testing.assert_close(broken, fit("unbroken", 3), rtol=0, atol=0)
