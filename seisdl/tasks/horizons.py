"""Classify each sample as one of the horizons or as background."""

from collections.abc import Iterator, Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional as F
from torch.utils.data import Dataset

from seisdl.baselines import SklearnClassifier
from seisdl.data.guided_tiles import WorkingAxis
from seisdl.data.tiles import Tile
from seisdl.tasks.base import GradientTask
from seisdl.transforms import HorizonFeatures
from seisdl.transforms.similarity import neighbour_links, template_match

TARGET_WIDTH = 0.8  # of the bell around a pick, in samples
PRIOR_LOG_ODDS = -4.0  # spares a new network from learning first that horizons are rare
FITTING_BATCHES = 80
BACKGROUND_PER_WINDOW, FLANK = 6, 8
SAMPLES_AT_ONCE = 1 << 14  # small enough for the features to stay in the processor's cache

Batch = dict[str, Tensor]


class HorizonPicker(GradientTask):
    """Features and a classifier: a network, or a scikit-learn estimator in its adapter.

    Set `search_widths`, one for each horizon, before predicting on `GuidedTiles`.
    """

    def __init__(
        self,
        features: HorizonFeatures,
        classifier: nn.Module,
        names: Sequence[str],
        axis: WorkingAxis,
        learning_rate: float = 1e-2,
    ) -> None:
        super().__init__(learning_rate, weight_decay=0.05)
        self.features, self.classifier, self.names, self.axis = features, classifier, list(names), axis
        self.search_widths: list[int] = []

    @property
    def is_baseline(self) -> bool:
        return isinstance(self.classifier, SklearnClassifier)

    def forward(self, traces: Tensor, wanted: Tensor | None = None) -> Tensor:
        """Log-odds, (batch, time) -> (batch, horizon, time). A baseline computes only the samples that are `wanted`."""
        features = self.features(traces)
        if not self.is_baseline:
            return self.classifier(features).float() + PRIOR_LOG_ODDS
        wanted = torch.ones_like(traces, dtype=torch.bool) if wanted is None else wanted
        probabilities = traces.new_zeros(*traces.shape, len(self.names))
        probabilities[wanted] = self.classifier(features.mT[wanted])[:, 1:]
        return probabilities.logit(1e-6).mT

    @torch.no_grad()
    def fit_statistics(self, windows: Dataset[Batch]) -> None:
        """Fit all that is not learned by gradient: the projection and, if it is a baseline, the classifier."""
        self.features.projection.fit(self._labelled_samples(windows))
        if isinstance(self.classifier, SklearnClassifier):
            samples, labels = map(torch.cat, zip(*self._labelled_samples(windows), strict=True))
            self.classifier.fit(self.features.projection(samples), labels)

    def loss(self, batch: Batch) -> Tensor:
        """Cross-entropy of whether each sample is on a horizon, and of where the horizon is. Unpicked ones add none."""
        log_odds, position = self(batch["traces"]), batch["position"]
        time = torch.arange(log_odds.shape[-1], device=log_odds.device)
        picked, inside = position.isfinite(), (position >= 0) & (position <= time[-1])
        target = torch.exp(-0.5 * ((time - position.nan_to_num()[..., None]) / TARGET_WIDTH) ** 2)
        whether = F.binary_cross_entropy_with_logits(log_odds, target, reduction="none").sum(-1)
        where = -(target * log_odds.log_softmax(-1)).sum(-1)
        return ((whether * picked).sum() + (where * inside).sum()) / inside.sum().clamp(min=1)

    def predict_step(self, tile: Tile) -> dict[str, Tensor]:
        """Each horizon's evidence within its search window, in the order of `tracking.evidence`."""
        traces = tile.traces[tile.core].flatten(0, 1)
        starts, templates = tile.extras["start"].flatten(1), tile.extras["template"].flatten(1, 2)
        steps = [torch.arange(width, device=self.device) for width in self.search_widths]
        windows = [start[:, None] + step for start, step in zip(starts, steps, strict=True)]
        wanted = torch.zeros_like(traces, dtype=torch.bool).scatter(1, torch.cat(windows, 1), True)

        count = max(1, SAMPLES_AT_ONCE * (8 if self.is_baseline else 1) // traces.shape[-1])
        log_odds = torch.cat([self(*part) for part in zip(traces.split(count), wanted.split(count), strict=True)])
        log_odds[~tile.live[tile.core].flatten()] = -20
        links = [
            link[tile.core].flatten(0, 1)
            for axis in (0, 1)
            for link in neighbour_links(tile.traces, axis, self.axis.period)
        ]
        length = templates.shape[-1]
        padded = F.pad(traces, [length // 2] * 2)
        evidence = {}
        for index, (name, window) in enumerate(zip(self.names, windows, strict=True)):
            around = window[:, :1] + torch.arange(window.shape[1] + length - 1, device=self.device)
            match = template_match(padded.gather(1, around), templates[index])
            channels = [log_odds[:, index].gather(1, window), match, *(link.gather(1, window) for link in links)]
            evidence[name] = torch.stack(channels, 1).unflatten(0, tile.live[tile.core].shape)
        return evidence

    def _labelled_samples(self, windows: Dataset[Batch]) -> Iterator[tuple[Tensor, Tensor]]:
        """Features at every pick (classes from 1) and at some of the known background (class 0), much of it nearby."""
        generator = torch.Generator().manual_seed(0)
        for index in range(FITTING_BATCHES):
            batch = windows[index]
            offsets = torch.arange(batch["traces"].shape[-1])[:, None] - batch["position"][:, None]
            distance, nearest = offsets.abs().nan_to_num(torch.inf).min(-1)
            on_pick, flank = distance <= 0.5, distance < FLANK
            background = (distance >= 1.25) & (~batch["unknown"] | (distance < self.axis.period / 2))
            chance = (1 + 4 * flank) * background
            chance = chance * (BACKGROUND_PER_WINDOW / chance.sum(-1, keepdim=True).clamp(min=1))
            chosen = on_pick | (torch.rand(chance.shape, generator=generator) < chance)
            yield self.features.extract(batch["traces"]).mT[chosen], ((nearest + 1) * on_pick)[chosen]
