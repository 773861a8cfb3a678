"""The default losses of seisdl's modules. `module.loss._target_` can name any loss with the same arguments."""

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from seisdl.checks import check_not_negative
from seisdl.transforms.magnitude import safe_divide

__all__ = ["DiceLoss", "FaultLoss", "FocalLoss", "LogMean", "PickLoss", "RelativeError", "UnitLoss"]


def pick_targets(position: Tensor, samples: int, width: float) -> Tensor:
    """A Gaussian of height 1 at each position, with a standard deviation of `width` samples: (...) -> (..., time)."""
    time = torch.arange(samples, device=position.device)
    return torch.exp(-0.5 * ((time - position.nan_to_num()[..., None]) / width) ** 2)


class PickLoss(nn.Module):
    """The loss of a horizon picker: the sum of two cross-entropies.

    The first is binary, and asks whether each sample lies on the horizon. The second is taken over time, and asks
    where the horizon lies. The target is a Gaussian centred on each pick. Unpicked horizons add nothing.

    Args:
        target_width: the standard deviation of the Gaussian, in samples.

    Example:
        >>> PickLoss()(torch.zeros(1, 2, 50), torch.tensor([[20.0, torch.nan]])).shape
        torch.Size([])
    """

    def __init__(self, target_width: float = 0.8) -> None:
        super().__init__()
        self.target_width = target_width

    def forward(self, log_odds: Tensor, position: Tensor) -> Tensor:
        """Compute the mean loss of a pick.

        Args:
            log_odds: the logits, (batch, horizon, time).
            position: the picks in samples, (batch, horizon). NaN marks an unpicked horizon.
        """
        time = torch.arange(log_odds.shape[-1], device=log_odds.device)
        picked = position.isfinite()
        inside = (position >= 0) & (position <= time[-1])
        target = pick_targets(position, len(time), self.target_width)
        whether = F.binary_cross_entropy_with_logits(log_odds, target, reduction="none").sum(-1)
        where = -(target * log_odds.log_softmax(-1)).sum(-1)
        return ((whether * picked).sum() + (where * inside).sum()) / inside.sum().clamp(min=1)


class FaultLoss(nn.Module):
    """Binary cross-entropy that gives more weight to the rare samples on a fault.

    Args:
        fault_weight: the weight of a sample on a fault. Any other sample has the weight 1.

    Example:
        >>> zeros = torch.zeros(1, 8, 8)
        >>> round(FaultLoss()(zeros, zeros, torch.ones(1, 8, 8)).item(), 3)
        0.693
    """

    def __init__(self, fault_weight: float = 2.0) -> None:
        super().__init__()
        if not fault_weight > 0:
            raise ValueError(f"fault_weight must be positive, not {fault_weight}")
        self.fault_weight = fault_weight

    def forward(self, log_odds: Tensor, targets: Tensor, weights: Tensor) -> Tensor:
        """Compute the weighted mean over the samples.

        Args:
            log_odds: the logits of a fault, (batch, trace, time).
            targets: values from 0 to 1, (batch, trace, time).
            weights: the weight of each sample, (batch, trace, time). An unknown sample has 0.
        """
        fault_weight = log_odds.new_tensor(self.fault_weight)
        losses = F.binary_cross_entropy_with_logits(log_odds, targets, pos_weight=fault_weight, reduction="none")
        return safe_divide((weights * losses).sum(), weights.sum())


class UnitLoss(nn.Module):
    """Cross-entropy over the samples whose unit is known.

    Example:
        >>> classes = torch.zeros(1, 8, 8, dtype=torch.long)
        >>> round(UnitLoss()(torch.zeros(1, 2, 8, 8), classes, torch.ones(1, 8, 8)).item(), 3)
        0.693
    """

    def forward(self, scores: Tensor, classes: Tensor, weights: Tensor) -> Tensor:
        """Compute the weighted mean over the samples.

        Args:
            scores: the logits, (batch, unit, trace, time).
            classes: the index of each sample's unit, (batch, trace, time).
            weights: the weight of each sample, (batch, trace, time). An unknown sample has 0.
        """
        losses = -scores.log_softmax(1).gather(1, classes[:, None])[:, 0]
        return safe_divide((weights * losses).sum(), weights.sum())


