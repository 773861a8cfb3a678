"""Classify each sample as one of the horizons or as background."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict
from typing import Any

import torch
from sklearn.base import BaseEstimator
from torch import Tensor, nn

from seisdl.baselines import SklearnClassifier
from seisdl.checkpoints.files import Checkpoint
from seisdl.checkpoints.migration import from_version_2
from seisdl.checks import check_positive
from seisdl.datamodules.batches import Batch, SeededBatches
from seisdl.datamodules.survey import SurveyData
from seisdl.datamodules.tiles import TileSize
from seisdl.errors import InputError
from seisdl.losses import pick_targets
from seisdl.methods.horizons.batches import sample_labels
from seisdl.methods.horizons.data import HorizonData
from seisdl.methods.horizons.layers import (
    DRSN,
    LIGHT_FEATURES,
    build_classifier,
    build_features,
    required_interval_ms,
    sized_like,
)
from seisdl.methods.horizons.picking import HorizonModel
from seisdl.methods.horizons.prediction import HorizonPrediction
from seisdl.methods.horizons.report import picks_report
from seisdl.methods.horizons.scores import calibration_warning, no_metrics, picking_warning
from seisdl.methods.horizons.tiles import GuidedTile, tile_evidence
from seisdl.methods.horizons.validation import BlindOutcome, default_scale, validate_fold
from seisdl.methods.horizons.working_axis import WorkingAxis
from seisdl.reporting.page import Report
from seisdl.reporting.skill import sentences
from seisdl.specs import Spec, build
from seisdl.tasks.base import Task
from seisdl.tasks.optimization import ADAMW, ONE_CYCLE
from seisdl.tasks.parts import STORED_BASELINE
from seisdl.tasks.prediction import Predictor
from seisdl.tracking.confidence import Confidence
from seisdl.tracking.scores import TOLERANCE_SAMPLES
from seisdl.tracking.weights import TrackerWeights
from seisdl.transforms.chunks import scaled_for
from seisdl.transforms.windows import cut_windows

PICK_LOSS = {"_target_": "seisdl.losses.PickLoss"}
PRIOR_LOG_ODDS = -4.0  # added to the logits, so that an untrained network already treats horizons as rare
FITTING_BATCHES = 80
LEAST_CHANNELS = 32  # the width assumed for a network when sizing chunks, however few features it gets
FEATURES_AT_ONCE = 1 << 21  # a chunk of this many values fits in the CPU cache


class HorizonPicker(Task):
    """Picks horizons: a classifier scores each sample for each horizon, and a tracker turns the scores into surfaces.

    It trains on `HorizonData`. It logs `train_loss`, `val_loss` and `val_accuracy`, which is the share of picks that
    the classifier alone finds within two samples. `network` is the classifier.

    A checkpoint stores the weights of a built part, but cannot rebuild the part. Pass it again, as in
    `seisdl.load(path, model=network)`. `seisdl-predict` needs a module that was made from configs.

    Args:
        features: a layer from (batch, time) to (batch, channel, time), or its config. If a built layer holds a
            time-frequency transform, the traces are resampled to that transform's `dt_ms`.
        model: a network from (batch, in_channels, time) to logits of shape (batch, out_channels, time), a scikit-learn
            classifier, or the config of either. A config is given both sizes. A built network needs one output for
            each horizon, shallowest first; `torch.nn.LazyConv1d` can find its number of inputs.
        loss: a loss of (logits, target), such as `torch.nn.BCEWithLogitsLoss`, or its config. Both tensors are (pick,
            time), and the target is a Gaussian centred on each pick. A loss with an argument named `position` is
            called like `seisdl.losses.PickLoss`.
        target_width: the standard deviation of the Gaussian target, in samples.
        tracker: changes to the tracker's settings, such as `{"match_weight": 2.0}`.
        evidence_scales: candidate factors for the tracker's `classifier_weight` and `match_weight`. The best one on the
            blind lines is used, or the middle one if there are no blind lines.
        optimizer: config of a torch optimizer.
        scheduler: config of a torch learning-rate scheduler, or None.
        learning_rate: the learning rate at the peak of the schedule.
        weight_decay: the weight decay of convolution kernels.

    Example:
        >>> picker = HorizonPicker(model={"_target_": "seisdl.networks.DRSN", "width": 8})
        >>> Trainer(max_steps=2).fit(picker, HorizonData("cube.sgy", "picks", batch_size=4))
        >>> Trainer(callbacks=[ResultWriter("picked")]).predict(picker, SurveyData("cube.sgy"))
    """

    task = "horizons"
    data_class = HorizonData
    inherited_facts = ("dt_ms", "low_hz", "dominant_hz", "high_hz")
    ranked_by = "overall.model.accuracy_3"
    _network_path = "classifier"

    def __init__(
        self,
        features: Spec | nn.Module = LIGHT_FEATURES,
        model: Spec | nn.Module | BaseEstimator = DRSN,
        *,
        loss: Spec | Callable[..., Tensor] = PICK_LOSS,
        target_width: float = 0.8,
        tracker: Spec | None = None,
        evidence_scales: Sequence[float] = (1.0, 2.0, 4.0),
        optimizer: Spec = ADAMW,
        scheduler: Spec | None = ONE_CYCLE,
        learning_rate: float = 0.01,
        weight_decay: float = 0.05,
    ) -> None:
        super().__init__()
        self.save_hyperparameters(logger=False)
        check_positive("module.target_width", target_width)
        if not isinstance(evidence_scales, Sequence) or len(evidence_scales) == 0:
            raise InputError(f"module.evidence_scales={evidence_scales}: give a list, such as [1,2,4].")
        for scale in evidence_scales:
            check_positive("module.evidence_scales", scale)
        self.tracker: TrackerWeights = build({"_target_": f"{__name__}.TrackerWeights", **(tracker or {})}, {})

    @property
    def is_baseline(self) -> bool:
        return isinstance(self.classifier, SklearnClassifier)

    def forward(self, traces: Tensor, wanted: Tensor | None = None) -> Tensor:
        """Score each sample for each horizon.

        Args:
            traces: (batch, time) amplitudes on the working time axis.
            wanted: a (batch, time) mask. A scikit-learn classifier scores only these samples.

        Returns:
            Logits of shape (batch, horizon, time).
        """
        features = self.features(traces)
        if self.is_baseline:
            wanted = torch.ones_like(traces, dtype=torch.bool) if wanted is None else wanted
            probabilities = traces.new_zeros(*traces.shape, len(self.names))
            probabilities[wanted] = self.classifier(features.mT[wanted].float())[:, 1:]
            return probabilities.logit(1e-6).mT
        if getattr(self.classifier, "channels_last", False):
            return self.classifier(features.mT).mT.float() + PRIOR_LOG_ODDS
        return self.classifier(features).float() + PRIOR_LOG_ODDS

    def validation_step(self, batch: Batch) -> None:
        log_odds = self(batch["traces"])
        position = batch["position"]
        self._log_mean("val_loss", self._pick_loss(log_odds, position))
        inside = (position >= 0) & (position <= log_odds.shape[-1] - 1)
        right = (log_odds.argmax(-1) - position).abs() < TOLERANCE_SAMPLES
        if picks := int(inside.sum()):
            self._log_mean("val_accuracy", (right & inside).sum() / picks, weight=picks)

    def plan_prediction(self, data: SurveyData, device: torch.device) -> HorizonPrediction:
        """Plan the picking of a whole survey.

        Args:
            data: the survey to predict on.
            device: the device that prediction runs on.
        """
        self._check_trained()
        return HorizonPrediction(self._model(), self.training_surveys, self.metrics, data, device)

    def predict_step(self, tile: GuidedTile) -> dict[str, Tensor]:
        """Compute each horizon's evidence within its search window, in the order of `tracking.evidence`.

        Args:
            tile: a part of the survey, from `SurveyData`.
        """
        log_odds = self._classify(tile.traces[tile.core], tile)
        return tile_evidence(tile, log_odds, self.names, self.axis.period)

    def predict_blind(self, fold: HorizonData, predict: Predictor, device: torch.device) -> BlindOutcome:
        """Pick around the blind lines, guided by the training picks.

        Args:
            fold: the datamodule of this fold.
            predict: a function that runs a planned prediction.
            device: the device that prediction runs on.
        """
        return validate_fold(self._model(), fold, self.hparams["evidence_scales"], predict, TileSize(fold.tile, device))

    def calibrate_on_folds(self, data: HorizonData, outcomes: Sequence[BlindOutcome]) -> None:
        """Adopt the evidence scale and the confidence that were fitted on the blind lines.

        Args:
            data: the datamodule of the final fit.
            outcomes: the result of `predict_blind` for each fold.
        """
        for outcome in outcomes:
            self.facts["evidence_scale"] = outcome.evidence_scale
            self.facts["confidence"] = asdict(outcome.confidence)

    def blind_scores(self, data: HorizonData, outcomes: Sequence[BlindOutcome]) -> dict[str, Any]:
        """The contents of `metrics.json`: accuracy and errors on the blind lines.

        Args:
            data: the datamodule of the final fit.
            outcomes: the result of `predict_blind` for each fold.
        """
        self.metrics = outcomes[-1].metrics() if outcomes else no_metrics()
        return self.metrics

    def skill_warning(self) -> str:
        return sentences(picking_warning(self.metrics), calibration_warning(self.metrics))

    def training_report(self, data: HorizonData, outcomes: Sequence[BlindOutcome]) -> Report:
        """The report of the scores, with sections and maps of the blind lines.

        Args:
            data: the datamodule of the final fit.
            outcomes: the result of `predict_blind` for each fold.
        """
        return picks_report(data, outcomes, self.metrics)

    def start_from(self, checkpoint: Checkpoint) -> None:
        """Prepare to load a checkpoint's weights. A Gabor bank or network of default size takes the stored size.

        Args:
            checkpoint: the contents of the checkpoint file.
        """
        super().start_from(checkpoint)
        self.hparams.update(sized_like(self.hparams, checkpoint.get("hyper_parameters") or {}))

    def on_load_checkpoint(self, checkpoint: Checkpoint) -> None:
        if checkpoint["format_version"] == 2:  # Lightning's `ckpt_path` passes the file without migrating it
            self.hparams.update(sized_like(self.hparams, checkpoint["hyper_parameters"]))
            checkpoint = from_version_2(checkpoint | {"hyper_parameters": dict(self.hparams)})
            self.hparams.update(checkpoint["hyper_parameters"])
            self.tracker = TrackerWeights(**self.hparams["tracker"])
            self.facts = {}  # rebuild the layers with the checkpoint's sizes
        super().on_load_checkpoint(checkpoint)
        self.facts |= {name: checkpoint["facts"][name] for name in ("context_samples", "evidence_scale", "confidence")}

    def on_fit_start(self) -> None:
        self.facts |= self._uncalibrated(self._data())
        super().on_fit_start()

    def _uncalibrated(self, data: HorizonData) -> dict[str, Any]:
        """Default tracker scale and confidence, used until calibration on the blind lines, and the window context."""
        return {
            "context_samples": data.window_samples // 2,
            "evidence_scale": default_scale(self.hparams["evidence_scales"]),
            "confidence": asdict(Confidence()),
        }

    def _build_for(self, data: HorizonData, device: torch.device) -> None:
        facts = data.facts() | self._inherited | self._uncalibrated(data)
        facts["dt_ms"] = required_interval_ms(self.hparams["features"]) or facts["dt_ms"]
        if "high_hz" in facts:
            facts["high_hz"] = min(facts["high_hz"], 450 / facts["dt_ms"])
        self._build_from(facts)

    def _build_layers(self) -> None:
        self.names: list[str] = list(self.facts["names"])
        self.axis = WorkingAxis(self.facts["dt_ms"], self.facts["dominant_hz"])
        band = {key: self.facts[key] for key in ("low_hz", "high_hz") if key in self.facts}
        context = asdict(self.axis) | band | {"horizons": len(self.names)}
        spec = self.hparams["features"]
        self.features = build_features(spec, context)
        self.classifier: nn.Module = build_classifier(self.hparams["model"], self.features, context, self._trusted)
        if self.is_baseline and spec.get("learnable"):
            raise InputError("features.learnable=true needs gradients. Use it with a network, such as model=drsn.")
        if "_state_" in (spec.get("transform") or {}) and not spec.get("learnable"):
            self._freeze(self.features.get_submodule("transform"))

    def _stored_arguments(self) -> dict[str, Any]:
        arguments = super()._stored_arguments() | {"tracker": asdict(self.tracker)}  # store the defaults too
        return arguments | ({"model": STORED_BASELINE} if self.is_baseline else {})

    def _connect(self, data: HorizonData, device: torch.device) -> None:
        data.conform_to(self.names, self.axis)
        self.facts["search_ms"] = data.search_ms

    def _fit_statistics(self, data: HorizonData) -> None:
        windows = data.training_batches()
        self.features.projection.fit(self._labelled_samples(windows))
        if isinstance(self.classifier, SklearnClassifier):
            samples, labels = map(torch.cat, zip(*self._labelled_samples(windows), strict=True))
            self.classifier.fit(self.features.projection(samples), labels)

    def _training_loss(self, batch: Batch) -> Tensor:
        return self._pick_loss(self(batch["traces"]), batch["position"])

    def _pick_loss(self, log_odds: Tensor, position: Tensor) -> Tensor:
        if self._criterion.takes("position"):
            return self._loss(log_odds, position)
        is_picked = position.isfinite()
        targets = pick_targets(position, log_odds.shape[-1], self.hparams["target_width"])
        return self._loss(log_odds[is_picked], targets[is_picked].to(log_odds))

    def _classify(self, traces: Tensor, tile: GuidedTile) -> Tensor:
        """The logits for the part of each trace that covers its search windows."""
        stretches = cut_windows(traces, tile.stretch_starts, tile.stretch_samples)
        values = scaled_for(self.device, FEATURES_AT_ONCE) * (8 if self.is_baseline else 1)
        channels = max(LEAST_CHANNELS, len(self.features.projection.mean))
        count = max(1, values // (channels * tile.stretch_samples))
        if not self.is_baseline:
            return torch.cat([self(some) for some in stretches.split(count)])

        time = tile.stretch_starts[:, None] + torch.arange(tile.stretch_samples, device=self.device)
        wanted = torch.zeros_like(stretches, dtype=torch.bool)
        for starts, width in zip(tile.starts[..., None], tile.widths, strict=True):
            wanted |= (time >= starts) & (time < starts + width)
        parts = zip(stretches.split(count), wanted.split(count), strict=True)
        return torch.cat([self(some, some_wanted) for some, some_wanted in parts])

    def _labelled_samples(self, windows: SeededBatches) -> Iterator[tuple[Tensor, Tensor]]:
        """Yield the features and the class labels of a sample of the training windows."""
        generator = torch.Generator().manual_seed(0)
        for index in range(FITTING_BATCHES):
            batch = windows[index]
            chosen, labels = sample_labels(batch, self.axis.period, generator)
            features = self.features.extract(batch["traces"].to(self.features.projection.mean)).mT
            yield features[chosen.to(self.device)], labels[chosen].to(self.device)

    def _model(self) -> HorizonModel:
        facts = self.facts
        return HorizonModel(
            names=self.names,
            axis=self.axis,
            search_ms=facts["search_ms"],
            context_samples=facts["context_samples"],
            tracker=self.tracker,
            evidence_scale=facts["evidence_scale"],
            confidence=None if facts["confidence"] is None else Confidence(**facts["confidence"]),
        )
