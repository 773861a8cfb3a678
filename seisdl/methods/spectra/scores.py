"""Score learned solvers and spectra against the plain solvers, on blind traces."""

import logging
import time
from collections.abc import Mapping
from copy import deepcopy
from typing import Any

import torch
from torch import Tensor
from torch.nn import functional as F

from seisdl.networks import SSTNet
from seisdl.reporting.skill import beats, counted
from seisdl.transforms import SparseS, STransform, renyi_entropy
from seisdl.transforms.lasso import UnrolledLasso
from seisdl.transforms.magnitude import unit_peak

log = logging.getLogger(__name__)

FEWEST_BLIND_TRACES = 30
TRACES_AT_ONCE = 4
TIMING_ROUNDS = 2  # the fastest round counts, because the first includes the warm-up
LEAST_GAIN = 0.001  # the learned solver must lower FISTA's objective by this share to count as better
FISTA_IS_BETTER = (
    "The learned solver does not beat FISTA: after the same number of iterations, the relative objective on the blind "
    "traces is {lista:.5f}, against {fista:.5f} for FISTA. Train for longer, or use the plain solver."
)
SOLVER_IS_BETTER = (
    "The network does not beat the solver on the device that trained it: in the same time, {iterations} iterations "
    "reach a correlation of {correlation:.3f} with the full solution, and the network {network:.3f}. "
    "Consider transform=sparse_s transform.iterations={iterations}."
)


def correlation(found: Tensor, wanted: Tensor) -> Tensor:
    """The Pearson correlation of two spectra, for each trace: (..., frequency, time) -> (...)."""

    def centred(spectra: Tensor) -> Tensor:
        values = unit_peak(spectra.flatten(-2).float())  # so that no square leaves float32's range
        return values - values.mean(-1, keepdim=True)

    return F.cosine_similarity(centred(found), centred(wanted), dim=-1)


def describe_blind_traces(count: int) -> str:
    text = f"The scores rest on {counted(count, 'blind trace')}."
    if count < FEWEST_BLIND_TRACES:
        text += f" That is too few to judge by: a score needs at least {FEWEST_BLIND_TRACES}."
    return text


def convergence_metrics(convergence: Mapping[str, Tensor], blind_traces: int) -> dict[str, Any]:
    """LISTA's `metrics.json`, from the mean objective of `ista`, `fista` and `lista` after each iteration."""
    iterations = len(convergence["lista"])
    learned = convergence["lista"][-1]
    matches = {}
    for name in ("ista", "fista"):
        as_good = (convergence[name] <= learned).nonzero()
        matches[name] = int(as_good[0]) + 1 if len(as_good) else None
    needed = [count or f"over {len(convergence[name])}" for name, count in matches.items()]
    log.info("%d learned iterations match %s of ISTA and %s of FISTA", iterations, *needed)
    log.info("%s", describe_blind_traces(blind_traces))
    return {
        "blind_traces": blind_traces,
        "iterations": iterations,
        "objective_removed": 1 - float(learned),
        "objective": {name: float(path[iterations - 1]) for name, path in convergence.items()},
        "iterations_to_match": matches,
    }


def lista_warning(metrics: Mapping[str, Any]) -> str:
    """Warn if the learned solver does not beat FISTA with the same number of iterations."""
    objectives = metrics.get("objective")
    if not objectives or objectives["lista"] < (1 - LEAST_GAIN) * objectives["fista"]:
        return ""
    return FISTA_IS_BETTER.format(**objectives)


def solver_warning(equal_time: Mapping[str, float] | None) -> str:
    """Warn if the network does not beat the solver at equal run time. The argument is `SpectrumComparison`'s."""
    if not equal_time or beats(equal_time["network"], equal_time["correlation"]):
        return ""
    return SOLVER_IS_BETTER.format(**equal_time)


class SpectrumComparison:
    """The spectra of blind (trace, time) samples from the S transform, the solver and each of the networks.

    `equal_time` scores the solver when it is stopped at the run time of the last network. That score depends on a
    timing, so it is left out of `metrics`, which must be reproducible from the seed.
    """

    @torch.no_grad()
    def __init__(self, networks: Mapping[str, SSTNet], blind: Tensor) -> None:
        self.blind = blind
        *_, (last_name, last_network) = networks.items()
        self.solver = last_network.sparse
        self.spectra = {
            "s": STransform(self.solver.dt_ms, self.solver.centres_hz).magnitude(blind),
            "sparse_s": self.solver.magnitudes_at_centres(blind),
        }
        for name, network in networks.items():
            network.eval()
            self.spectra[name] = torch.cat(
                [network.magnitudes_at_centres(part) for part in blind.split(TRACES_AT_ONCE)]
            )

        stopped = stopped_at_time_of(last_network, blind)
        self.equal_time = {
            "iterations": len(stopped.solver.momentum),
            "network": self._scores(self.spectra[last_name])["correlation"],
            **self._scores(stopped.magnitudes_at_centres(blind)),
        }

    def metrics(self) -> dict[str, Any]:
        scores = {name: self._scores(each) for name, each in self.spectra.items()}
        listed = ", ".join(f"{name} {each['correlation']:.3f}" for name, each in scores.items())
        log.info(
            "Blind correlation with the solver: %s; FISTA in the same time: %.3f",
            listed,
            self.equal_time["correlation"],
        )
        log.info("%s", describe_blind_traces(len(self.blind)))
        return {
            "blind_traces": len(self.blind),
            **{key: {name: each[key] for name, each in scores.items()} for key in ("correlation", "entropy_bits")},
        }

    def _scores(self, spectra: Tensor) -> dict[str, float]:
        return {
            "correlation": float(correlation(spectra, self.spectra["sparse_s"]).mean()),
            "entropy_bits": float(renyi_entropy(spectra).mean()),
        }


def stopped_at_time_of(network: SSTNet, traces: Tensor) -> SparseS:
    """A copy of the network's solver, limited to the iterations that fit in the network's run time on `traces`."""
    solver = network.sparse
    iterations = len(solver.solver.momentum)
    least_s = _seconds(_with_iterations(solver, 1), traces)
    iteration_s = max(_seconds(solver, traces) - least_s, 1e-9) / max(1, iterations - 1)
    affordable = 1 + int((_seconds(network, traces) - least_s) / iteration_s)
    return _with_iterations(solver, min(max(1, affordable), iterations))


def _with_iterations(solver: SparseS, iterations: int) -> SparseS:
    changed = deepcopy(solver)
    changed.solver = UnrolledLasso(len(solver.centres_hz), iterations).to(solver.solver.momentum.device)
    return changed


def _seconds(layer: SparseS | SSTNet, traces: Tensor) -> float:
    durations = []
    for _ in range(TIMING_ROUNDS):
        start = time.perf_counter()
        layer.magnitude(traces).cpu()  # the copy waits for a GPU to finish
        durations.append(time.perf_counter() - start)
    return min(durations)
