"""Your own module: a filter that learns to remove noise. It trains with a plain Trainer, and writes SEG-Y."""

import json
from pathlib import Path

import torch
from lightning import Trainer, seed_everything
from torch.utils.data import DataLoader, TensorDataset

from seisdl.callbacks import ResultWriter
from seisdl.datamodules import SurveyData
from seisdl.io import Survey, write_segy
from seisdl.synthetic import LayeredEarth
from seisdl.tasks import VolumeModule
from seisdl.transforms import Volume


class Denoiser(VolumeModule):
    title = "Denoising"
    halo = 2  # the filter reaches two traces to each side

    def __init__(self):
        super().__init__(torch.nn.Conv2d(1, 1, 5, padding="same", bias=False), learning_rate=0.02)
        self.volumes = {"denoised": Volume("The seismic with less noise", "waveform")}

    def forward(self, traces):  # (inline, crossline, time): each inline is filtered as an image
        return self.network(traces[:, None])[:, 0]


if __name__ == "__main__":
    seed_everything(0)
    LayeredEarth(inlines=8, crosslines=60, samples=200, snr_db=30).write("survey")
    survey = Survey("survey/cube.sgy")
    clean = torch.from_numpy(survey.read())
    noisy = clean + clean.std() * torch.randn_like(clean)
    write_segy("noisy.sgy", noisy.numpy(), like=survey)

    denoiser = Denoiser()
    trainer = Trainer(max_epochs=30, callbacks=[ResultWriter("denoised")], enable_progress_bar=False)
    training = DataLoader(TensorDataset(noisy[:5], clean[:5]), batch_size=2, shuffle=True)
    validation = DataLoader(TensorDataset(noisy[5:6], clean[5:6]))
    trainer.fit(denoiser, training, validation)

    blind_inlines = survey.geometry.inlines[-2:].tolist()
    trainer.predict(denoiser, SurveyData("noisy.sgy", inlines=blind_inlines, reference="survey/cube.sgy"))
    scores = json.loads(Path("denoised/metrics.json").read_text())["denoised"]
    print(f"RMS error on the blind inlines: {scores['model']['rmse']:.2f}; before: {scores['baseline']['rmse']:.2f}")
