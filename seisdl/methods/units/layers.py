"""The classifier that turns a section and its guide into the probability of each stratigraphic unit."""

from collections.abc import Collection, Iterable
from dataclasses import replace

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from seisdl.datamodules.batches import Batch
from seisdl.io.geometry import Geometry
from seisdl.methods.units.frame import UnitFrame
from seisdl.specs import Built, Spec, parameters_of
from seisdl.tasks.parts import SECTION_NETWORK, STORED_BASELINE, Slot, probe_signal, set_last_bias
from seisdl.transforms.faults import DEFAULT_ALIGNMENT, DEFAULT_HALO
from seisdl.transforms.units import OTHER_CHANNELS, SectionGuide, guided_inputs

MODEL = Slot(
    "model",
    "units",
    f"a scikit-learn classifier, or {SECTION_NETWORK}",
    "unet, resnet, random_forest, xgboost or svm",
)
CORRECTION_GAIN = 3  # scales the network's output, so that it soon outweighs the priors where they are wrong
WAVEFORM_PERIODS = (-1, -0.5, -0.25, 0.25, 0.5, 1)  # the lags at which a baseline also sees the amplitude
SAMPLES_OF_A_BATCH = 1000
LEAST_PROBABILITY = 1e-4


class UnitClassifier(nn.Module):
    """Classifies each sample with a network or with a scikit-learn baseline.

    A network gives a correction to the guide's logits. Its last channel blends the interpolated guide with the guide
    that follows the dip. A baseline takes the guide as features.
    """

    def __init__(self, model: Spec, frame: UnitFrame, trusted: Collection[str]) -> None:
        super().__init__()
        self.frame = frame
        classes = len(frame.stratigraphy.units)
        channels = OTHER_CHANNELS + classes
        self.channels = channels
        context = {"in_channels": channels, "out_channels": classes + 1}
        if model != STORED_BASELINE and "_target_" in (model or {}) and "classes" in parameters_of(model["_target_"]):
            MODEL.refuse(model, "it classifies whole traces or maps")
        self.model = MODEL.build_classifier(model, context, classes, trusted)
        self.is_baseline = hasattr(self.model, "estimator")
        self.halo = 0 if self.is_baseline else getattr(self.model, "halo", DEFAULT_HALO)
        self.alignment = 1 if self.is_baseline else getattr(self.model, "alignment", DEFAULT_ALIGNMENT)
        if not self.is_baseline:
            probe = probe_signal(2, channels, 21, 35)
            slot = replace(MODEL, needs=f"{MODEL.needs}, here with {channels} channels in and {classes + 1} out")
            slot.try_out(model, self.model, lambda: self.model(probe), (2, classes + 1, 21, 35))
            if not isinstance(model, Built):
                set_last_bias(self.model, 0)  # a random bias would move the guide's boundaries

    def forward(self, sections: Tensor, priors: Tensor) -> Tensor:
        """(batch, channel, trace, time) and (batch, 2, unit, trace, time) -> (batch, unit, trace, time) logits."""
        if self.is_baseline:
            features = self._features(sections)
            probabilities = self.model(features.flatten(0, -2)).unflatten(0, features.shape[:-1])
            return (probabilities + LEAST_PROBABILITY).log().movedim(-1, 1)
        outputs = CORRECTION_GAIN * self.model(sections).to(priors.dtype).contiguous()
        carried_share = outputs[:, -1:].sigmoid()
        return outputs[:, :-1] + priors[:, 0].lerp(priors[:, 1], carried_share)

    def on_section(self, amplitudes: Tensor, guide: SectionGuide, geometry: Geometry) -> Tensor:
        """Probabilities on the working axis, (unit, trace, time), from the prepared amplitudes."""
        times = torch.arange(amplitudes.shape[1]).to(amplitudes).expand_as(amplitudes)
        depth = self.frame.depth(times, geometry)
        sections, priors = guided_inputs(amplitudes, times, depth, guide, self.frame.period_samples)
        return self(sections[None], priors[None].to(sections))[0].softmax(0)

    def fit(self, batches: Iterable[Batch]) -> None:
        """Fit a baseline on some of the known samples of each batch."""
        generator = torch.Generator().manual_seed(0)
        rows = []
        targets = []
        for batch in batches:
            is_known = batch["weights"] > 0
            chosen = torch.randperm(int(is_known.sum()), generator=generator)[:SAMPLES_OF_A_BATCH]
            rows.append(self._features(batch["sections"])[is_known][chosen])
            targets.append(batch["targets"][is_known][chosen])
        self.model.fit(torch.cat(rows), torch.cat(targets))  # type: ignore[operator]

    def _features(self, sections: Tensor) -> Tensor:
        """A baseline's features, (batch, trace, time, feature): the channels, and the amplitude at several lags."""
        samples = sections.shape[-1]
        lags = [round(periods * self.frame.period_samples) for periods in WAVEFORM_PERIODS]
        padded = F.pad(sections[:, :1], [lags[-1], lags[-1]])
        waveform = [padded.narrow(-1, lags[-1] + lag, samples) for lag in lags]
        return torch.cat([sections, *waveform], dim=1).movedim(1, -1)
