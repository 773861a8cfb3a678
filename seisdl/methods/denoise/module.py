"""The LightningModule of denoising. It imports public names only, since it is the manual's example of a method."""

from typing import Any

import torch
from torch import Tensor

from seisdl import InputError
from seisdl.methods.denoise.report import DenoisingReport
from seisdl.tasks import PatchModule
from seisdl.transforms import Volume, draw_noise, fill_gaps, trim_padding, unmuted

FK_NETWORK = {"_target_": "seisdl.networks.FkNetwork"}
MASKED_SHARE, ADDED_NOISE = 0.05, 0.4  # of the traces; and times the amplitude of the noise in the data


class Denoiser(PatchModule, DenoisingReport):
    """Learns to remove random noise from a `PatchData` without labels. Its network estimates the noise.

    A masked trace must be predicted from its neighbours. Any other trace gets more noise, and its target gets the
    opposite, so that the two noises are uncorrelated (Pang et al. 2021). It takes the arguments of `PatchModule`.

    Example:
        >>> module = Denoiser()
        >>> Trainer(max_steps=2, limit_val_batches=1).fit(module, PatchData("cube.sgy", patch=(16, 64), batch_size=2))
        >>> Trainer(callbacks=[ResultWriter("clean")]).predict(module, SurveyData("cube.sgy"))
    """

    title = "Denoising"
    ranked_by = "-val_masked_error"
    added_halo = 1  # for fill_gaps
    volumes = {  # noqa: RUF012
        "denoised": Volume("The seismic with less random noise", "waveform"),
        "noise": Volume("What was removed: the seismic minus the denoised volume", "waveform"),
    }

    def __init__(self, network: Any = FK_NETWORK, **settings: Any) -> None:
        if settings.get("loss") is not None:
            raise InputError("module.loss would have no effect: denoising needs the squared error. Leave it out.")
        super().__init__(network, **settings)

    def build_layers(self) -> None:
        if "classes" in self.facts or "target_std" in self.facts:
            raise InputError("Denoising learns from the seismic alone. Leave out data.labels and data.targets.")
        self.network = self.build_network(out_channels=1)

    def forward(self, patches: Tensor) -> Tensor:
        live = unmuted(patches)
        noise = self.scaling.inverse(self.network(fill_gaps(self.scaling(patches), live))) * live
        return torch.cat([patches - noise, noise], dim=1)

    def compute_loss(self, batch: Any) -> Tensor:
        traces, shown, masked = self._mask(batch)
        noise = draw_noise(traces, shown | masked) * shown
        inputs = fill_gaps(traces + ADDED_NOISE * noise, shown)
        errors = (inputs - self.network(inputs) - (traces - noise / ADDED_NOISE)).square()
        return _mean(errors - (noise / ADDED_NOISE).square(), shown | masked)  # the second term is a constant

    def validation_step(self, batch: Any) -> None:  # type: ignore[override]
        self._score("val", batch)

    def test_step(self, batch: Any) -> None:  # type: ignore[override]
        self._score("test", batch)

    def _score(self, stage: str, batch: Any) -> None:
        traces, shown, masked = self._mask(batch)
        neighbours = fill_gaps(traces, shown)
        errors = {"masked": neighbours - self.network(neighbours) - traces, "baseline": neighbours - traces}
        scores = {f"{stage}_{name}_error": _mean(error.square(), masked) for name, error in errors.items()}
        self.log_dict(scores, batch_size=int(masked.sum()), sync_dist=True)

    def _mask(self, batch: Any) -> tuple[Tensor, Tensor, Tensor]:
        traces = self.scaling(trim_padding(batch["traces"]) if hasattr(self.network, "halo") else batch["traces"])
        live, chosen = unmuted(traces), torch.rand_like(traces[..., :1]) < MASKED_SHARE
        return traces, live & ~chosen, live & chosen


def _mean(values: Tensor, where: Tensor) -> Tensor:
    return (values * where).sum() / where.sum().clamp(min=1)
