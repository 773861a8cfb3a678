"""ISTA and FISTA (Beck and Teboulle 2009) unrolled as a layer, and their learned form (Gregor and LeCun 2010)."""

import math
from collections import deque
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional as F

from seisdl.kernels.eligibility import keeps_methods, suits_kernel
from seisdl.kernels.fallback import is_usable, optional_kernel
from seisdl.transforms.dictionary import Dictionary
from seisdl.transforms.fourier import fast_length
from seisdl.transforms.magnitude import safe_sqrt
from seisdl.transforms.time_frequency import add_tensor

if TYPE_CHECKING:
    from seisdl.kernels.lasso import Solution

LEARNED_REACH = 2  # in units of the penalty; at the solution, no component of the gradient exceeds one penalty


def coefficient_power(coefficients: Tensor) -> Tensor:
    """The squared magnitude of each coefficient: (..., phase, wavelet, time) -> (..., wavelet, time)."""
    first, *others = coefficients.unbind(-3)
    return torch.addcmul(first * first, others[0], others[0]) if others else first * first


def lasso_objective(dictionary: Dictionary, coefficients: Tensor, traces: Tensor, penalty: float) -> Tensor:
    """|s - D a|^2 / 2 + penalty |a|_1 for each trace."""
    misfit = (traces - dictionary(coefficients)).square().sum(-1) / 2
    return misfit + penalty * safe_sqrt(coefficient_power(coefficients)).sum((-2, -1))


