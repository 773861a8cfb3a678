"""Train an unrolled solver without labels: its own objective is the loss."""

from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor

from seisdl.datamodules.batches import Batch
from seisdl.methods.spectra.data import TraceData
from seisdl.methods.spectra.module import TransformTask
from seisdl.methods.spectra.report import convergence_section
from seisdl.methods.spectra.scores import convergence_metrics, lista_warning
from seisdl.reporting.page import Report, describe_surveys
from seisdl.specs import Spec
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

    Args:
        transform: the spec of `BasisPursuit` or `SparseS`, with as many iterations as are to be learned.
        loss: that of a function of each trace's objective, as a share of its value with all coefficients zero.
        optimizer, scheduler: specs of torch's. The scheduler may be None.
        learning_rate: at the schedule's peak.

    It logs `train_loss`, `val_loss` and `val_objective_removed`, which is one less the mean of that share.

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
        transform: Spec = BASIS_PURSUIT,
        *,
        loss: Spec = LOG_MEAN,
        optimizer: Spec = ADAMW,
        scheduler: Spec | None = ONE_CYCLE,
        learning_rate: float = 0.04,
    ) -> None:
        super().__init__()
        self.save_hyperparameters(logger=False)

    def forward(self, traces: Tensor) -> Tensor:
        """The objective that the solver leaves, as a share of its first value: (trace, time) -> (trace,)."""
        return self._objectives(traces, self.layer.solver, every_iteration=False)[0]

    def validation_step(self, batch: Batch) -> None:
        objectives = self(batch["traces"])
        self._log_mean("val_loss", self._loss(objectives))
        self._log_mean("val_objective_removed", 1 - objectives.mean())

    @torch.no_grad()
    def blind_scores(self, data: TraceData, outcomes: Sequence[object]) -> dict[str, Any]:
        """How many iterations of ISTA and FISTA it takes to do as well on the blind traces."""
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
        objectives = {name: path.numpy() for name, path in self._convergence.items()}
        return Report("Learned solver", describe_surveys(data.opened), [convergence_section(self.metrics, objectives)])

    def _build_layers(self) -> None:
        spec = self.hparams["transform"]
        if not builds(spec, Pursuit):
            TRANSFORM.refuse(spec, "it has no sparse solver")
        self.layer = self._build_transform({**spec, "learnable": True})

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
