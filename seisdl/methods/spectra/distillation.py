"""Adapt a trained SSTNet to a survey's own traces, without labels."""

from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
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
    """Adapts a copy of a trained SSTNet to a survey's own traces, from `TraceData` (Liu et al. 2024).

    It logs `train_loss`. It also logs `val_loss`, the relative error against the solver's spectra, and
    `val_correlation`. `network` is the adapted copy; the teacher is not changed.

    A checkpoint stores the weights of a built part, but cannot rebuild the part. Pass it again, as in
    `seisdl.load(path, teacher=network)`. `seisdl-predict` needs a module that was made from configs.

    Args:
        teacher: a trained `SSTNet`, the result of `SpectrumRegression.as_transform()`, or the path of a checkpoint.
        loss: what the student learns from. "solver" matches the solver's spectra of the survey's whole traces.
            "consistency" matches the result of more solver iterations that start from the student's own answer.
            "objective" minimises the lasso objective (eq. 10). "paper" matches the teacher's mean attention maps on
            synthetic traces (eq. 14). Those last three freeze the encoder. A loss of two (batch, frequency, time)
            magnitudes, such as `torch.nn.MSELoss` or its config, replaces the relative error of "solver".
        steps: the number of solver iterations that make each target of "consistency".
        optimizer: config of a torch optimizer.
        scheduler: config of a torch learning-rate scheduler, or None.
        learning_rate: the learning rate at the peak of the schedule. The default is 0.02 for "solver" and otherwise
            0.004, which suit `Trainer(gradient_clip_val=0.3)`. With "solver", this rate applies to an unrolled
            network's steps and thresholds, and the rest of that network learns at a tenth of it.
        weight_decay: the weight decay of convolution kernels.

    Example:
        >>> student = Distillation("teacher/model.ckpt")
        >>> data = TraceData("cube.sgy", batch_size=4, window_periods=32)
        >>> Trainer(max_steps=2).fit(student, data)
    """

    task = "sstnet_distill"
    data_class = TraceData
    ranked_by = "correlation.distilled"
    _part_arguments = ("teacher", "loss")
    _solved: dict[int, Tensor]  # the solver's spectra of each validation batch, which is the same in every epoch
    _source_attention: list[Tensor]  # the teacher's mean attention maps, for the loss "paper"

    def __init__(
        self,
        teacher: Spec | SSTNet | str | Path,
        *,
        loss: str | Spec | Callable[..., Tensor] = "solver",
        steps: int = 200,
        optimizer: Spec = ADAMW,
        scheduler: Spec | None = ONE_CYCLE,
        learning_rate: float | None = None,
        weight_decay: float = 0.0,
    ) -> None:
        super().__init__()
        self.save_hyperparameters(logger=False)
        is_function = callable(loss) or (isinstance(loss, Mapping) and ("_target_" in loss or "_built_" in loss))
        if not is_function and loss not in LOSSES:
            raise InputError(f"model.loss={loss}: give one of {', '.join(LOSSES)}.")
        self._mode = "solver" if is_function else loss
        check_count("model.steps", steps)
        if isinstance(teacher, str | Path):
            self.hparams["teacher"] = load_transform(teacher, ["sstnet", "sstnet_distill"])

    def forward(self, traces: Tensor) -> Tensor:
        """Estimate the sparse S transform.

        Args:
            traces: (..., time) amplitudes.

        Returns:
            Magnitudes at the solver's frequencies, with shape (..., frequency, time).
        """
        return self.layer.magnitudes_at_centres(traces)

    def setup(self, stage: str) -> None:
        super().setup(stage)
        self._solved = {}

    def validation_step(self, batch: Batch, batch_idx: int) -> None:
        if batch_idx not in self._solved:
            self._solved[batch_idx] = self.layer.sparse.magnitudes_at_centres(batch["traces"])
        self._log_scores(batch["traces"], self._solved[batch_idx])

    def test_step(self, batch: Batch, batch_idx: int = 0) -> None:
        self._log_scores(batch["traces"], self.layer.sparse.magnitudes_at_centres(batch["traces"]))

    def blind_scores(self, data: TraceData, outcomes: Sequence[object]) -> dict[str, Any]:
        """The contents of `metrics.json`: correlation with the solver, and entropy, on the blind traces.

        Args:
            data: the datamodule of the fit.
            outcomes: unused, because this method has no folds.
        """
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
        """The report of the scores, with the spectra of one blind trace. Call `blind_scores` first.

        Args:
            data: the datamodule of the fit.
            outcomes: unused, because this method has no folds.
        """
        text = "They lie at the other end of the survey from the training traces."
        return Report("SSTNet", describe_surveys(data.opened), [spectra_section(self._comparison, self.metrics, text)])

    def _log_scores(self, traces: Tensor, solved: Tensor) -> None:
        found = self(traces)
        self._log_mean("val_loss", RelativeError()(found, solved))
        self._log_mean("val_correlation", correlation(found, solved).mean())

    def _default_loss(self) -> RelativeError:
        return RelativeError()

    def _build_layers(self) -> None:
        teacher = self._build_transform(self.hparams["teacher"])
        if not isinstance(teacher, SSTNet):
            raise InputError(
                "The teacher is not an SSTNet. Give the model.ckpt of experiment=sstnet, "
                "or the network of a SpectrumRegression."
            )
        self.layer = deepcopy(teacher).requires_grad_(True)
        if self._mode == "solver":  # batches are too small to measure new statistics on
            normalisations = [layer for layer in self.layer.modules() if isinstance(layer, nn.BatchNorm2d)]
            self._freeze(self.layer.sparse, *normalisations)
        else:
            self._freeze(*self.layer.encoder())

    def _learning_rate(self) -> float:
        default = SOLVER_LEARNING_RATE if self._mode == "solver" else OTHER_LEARNING_RATE
        return default if self.hparams["learning_rate"] is None else self.hparams["learning_rate"]

    def _parameter_groups(self) -> list[dict[str, Any]]:
        groups = super()._parameter_groups()
        if self._mode != "solver" or not self.layer.is_unrolled:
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
        if not self.layer.is_unrolled and self._mode in ("consistency", "objective"):
            raise InputError(
                "This loss needs sparse coefficients, but a teacher with front_end=convolution gives only magnitudes. "
                "Use model.loss=solver."
            )
        if self._mode == "solver":
            data.label_with(self._solver_on(device))
        if self._mode == "paper":
            source = synthetic_traces((SOURCE_TRACES, data.window_samples), data.opened[0], data.context, data.seed)
            with torch.no_grad():
                attention = _attention(self._teacher().to(device), source.to(device))
            self._source_attention = [F.normalize(maps.mean(0), dim=0) for maps in attention]

    def _training_loss(self, batch: Batch) -> Tensor:
        student = self.layer
        if self._mode == "solver":
            return self._loss(self(batch["traces"]), batch["labels"])
        if self._mode == "paper":  # eq. 14
            pairs = zip(_attention(student, batch["traces"]), self._source_attention, strict=True)
            return torch.stack([(ours - source).norm(dim=-1).mean() for ours, source in pairs]).sum()

        padded, _ = student.scaled(batch["traces"])
        dictionary = student.sparse.dictionary(padded)
        coefficients = student.coefficients(dictionary, padded)
        if self._mode == "objective":
            at_zero = padded.square().sum(-1) / 2
            return safe_divide(lasso_objective(dictionary, coefficients, padded, 1.0), at_zero).mean()
        with torch.no_grad():
            refiner = UnrolledLasso(len(student.sparse.centres_hz), self.hparams["steps"]).to(self.device)
            refined = refiner(dictionary, padded, 1.0, start=coefficients)
            wanted = student.sparse.smoothed(refined)
        return RelativeError()(student.sparse.smoothed(coefficients), wanted)

    def _teacher(self) -> SSTNet:
        teacher = build(self.hparams["teacher"], {})
        if isinstance(teacher, SSTNet):
            return deepcopy(teacher).eval()
        return teacher(frequencies_hz=self.layer.frequencies_hz).eval()


def _attention(network: SSTNet, traces: Tensor) -> list[Tensor]:
    """Eq. 13: energy summed over channels and scaled to unit length, (batch, pixel), for two decoder layers."""
    outputs: list[Tensor] = []
    layers = [network.unet.decoder[0], network.unet.decoder[-1]]
    hooks = [layer.register_forward_hook(lambda _layer, _inputs, output: outputs.append(output)) for layer in layers]
    network.magnitudes_at_centres(traces)
    for hook in hooks:
        hook.remove()
    return [F.normalize(output.square().sum(1).flatten(1)) for output in outputs]
