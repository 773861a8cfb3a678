"""The default losses of seisdl's modules. `module.loss._target_` names any other that takes the same arguments."""

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from seisdl.transforms.magnitude import safe_divide

__all__ = ["FaultLoss", "LogMean", "PickLoss", "RelativeError", "UnitLoss"]


def pick_targets(position: Tensor, samples: int, width: float) -> Tensor:
    """A bell of height one about each position, whose deviation is `width` samples: (...) -> (..., time)."""
    time = torch.arange(samples, device=position.device)
    return torch.exp(-0.5 * ((time - position.nan_to_num()[..., None]) / width) ** 2)


class PickLoss(nn.Module):
    """Cross-entropy of whether each sample is on a horizon, plus that of where the horizon is.

    The target is a bell about the pick, with a deviation of `target_width` samples. Unpicked horizons add nothing.
    Shape: log-odds (batch, horizon, time), and positions (batch, horizon) in samples, NaN if unpicked -> ().
    """

    def __init__(self, target_width: float = 0.8) -> None:
        super().__init__()
        self.target_width = target_width

    def forward(self, log_odds: Tensor, position: Tensor) -> Tensor:
        time = torch.arange(log_odds.shape[-1], device=log_odds.device)
        picked = position.isfinite()
        inside = (position >= 0) & (position <= time[-1])
        target = pick_targets(position, len(time), self.target_width)
        whether = F.binary_cross_entropy_with_logits(log_odds, target, reduction="none").sum(-1)
        where = -(target * log_odds.log_softmax(-1)).sum(-1)
        return ((whether * picked).sum() + (where * inside).sum()) / inside.sum().clamp(min=1)


class FaultLoss(nn.Module):
    """Cross-entropy in which the rare samples on a fault count `fault_weight` times.

    Shape: log-odds, targets from 0 to 1 and their weights, each (batch, trace, time) -> ().
    """

    def __init__(self, fault_weight: float = 2.0) -> None:
        super().__init__()
        if not fault_weight > 0:
            raise ValueError(f"fault_weight must be positive, not {fault_weight}")
        self.fault_weight = fault_weight

    def forward(self, log_odds: Tensor, targets: Tensor, weights: Tensor) -> Tensor:
        fault_weight = log_odds.new_tensor(self.fault_weight)
        losses = F.binary_cross_entropy_with_logits(log_odds, targets, pos_weight=fault_weight, reduction="none")
        return safe_divide((weights * losses).sum(), weights.sum())


class UnitLoss(nn.Module):
    """Cross-entropy over the samples whose unit is known.

    Shape: (batch, unit, trace, time) scores, and the classes and their weights, each (batch, trace, time) -> ().
    """

    def forward(self, scores: Tensor, classes: Tensor, weights: Tensor) -> Tensor:
        losses = -scores.log_softmax(1).gather(1, classes[:, None])[:, 0]
        return safe_divide((weights * losses).sum(), weights.sum())


class RelativeError(nn.Module):
    """The squared error as a share of each trace's own energy, so that loud traces do not decide everything.

    Shape: two of (..., frequency, time) -> ().
    """

    def forward(self, found: Tensor, wanted: Tensor) -> Tensor:
        error = (found - wanted).square().sum((-2, -1))
        energy = wanted.square().sum((-2, -1))
        return safe_divide(error, energy).mean()


class LogMean(nn.Module):
    """The logarithm of the mean, whose gradient does not fade as a solver's objective falls.

    Shape: (trace,) -> ().
    """

    def forward(self, objectives: Tensor) -> Tensor:
        return objectives.mean().log()