class DiceLoss(nn.Module):
    """One minus the mean Dice overlap of the classes that a batch holds.

    Args:
        weight: the weight of each class in the mean and in the cross-entropy, or None.
        ignore_index: the label of an unknown sample.
        cross_entropy: the weight of a cross-entropy that is added.

    Example:
        >>> round(DiceLoss()(torch.zeros(1, 2, 100), torch.arange(100)[None] % 2).item(), 2)
        0.5
    """

    weight: Tensor | None

    def __init__(self, weight: Tensor | None = None, ignore_index: int = -1, cross_entropy: float = 0.0) -> None:
        super().__init__()
        check_not_negative("cross_entropy", cross_entropy)
        self.register_buffer("weight", weight)
        self.ignore_index = ignore_index
        self.cross_entropy = cross_entropy

    def forward(self, logits: Tensor, labels: Tensor) -> Tensor:
        """Compute the loss over all known samples of the batch together.

        Args:
            logits: (batch, class, ...).
            labels: the index of each sample's class, (batch, ...).
        """
        classes = torch.arange(logits.shape[1], device=logits.device)[:, None]
        is_true = labels.flatten() == classes
        probabilities = logits.softmax(1).transpose(0, 1).flatten(1) * (labels.flatten() != self.ignore_index)
        sizes = is_true.sum(1)
        dice = safe_divide(2 * (probabilities * is_true).sum(1), probabilities.sum(1) + sizes)
        weights = (sizes > 0).to(dice) * (1 if self.weight is None else self.weight)
        loss = safe_divide((weights * (1 - dice)).sum(), weights.sum())
        if self.cross_entropy:
            return loss + self.cross_entropy * F.cross_entropy(
                logits, labels, self.weight, ignore_index=self.ignore_index
            )
        return loss


class FocalLoss(nn.Module):
    """Cross-entropy times `(1 - p) ** gamma`, where p is the probability of the true class.

    Args:
        weight: the weight of each class, or None.
        ignore_index: the label of an unknown sample.
        gamma: how much less the samples count that are already right. 0 gives the cross-entropy.

    Example:
        >>> round(FocalLoss()(torch.zeros(1, 2, 8), torch.zeros(1, 8, dtype=torch.long)).item(), 3)
        0.173
    """

    weight: Tensor | None

    def __init__(self, weight: Tensor | None = None, ignore_index: int = -1, gamma: float = 2.0) -> None:
        super().__init__()
        check_not_negative("gamma", gamma)
        self.register_buffer("weight", weight)
        self.ignore_index = ignore_index
        self.gamma = gamma

    def forward(self, logits: Tensor, labels: Tensor) -> Tensor:
        """Compute the weighted mean over the known samples.

        Args:
            logits: (batch, class, ...).
            labels: the index of each sample's class, (batch, ...).
        """
        is_known = labels != self.ignore_index
        labels = labels * is_known
        entropy = -logits.log_softmax(1).gather(1, labels[:, None])[:, 0]
        weights = is_known.to(entropy) if self.weight is None else is_known * self.weight[labels]
        error = (-torch.expm1(-entropy)).clamp(min=1e-6)  # a power below 1 has no finite gradient at 0
        return safe_divide((weights * error**self.gamma * entropy).sum(), weights.sum())


class RelativeError(nn.Module):
    """The squared error divided by each trace's own energy, so that strong traces do not dominate.

    Example:
        >>> RelativeError()(torch.zeros(3, 4, 50), torch.ones(3, 4, 50)).item()
        1.0
    """

    def forward(self, found: Tensor, wanted: Tensor) -> Tensor:
        """Compute the mean over the traces.

        Args:
            found: the predicted spectra, (..., frequency, time).
            wanted: the target spectra, of the same shape.
        """
        error = (found - wanted).square().sum((-2, -1))
        energy = wanted.square().sum((-2, -1))
        return safe_divide(error, energy).mean()


class LogMean(nn.Module):
    """The logarithm of the mean. Its gradient does not vanish as a solver's objective falls.

    Example:
        >>> LogMean()(torch.tensor([0.5, 1.5])).item()
        0.0
    """

    def forward(self, objectives: Tensor) -> Tensor:
        """Compute the logarithm of the mean over the traces.

        Args:
            objectives: the positive objective of each trace, (trace,).
        """
        return objectives.mean().log()
