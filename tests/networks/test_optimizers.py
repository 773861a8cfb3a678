"""Muon."""

import torch
from torch import nn

from seisdl.optimizers import Muon


def stepped(optimizer_class, parameter, gradients, **settings):
    parameter = nn.Parameter(parameter.clone())
    optimizer = optimizer_class([parameter], lr=0.1, weight_decay=0, **settings)
    for gradient in gradients:
        parameter.grad = gradient
        optimizer.step()
    return parameter.detach()


def test_a_kernel_steps_about_equally_far_in_every_direction_of_its_gradient():
    torch.manual_seed(0)
    gradient = torch.randn(8, 4, 3, 3) * torch.logspace(0, 1.3, 8)[:, None, None, None]
    step = stepped(Muon, torch.zeros_like(gradient), [gradient])
    before, after = (torch.linalg.svdvals(each.flatten(1)) for each in (gradient, step))
    assert before.max() / before.min() > 15
    assert after.max() / after.min() < 2
    assert torch.cosine_similarity(step.flatten(1), -gradient.flatten(1)).min() > 0.7


def test_other_parameters_take_the_steps_of_adamw():
    torch.manual_seed(0)
    for shape in ((5,), (4, 4, 1, 1), (129, 1, 3)):
        start, *gradients = torch.randn(4, *shape)
        expected = stepped(torch.optim.AdamW, start, gradients, betas=(0.9, 0.99))
        torch.testing.assert_close(stepped(Muon, start, gradients), expected)
