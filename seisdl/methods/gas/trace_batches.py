"""Batches of whole stretches of trace, for gas classifiers with an encoder along time."""

import math
from collections.abc import Sequence

import torch
from torch.nn import functional as F

from seisdl.datamodules.batches import Batch, SeededBatches
from seisdl.methods.gas.batches import LabelledGathers, WellGathers
from seisdl.methods.gas.pseudo_gathers import PseudoGathers
from seisdl.transforms import GatherFeatures

SAMPLES_PER_ITEM = 16  # this many consecutive samples carry about as much information as one independent window
REAL_SHARE = 0.1


class WellTraces(SeededBatches):
    """Batches of `features`, (batch, time, feature), and `gas`, (batch, time), which is NaN where it is unknown."""

    def __init__(
        self,
        wells: Sequence[WellGathers],
        pseudo: PseudoGathers | None,
        features: GatherFeatures,
        batch_size: int,
        seed: int,
        batches_per_epoch: int,
    ) -> None:
        super().__init__(batch_size, seed, batches_per_epoch)
        self.wells = [well for well in wells if well.gas.isfinite().any()]
        self.pseudo = pseudo
        self.features = features
        self.samples = pseudo.samples if pseudo else max(well.gas.shape[-1] for well in wells)

    @torch.no_grad()
    def draw(self, generator: torch.Generator) -> Batch:
        count = math.ceil(SAMPLES_PER_ITEM * self.batch_size / self.samples)
        real_count = math.ceil(REAL_SHARE * count) if self.pseudo else count
        parts = [self._real(generator) for _ in range(real_count)]
        if self.pseudo:
            parts.append(self.pseudo.draw(max(1, count - real_count), generator))
        gathers = torch.cat([part.gathers for part in parts])
        return {"features": self.features(gathers), "gas": torch.cat([part.gas for part in parts])}

    def _real(self, generator: torch.Generator) -> LabelledGathers:
        """Draw one stretch around a labelled sample of a real well. It is padded beyond the ends of the trace."""
        well = self.wells[int(torch.randint(len(self.wells), [], generator=generator))]
        known = well.gas.isfinite().nonzero()
        trace, middle = known[int(torch.randint(len(known), [], generator=generator))].tolist()
        first = max(0, min(middle - self.samples // 2, well.gas.shape[-1] - self.samples))
        cut = [-first, first + self.samples - well.gas.shape[-1]]
        return LabelledGathers(
            F.pad(well.gathers[trace, None], cut), F.pad(well.gas[trace, None], cut, value=torch.nan)
        )
