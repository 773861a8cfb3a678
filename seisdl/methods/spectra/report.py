"""The reports of learned solvers and spectra."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from seisdl.methods.spectra.scores import SpectrumComparison, describe_blind_traces
from seisdl.reporting.figures import convergence_figure, panels
from seisdl.reporting.page import Number, Section, Table, fixed

NAMES = {"s": "S transform", "sparse_s": "Sparse S (solver)", "sstnet": "SSTNet", "distilled": "SSTNet, distilled"}


def spectra_section(comparison: SpectrumComparison, metrics: Mapping[str, Any], text: str) -> Section:
    """A table of scores, and one blind trace beside its spectrum from each method."""
    equal_time = comparison.equal_time
    trace = comparison.blind[0].numpy(force=True)
    spectra = {name: each[0].numpy(force=True) for name, each in comparison.spectra.items()}
    rows: list[list[str | Number]] = [
        [NAMES[key], fixed(metrics["correlation"][key], 3), fixed(metrics["entropy_bits"][key], 2)] for key in spectra
    ]
    stopped = f"FISTA, stopped at the network's run time ({equal_time['iterations']} iterations)"
    rows.append([stopped, fixed(equal_time["correlation"], 3), fixed(equal_time["entropy_bits"], 2)])
    figure, (first, *others) = panels(1, 1 + len(spectra), 6)
    times_ms = comparison.solver.dt_ms * np.arange(len(trace))
    first.plot(trace, times_ms, "k", linewidth=0.7)
    first.set(title="A blind trace", ylabel="ms from its start", ylim=(times_ms[-1], 0))
    for axes, (key, values) in zip(others, spectra.items(), strict=True):
        top = spectra["s" if key == "s" else "sparse_s"].max()
        axes.pcolormesh(comparison.solver.centres_hz, times_ms, values.T, cmap="inferno", vmin=0, vmax=0.7 * top)
        axes.set(title=NAMES[key], xlabel="Hz", ylim=(times_ms[-1], 0), yticks=[])
    table = Table(["Method", "correlation with the solver", "Renyi entropy (bits; lower is sparser)"], rows)
    return Section("Blind scores", f"{describe_blind_traces(metrics['blind_traces'])} {text}", [table], [figure])


def convergence_section(metrics: Mapping[str, Any], objectives: Mapping[str, np.ndarray]) -> Section:
    """Tabulate and plot the convergence. `objectives` holds each solver's objective after every iteration."""
    iterations = metrics["iterations"]
    rows: list[list[str | Number]] = []
    for name, path in objectives.items():
        count = metrics["iterations_to_match"].get(name, iterations)
        to_match = Number(count, str(count or f"over {len(path)}"))
        rows.append([name.upper(), fixed(metrics["objective"][name], 5), to_match])
    table = Table(["Solver", f"objective after {iterations} iterations", "iterations to match LISTA"], rows)
    text = (
        f"{describe_blind_traces(metrics['blind_traces'])} They lie at the other end of the survey from the training "
        "traces. The objective is relative to its value when all coefficients are zero."
    )
    figure = convergence_figure({name.upper(): path for name, path in objectives.items()})
    return Section("Blind scores", text, [table], [figure])
