"""Train basis pursuit's solver, and count the plain iterations that it saves on blind traces."""

import logging
from dataclasses import dataclass
from typing import Any

import torch

from seisdl.checkpoints import save_transform
from seisdl.data.band import survey_context
from seisdl.data.batches import BatchData
from seisdl.data.trace_windows import TraceBatches, split_traces
from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.jobs.workspace import Workspace
from seisdl.reporting.figures import convergence_figure, curves_figure
from seisdl.reporting.page import Section, Table
from seisdl.specs import Spec, build, filled
from seisdl.tasks.lista import Lista
from seisdl.transforms.lasso import UnrolledLasso
from seisdl.transforms.pursuit import FIRST_PACE, Pursuit

log = logging.getLogger(__name__)

PLAIN_FACTOR = 40  # the plain solvers run this many times as long


@dataclass(frozen=True, kw_only=True)
class ListaTraining:
    """The settings of `experiment=lista`."""

    transform: Spec
    batch_size: int
    learning_rate: float
    validation_share: float

    def __call__(self, work: Workspace, survey: Survey) -> dict[str, Any]:
        context = survey_context(survey)
        spec = filled({**self.transform, "learnable": True}, context)
        pursuit = build(spec, {})(frequencies_hz=[context["dominant_hz"]])
        if not isinstance(pursuit, Pursuit):
            raise InputError("experiment=lista trains a sparse solver. Use it with transform=basis_pursuit.")
        training, blind = split_traces(survey, self.validation_share)
        task = Lista(pursuit, self.learning_rate)
        batches = (TraceBatches({"traces": traces}, self.batch_size, work.run.seed) for traces in (training, blind))
        curves = work.fit(task, BatchData(*batches))

        iterations, wavelets = pursuit.solver.log_step.shape
        plain = {"ista": False, "fista": True}
        solvers = {
            name: UnrolledLasso(wavelets, PLAIN_FACTOR * iterations, accelerated=on, first_pace=FIRST_PACE)
            for name, on in plain.items()
        }
        with torch.no_grad():
            paths = {
                name: task.objectives(blind, solver) for name, solver in (solvers | {"lista": pursuit.solver}).items()
            }
        reached = {name: (path <= paths["lista"][-1]).nonzero() for name, path in paths.items()}
        matches = {name: int(reached[name][0]) + 1 if len(reached[name]) else None for name in plain}
        metrics = {
            "blind_traces": len(blind),
            "iterations": iterations,
            "objective_removed": 1 - float(paths["lista"][-1]),
            "objective": {name: float(path[iterations - 1]) for name, path in paths.items()},
            "iterations_to_match": matches,
        }
        needed = {name: count or f"over {PLAIN_FACTOR * iterations}" for name, count in matches.items()}
        log.info("%d learned iterations match %s of ISTA and %s of FISTA", iterations, *needed.values())

        save_transform(work.folder / "model.ckpt", "lista", spec, pursuit, metrics)
        work.record(metrics)
        table = Table(
            ["Solver", f"objective after {iterations} iterations", "iterations to match LISTA"],
            [
                [name.upper(), f"{path[iterations - 1]:.5f}", needed.get(name, iterations)]
                for name, path in paths.items()
            ],
        )
        text = (
            f"Measured on {len(blind)} traces at the other end of the survey from the training ones. The objective is "
            "a share of its value with all coefficients zero."
        )
        figure = convergence_figure({name.upper(): path.numpy() for name, path in paths.items()})
        sections = [
            Section("Blind scores", text, [table], [figure]),
            Section("Training", figures=[curves_figure(curves)]),
        ]
        work.report("Learned basis pursuit", f"{survey.path.name}: {survey.geometry}.", sections)
        return metrics
