"""Teach a network the sparse S transform: from labels on synthetic traces, then from field traces alone."""

from typing import Self

import torch
from torch import Tensor
from torch.nn import functional as F

from seisdl.networks import SSTNet
from seisdl.tasks.base import GradientTask
from seisdl.transforms.lasso import UnrolledLasso, lasso_objective
from seisdl.transforms.magnitude import safe_divide

LOSSES = ("consistency", "objective", "paper")


def relative_error(found: Tensor, wanted: Tensor) -> Tensor:
    """The squared error as a share of each trace's own energy, so that loud traces do not decide everything."""
    return safe_divide((found - wanted).square().sum((-2, -1)), wanted.square().sum((-2, -1))).mean()


def correlation(found: Tensor, wanted: Tensor) -> Tensor:
    """Pearson's, for each trace: (..., frequency, time) -> (...)."""
    first, second = (values.flatten(-2).double() for values in (found, wanted))
    return F.cosine_similarity(first - first.mean(-1, True), second - second.mean(-1, True), dim=-1, eps=1e-100)


class SpectrumRegression(GradientTask):
    def __init__(self, network: SSTNet, learning_rate: float) -> None:
        super().__init__(learning_rate)
        self.network = network

    def loss(self, batch: dict[str, Tensor]) -> Tensor:
        return relative_error(self.network.ladder(batch["traces"]), batch["labels"])


class Distillation(GradientTask):
    """Adapt a student, whose encoder is frozen, to unlabelled traces.

    consistency: match the spectrum that `steps` more iterations on eq. 10 make of the student's own answer.
    objective: minimise eq. 10 itself.
    paper: match the frozen teacher's mean attention on synthetic traces, at the first and last decoder layers (eq. 14).
    """

    def __init__(self, student: SSTNet, teacher: SSTNet, method: str, steps: int, learning_rate: float) -> None:
        super().__init__(learning_rate)
        self.student, self.teacher, self.method = student, teacher, method
        self.refiner = UnrolledLasso(len(student.sparse.centres_hz), steps)
        for module in (teacher, *student.encoder()):
            module.requires_grad_(False)
        self.source_attention: list[Tensor] = []
        self.train()

    def train(self, mode: bool = True) -> Self:
        super().train(mode)
        for module in (self.teacher, *self.student.encoder()):
            module.eval()  # so that batch-norm statistics are frozen too
        return self

    @torch.no_grad()
    def learn_source(self, synthetic: Tensor) -> None:
        """Record the teacher's attention on (trace, time) samples as long as the training windows."""
        self.source_attention = [F.normalize(maps.mean(0), dim=0) for maps in _attention(self.teacher, synthetic)]

    def loss(self, batch: dict[str, Tensor]) -> Tensor:
        traces, student = batch["traces"], self.student
        if self.method == "paper":
            pairs = zip(_attention(student, traces), self.source_attention, strict=True)
            return torch.stack([(ours - source.to(ours)).norm(dim=-1).mean() for ours, source in pairs]).sum()
        padded, _ = student.scaled(traces)
        dictionary = student.sparse.dictionary(padded)
        coefficients = student.coefficients(dictionary, padded)
        if self.method == "objective":
            return safe_divide(
                lasso_objective(dictionary, coefficients, padded, 1.0), padded.square().sum(-1) / 2
            ).mean()
        with torch.no_grad():
            wanted = student.sparse.picture(self.refiner(dictionary, padded, 1.0, start=coefficients))
        return relative_error(student.sparse.picture(coefficients), wanted)


def _attention(network: SSTNet, traces: Tensor) -> list[Tensor]:
    """Eq. 13: energy summed over channels and scaled to unit length, (batch, pixel), for two decoder layers."""
    maps: list[Tensor] = []
    layers = network.unet.decoder[0], network.unet.decoder[-1]
    hooks = [layer.register_forward_hook(lambda _module, _inputs, output: maps.append(output)) for layer in layers]
    network.ladder(traces)
    for hook in hooks:
        hook.remove()
    return [F.normalize(each.square().sum(1).flatten(1)) for each in maps]
