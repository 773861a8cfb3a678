"""Classify each sample of a gather as gas or not."""

import logging
from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

import torch
from sklearn.base import BaseEstimator
from sklearn.linear_model import LogisticRegression
from torch import Tensor, nn
from torchmetrics.functional.classification import binary_average_precision

from seisdl.baselines import SklearnClassifier
from seisdl.checkpoints.files import Checkpoint
from seisdl.datamodules.band import survey_rms, warn_of_other_scale
from seisdl.datamodules.batches import Batch
from seisdl.datamodules.survey import SurveyData
from seisdl.datamodules.tiles import Tile
from seisdl.datamodules.training import check_gather
from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.methods.gas.batches import WellGathers
from seisdl.methods.gas.data import GasData
from seisdl.methods.gas.layers import build_classifier, build_encoder, build_features
from seisdl.methods.gas.prediction import GasPrediction
from seisdl.methods.gas.report import scores_section, ties_section, well_figure
from seisdl.methods.gas.scores import WellOutcome, blind_well_metrics, gas_warning
from seisdl.reporting.page import Report, Section, describe_surveys
from seisdl.specs import Spec
from seisdl.tasks.base import Task
from seisdl.tasks.optimization import ADAMW, ONE_CYCLE
from seisdl.tasks.parts import STORED_BASELINE
from seisdl.tasks.prediction import Predictor, refuse_velocity
from seisdl.tasks.volume_prediction import volumes_of
from seisdl.transforms import Volume
from seisdl.transforms.chunks import in_chunks
from seisdl.transforms.lda import Standardize
from seisdl.transforms.volumes import GAS_CAUTION

log = logging.getLogger(__name__)

GATHER_FEATURES = {"_target_": "seisdl.transforms.GatherFeatures"}
DNN = {"_target_": "seisdl.networks.GasDNN"}
TRACE_ENCODER = {"_target_": "seisdl.networks.TraceEncoder"}
CROSS_ENTROPY = {"_target_": "torch.nn.BCEWithLogitsLoss"}
FITTING_SAMPLES = 20_000
UNCALIBRATED = (1.0, 0.0)
# Batches of pseudo-wells are not balanced, so their log-odds are nearly calibrated. That prior weighs as much as this
# number of wells with gas.
PSEUDO_WELLS_WEIGHT = 2


@dataclass(frozen=True)
class BlindWells:
    """The model of a blind fold, and the wells that it never saw."""

    detector: "GasDetector"
    wells: Sequence[WellGathers]
    calibration: Tensor | None = None  # the detector's own calibration may have seen these wells

    def probability(self, gathers: Tensor) -> Tensor:
        return self.detector._probability(gathers, self.calibration)


