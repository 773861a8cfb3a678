from functools import partial

import numpy as np
import pylops
import pytest
import torch
from scipy.signal import hilbert

from seisdl.synthetic import LayeredEarth
from seisdl.transforms import BasisPursuit, Multiscale
from seisdl.transforms.lasso import UnrolledLasso, coefficient_power, lasso_objective
from seisdl.transforms.pursuit import noise_level

PURSUIT = partial(BasisPursuit, 4, low_hz=12, high_hz=55)
TRACE = torch.from_numpy(LayeredEarth(inlines=1, crosslines=1, samples=64).cube()[0, 0]).double()


def dictionary(any_phase, like=TRACE):
    return PURSUIT([30], wavelets=3, any_phase=any_phase).dictionary(like)


def matrix(operator):
    return operator.adjoint(torch.eye(operator.length, dtype=torch.float64)).flatten(1).numpy()


@pytest.mark.parametrize("any_phase", [False, True])
@pytest.mark.parametrize("length", [63, 64])
def test_dictionary_passes_the_dot_test_and_knows_its_norm(any_phase, length):
    torch.manual_seed(0)
    trace = torch.randn(length, dtype=torch.float64)
    operator, coefficients = dictionary(any_phase, trace), torch.randn(1 + any_phase, 3, length, dtype=torch.float64)
    np.testing.assert_allclose(operator(coefficients) @ trace, (coefficients * operator.adjoint(trace)).sum())
    assert float(operator.squared_norm()) == pytest.approx(np.linalg.norm(matrix(operator), 2) ** 2)
    np.testing.assert_allclose(np.linalg.norm(matrix(operator), axis=0), 1)
    scaled = matrix(operator) * operator.steps().sqrt().expand_as(coefficients).flatten().numpy()
    assert np.linalg.norm(scaled, 2) == pytest.approx(1)


@pytest.mark.parametrize("any_phase", [False, True])
def test_solution_meets_the_optimality_conditions(any_phase):
    operator = dictionary(any_phase)
    solution = UnrolledLasso(3, 4000).double()(operator, TRACE, 0.1)
    pull, size = operator.adjoint(TRACE - operator(solution)), coefficient_power(solution).sqrt()
    assert 0 < (size > 0).float().mean() < 0.3
    assert coefficient_power(pull).sqrt().max() < 0.1 * 1.001
    assert (pull - 0.1 * solution / size)[:, size > 0].abs().max() < 1e-4


@pytest.mark.parametrize(("accelerated", "peer"), [(True, "fista"), (False, "ista")])
def test_solver_reaches_the_objective_of_pylops(accelerated, peer):
    operator = dictionary(any_phase=False)
    solve = getattr(pylops.optimization.sparsity, peer)
    step = 1 / float(operator.squared_norm())
    theirs = solve(pylops.MatrixMult(matrix(operator)), TRACE.numpy(), niter=200, eps=0.2, alpha=step, tol=0)[0]
    ours = UnrolledLasso(3, 200, accelerated=accelerated).double()(operator, TRACE, 0.1)
    expected = lasso_objective(operator, torch.from_numpy(theirs).view_as(ours), TRACE, 0.1)
    assert 0.98 * expected < lasso_objective(operator, ours, TRACE, 0.1) < expected * (1 + 1e-5)


def test_learned_steps_do_not_blow_up_on_a_loud_trace():
    operator, solver, loud = dictionary(any_phase=True), UnrolledLasso(3, 16, learnable=True).double(), 1000 * TRACE
    torch.nn.init.constant_(solver.log_step, np.log(3))
    assert lasso_objective(operator, solver(operator, loud, 0.1), loud, 0.1) < 0.2 * loud.square().sum() / 2


def test_the_wavelets_phase_does_not_change_the_magnitude():
    squared = (np.pi * 30 * 0.004 * np.arange(-100, 101)) ** 2
    ricker = hilbert((1 - 2 * squared) * np.exp(-squared))
    rotated = torch.tensor(np.stack([(ricker * np.exp(1j * turn)).real for turn in (0, 1.1)])).float()
    first, second = PURSUIT([20, 30, 40], noise_rms=0.01).magnitude(rotated)
    torch.testing.assert_close(first, second, atol=2e-3, rtol=0)


def test_scales_sum_to_the_input_and_remove_white_noise():
    earth = LayeredEarth(inlines=1, crosslines=40, snr_db=0, white_noise=True, seed=5)
    noisy, clean = torch.from_numpy(earth.cube()), torch.from_numpy(earth.cube(noise=False))
    np.testing.assert_allclose(noise_level(noisy, 0.05).mean(), (noisy - clean).std(), rtol=0.05)
    parts = Multiscale(PURSUIT, 30, 55)(noisy)
    torch.testing.assert_close(sum(parts.values()), noisy)
    assert 20 * ((noisy - clean).std() / (parts["coarse"] + parts["fine"] - clean).std()).log10() > 4
    coarse_hz, fine_hz = (torch.fft.rfft(parts[name]).abs().mean((0, 1)).argmax() / 1.6 for name in ("coarse", "fine"))
    assert coarse_hz < 30 < fine_hz
