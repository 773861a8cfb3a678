"""Train an unrolled solver without labels: its own objective is the loss."""

from collections.abc import Callable, Sequence
from typing import Any

import torch
from torch import Tensor, nn

from seisdl.datamodules.batches import Batch
from seisdl.methods.spectra.data import TraceData
from seisdl.methods.spectra.module import TransformTask
from seisdl.methods.spectra.report import convergence_section
from seisdl.methods.spectra.scores import convergence_metrics, lista_warning
from seisdl.reporting.page import Report, describe_surveys
from seisdl.specs import Built, Spec, build
from seisdl.tasks.optimization import ADAMW, ONE_CYCLE
from seisdl.tasks.parts import Slot, builds
from seisdl.transforms.lasso import UnrolledLasso, lasso_objective
from seisdl.transforms.magnitude import safe_divide
from seisdl.transforms.pursuit import FIRST_PACE, Pursuit

BASIS_PURSUIT = {"_target_": "seisdl.transforms.BasisPursuit", "_partial_": True, "iterations": 12}
LOG_MEAN = {"_target_": "seisdl.losses.LogMean"}
TRANSFORM = Slot("transform", "lista", "a sparse solver to train", "basis_pursuit, sparse_s or lista")
PLAIN_FACTOR = 40  # ISTA and FISTA run this many times as many iterations as the learned solver


class Lista(TransformTask):
    """Learns the steps, thresholds and momentum of a sparse solver (Gregor and LeCun 2010), from `TraceData`.

    A trace's relative objective is the lasso objective that the solver reaches, divided by the objective when all
    coefficients are zero. The module logs `train_loss`, `val_loss` and `val_objective_removed`, which is 1 minus the
    mean relative objective. `network` is the transform.

    A checkpoint stores the weights of a built part, but cannot rebuild the part. Pass it again, as in
    `seisdl.load(path, transform=layer)`. `seisdl-predict` needs a module that was made from configs.

    Args:
        transform: a `BasisPursuit` or `SparseS`, or its config. Its `iterations` are the steps that are learned. A
            built one needs `learnable=True` and the survey's `dt_ms`, and predicts at its own `frequencies_hz`.
        loss: a function of the (trace,) relative objectives, such as `torch.mean`, or its config.
        optimizer: config of a torch optimizer.
        scheduler: config of a torch learning-rate scheduler, or None.
        learning_rate: the learning rate at the peak of the schedule.

    Example:
        >>> lista = Lista({"_target_": "seisdl.transforms.BasisPursuit", "iterations": 3})
        >>> Trainer(max_steps=2).fit(lista, TraceData("cube.sgy"))
        >>> spectrum = AttributeModule({"_target_": "seisdl.transforms.Spectrum", "transform": lista.as_transform()})
    """

    task = "lista"
    data_class = TraceData
    ranked_by = "objective_removed"
    in_sample_keys = ("iterations",)

    def __init__(
        self,
        transform: Spec | Pursuit = BASIS_PURSUIT,
        *,
        loss: Spec | Callable[..., Tensor] = LOG_MEAN,
        optimizer: Spec = ADAMW,
        scheduler: Spec | None = ONE_CYCLE,
        learning_rate: float = 0.04,
    ) -> None:
        super().__init__()
        self.save_hyperparameters(logger=False)

    @property
    def network(self) -> nn.Module:
        """The transform whose solver is trained."""
        given = self.hparams["transform"]
        return given.part if isinstance(given, Built) else super().network

    def forward(self, traces: Tensor) -> Tensor:
        """Run the solver.

        Args:
            traces: (trace, time) amplitudes.

        Returns:
            The relative objective of each trace, with shape (trace,).
        """
        return self._objectives(traces, self.layer.solver, every_iteration=False)[0]

    def validation_step(self, batch: Batch) -> None:
        objectives = self(batch["traces"])
        self._log_mean("val_loss", self._loss(objectives))
        self._log_mean("val_objective_removed", 1 - objectives.mean())

    @torch.no_grad()
    def blind_scores(self, data: TraceData, outcomes: Sequence[object]) -> dict[str, Any]:
        """The contents of `metrics.json`: how many iterations ISTA and FISTA need to do as well on the blind traces.

        Args:
            data: the datamodule of the fit.
            outcomes: unused, because this method has no folds.
        """
        iterations, wavelets = self.layer.solver.log_step.shape
        most = PLAIN_FACTOR * iterations
        solvers = {
            "ista": UnrolledLasso(wavelets, most, accelerated=False),
            "fista": UnrolledLasso(wavelets, most, first_pace=FIRST_PACE),
            "lista": self.layer.solver,
        }
        blind = data.split.blind.to(self.device)
        self._convergence = {
            name: self._objectives(blind, solver.to(self.device)).mean(-1).cpu() for name, solver in solvers.items()
        }
        self.metrics = convergence_metrics(self._convergence, len(blind))
        return self.metrics

    def skill_warning(self) -> str:
        return lista_warning(self.metrics)

    def training_report(self, data: TraceData, outcomes: Sequence[object]) -> Report:
        """The report of the solvers' convergence. Call `blind_scores` first.

        Args:
            data: the datamodule of the fit.
            outcomes: unused, because this method has no folds.
        """
        objectives = {name: path.numpy() for name, path in self._convergence.items()}
        return Report("Learned solver", describe_surveys(data.opened), [convergence_section(self.metrics, objectives)])

    def _build_layers(self) -> None:
        spec = self.hparams["transform"]
        is_built = "_built_" in (spec or {})
        if not (isinstance(build(spec, {}), Pursuit) if is_built else builds(spec, Pursuit)):
            TRANSFORM.refuse(spec, "it has no sparse solver")
        self.layer = self._build_transform(spec if is_built else {**spec, "learnable": True})
        if not self.layer.solver.log_step.requires_grad:
            TRANSFORM.refuse(spec, "its solver has nothing to train; build it with learnable=True")

    def _training_loss(self, batch: Batch) -> Tensor:
        return self._loss(self(batch["traces"]))

    def _objectives(self, traces: Tensor, solver: UnrolledLasso, every_iteration: bool = True) -> Tensor:
        """The relative objective after each iteration, or only after the last: (trace, time) -> (iteration, trace)."""
        padded, _ = self.layer.normalised(traces)
        dictionary = self.layer.dictionary(padded)
        penalty = self.layer.penalty(traces.shape[-1])
        if every_iteration:
            iterates = solver.iterates(dictionary, padded, penalty)
        else:
            iterates = iter([solver(dictionary, padded, penalty)])
        objectives = torch.stack([lasso_objective(dictionary, each, padded, penalty) for each in iterates])
        at_zero = padded.square().sum(-1) / 2
        return safe_divide(objectives, at_zero)