class UnrolledLasso(nn.Module):
    """Minimise `lasso_objective` by a fixed number of ISTA or FISTA iterations.

    Step sizes follow from the dictionary's norm. Shrinkage acts on a coefficient's magnitude and keeps its phase.

    Training finds steps that are stable only while few coefficients are active. So the learned step applies only to the
    gradient clipped at `LEARNED_REACH`. The excess, as at an event far stronger than any in training, takes the plain
    step.

    Shape: (..., time) -> (..., phase, wavelet, time).

    Args:
        wavelets: the number of wavelets in the dictionary.
        iterations: the number of shrinkage steps.
        accelerated: True for FISTA, False for ISTA.
        first_pace: the first value of FISTA's sequence t. Above one, the early iterations get more momentum.
        learnable: whether each iteration trains its momentum, and a step and a threshold for each wavelet. Training
            starts from the plain solver.
    """

    log_step: Tensor
    log_threshold: Tensor
    momentum: Tensor

    def __init__(
        self,
        wavelets: int,
        iterations: int,
        *,
        accelerated: bool = True,
        first_pace: float = 1,
        learnable: bool = False,
    ) -> None:
        super().__init__()
        if iterations < 1:
            raise ValueError(f"iterations must be positive, not {iterations}")
        self.learnable = learnable
        pace = [first_pace]
        for _ in range(iterations):
            pace.append((1 + math.sqrt(1 + 4 * pace[-1] ** 2)) / 2)
        add_tensor(self, "momentum", [accelerated * (pace[i] - 1) / pace[i + 1] for i in range(iterations)], learnable)
        add_tensor(self, "log_step", torch.zeros(iterations, wavelets), learnable)
        add_tensor(self, "log_threshold", torch.zeros(iterations, wavelets), learnable)

    def forward(self, dictionary: Dictionary, traces: Tensor, penalty: float, start: Tensor | None = None) -> Tensor:
        solution = None
        if self.uses_kernel(dictionary, traces, start):
            solution = self._compiled(dictionary, torch.fft.rfft(traces), penalty, start)
        if solution is None:
            return deque(self.iterates(dictionary, traces, penalty, start), maxlen=1)[0]
        coefficients = torch.from_numpy(solution.coefficients())
        return coefficients.view(*traces.shape[:-1], *coefficients.shape[1:])

    def fitted_spectra(self, dictionary: Dictionary, traces: Tensor, penalty: float) -> Tensor:
        """The spectrum of D a, which the kernel knows without another FFT: (..., time) -> (..., frequency)."""
        is_plain = keeps_methods(self, UnrolledLasso, "forward") and not (
            self._forward_hooks or self._forward_pre_hooks
        )
        if is_plain and self.uses_kernel(dictionary, traces):
            spectra = torch.fft.rfft(traces)
            if (solution := self._compiled(dictionary, spectra, penalty, start=None)) is not None:
                return spectra - torch.from_numpy(solution.residual_spectra()).view_as(spectra)
        return dictionary.spectrum(self(dictionary, traces, penalty))

    def uses_kernel(self, dictionary: Dictionary, traces: Tensor, start: Tensor | None = None) -> bool:
        """Whether `forward` would run the compiled kernel for these arguments."""
        inputs = [traces, dictionary.spectra] if start is None else [traces, dictionary.spectra, start]
        length = traces.shape[-1]
        return (
            suits_kernel(*inputs, self.log_step, self.log_threshold, self.momentum)
            and keeps_methods(self, UnrolledLasso, "iterates")
            and keeps_methods(dictionary, Dictionary, "descent", "spectrum", "_correlate")
            and len(self.momentum) == len(self.log_step)
            and traces.dtype in (torch.float32, torch.float64)
            and all(tensor.dtype == traces.dtype for tensor in inputs)
            and length == dictionary.length == fast_length(length)
            and length % 4 == 0
            and dictionary.spectra.shape == (self.log_step.shape[1], length // 2 + 1)
            and is_usable("lasso")
        )

    def iterates(
        self, dictionary: Dictionary, traces: Tensor, penalty: float, start: Tensor | None = None
    ) -> Iterator[Tensor]:
        """The coefficients after each iteration, from `start` or from zero."""
        plain = dictionary.steps()
        reach = LEARNED_REACH * penalty
        steps, thresholds = self._steps_and_thresholds(plain, penalty)
        spectrum = torch.fft.rfft(traces)
        if start is None:
            start = traces.new_zeros(*traces.shape[:-1], *dictionary.responses.shape[:2], traces.shape[-1])
        previous = ahead = start
        for step, threshold, momentum in zip(steps, thresholds, self.momentum, strict=True):
            descent = dictionary.descent(ahead, spectrum)
            moved = torch.addcmul(ahead, descent, plain)
            if self.learnable:
                moved.addcmul_(descent.clamp(-reach, reach), step - plain)
            current = _shrunk(moved, threshold)
            previous, ahead = current, previous.lerp(current, 1 + momentum)
            yield current

    def _steps_and_thresholds(self, plain: Tensor, penalty: float) -> tuple[Tensor, Tensor]:
        """The step sizes and the shrinkage thresholds, each (iteration, wavelet, 1)."""
        steps = self.log_step.exp()[..., None] * plain
        return steps, penalty * steps * self.log_threshold.exp()[..., None]

    @optional_kernel("lasso")
    def _compiled(self, dictionary: Dictionary, spectra: Tensor, penalty: float, start: Tensor | None) -> "Solution":
        from seisdl.kernels.lasso import Schedule, solve

        def as_array(values: Tensor) -> np.ndarray:
            return values.to(dictionary.spectra.dtype).contiguous().numpy(force=True)

        plain = dictionary.steps()
        steps, thresholds = self._steps_and_thresholds(plain, penalty)
        extra_steps = steps - plain if self.learnable else torch.zeros_like(steps)
        wavelet_spectra = as_array(dictionary.spectra)
        phases, wavelets, bins = dictionary.responses.shape
        schedule = Schedule(
            plain_steps=as_array(plain[..., 0]),
            extra_steps=as_array(extra_steps[..., 0]),
            thresholds=as_array(thresholds[..., 0]),
            momenta=as_array(F.pad(self.momentum[:-1], [1, 1])),
            reach=wavelet_spectra.dtype.type(LEARNED_REACH * penalty),
            phases=phases,
        )
        starts = None
        if start is not None:
            per_trace = (phases, wavelets, dictionary.length)
            starts = start.expand(*spectra.shape[:-1], *per_trace).reshape(-1, *per_trace).numpy(force=True)
        return solve(spectra.reshape(-1, bins).numpy(), wavelet_spectra, schedule, starts)


def _shrunk(coefficients: Tensor, threshold: Tensor) -> Tensor:
    if coefficients.shape[-3] == 1:
        return coefficients - coefficients.minimum(threshold).maximum(-threshold)
    inverse = coefficient_power(coefficients).clamp_(min=1e-20).rsqrt_()
    return coefficients * torch.addcmul(inverse.new_ones(()), inverse, threshold, value=-1).relu_().unsqueeze(-3)