class GasDetector(Task):
    """Predicts the probability of gas at each sample of a gather. It learns from `GasData`.

    It computes fixed features of the gather, classifies them, and calibrates the log-odds by logistic regression. It
    logs `train_loss` and `val_loss`, and `val_average_precision` if the blind wells have gas. `Trainer.test` logs the
    same scores under `test_` names. `network` is the classifier.

    Each of the first four arguments is a config or a built object. A checkpoint cannot rebuild a built layer: pass it
    again, as in `seisdl.load(path, model=network)`. `seisdl-predict` cannot use such a checkpoint.

    Args:
        features: a layer from (..., gather, time) to (..., time, feature). It is frozen.
        model: a network from (..., in_channels) to log-odds (...) or (..., 1), or a scikit-learn classifier. The number
            of inputs depends on the data and on the encoder, so start a built network with `torch.nn.LazyLinear`.
        encoder: a network between the two, from (..., time, in_channels) to (..., time, channel), or None. A config is
            used only if the data has pseudo-wells and the model is a network. A built encoder is always used.
        loss: a loss of (log-odds, labels), such as `torch.nn.BCEWithLogitsLoss`. Both are (sample,) tensors of the
            labelled samples only, and a label is 1 for gas and 0 for no gas.
        optimizer: the config of one of torch's optimizers.
        scheduler: the config of one of torch's schedulers, or None.
        learning_rate: the learning rate at the peak of the schedule.

    Example:
        >>> detector = GasDetector()
        >>> Trainer(max_steps=2).fit(detector, GasData("gas/gathers.sgy", wells="gas/wells.csv"))
        >>> probability = detector.eval()(torch.from_numpy(Survey("gas/gathers.sgy").read_gathers()))
    """

    task = "gas"
    data_class = GasData
    inherited_facts = ("low_hz", "dominant_hz", "high_hz")
    ranked_by = "overall.model.average_precision"
    takes_gathers = True
    volumes = {"gas_probability": Volume("Probability of gas, 0 to 1: an indication, not proof", "probability")}  # noqa: RUF012
    calibration: Tensor  # the slope and the intercept
    _network_path = "classifier"
    _part_arguments = (*Task._part_arguments, "encoder")

    def __init__(
        self,
        features: Spec | nn.Module = GATHER_FEATURES,
        model: Spec | nn.Module | BaseEstimator = DNN,
        *,
        encoder: Spec | nn.Module | None = TRACE_ENCODER,
        loss: Spec | Callable[[Tensor, Tensor], Tensor] = CROSS_ENTROPY,
        optimizer: Spec = ADAMW,
        scheduler: Spec | None = ONE_CYCLE,
        learning_rate: float = 0.005,
    ) -> None:
        super().__init__()
        self.save_hyperparameters(logger=False)

    @property
    def is_baseline(self) -> bool:
        return isinstance(self.classifier, SklearnClassifier)

    def start_from(self, checkpoint: Checkpoint) -> None:
        """Build the layers so that a checkpoint's weights fit them, with an encoder only if the checkpoint has one.

        Args:
            checkpoint: the contents of a checkpoint file.
        """
        super().start_from(checkpoint)
        names = checkpoint["state_dict"]
        prefix = next((name.partition("classifier.")[0] for name in names if "classifier." in name), "")
        self._inherited["has_pseudo_wells"] = any(name.startswith(f"{prefix}encoder.") for name in names)

    def forward(self, gathers: Tensor) -> Tensor:
        """Predict the calibrated probability of gas.

        Args:
            gathers: (..., gather, time), in the survey's own amplitudes.

        Returns:
            Probabilities, (..., time). They are zero where the gather is muted.
        """
        return self._probability(gathers, self.calibration)

    def validation_step(self, batch: Batch) -> None:
        """Log the loss and the average precision at the labelled samples.

        Args:
            batch: the `features` and the `gas` labels of the blind wells.
        """
        log_odds, gas = self._where_known(batch["features"], batch["gas"])
        self._log_mean("val_loss", self._loss(log_odds, gas))
        if gas.any():
            precision = binary_average_precision(log_odds.sigmoid().cpu(), gas.long().cpu())
            self._log_mean("val_average_precision", float(precision))

    def on_fit_end(self) -> None:
        """Calibrate on the blind wells if they have gas. Otherwise a model without an encoder uses its own wells."""
        data = self._data()
        has_blind_gas = any(well.has(1) for well in data.blind_wells)
        if has_blind_gas or self.encoder is None:
            self._calibrate_on([BlindWells(self.eval(), data.blind_wells if has_blind_gas else data.seen_wells)])

    def plan_prediction(self, data: SurveyData, device: torch.device) -> GasPrediction:
        """Check that a survey suits the model, and plan the tiles and the files of its prediction.

        Args:
            data: the survey and the settings of the prediction.
            device: the device that will predict, which sets the size of a tile.
        """
        self._check_trained()
        refuse_velocity(data)
        self._check_suits(data.survey)
        return GasPrediction(self, self.training_surveys, self.metrics, data, device)

    def predict_step(self, tile: Tile) -> dict[str, Tensor]:
        """Predict the volume `gas_probability` on one tile.

        Args:
            tile: a rectangle of gathers.
        """
        return volumes_of(self, tile)

    def predict_blind(self, fold: GasData, predict: Predictor, device: torch.device) -> BlindWells:
        """Keep this fold's model with its blind wells. They are scored once all folds are trained.

        Args:
            fold: the datamodule that this model was trained on.
            predict: not used, because only the wells' own gathers are predicted.
            device: not used.
        """
        return BlindWells(self, fold.blind_wells)

    def calibrate_on_folds(self, data: GasData, outcomes: Sequence[BlindWells]) -> None:
        """Fit the calibration to the blind wells of all folds. Balanced batches overstate gas, and this corrects it.

        Args:
            data: the datamodule with all wells.
            outcomes: what `predict_blind` returned for each fold.
        """
        for name in data.ties.trials.keys() - data.ties.seen.keys():
            log.warning(
                "%s ties no better than at a wrong trace, so it keeps its table and gives no pseudo-wells.", name
            )
        if any(well.has(1) for fold in outcomes for well in fold.wells):
            self._calibrate_on(outcomes)
        else:
            log.warning("Probabilities are uncalibrated: calibration needs at least two wells with gas.")

    def blind_scores(self, data: GasData, outcomes: Sequence[BlindWells]) -> dict[str, Any]:
        """Score each blind well, with a calibration that was fitted to the other folds' blind wells.

        Args:
            data: the datamodule with all wells.
            outcomes: what `predict_blind` returned for each fold.

        Returns:
            The contents of `metrics.json`.
        """
        folds = _cross_fitted(outcomes)
        uncalibrated = [well.name for fold in folds if fold.calibration is None for well in fold.wells]
        self.metrics = blind_well_metrics(_along_wells(folds), _along_wells(outcomes), uncalibrated)
        return self.metrics

    def skill_warning(self) -> str:
        """A warning if the blind scores do not beat the baselines, or else an empty string."""
        return gas_warning(self.metrics)

    def training_report(self, data: GasData, outcomes: Sequence[BlindWells]) -> Report:
        """Make the report of a training: the blind scores, the ties, and a section through each well.

        Args:
            data: the datamodule with all wells.
            outcomes: what `predict_blind` returned for each fold.
        """
        folds = _cross_fitted(outcomes)
        blind_detectors = {well.name: fold.probability for fold in folds for well in fold.wells}
        figures = [
            well_figure(well.survey, well.well, blind_detectors.get(well.name, self), well.name in blind_detectors)
            for well in data.all_wells
        ]
        curves = {name: (outcome.probability, outcome.is_gas) for name, outcome in _along_wells(folds).items()}
        sections = [scores_section(self.metrics, curves), Section("Through each well", figures=figures)]
        if data.ties.trials:
            sections.insert(1, ties_section(data.ties.trials, data.ties.seen, data.facts()["has_pseudo_wells"]))
        return Report("Gas training", f"{describe_surveys(data.opened)} {GAS_CAUTION}", sections)

    def _build_layers(self) -> None:
        members = len(self.facts["gather"] or [1])
        self.features, inputs = build_features(self.hparams["features"], self.facts, members)
        self.features.requires_grad_(False)
        self.scale = Standardize(inputs, 2)
        self.encoder, channels = build_encoder(self.hparams["encoder"], self.hparams["model"], self.facts, inputs)
        self.classifier: nn.Module = build_classifier(self.hparams["model"], channels, self._trusted)
        if self.is_baseline and self.encoder is not None:
            raise InputError("A scikit-learn classifier cannot train an encoder. Leave out the argument encoder.")
        self.register_buffer("calibration", torch.tensor(UNCALIBRATED))

    def _stored_arguments(self) -> dict[str, Any]:
        return super()._stored_arguments() | ({"model": STORED_BASELINE} if self.is_baseline else {})

    def _connect(self, data: GasData, device: torch.device) -> None:
        self._check_suits(data.opened[0])
        data.conform_to(deepcopy(self.features).cpu().eval(), whole_traces=self.encoder is not None)

    def _fit_statistics(self, data: GasData) -> None:
        source = data.training_batches()
        batches = source.first(FITTING_SAMPLES // source[0]["gas"].numel() + 1)
        gas = torch.cat([batch["gas"] for batch in batches])
        features = torch.cat([batch["features"] for batch in batches])[gas.isfinite()].to(self.device)
        labels = gas[gas.isfinite()].long().to(self.device)
        self.scale.fit([(features, labels)])
        if isinstance(self.classifier, SklearnClassifier):
            self.classifier.fit(self.scale(features), labels)

    def _training_loss(self, batch: Batch) -> Tensor:
        return self._loss(*self._where_known(batch["features"], batch["gas"]))

    def _where_known(self, features: Tensor, gas: Tensor) -> tuple[Tensor, Tensor]:
        """The log-odds and the labels at the labelled samples."""
        is_known = gas.isfinite()
        return self._log_odds(features)[is_known], gas[is_known]

    def _check_suits(self, survey: Survey) -> None:
        check_gather(self.facts["gather"], survey)
        if self.facts["dt_ms"] != survey.geometry.dt_ms:
            raise InputError(
                f"The model learned from samples every {self.facts['dt_ms']:g} ms, but {survey.path} has them every "
                f"{survey.geometry.dt_ms:g}. Resample the survey, or train on it."
            )
        warn_of_other_scale(survey, survey_rms(survey), self.facts["rms"])

    def _log_odds(self, features: Tensor) -> Tensor:
        """The log-odds of gas before calibration: (..., feature) -> (...)."""
        scaled = self.scale(features)
        if self.is_baseline:
            probability = self.classifier(scaled.flatten(0, -2).float())[:, 1]
            return probability.logit(1e-4).view(features.shape[:-1])
        if self.encoder is not None:
            scaled = self.encoder(scaled)
        return self.classifier(scaled).float().reshape(features.shape[:-1])

    def _probability(self, gathers: Tensor, calibration: Tensor | None) -> Tensor:
        slope, intercept = UNCALIBRATED if calibration is None else calibration

        def classify(flat: Tensor) -> Tensor:
            some = flat.unflatten(-1, gathers.shape[-2:])
            is_recorded = (some != 0).any(-2)
            return (slope * self._log_odds(self.features(some)) + intercept).sigmoid() * is_recorded

        return in_chunks(classify, gathers.flatten(-2), 2)

    def _calibrate_on(self, folds: Sequence[BlindWells]) -> None:
        if (calibration := self._fitted_calibration(folds)) is not None:
            self.calibration.copy_(calibration)

    @torch.no_grad()
    def _fitted_calibration(self, folds: Sequence[BlindWells]) -> Tensor | None:
        """Fit a slope and an intercept. Return None unless these folds' wells have both gas and no gas."""
        wells = [(fold.detector, well) for fold in folds for well in fold.wells]
        gas_wells = sum(well.has(1) for _, well in wells)
        if not gas_wells or not any(well.has(0) for _, well in wells):
            return None
        known = [detector._where_known(detector.features(well.gathers), well.gas) for detector, well in wells]
        log_odds, gas = map(torch.cat, zip(*known, strict=True))
        fitted = LogisticRegression().fit(log_odds[:, None].numpy(), gas.bool().numpy())
        calibration = torch.tensor([max(0, fitted.coef_.item()), fitted.intercept_.item()])
        if self.encoder is None:
            return calibration
        return torch.tensor(UNCALIBRATED).lerp(calibration, gas_wells / (gas_wells + PSEUDO_WELLS_WEIGHT))


def _cross_fitted(folds: Sequence[BlindWells]) -> list[BlindWells]:
    """Give each fold a calibration that is fitted to the blind wells of the other folds."""
    return [
        replace(fold, calibration=fold.detector._fitted_calibration([other for other in folds if other is not fold]))
        for fold in folds
    ]


@torch.no_grad()
def _along_wells(folds: Sequence[BlindWells]) -> dict[str, WellOutcome]:
    outcomes = {}
    for fold in folds:
        for well in fold.wells:
            gathers, gas = well.own_traces
            outcomes[well.name] = WellOutcome.of(fold.probability(gathers).numpy(), gas.numpy(), gathers.numpy())
    return outcomes
