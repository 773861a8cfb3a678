"""Train a front end, the soft GLCM's projection and the self-organising map together."""

from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from seisdl.checks import check_not_negative
from seisdl.datamodules.batches import Batch
from seisdl.errors import InputError
from seisdl.methods.facies.data import FaciesData
from seisdl.methods.facies.feature_maps import FeatureMaps, has_window
from seisdl.methods.facies.layers import build_features
from seisdl.methods.facies.module import CROSS_ENTROPY, FaciesMapper
from seisdl.methods.facies.som_training import FINAL_RADIUS
from seisdl.networks import SomClassifier
from seisdl.specs import Spec
from seisdl.tasks.optimization import ADAM, COSINE
from seisdl.transforms.precision import full_precision

SOFT_TEXTURE = {
    "_target_": "seisdl.transforms.WindowFeatures",
    "levels": 8,
    "scale": "survey",
    "softness": 0.7,
    "avo": 2,
}
GRADIENT_SOM = {"_target_": "seisdl.networks.SomClassifier", "rule": "gradient"}
TRAINING_PATCHES = 600
HELD_OUT_PATCHES = 16
# The map learns this many times faster than the rest: neurons lie many noise levels apart, while filters are near 1.
SOM_RATE_FACTOR = 200


class FilteredFeatures(nn.Module):
    """A learned time filter for each member of the gather, followed by a feature layer. It starts as the identity.

    Separate filters can weight the angles differently, so that texture can distinguish brightening from dimming.

    Shape: (..., inline, crossline, gather, time) -> (..., inline, crossline, feature).
    """

    def __init__(self, features: nn.Module, members: int, taps: int) -> None:
        super().__init__()
        self.features = features
        self.halo: int = getattr(features, "halo", 0)
        self.texture_names = getattr(features, "texture_names", [])
        spike = torch.zeros(members, taps)
        spike[:, taps // 2] = 1
        self.filters = nn.Parameter(spike)

    def forward(self, windows: Tensor) -> Tensor:
        taps = self.filters.shape[-1]
        neighbours = nn.functional.pad(windows, [taps // 2] * 2).unfold(-1, taps, 1)
        filtered = (neighbours * self.filters[:, None]).sum(-1)
        return self.features(filtered * (windows != 0))


class EndToEndFacies(FaciesMapper):
    """A `FaciesMapper` whose front end and projection learn with the map, through the soft GLCM.

    The loss has two terms. The first is the map's distortion, divided by the samples' variance so that the samples
    cannot collapse to a point. The second is `well_weight` times `loss`, for the facies that the map's soft assignment
    gives each well. `network` is the `SomClassifier`.

    A checkpoint stores the weights of a built part, but cannot rebuild the part. Pass it again, as in
    `seisdl.load(path, model=network)`. `seisdl-predict` needs a module that was made from configs.

    Args:
        features: a differentiable layer from (..., inline, crossline, gather, time) to (..., inline, crossline,
            feature), or its config. Its parameters are trained. A GLCM needs a `softness` above zero.
        model: a `SomClassifier`, or its config.
        filter_samples: the length of the front end's filters, an odd number of samples.
        well_weight: the weight of the loss at the wells, relative to the map's distortion.
        shaped_by_wells: whether the projection starts from the directions that separate the facies.
        final_radius: the last radius of the map's neighbourhood, in neurons.
        loss: a loss of (logits, labels) at the wells, such as `torch.nn.CrossEntropyLoss`, or its config.
        optimizer: config of a torch optimizer.
        scheduler: config of a torch learning-rate scheduler, or None.
        learning_rate: the learning rate of the front end and the projection. The map learns 200 times faster.
        seed: the seed of the search for clusters.

    Example:
        >>> data = FaciesData("gathers.sgy", "horizon.csv", "wells.csv", batch_size=8, batches_per_epoch=2)
        >>> mapper = EndToEndFacies()
        >>> Trainer(max_epochs=2).fit(mapper, data)
    """

    def __init__(
        self,
        features: Spec | nn.Module = SOFT_TEXTURE,
        model: Spec | SomClassifier = GRADIENT_SOM,
        *,
        filter_samples: int = 5,
        well_weight: float = 1.0,
        shaped_by_wells: bool = True,
        final_radius: float = FINAL_RADIUS,
        loss: Spec | Callable[..., Tensor] = CROSS_ENTROPY,
        optimizer: Spec = ADAM,
        scheduler: Spec | None = COSINE,
        learning_rate: float = 0.001,
        seed: int = 0,
    ) -> None:
        super().__init__(
            features,
            model,
            shaped_by_wells=shaped_by_wells,
            final_radius=final_radius,
            loss=loss,
            optimizer=optimizer,
            scheduler=scheduler,
            learning_rate=learning_rate,
            seed=seed,
        )
        self.save_hyperparameters(logger=False)
        check_not_negative("module.well_weight", well_weight)
        if type(filter_samples) is not int or filter_samples < 1 or filter_samples % 2 == 0:
            raise InputError(f"module.filter_samples={filter_samples}: give an odd number of samples.")

    @property
    def uses_gradients(self) -> bool:
        return True

    def _build_features(self, facts: Spec) -> nn.Module:
        layer = build_features(self.hparams["features"], facts)
        if getattr(layer, "glcm", None) is not None and not layer.get_submodule("glcm").softness:
            raise InputError("A GLCM with softness=0 has no gradient. Give features.softness, such as 0.7.")
        return FilteredFeatures(layer, len(facts["gather"] or [1]), self.hparams["filter_samples"])

    def _build_layers(self) -> None:
        super()._build_layers()
        if not isinstance(self.classifier, SomClassifier):
            raise InputError(
                "experiment=facies_end_to_end trains through a self-organising map. "
                "Use model=ssabc_som or som_kmeans, or try this model with experiment=facies."
            )
        self.mixing = nn.Parameter(torch.zeros_like(self.axes))

    def _parameter_groups(self) -> list[dict[str, Any]]:
        som = list(self.classifier.parameters())
        others = [*self.features.parameters(), self.mixing]
        return [{"params": others}, {"params": som, "lr": SOM_RATE_FACTOR * self._learning_rate()}]

    def _choose_batches(self, data: FaciesData, maps: FeatureMaps) -> None:
        places = [
            (number, *bin_) for number, each in enumerate(maps.maps) for bin_ in np.argwhere(has_window(each)).tolist()
        ]
        chosen = np.random.default_rng(data.seed).permutation(len(places))[: TRAINING_PATCHES + HELD_OUT_PATCHES]
        held_out = max(1, min(HELD_OUT_PATCHES, len(chosen) // 10))
        reach = self._halo + 1
        patches = data.patches([places[index] for index in chosen], reach)
        self._wells = data.patches([well.place for well in data.seen_wells], reach)
        validation = {
            "samples": patches[:held_out],
            "wells": data.patches([well.place for well in data.blind_wells], reach),
            "labels": torch.tensor([well.label for well in data.blind_wells], dtype=torch.long),
        }
        data.conform_to({"samples": patches[held_out:]}, validation, all_at_once=False)

    def _training_loss(self, batch: Batch) -> Tensor:
        som = self.classifier.som
        points = self._points(batch["samples"])
        variance = points.var(0, correction=0).sum().clamp(min=1e-9)
        loss = som.distortion(points, self._radius()) / variance
        if len(self._labels.unique()) < 2:
            return loss
        wells_loss = self._wells_loss(self._wells.to(self.device), self._labels.to(self.device), variance)
        return loss + self.hparams["well_weight"] * wells_loss

    def _wells_loss(self, wells: Tensor, labels: Tensor, variance: Tensor) -> Tensor:
        """Soft-assign each bin at a well to the neurons, and use its distances to the facies' centres as logits."""
        som = self.classifier.som
        points, is_live = self._patch_points(wells)
        on_map = (som(points) @ som.weights)[is_live]
        bin_labels = labels[:, None].expand_as(is_live)[is_live]
        named, members = bin_labels.unique(return_inverse=True)
        membership = (members == torch.arange(len(named), device=self.device)[:, None]).to(on_map)
        centres = membership @ on_map / membership.sum(1, keepdim=True)
        distances = (on_map[:, None] - centres).square().sum(-1)
        return self._loss(-distances / variance.detach().sqrt(), members)

    @full_precision
    def _project(self, features: Tensor) -> Tensor:
        """Project onto the fitted axes plus a learned correction, scaled by each feature's largest weight."""
        scale = self.axes.abs().amax(1, keepdim=True)
        return (features.float() - self.mean) @ (self.axes + scale * self.mixing)

    def _points(self, samples: Tensor) -> Tensor:
        points, is_live = self._patch_points(samples)
        return points[is_live]

    def _well_points(self, wells: Tensor) -> Tensor:
        points, _ = self._patch_points(wells)
        return points[:, points.shape[1] // 2]

    def _patch_points(self, patches: Tensor) -> tuple[Tensor, Tensor]:
        """The projected features of each patch's nine middle bins, (patch, bin, axis), and a mask of the live bins."""
        middle = slice(self._halo, self._halo + 3)
        features = self.features(patches)[:, middle, middle].flatten(1, 2)
        is_live = (patches[:, middle, middle] != 0).flatten(3).any(-1).flatten(1)
        return self._project(features), is_live

    @property
    def _halo(self) -> int:
        return getattr(self.features, "halo", 0)
