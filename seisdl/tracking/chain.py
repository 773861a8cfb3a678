"""Exact inference along lines of traces, where a horizon follows the local dip or jumps at a fault."""

import torch
from torch import Tensor

TAPS = (-1, 0, 1, 2)


def chain_messages(log_evidence: Tensor, shift: Tensor, spread: Tensor, jump: Tensor, throw: float) -> Tensor:
    """What all other traces of a line say about each one: the forward-backward algorithm of a hidden Markov model.

    From sample t, the horizon moves to t + `shift` on the next trace, give or take `spread`; or, with probability
    `jump`, to any sample, most likely within `throw`. The tensors have shape (trace, line, sample). The result is a
    log-likelihood whose maximum is zero.
    """
    width = log_evidence.shape[-1]
    evidence = log_evidence.softmax(-1) + 1e-15
    target = torch.arange(width) + shift
    taps = target.floor()[:, :, None] + torch.tensor(TAPS)[:, None]
    weights = (-0.5 * ((taps - target[:, :, None]) / spread[:, :, None]) ** 2).softmax(2)
    weights *= (1 - jump[:, :, None]) * ((taps >= 0) & (taps < width))
    taps = taps.clamp(0, width - 1).long().flatten(2)
    landing = 1 / (torch.pi * throw * (1 + ((torch.arange(width)[:, None] - torch.arange(width)) / throw) ** 2))

    forward, backward = torch.ones_like(evidence), torch.ones_like(evidence)
    for index in range(len(evidence) - 1):
        belief = _normalised(forward[index] * evidence[index])
        jumped = (belief * jump[index]) @ landing
        forward[index + 1] = jumped.scatter_add(1, taps[index], (belief[:, None] * weights[index]).flatten(1))
    for index in reversed(range(len(evidence) - 1)):
        belief = _normalised(backward[index + 1] * evidence[index + 1])
        followed = (belief.gather(1, taps[index]).view_as(weights[index]) * weights[index]).sum(1)
        backward[index] = followed + jump[index] * (belief @ landing)
    messages = forward.log() + backward.log()
    return messages - messages.amax(-1, keepdim=True)


def _normalised(values: Tensor) -> Tensor:
    return values / values.sum(-1, keepdim=True)
