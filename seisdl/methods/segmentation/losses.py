"""Class weights, and a way to call the losses of any library on labels with unknown samples."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from seisdl import InputError

UNKNOWN = -1
POWERS = {"auto": 0.5, "balanced": 1.0}  # of the inverse of each class's share
LARGEST_WEIGHT = 100.0  # relative to that of the commonest class

ClassWeights = str | Sequence[float] | None


def class_weights_for(setting: ClassWeights, facts: Mapping[str, Any]) -> Tensor | None:
    """One weight for each class that occurs. The mean weight of a training sample is 1."""
    if setting is None:
        return None
    numbers = facts["class_numbers"]
    counts = torch.tensor([facts["class_counts"][number] for number in numbers], dtype=torch.float64).clamp(min=1)
    if isinstance(setting, str) and setting in POWERS:
        weights = (counts.max() / counts).pow(POWERS[setting]).clamp(max=LARGEST_WEIGHT)
    elif _are_weights(setting, len(numbers)):
        weights = torch.tensor(list(setting), dtype=torch.float64)
    else:
        raise InputError(
            f"module.class_weights={setting}: give auto, balanced, null, or a list of {len(numbers)} weights for the "
            f"classes {numbers}. No weight may be negative."
        )
    return (weights * counts.sum() / (weights * counts).sum()).float()


def loss_on_known(loss: Callable[[Tensor, Tensor], Tensor], logits: Tensor, labels: Tensor) -> Tensor:
    """A loss that cannot ignore unknown labels gets the known samples in a row, as (1, class, sample) logits."""
    is_known = labels != UNKNOWN
    weight = getattr(loss, "weight", None)
    has_weight = is_known
    if isinstance(weight, Tensor) and weight.shape == logits.shape[1:2]:
        has_weight = is_known & (weight[labels] > 0)
    if not has_weight.any():  # a weighted mean would be 0 / 0
        return 0 * logits.sum()
    parts = loss.modules() if isinstance(loss, nn.Module) else ()
    encodes = [part.to_onehot_y for part in parts if hasattr(part, "to_onehot_y")]  # only MONAI's losses have this
    if (encodes or getattr(loss, "ignore_index", None) != UNKNOWN) and not is_known.all():
        logits, labels = logits.movedim(1, 0)[:, is_known][None], labels[is_known][None]
    if encodes:  # they take labels with a channel axis
        labels = labels[:, None] if any(encodes) else F.one_hot(labels, logits.shape[1]).movedim(-1, 1).to(logits)
    return loss(logits.contiguous(), labels).mean()


def _are_weights(values: Any, count: int) -> bool:
    is_list = isinstance(values, Sequence) and len(values) == count
    return is_list and all(isinstance(each, int | float) and each >= 0 for each in values) and 0 < sum(values) < 1e30
