"""Train an unrolled solver without labels: its own objective is the loss."""

import torch
from torch import Tensor

from seisdl.tasks.base import GradientTask
from seisdl.transforms.lasso import UnrolledLasso, lasso_objective
from seisdl.transforms.magnitude import safe_divide
from seisdl.transforms.pursuit import Pursuit


class Lista(GradientTask):
    def __init__(self, pursuit: Pursuit, learning_rate: float) -> None:
        super().__init__(learning_rate)
        self.pursuit = pursuit

    def loss(self, batch: dict[str, Tensor]) -> Tensor:
        return self.objectives(batch["traces"], self.pursuit.solver, every_iteration=False)[0].log()

    def objectives(self, traces: Tensor, solver: UnrolledLasso, every_iteration: bool = True) -> Tensor:
        """The mean objective after each iteration, as a share of its value with all coefficients zero."""
        padded, _ = self.pursuit.normalised(traces)
        dictionary, penalty = self.pursuit.dictionary(padded), self.pursuit.penalty(traces.shape[-1])
        iterates = (
            solver.iterates(dictionary, padded, penalty) if every_iteration else [solver(dictionary, padded, penalty)]
        )
        values = torch.stack([lasso_objective(dictionary, each, padded, penalty) for each in iterates])
        return safe_divide(values, padded.square().sum(-1) / 2).mean(-1)
