"""Train SSTNet on synthetic traces, and adapt it to a survey by distillation."""

import logging
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from torch import Tensor

from seisdl.checkpoints import load_transform, save_transform
from seisdl.data.band import sample_traces, survey_context
from seisdl.data.batches import BatchData
from seisdl.data.label_cache import cached_labels
from seisdl.data.trace_windows import TraceBatches, split_traces
from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.io.logs import Reflectivity
from seisdl.jobs.workspace import Workspace
from seisdl.networks import SSTNet
from seisdl.reporting.figures import curves_figure
from seisdl.reporting.page import Section
from seisdl.reporting.spectra import spectra_section
from seisdl.specs import Spec, build, filled
from seisdl.synthetic.training_traces import training_traces
from seisdl.tasks.spectra import LOSSES, Distillation, SpectrumRegression, correlation
from seisdl.transforms import STransform, renyi_entropy

log = logging.getLogger(__name__)

WINDOW_PERIODS = 32
VALIDATION_SHARE, BLIND_TRACES, SOURCE_TRACES = 0.2, 100, 50  # as in the paper


@dataclass(frozen=True, kw_only=True)
class SstnetTraining:
    """The settings of `experiment=sstnet`."""

    model: Spec
    traces: int
    batch_size: int
    learning_rate: float
    cache_dir: str | None

    def __call__(
        self, work: Workspace, survey: Survey, wells: Sequence[Reflectivity], horizons: Mapping[str, np.ndarray]
    ) -> dict[str, Any]:
        context = survey_context(survey)
        spec = filled(self.model, context)
        network = build(spec, {})(frequencies_hz=[context["dominant_hz"]])
        if not isinstance(network, SSTNet):
            raise InputError("experiment=sstnet trains an SSTNet. Use it with model=sstnet.")
        places = np.stack(list(horizons.values()), -1).reshape(-1, len(horizons)) if horizons else None
        if places is not None:
            places = places[np.isfinite(places).all(axis=1)]
            if len(places) == 0:
                raise InputError("data.horizons: no trace has all of them. Give horizons that overlap, or only one.")

        count, validation = self.traces + BLIND_TRACES, max(1, round(VALIDATION_SHARE * self.traces))
        made = _synthetic(count, survey, context["dominant_hz"], work.run.seed, wells, places)
        labels = cached_labels(self.cache_dir, made[: self.traces], spec["sparse"], network.sparse.ladder)
        parts = slice(min(validation, self.traces - 1), self.traces), slice(validation)
        batches = (
            TraceBatches({"traces": made[part], "labels": labels[part]}, self.batch_size, work.run.seed)
            for part in parts
        )
        curves = work.fit(SpectrumRegression(network, self.learning_rate), BatchData(*batches))
        source = f"reflectivity from {len(wells)} wells" if wells else "random reflectivity"
        text = (
            f"Measured on {BLIND_TRACES} synthetic traces ({source}) that were used in neither training nor validation."
        )
        return _finish(work, "sstnet", spec, {"sstnet": network}, made[self.traces :], text, curves, survey)


@dataclass(frozen=True, kw_only=True)
class SstnetDistillation:
    """The settings of `experiment=sstnet_distill`."""

    model: Spec
    batch_size: int
    learning_rate: float
    validation_share: float

    def __call__(self, work: Workspace, survey: Survey) -> dict[str, Any]:
        path, method = self.model.get("teacher"), self.model.get("loss")
        if path is None or method not in LOSSES:
            raise InputError(
                f"Give model.teacher=<model.ckpt of experiment=sstnet>, and a model.loss among {', '.join(LOSSES)}."
            )
        context, spec = survey_context(survey), load_transform(path, ["sstnet", "sstnet_distill"], work.run.trusted)
        teacher = build(spec, context)(frequencies_hz=[context["dominant_hz"]])
        if not teacher.is_unrolled and method != "paper":
            raise InputError(f"{path} gives only magnitudes, which eq. 10 cannot judge. Use model.loss=paper with it.")
        task = Distillation(deepcopy(teacher), teacher, method, self.model["steps"], self.learning_rate)

        training, blind = split_traces(survey, self.validation_share)
        synthetic = _synthetic(SOURCE_TRACES, survey, context["dominant_hz"], work.run.seed)[:, : training.shape[-1]]
        task.learn_source(synthetic)
        batches = TraceBatches({"traces": training}, self.batch_size, work.run.seed, window=synthetic.shape[-1])
        curves = work.fit(task, BatchData(batches, None))
        text = f"Measured on {len(blind)} traces at the other end of the survey from the training ones."
        del spec["_state_"]
        return _finish(
            work, "sstnet_distill", spec, {"sstnet": teacher, "distilled": task.student}, blind, text, curves, survey
        )


def _synthetic(
    count: int,
    survey: Survey,
    dominant_hz: float,
    seed: int,
    wells: Sequence[Reflectivity] = (),
    horizons_ms: np.ndarray | None = None,
) -> Tensor:
    dt_ms = survey.geometry.dt_ms
    samples = round(WINDOW_PERIODS * 1000 / dominant_hz / dt_ms)
    return torch.from_numpy(
        training_traces(count, samples, dt_ms, dominant_hz, sample_traces(survey), wells, horizons_ms, seed)
    )


@torch.no_grad()
def _finish(
    work: Workspace,
    task: str,
    spec: Spec,
    networks: Mapping[str, SSTNet],
    blind: Tensor,
    text: str,
    curves: Mapping[str, list[float]],
    survey: Survey,
) -> dict[str, Any]:
    """Score the networks against the solver, beside the plain S transform, and store the last of them."""
    name, network = list(networks.items())[-1]
    sparse = network.sparse
    spectra = {"s": STransform(sparse.dt_ms, sparse.centres_hz).magnitude(blind), "sparse_s": sparse.ladder(blind)}
    spectra |= {key: torch.cat([each.eval().ladder(part) for part in blind.split(4)]) for key, each in networks.items()}
    metrics: dict[str, Any] = {
        "blind_traces": len(blind),
        "correlation": {key: float(correlation(each, spectra["sparse_s"]).mean()) for key, each in spectra.items()},
        "entropy_bits": {key: float(renyi_entropy(each).mean()) for key, each in spectra.items()},
    }
    log.info(
        "Blind correlation with the solver: %s", ", ".join(f"{k} {v:.3f}" for k, v in metrics["correlation"].items())
    )
    if metrics["correlation"][name] < metrics["correlation"]["sstnet"]:
        log.warning("The student does worse than its teacher on the blind traces. Keep using the teacher.")
    save_transform(work.folder / "model.ckpt", task, spec, network, metrics)
    work.record(metrics)
    example = {key: each[0].numpy() for key, each in spectra.items()}
    scores = spectra_section(metrics, text, blind[0].numpy(), example, sparse.centres_hz, sparse.dt_ms)
    work.report(
        "SSTNet",
        f"{survey.path.name}: {survey.geometry}.",
        [scores, Section("Training", figures=[curves_figure(curves)])],
    )
    return metrics
