"""Optimizers that torch lacks."""

from collections.abc import Callable, Iterable
from typing import Any

import torch
from torch import Tensor

from seisdl.checks import check_count, check_not_negative, check_share

__all__ = ["Muon"]

NEWTON_SCHULZ = (3.4445, -4.775, 2.0315)  # of an odd polynomial that takes singular values from (0, 1] towards 1
ITERATIONS = 4
STEP_RMS = 0.3  # as a share of the learning rate. It is near Adam's, so that one rate suits both kinds of step.


class Muon(torch.optim.Optimizer):
    """Takes orthogonalised momentum steps for convolution kernels, and AdamW's steps for all other parameters.

    It is the method of Jordan (2024), "Muon: An optimizer for the hidden layers of neural networks". A small
    convolutional network learns in fewer steps than with AdamW. torch's own `Muon` takes no kernels.

    Args:
        params: the parameters, or groups of them.
        lr: the learning rate.
        betas: the decay of the mean gradient, and that of its square for AdamW.
        weight_decay: the decoupled decay of the kernels.
        most_channels: a kernel with more output channels takes AdamW's steps, since the cost grows with their square.

    Example:
        >>> optimizer = Muon(torch.nn.Conv2d(4, 8, 3).parameters(), lr=0.01)
    """

    def __init__(
        self,
        params: Iterable[Any],
        lr: float = 1e-3,
        betas: tuple[float, float] = (0.9, 0.99),
        weight_decay: float = 0.01,
        most_channels: int = 128,
    ) -> None:
        check_not_negative("lr", lr)
        check_not_negative("weight_decay", weight_decay)
        check_count("most_channels", most_channels, least=0)
        for beta in betas:
            check_share("Each of betas", beta, most=0.99999)
        super().__init__(
            params, {"lr": lr, "betas": betas, "weight_decay": weight_decay, "most_channels": most_channels}
        )

    def step(self, closure: Callable[[], Any] | None = None) -> Any:
        """Take one step.

        Args:
            closure: a function that computes the loss and its gradients first.
        """
        loss = None if closure is None else closure()
        with torch.no_grad():
            for group in self.param_groups:
                for parameter in group["params"]:
                    if parameter.grad is not None:
                        self._update(parameter, parameter.grad, group)
        return loss

    def _update(self, parameter: Tensor, gradient: Tensor, group: dict[str, Any]) -> None:
        state = self.state[parameter]
        if not state:
            state.update(step=0, mean=torch.zeros_like(parameter))
        first, second = group["betas"]
        state["step"] += 1
        state["mean"].lerp_(gradient, 1 - first)
        is_kernel = parameter.shape[2:].numel() > 1
        if is_kernel:
            parameter.mul_(1 - group["lr"] * group["weight_decay"])
        if is_kernel and len(parameter) <= group["most_channels"]:
            ahead = gradient.lerp(state["mean"], first).movedim(1, -1)  # Nesterov's momentum, with the channels last
            direction = _orthogonalised(ahead.flatten(1))
            size = STEP_RMS * max(direction.shape) ** 0.5
            parameter.sub_(direction.reshape(ahead.shape).movedim(-1, 1), alpha=group["lr"] * size)
            return
        if "square" not in state:
            state["square"] = torch.zeros_like(parameter)
        state["square"].lerp_(gradient.square(), 1 - second)
        spread = (state["square"] / (1 - second ** state["step"])).sqrt_().add_(1e-8)
        parameter.addcdiv_(state["mean"], spread, value=-group["lr"] / (1 - first ** state["step"]))


def _orthogonalised(matrix: Tensor) -> Tensor:
    """The matrix with its singular values near 1, except for very small ones."""
    if len(matrix) > matrix.shape[1]:
        return _orthogonalised(matrix.T).T
    linear, cubic, quintic = NEWTON_SCHULZ
    matrix = matrix / matrix.norm().clamp(min=1e-12)
    for _ in range(ITERATIONS):
        gram = matrix @ matrix.T
        matrix = torch.addmm(matrix, torch.addmm(gram, gram, gram, beta=cubic, alpha=quintic), matrix, beta=linear)
    return matrix
