"""Train a network to find faults on vertical sections."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from seisdl.checkpoints.files import read_checkpoint
from seisdl.datamodules.band import survey_context
from seisdl.datamodules.batches import Batch
from seisdl.datamodules.survey import SurveyData
from seisdl.errors import InputError
from seisdl.export import ExportPlan
from seisdl.losses import FaultLoss
from seisdl.methods.faults.data import FaultData
from seisdl.methods.faults.export import fault_export
from seisdl.methods.faults.lines import FaultLine
from seisdl.methods.faults.prediction import FaultPrediction
from seisdl.methods.faults.report import faults_warning, generated_figure, line_figure, scores_section
from seisdl.methods.faults.scores import ScoredSection, fault_metrics, incoherence, on_section
from seisdl.methods.faults.shipped import WEIGHTS, ShippedFaults, network_state
from seisdl.reporting.figures import Line
from seisdl.reporting.page import Report, Section, describe_surveys
from seisdl.specs import Built, Spec
from seisdl.tasks.optimization import ADAMW, ONE_CYCLE
from seisdl.tasks.parts import SECTION_NETWORK, Slot, probe_signal, set_last_bias
from seisdl.tasks.prediction import Prediction, Predictor
from seisdl.tasks.sections import UNET, SectionTask
from seisdl.transforms.faults import FaultProbability

MODEL = Slot("model", "faults", SECTION_NETWORK, "unet or resnet")
RATE_FROM_SCRATCH = 6e-3
RATE_FOR_TUNING = 5e-4
INITIAL_LOGIT = -3  # the output bias of a new network, because few samples lie on a fault
ON_FAULT = 0.8  # a generated target exceeds this value on the trace that the fault runs through
MOST_DRAWN = 4  # sections in the report
THRESHOLD_LINES = 4  # training lines that choose the threshold when there is only one blind line


@dataclass(frozen=True)
class ScoredLine:
    line: FaultLine
    section: ScoredSection
    is_blind: bool


class FaultFinder(SectionTask):
    """Finds the probability of a fault at each sample.

    It learns from `FaultData`, and logs `train_loss` and `val_loss`.

    Args:
        model: a network from (batch, 1, trace, time) amplitudes to logits of the same shape, as a config or as a built
            `nn.Module`. A config's `in_channels` and `out_channels` are filled in. The network may state its `halo`
            and `alignment` in traces, as `seisdl.networks.SectionUNet` does. A built network keeps its own weights,
            and must be given again when its checkpoint is loaded.
        pretrained: whether to start from the shipped weights; by default if there are sticks and `model` is a config.
        loss: a config, a module or a function; by default `seisdl.losses.FaultLoss`. A loss of three arguments gets
            the logits, the targets and the weights, each (batch, trace, time). A loss of two arguments, such as
            `torch.nn.BCEWithLogitsLoss`, gets the logits and the targets of the known samples, each (sample,).
        optimizer: config of a torch optimizer.
        scheduler: config of a torch learning-rate scheduler, or None.
        learning_rate: the peak of the schedule; by default 0.0005 with sticks, and 0.006 without sticks or with
            `pretrained=False`.
        weight_decay: the decay of the convolution kernels.

    Example:
        >>> finder = FaultFinder()
        >>> data = FaultData("cube.sgy", faults="sticks.csv", patch=[32, 32], batch_size=2)
        >>> Trainer(max_steps=2, limit_val_batches=0).fit(finder, data)
        >>> Trainer(callbacks=[ResultWriter("faults")]).predict(finder, SurveyData("cube.sgy"))
    """

    task = "faults"
    data_class = FaultData
    ranked_by = "fault_score.model.f1"
    _is_tuning = False

    def __init__(
        self,
        model: Spec | nn.Module = UNET,
        *,
        pretrained: bool | None = None,
        loss: Spec | Callable[..., Tensor] | None = None,
        optimizer: Spec = ADAMW,
        scheduler: Spec | None = ONE_CYCLE,
        learning_rate: float | None = None,
        weight_decay: float = 0.02,
    ) -> None:
        super().__init__()
        self.save_hyperparameters(logger=False)
        check_pretrained(pretrained)

    def forward(self, batch: Batch) -> Tensor:
        """Compute the logits of a fault.

        Args:
            batch: a batch of `FaultData`.

        Returns:
            The logits, (batch, trace, time).
        """
        return self.network(batch["sections"])[:, 0].to(batch["sections"].dtype)

    def plan_prediction(self, data: SurveyData, device: torch.device) -> Prediction:
        """Plan the volume `fault_probability`.

        Args:
            data: the survey to predict on.
            device: the device that will compute the tiles.
        """
        self._check_trained()
        layer = self._layer(survey_context(data.survey))
        prediction = FaultPrediction(layer, self.training_surveys, self.metrics, data, device)
        self._predict_tile = prediction.results
        return prediction

    def plan_export(self) -> ExportPlan:
        """Say what `seisdl-export` writes: the gain and the network, for sections that are resampled already."""
        self._check_trained()
        return fault_export(self.network, self.facts["period_samples"])

    def predict_blind(self, fold: FaultData, predict: Predictor, device: torch.device) -> list[Any]:
        """Apply this model, the shipped weights and coherence to each blind line, as if it were a 2D line.

        Args:
            fold: the data that this module was fitted on.
            predict: the engine's tiled prediction, which is not needed here.
            device: the device to compute on.

        Returns:
            The results on each line. With only one blind line, some training lines follow, to choose its threshold.
        """
        self.to(device).eval()
        outcomes = []
        seen = fold.seen_lines[:THRESHOLD_LINES] if len(fold.blind_lines) == 1 else []
        for line in [*fold.blind_lines, *seen]:
            context = fold._contexts[line.survey]
            axis = context["dt_ms"], context["dominant_hz"]
            traces = line.read()
            by_method = {
                "model": on_section(self._layer(context), traces, device),
                "shipped": on_section(ShippedFaults(*axis), traces, device),
                "coherence": incoherence(traces, *axis),
            }
            outcomes.append(ScoredLine(line, ScoredSection(line.picked(), by_method), line in fold.blind_lines))
        return outcomes

    def blind_scores(self, data: FaultData, outcomes: Sequence[list[Any]]) -> dict[str, Any]:
        """Score the blind lines. Without sticks, score generated sections that no training uses.

        Args:
            data: the data of the final fit.
            outcomes: the result of `predict_blind` for each fold.

        Returns:
            The contents of `metrics.json`.
        """
        lines = [each for fold in outcomes for each in fold]
        is_generated = not data.lines
        sections = self._on_generated(data)[1] if is_generated else [each.section for each in lines if each.is_blind]
        seen = [each.section for each in lines if not each.is_blind]
        self.metrics = {**fault_metrics(sections, seen), "is_generated": is_generated}
        return self.metrics

    def skill_warning(self) -> str:
        """A warning if there are too few blind faults, or if the model does not beat its baselines. Else empty."""
        return faults_warning(self.metrics)

    def training_report(self, data: FaultData, outcomes: Sequence[list[Any]]) -> Report:
        """Show the blind scores, and the sections that they come from.

        Args:
            data: the data of the final fit.
            outcomes: the result of `predict_blind` for each fold.
        """
        sections = [scores_section("Blind scores", self.metrics)]
        if not data.lines:
            amplitudes, scored = self._on_generated(data, MOST_DRAWN)
            picked = np.array([section.picked for section in scored], float)
            found = np.array([section.by_method["model"] for section in scored])
            sections.append(Section("Generated sections", figures=[generated_figure(amplitudes, picked, found)]))
            return Report("Fault training", "On generated sections alone.", sections)

        blind = [(each.line, each.section) for fold in outcomes for each in fold if each.is_blind]
        for line, scored_line in blind[:MOST_DRAWN]:
            geometry = line.survey.geometry
            drawn = Line.at(geometry, line.axis, line.position, thinned=False)
            title = f"{drawn.title} of {line.survey.path.name}"
            figure = line_figure(geometry, drawn, title, line.read(), scored_line.picked, scored_line.by_method)
            sections.append(Section(title, "The model of the blind fold did not see these sticks.", figures=[figure]))
        summary = f"Lines with sticks: {len(data.lines)}. {describe_surveys(list(data._contexts))}"
        return Report("Fault training", summary, sections)

    def _build_layers(self) -> None:
        model = self.hparams["model"]
        network = MODEL.build_layer(model, {"in_channels": 1, "out_channels": 1})
        MODEL.try_out(model, network, lambda: network(probe_signal(2, 1, 21, 35)), (2, 1, 21, 35))
        if not isinstance(model, Built):
            set_last_bias(network, INITIAL_LOGIT)
        self._modules["network"] = network  # the property `network` reads it

    def _connect(self, data: FaultData, device: torch.device) -> None:
        self._is_tuning = bool(data.lines) and self.hparams["pretrained"] is not False

    def _fit_statistics(self, data: FaultData) -> None:
        """Load the shipped weights, if they are wanted. This is not called when other weights have been loaded."""
        if self.hparams["pretrained"] or (self._is_tuning and not isinstance(self.hparams["model"], Built)):
            try:
                self.network.load_state_dict(network_state(read_checkpoint(WEIGHTS)))
            except RuntimeError as error:
                raise InputError(
                    "The shipped weights fit only model=unet at its default size. Train this model without data.faults "
                    "first and give that run's model.ckpt as init_from, or add module.pretrained=false."
                ) from error

    def _default_loss(self) -> nn.Module:
        return FaultLoss()

    def _default_learning_rate(self) -> float:
        return RATE_FOR_TUNING if self._is_tuning else RATE_FROM_SCRATCH

    def _layer(self, context: Spec) -> FaultProbability:
        return FaultProbability(self.network, context["dt_ms"], context["dominant_hz"], self.facts["period_samples"])

    def _on_generated(self, data: FaultData, most: int | None = None) -> tuple[np.ndarray, list[ScoredSection]]:
        """The amplitudes of the generated validation sections, and the results on them. A sample counts as 1 ms."""
        context = {"dt_ms": 1.0, "dominant_hz": 1000 / self.facts["period_samples"]}
        device = next(self.parameters()).device
        batches = data._validation_set()
        amplitudes = torch.cat([batch["sections"][:, 0] for batch in batches])[:most].numpy()
        targets = torch.cat([batch["targets"] for batch in batches])[:most].numpy()
        scored = []
        for traces, target in zip(amplitudes, targets, strict=True):
            by_method = {
                "model": on_section(self._layer(context), traces, device),
                "coherence": incoherence(traces, **context),
            }
            scored.append(ScoredSection(target > ON_FAULT, by_method))
        return amplitudes, scored


def check_pretrained(pretrained: object) -> None:
    if pretrained not in (None, True, False):
        raise InputError(f"module.pretrained={pretrained}: give true, false or null.")
