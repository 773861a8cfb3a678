"""Learn facies from the seismic along a horizon and a few wells."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import torch
from sklearn.base import BaseEstimator
from torch import Tensor, nn

from seisdl.baselines import FuzzyCMeans, SklearnClassifier
from seisdl.checks import check_positive
from seisdl.datamodules.batches import Batch
from seisdl.datamodules.survey import SurveyData
from seisdl.datamodules.tiles import Tile
from seisdl.datamodules.training import check_gather
from seisdl.errors import InputError
from seisdl.methods.facies.clusters import kmeans_centres, match_clusters, nearest_well_labels
from seisdl.methods.facies.data import FaciesData
from seisdl.methods.facies.feature_maps import FeatureMaps, has_window
from seisdl.methods.facies.layers import TEXTURE_FEATURES, Projection, build_classifier, build_features
from seisdl.methods.facies.prediction import FaciesPrediction
from seisdl.methods.facies.report import SomSummary, facies_report
from seisdl.methods.facies.scores import WellResult, blind_results, facies_metrics, facies_warning
from seisdl.methods.facies.som_training import FINAL_RADIUS, batch_epoch, planned_epochs, shrinking_radius
from seisdl.methods.facies.well_samples import features_at_wells, mean_around_wells, samples_around_wells, well_labels
from seisdl.networks import SomClassifier
from seisdl.reporting.page import Report
from seisdl.specs import Spec
from seisdl.tasks.base import Task
from seisdl.tasks.optimization import ADAM, COSINE
from seisdl.tasks.parts import STORED_BASELINE
from seisdl.tasks.prediction import Predictor
from seisdl.tasks.window_prediction import maps_of
from seisdl.transforms.chunks import scaled_for
from seisdl.transforms.precision import full_precision

SSABC_SOM = {"_target_": "seisdl.networks.SomClassifier"}
CROSS_ENTROPY = {"_target_": "torch.nn.CrossEntropyLoss"}
SOM_LEARNING_RATE = 0.2
NETWORK_LEARNING_RATE = 0.01
SAMPLES_AT_ONCE = 256
SAMPLES_LOGGED = 2048


class FaciesMapper(Task):
    """Maps facies along a horizon: it computes features of each window, projects them, and classifies them.

    It trains on `FaciesData`, and logs `train_loss`, `val_loss`, and `val_accuracy` at the blind wells. The losses of a
    self-organising map are mean distances to the nearest neuron. A map is clustered only when training ends, so in
    validation each neuron takes the facies of the nearest well. `network` is the classifier.

    A checkpoint stores the weights of a built part, but cannot rebuild the part. Pass it again, as in
    `seisdl.load(path, model=network)`. `seisdl-predict` needs a module that was made from configs.

    Args:
        features: a layer from (inline, crossline, gather, time) to (inline, crossline, feature), or its config. The
            layer is frozen.
        model: a `SomClassifier`, a `FuzzyCMeans`, a scikit-learn classifier, a network from (sample, in_channels) to
            logits of shape (sample, out_channels), or the config of one. The last two learn from the wells alone. A
            built network needs one output for each facies; `torch.nn.LazyLinear` can find its number of inputs.
        shaped_by_wells: whether to project the features onto the directions that separate the facies. Otherwise they
            are only standardised.
        final_radius: the last radius of the self-organising map's neighbourhood, in neurons.
        loss: a loss of (logits, labels) for a network, such as `torch.nn.CrossEntropyLoss`, or its config.
        optimizer: config of a torch optimizer, for a network or for a map with `rule="gradient"`.
        scheduler: config of a torch learning-rate scheduler, or None.
        learning_rate: the learning rate. The default is 0.2 for a map and 0.01 for a network.
        seed: the seed of the search for clusters.

    Example:
        >>> mapper = FaciesMapper()
        >>> Trainer(max_epochs=15).fit(mapper, FaciesData("gathers.sgy", "horizon.csv", "wells.csv", validate=False))
        >>> Trainer(callbacks=[ResultWriter("mapped")]).predict(mapper, SurveyData("gathers.sgy", "horizon.csv"))
    """

    task = "facies"
    data_class = FaciesData
    inherited_facts = ("rms", "samples")
    ranked_by = "leave_one_well_out_accuracy.model"
    in_sample_keys = ("facies", "overall", "quantisation_error", "topographic_error")
    _network_path = "classifier"
    mean: Tensor
    axes: Tensor
    order: Tensor  # the classifier's cluster for each facies
    _maps: FeatureMaps  # the features of the training surveys, from `setup` on
    _wells: Tensor  # the inputs at the training wells, one row for each well
    _labels: Tensor  # the facies of the training wells
    _probabilities: list[np.ndarray]  # an (inline, crossline, facies) map of each survey, from `blind_scores` on

    def __init__(
        self,
        features: Spec | nn.Module = TEXTURE_FEATURES,
        model: Spec | nn.Module | BaseEstimator = SSABC_SOM,
        *,
        shaped_by_wells: bool = True,
        final_radius: float = FINAL_RADIUS,
        loss: Spec | Callable[..., Tensor] = CROSS_ENTROPY,
        optimizer: Spec = ADAM,
        scheduler: Spec | None = COSINE,
        learning_rate: float | None = None,
        seed: int = 0,
    ) -> None:
        super().__init__()
        self.save_hyperparameters(logger=False)
        check_positive("module.final_radius", final_radius)

    @property
    def is_baseline(self) -> bool:
        return isinstance(self.classifier, SklearnClassifier | FuzzyCMeans)

    @property
    def uses_gradients(self) -> bool:
        if isinstance(self.classifier, SomClassifier):
            return self.classifier.rule == "gradient"
        return not self.is_baseline

    def forward(self, features: Tensor) -> Tensor:
        """Classify feature vectors.

        Args:
            features: (sample, feature) values, before the projection.

        Returns:
            Probabilities of shape (sample, facies).
        """
        parts = features.split(scaled_for(features.device, SAMPLES_AT_ONCE))
        scores = torch.cat([self.classifier(self._project(part)).float() for part in parts])
        return scores.softmax(-1) if self._is_network else scores[:, self.order]

    def training_step(self, batch: Batch) -> Tensor | None:
        if self.uses_gradients or self.is_baseline:
            return super().training_step(batch)
        points = self._project(batch["samples"])
        batch_epoch(self.classifier.som, points, self._radius(), self.current_epoch)
        error = self.classifier.som.quantisation_error(points[:SAMPLES_LOGGED])
        self._log_mean("train_loss", error)
        self._log_mean("quantisation_error", error)
        return None

    def validation_step(self, batch: Batch) -> None:
        if isinstance(self.classifier, SomClassifier):
            som = self.classifier.som
            loss: Tensor | float = som.quantisation_error(self._points(batch["samples"]))
            points = self._well_points(batch["wells"])
            if self.trainer.testing and self._is_clustered:
                found = self.classifier(points)[:, self.order].argmax(-1)
            else:
                seen = self._well_points(self._wells.to(self.device))
                found = nearest_well_labels(som, points, seen, self._labels.to(self.device))
        else:
            probabilities = self(batch["wells"])
            is_right = batch["labels"][:, None] == torch.arange(len(self.order), device=self.device)
            loss = -(probabilities * is_right).sum(-1).clamp(min=1e-6).log().mean()
            found = probabilities.argmax(-1)
        self._log_mean("val_loss", loss)
        self._log_mean("val_accuracy", (found == batch["labels"]).float().mean())

    @torch.no_grad()
    def on_fit_end(self) -> None:
        self.eval()
        data = self._data()
        self._maps = maps = self._feature_maps(data, self.device)
        if isinstance(self.classifier, SomClassifier):
            wells = self._project(mean_around_wells(maps, data.seen_wells))
            labels = well_labels(data.seen_wells)
            neurons = self.classifier.constrained_neurons(self._project(maps.training), wells, labels)
            self.classifier.cluster(neurons, self._project(maps.held_out), self.hparams["seed"])
            if not self.classifier.colony:
                self._name_clusters(wells, labels)

    def plan_prediction(self, data: SurveyData, device: torch.device) -> FaciesPrediction:
        """Plan the facies map of a survey.

        Args:
            data: the survey and its horizons.
            device: the device that prediction runs on.
        """
        self._check_trained()
        if isinstance(self.classifier, SomClassifier) and not self._is_clustered:
            raise InputError("This model was saved before its map was clustered. Use the model.ckpt of its run.")
        halo = getattr(self.features, "halo", 0)
        return FaciesPrediction(self.facts, halo, self.training_surveys, self.metrics, data, device)

    def predict_step(self, tile: Tile) -> dict[str, Tensor]:
        features = self.features(tile.traces)[tile.core]
        probabilities = self(features.flatten(0, 1)).unflatten(0, features.shape[:2])
        return maps_of(probabilities, tile)

    @torch.no_grad()
    def predict_blind(self, fold: FaciesData, predict: Predictor, device: torch.device) -> list[WellResult]:
        """Classify the fold's blind wells.

        Args:
            fold: the datamodule of this fold.
            predict: unused, because the features are already in memory.
            device: unused.
        """
        found = self(features_at_wells(self._maps, fold.blind_wells)).argmax(-1).tolist()
        return blind_results(fold, found)

    @torch.no_grad()
    def blind_scores(self, data: FaciesData, outcomes: Sequence[list[WellResult]]) -> dict[str, Any]:
        """The contents of `metrics.json`: accuracy at the blind wells, and the map's confidence measures.

        Args:
            data: the datamodule of the final fit.
            outcomes: the result of `predict_blind` for each fold.
        """
        maps = self._maps
        self._probabilities = [self._probability_map(features) for features in maps.maps]
        results = [result for fold in outcomes for result in fold]
        self.metrics = facies_metrics(results, self._probabilities, self.facts["names"])
        if isinstance(self.classifier, SomClassifier):
            points = self._project(torch.from_numpy(maps.samples))
            self.metrics["quantisation_error"] = self.classifier.som.quantisation_error(points)
            self.metrics["topographic_error"] = self.classifier.som.topographic_error(points)
        return self.metrics

    def skill_warning(self) -> str:
        return facies_warning(self.metrics)

    def training_report(self, data: FaciesData, outcomes: Sequence[list[WellResult]]) -> Report:
        """The report of the scores, with the facies maps. Call `blind_scores` first.

        Args:
            data: the datamodule of the final fit.
            outcomes: the result of `predict_blind` for each fold.
        """
        summary = None
        if isinstance(self.classifier, SomClassifier):
            som = self.classifier.som
            facies_of_neurons = self.order.argsort()[self.classifier.labels].view(som.shape)
            summary = SomSummary(som.u_matrix().numpy(), facies_of_neurons.numpy())
        return facies_report(data, self.metrics, self._probabilities, summary)

    def _build_for(self, data: FaciesData, device: torch.device) -> None:
        """Fit the projection to the features of the whole survey first, because it sets the classifier's input size."""
        facts = data.facts() | self._inherited
        self.features = self._build_features(facts)
        maps = self._feature_maps(data, device, facts["rms"])
        projection = Projection.standardising(maps)
        if self.hparams["shaped_by_wells"]:
            wells = mean_around_wells(maps, data.seen_wells).numpy()
            textures = len(getattr(self.features, "texture_names", ()))
            labels = well_labels(data.seen_wells).numpy()
            projection = Projection.shaped_by_wells(maps, wells, labels, len(data.names), textures)
        features, axes = projection.axes.shape
        self._build_from({"samples": len(maps.samples), **facts, "features": features, "axes": axes})
        with torch.no_grad():
            self.mean.copy_(torch.from_numpy(projection.mean))
            self.axes.copy_(torch.from_numpy(projection.axes))

    def _build_features(self, facts: Spec) -> nn.Module:
        layer = build_features(self.hparams["features"], facts)
        self._freeze(layer)
        return layer

    def _build_layers(self) -> None:
        facts = self.facts
        classes = len(facts["names"])
        if not hasattr(self, "features"):
            self.features = self._build_features(facts)
        self.classifier: Any = build_classifier(
            self.hparams["model"], facts["axes"], classes, facts["samples"], self._trusted
        )
        self.register_buffer("mean", torch.zeros(facts["features"]))
        self.register_buffer("axes", torch.zeros(facts["features"], facts["axes"]))
        self.register_buffer("order", torch.arange(classes))

    def _stored_arguments(self) -> dict[str, Any]:
        is_estimator = isinstance(self.classifier, SklearnClassifier)
        return super()._stored_arguments() | ({"model": STORED_BASELINE} if is_estimator else {})

    def _connect(self, data: FaciesData, device: torch.device) -> None:
        check_gather(self.facts["gather"], data.opened[0])
        given = data.facts()
        for key in ("names", "window"):
            if given[key] != self.facts[key]:
                raise InputError(
                    f"The model was trained with the {key} {self.facts[key]}, but the data has {given[key]}. "
                    "Train a new model."
                )
        is_supervised = self._is_network or isinstance(self.classifier, SklearnClassifier)
        if is_supervised and len({well.label for well in data.seen_wells}) < 2:
            raise InputError("A supervised model needs wells in two facies or more. Add wells, or use model=ssabc_som.")
        self._maps = self._feature_maps(data, device)
        self._labels = well_labels(data.seen_wells)
        self._choose_batches(data, self._maps)

    def _choose_batches(self, data: FaciesData, maps: FeatureMaps) -> None:
        self._wells = mean_around_wells(maps, data.seen_wells)
        training = samples_around_wells(maps, data.seen_wells) if self._is_network else {"samples": maps.training}
        validation = {
            "samples": maps.held_out,
            "wells": features_at_wells(maps, data.blind_wells),
            "labels": well_labels(data.blind_wells),
        }
        data.conform_to(training, validation, all_at_once=not self.uses_gradients)

    def _fit_statistics(self, data: FaciesData) -> None:
        maps = self._maps
        if isinstance(self.classifier, SomClassifier):
            self.classifier.som.spread_over(self._project(maps.training.to(self.device)))
        elif isinstance(self.classifier, SklearnClassifier):
            near = samples_around_wells(maps, data.seen_wells)
            self.classifier.fit(self._project(near["samples"].to(self.device)), near["labels"].to(self.device))
        elif isinstance(self.classifier, FuzzyCMeans):
            points = self._project(torch.from_numpy(maps.samples).to(self.device))
            self.classifier.fit(points, kmeans_centres(points, len(self.order), self.hparams["seed"]))
            self._name_clusters(self._project(self._wells.to(self.device)), self._labels)

    def _training_loss(self, batch: Batch) -> Tensor:
        points = self._project(batch["samples"])
        if self._is_network:
            return self._loss(self.classifier(points), batch["labels"])
        return self.classifier.som.distortion(points, self._radius())

    def _learning_rate(self) -> float:
        default = NETWORK_LEARNING_RATE if self._is_network else SOM_LEARNING_RATE
        return default if self.hparams["learning_rate"] is None else self.hparams["learning_rate"]

    @property
    def _is_network(self) -> bool:
        return not isinstance(self.classifier, SomClassifier | SklearnClassifier | FuzzyCMeans)

    @property
    def _is_clustered(self) -> bool:
        return bool(self.classifier.pnn.patterns.any())

    @full_precision
    def _project(self, features: Tensor) -> Tensor:
        return (features.float() - self.mean) @ self.axes

    def _points(self, samples: Tensor) -> Tensor:
        """Project a batch's samples into the classifier's space, (point, axis)."""
        return self._project(samples)

    def _well_points(self, wells: Tensor) -> Tensor:
        """Project a batch's wells into the classifier's space, (well, axis)."""
        return self._project(wells)

    def _radius(self) -> float:
        epochs = planned_epochs(self.trainer)
        return shrinking_radius(self.classifier.som, self.current_epoch, epochs, self.hparams["final_radius"])

    def _feature_maps(self, data: FaciesData, device: torch.device, rms: float | None = None) -> FeatureMaps:
        key = repr((self.hparams["features"], rms or self.facts["rms"]))
        can_share = not self.features.state_dict() and "_built_" not in key  # only then does the config fix the result
        maps = data.feature_maps(self.features.to(device), device, key if can_share else None)
        self.features.to(self.device)
        return maps

    def _name_clusters(self, wells: Tensor, labels: Tensor) -> None:
        self.order.copy_(match_clusters(self.classifier(wells), labels))

    def _probability_map(self, features: np.ndarray) -> np.ndarray:
        valid = has_window(features)
        probabilities = np.full((*valid.shape, len(self.order)), np.nan, np.float32)
        probabilities[valid] = self(torch.from_numpy(features[valid])).numpy()
        return probabilities
