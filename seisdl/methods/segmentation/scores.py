"""Predict the labelled traces that a fit left out, and count the classes there."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import torch
from torch import distributed

from seisdl.datamodules import PatchData
from seisdl.reporting.classes import Example, example_of
from seisdl.tasks import PatchModule
from seisdl.tasks.class_scores import ClassTally, log_scores


@dataclass
class LeftOut:
    """What a model did on labels that it never saw. `own_metrics` are the user's, on patches of the same lines."""

    tally: ClassTally = field(default_factory=ClassTally)
    example: Example | None = None
    own_metrics: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def joined(cls, parts: Sequence["LeftOut"]) -> Self:
        tally = ClassTally()
        for part in parts:
            tally.absorb(part.tally)
        names = [name for name in parts[0].own_metrics if all(name in part.own_metrics for part in parts)]
        means = {name: float(np.mean([part.own_metrics[name] for part in parts])) for name in names}
        return cls(tally, parts[0].example, means)

    def scores(self) -> dict[str, Any]:
        scores = self.tally.scores()
        return scores | {"on_patches": dict(self.own_metrics)} if self.own_metrics else scores


@torch.no_grad()
def predict_left_out(
    module: PatchModule, data: PatchData, part: str, device: torch.device, own_metrics: Mapping[str, float]
) -> LeftOut:
    """Predict as `seisdl-predict` does. The processes share the tiles, and each gets the counts of all."""
    tiles = data.left_out_tiles(part, module.halo, module.alignment, device)
    is_shared = distributed.is_available() and distributed.is_initialized()
    rank, processes = (distributed.get_rank(), distributed.get_world_size()) if is_shared else (0, 1)
    found = LeftOut(own_metrics=own_metrics)
    home = module.device
    module.to(device)
    for number in range(rank, len(tiles), processes):
        tile = tiles[number]
        classes = module.on_core(tile.traces.to(device), tile.core)["classes"].cpu().numpy()
        labels = tile.extras["labels"].numpy()
        found.tally.add(labels, classes)
        if found.example is None or found.example.traces < max(labels.shape[:2]):
            corner = (tile.row, tile.column)
            example = example_of(tile.extras["geometry"], corner, tile.traces[tile.core].numpy(), labels, classes)
            found.example = max(example, found.example or example, key=lambda each: each.traces)
    module.to(home)
    if not is_shared:
        return found
    gathered: list[Any] = [None] * processes
    distributed.all_gather_object(gathered, found)
    return LeftOut.joined(gathered)


def scores_of(validation: LeftOut, test: LeftOut) -> dict[str, Any]:
    """The contents of `metrics.json`. The validation scores are at the top, and rank a sweep."""
    scores = validation.scores()
    log_scores("Validation", scores)
    if test.tally.samples:
        scores["test"] = test.scores()
        log_scores("Test", scores["test"])
    return scores
