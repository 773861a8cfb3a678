"""Adapt a trained SSTNet to a survey's own traces, without labels."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from seisdl.checkpoints.loading import load_transform
from seisdl.checks import check_count
from seisdl.datamodules.batches import Batch
from seisdl.errors import InputError
from seisdl.losses import RelativeError
from seisdl.methods.spectra.data import TraceData
from seisdl.methods.spectra.module import TransformTask
from seisdl.methods.spectra.report import spectra_section
from seisdl.methods.spectra.scores import SpectrumComparison, correlation, solver_warning
from seisdl.methods.spectra.synthetic_data import synthetic_traces
from seisdl.networks import SSTNet
from seisdl.reporting.page import Report, describe_surveys
from seisdl.reporting.skill import beats
from seisdl.specs import Spec, build
from seisdl.tasks.optimization import ADAMW, ONE_CYCLE
from seisdl.transforms.lasso import UnrolledLasso, lasso_objective
from seisdl.transforms.magnitude import safe_divide

LOSSES = ("solver", "consistency", "objective", "paper")
SOURCE_TRACES = 50  # as in the paper
SOLVER_LEARNING_RATE = 0.02
OTHER_LEARNING_RATE = 0.004
# The momenta and the U-Net learn at this share of the rate. At the full rate the iteration can diverge permanently.
REDUCED_RATE_SHARE = 0.1
NO_GAIN = "The student does not beat its teacher on the blind traces. Keep using the teacher."


class Distillation(TransformTask):
    """Adapts a copy of an SSTNet to `TraceData`. Equations are those of Liu et al. (2024).

    Args:
        teacher: `as_transform()` of a trained `SpectrumRegression`, or the path of its checkpoint.
        loss: "solver" matches the solver's spectra of the survey's whole traces. The others leave the encoder as it is.
            "consistency" matches the spectrum that more iterations on eq. 10 make of the student's own answer.
            "objective" minimises eq. 10 itself. "paper" matches the teacher's mean attention on synthetic traces.
        steps: the solver iterations behind each consistency target.
        optimizer, scheduler: specs of torch's. The scheduler may be None.
        learning_rate: at the schedule's peak; by default 0.02 for "solver" and otherwise 0.004. Those suit
            `Trainer(gradient_clip_val=0.3)`. With "solver", it is that of an unrolled network's steps and thresholds,
            and the rest of that network learns at a tenth of it.
        weight_decay: of convolution kernels.

    It logs `train_loss`, and against the solver's spectra `val_loss`, the relative error, and `val_correlation`.

    Example:
        >>> student = Distillation("teacher/model.ckpt")
        >>> data = TraceData("cube.sgy", batch_size=4, window_periods=32)
        >>> Trainer(max_steps=2).fit(student, data)
    """

    task = "sstnet_distill"
    data_class = TraceData
    ranked_by = "correlation.distilled"

    def __init__(
        self,
        teacher: Spec | str | Path,
        *,
        loss: str = "solver",
        steps: int = 200,
        optimizer: Spec = ADAMW,
        scheduler: Spec | None = ONE_CYCLE,
        learning_rate: float | None = None,
        weight_decay: float = 0.0,
    ) -> None:
        super().__init__()
        self.save_hyperparameters(logger=False)
        if loss not in LOSSES:
            raise InputError(f"model.loss={loss}: give one of {', '.join(LOSSES)}.")
        check_count("model.steps", steps)
        if isinstance(teacher, str | Path):
            self.hparams["teacher"] = load_transform(teacher, ["sstnet", "sstnet_distill"])

    def forward(self, traces: Tensor) -> Tensor:
        """The magnitudes at the solver's frequencies: (..., time) -> (..., frequency, time)."""
        return self.layer.magnitudes_at_centres(traces)

    def validation_step(self, batch: Batch, batch_idx: int) -> None:
        solved = self._aids["solved"]  # the batches are the same in every epoch
        if batch_idx not in solved:
            solved[batch_idx] = self.layer.sparse.magnitudes_at_centres(batch["traces"])
        found = self(batch["traces"])
        self._log_mean("val_loss", RelativeError()(found, solved[batch_idx]))
        self._log_mean("val_correlation", correlation(found, solved[batch_idx]).mean())

    def blind_scores(self, data: TraceData, outcomes: Sequence[object]) -> dict[str, Any]:
        networks = {"sstnet": self._teacher().to(self.device), "distilled": self.layer}
        self._comparison = SpectrumComparison(networks, data.split.blind.to(self.device))
        self.metrics = self._comparison.metrics()
        self.facts["equal_time"] = self._comparison.equal_time
        return self.metrics

    def skill_warning(self) -> str:
        scores = self.metrics.get("correlation")
        against_teacher = NO_GAIN if scores and not beats(scores["distilled"], scores["sstnet"]) else ""
        return f"{against_teacher} {solver_warning(self.facts.get('equal_time'))}".strip()

    def training_report(self, data: TraceData, outcomes: Sequence[object]) -> Report:
        text = "They lie at the other end of the survey from the training traces."
        return Report("SSTNet", describe_surveys(data.opened), [spectra_section(self._comparison, self.metrics, text)])

    def _build_layers(self) -> None:
        self.layer = self._build_transform(self.hparams["teacher"])
        if not isinstance(self.layer, SSTNet):
            raise InputError("The teacher is not an SSTNet. Give the model.ckpt of experiment=sstnet.")
        if self.hparams["loss"] == "solver":  # batches are too small to measure new statistics on
            normalisations = [layer for layer in self.layer.modules() if isinstance(layer, nn.BatchNorm2d)]
            self._freeze(self.layer.sparse, *normalisations)
        else:
            self._freeze(*self.layer.encoder())

    def _learning_rate(self) -> float:
        default = SOLVER_LEARNING_RATE if self.hparams["loss"] == "solver" else OTHER_LEARNING_RATE
        return default if self.hparams["learning_rate"] is None else self.hparams["learning_rate"]

    def _parameter_groups(self) -> list[dict[str, Any]]:
        groups = super()._parameter_groups()
        if self.hparams["loss"] != "solver" or not self.layer.is_unrolled:
            return groups
        solvers = (self.layer.front_end, self.layer.back_end)
        steps = {each for solver in solvers for each in (solver.log_step, solver.log_threshold)}
        reduced_rate = REDUCED_RATE_SHARE * self._learning_rate()
        by_rate = []
        for group in groups:
            by_rate.append(group | {"params": [each for each in group["params"] if each in steps]})
            by_rate.append(
                group | {"params": [each for each in group["params"] if each not in steps], "lr": reduced_rate}
            )
        return [group for group in by_rate if group["params"]]

    def _connect(self, data: TraceData, device: torch.device) -> None:
        super()._connect(data, device)
        if not self.layer.is_unrolled and self.hparams["loss"] in ("consistency", "objective"):
            raise InputError(
                "This loss needs sparse coefficients, but a teacher with front_end=convolution gives only magnitudes. "
                "Use model.loss=solver."
            )
        if self.hparams["loss"] == "solver":
            data.label_with(self._solver_on(device))
        self._aids["solved"] = {}
        self._aids["refiner"] = UnrolledLasso(len(self.layer.sparse.centres_hz), self.hparams["steps"]).to(device)
        if self.hparams["loss"] == "paper":
            source = synthetic_traces((SOURCE_TRACES, data.window_samples), data.opened[0], data.context, data.seed)
            with torch.no_grad():
                attention = _attention(self._teacher().to(device), source.to(device))
            self._aids["source_attention"] = [F.normalize(maps.mean(0), dim=0) for maps in attention]

    def _training_loss(self, batch: Batch) -> Tensor:
        student = self.layer
        if self.hparams["loss"] == "solver":
            return RelativeError()(self(batch["traces"]), batch["labels"])
        if self.hparams["loss"] == "paper":  # eq. 14
            pairs = zip(_attention(student, batch["traces"]), self._aids["source_attention"], strict=True)
            return torch.stack([(ours - source).norm(dim=-1).mean() for ours, source in pairs]).sum()

        padded, _ = student.scaled(batch["traces"])
        dictionary = student.sparse.dictionary(padded)
        coefficients = student.coefficients(dictionary, padded)
        if self.hparams["loss"] == "objective":
            at_zero = padded.square().sum(-1) / 2
            return safe_divide(lasso_objective(dictionary, coefficients, padded, 1.0), at_zero).mean()
        with torch.no_grad():
            refined = self._aids["refiner"](dictionary, padded, 1.0, start=coefficients)
            wanted = student.sparse.smoothed(refined)
        return RelativeError()(student.sparse.smoothed(coefficients), wanted)

    def _teacher(self) -> SSTNet:
        return build(self.hparams["teacher"], {})(frequencies_hz=self.layer.frequencies_hz).eval()


def _attention(network: SSTNet, traces: Tensor) -> list[Tensor]:
    """Eq. 13: energy summed over channels and scaled to unit length, (batch, pixel), for two decoder layers."""
    outputs: list[Tensor] = []
    layers = [network.unet.decoder[0], network.unet.decoder[-1]]
    hooks = [layer.register_forward_hook(lambda _layer, _inputs, output: outputs.append(output)) for layer in layers]
    network.magnitudes_at_centres(traces)
    for hook in hooks:
        hook.remove()
    return [F.normalize(output.square().sum(1).flatten(1)) for output in outputs]
