"""Exact inference along lines of traces, where a horizon follows the local dip or jumps at a fault."""

import math

import numpy as np
import torch
from torch import Tensor

from seisdl.kernels.forward_backward import pass_messages

TAPS = (-1, 0, 1, 2)
EVIDENCE_FLOOR = 1e-15


def chain_messages(
    log_evidence: Tensor, shift: Tensor, spread: Tensor, jump: Tensor, throw: float, bounds: np.ndarray
) -> Tensor:
    """The message that each trace gets from the rest of its line, by the forward-backward algorithm of an HMM.

    From sample t, the horizon moves to t + `shift` on the next trace, with standard deviation `spread`. With
    probability `jump` it crosses a fault instead, and the throw has a Cauchy distribution of scale `throw`. The tensors
    have shape (trace, sample). Each line runs from one of the `bounds` to the next. The result is a log-likelihood
    whose maximum on each trace is zero.
    """
    samples = torch.arange(log_evidence.shape[-1])
    evidence = log_evidence.softmax(-1) + EVIDENCE_FLOOR
    whole_shift = shift.floor()
    first_tap = (samples + TAPS[0] + whole_shift).int()
    misses = torch.tensor(TAPS)[:, None, None] - (shift - whole_shift)
    tap_weights = misses.square_().mul_(-0.5 * math.log2(math.e) / spread.square()).exp2_()  # faster than exp
    tap_weights *= (1 - jump) / tap_weights.sum(0)
    jump_targets = 1 / (torch.pi * throw * (1 + ((samples[:, None] - samples) / throw) ** 2))

    forward = torch.ones_like(evidence)
    backward = torch.ones_like(evidence)
    arrays = [values.numpy() for values in (evidence, first_tap, tap_weights, jump, jump_targets, forward, backward)]
    pass_messages(bounds, *arrays)
    messages = forward.mul_(backward).clamp_(min=torch.finfo(forward.dtype).tiny).log_()
    return messages - messages.amax(-1, keepdim=True)
