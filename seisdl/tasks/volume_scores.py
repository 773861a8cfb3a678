"""Score a model's volumes against reference volumes, beside a trivial baseline."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torchmetrics import MeanSquaredError, Metric, PearsonCorrCoef

from seisdl.datamodules.base import as_paths
from seisdl.datamodules.survey import SurveyData
from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.io.companions import TrueValues, open_companion
from seisdl.io.geometry import Geometry
from seisdl.io.volume_files import VolumeWriter
from seisdl.reporting.classes import class_scores_section, classes_warning
from seisdl.reporting.page import Section, Table
from seisdl.reporting.skill import sentences
from seisdl.tasks.class_scores import ClassReference
from seisdl.transforms import Volume

SAMPLES_AT_ONCE = 1 << 20
INPUT_BASELINE = "the input seismic"
MEAN_BASELINE = "the mean of the reference"
ALL_TRAINED = "Nothing is scored, because the model learned from every trace of the reference. Give other labels."
MEANINGS = (
    "The RMS error is in the unit of the reference. The scores cover every sample that the result and the reference "
    "share, so they are blind only if training saw none of the reference."
)


class VolumeScorer:
    """`data.reference` lists one file for each of the `volumes`, in their order. The last ones may be left out.

    `is_trained` marks the survey's traces whose labels the model learned from. They are not scored.
    """

    def __init__(self, volumes: Mapping[str, Volume], data: SurveyData, is_trained: np.ndarray) -> None:
        paths = as_paths(data.reference)
        if not 0 < len(paths) <= len(volumes):
            raise InputError(
                f"data.reference={data.reference}: give one volume for each of {', '.join(volumes)}, in that order."
            )
        self.volumes = volumes
        self.data = data
        self.geometry = data.region.crop(data.survey.geometry)
        self.is_trained = is_trained[data.region.rows, data.region.columns]
        self.references: dict[str, Survey] = {}
        self.classes: dict[str, ClassReference] = {}
        for name, path in zip(volumes, paths, strict=False):
            if volumes[name].kind == "classes":
                self.classes[name] = ClassReference(path, data, is_trained)
            else:
                self.references[name] = self._open(path)

    def score(self, results: Mapping[str, VolumeWriter]) -> tuple[dict[str, Any], list[Section], str]:
        """The contents of `metrics.json`, the report's sections, and a warning.

        Scores stand under their volume's name. Those of a single volume of classes stand at the top, as in training.
        """
        scores = {name: self._score(name, results[name]) for name in self.references}
        scored = {name: score for name, score in scores.items() if score["samples"]}
        sections = [_scores_section(scored)] if scored else []
        warnings = [_scores_warning(scored), ALL_TRAINED if len(scored) < len(scores) else ""]
        for name, reference in self.classes.items():
            found, names = reference.scores(results[name]), self.volumes[name].classes
            scores |= found if len(self.classes) == 1 else {name: found}
            sections.append(class_scores_section(f"Scores of {name} against the reference", found, names))
            warning = classes_warning(found, names) if found["blind_samples"] else ALL_TRAINED
            warnings.append(warning and f"On the reference: {warning}")
        return scores, sections, sentences(*warnings)

    def _open(self, path: Path) -> Survey:
        reference = open_companion(TrueValues, path, self.data.survey, **self._reading())
        has_traces = len(_shared_traces(self.geometry, reference.geometry)[0]) > 0
        has_samples = len(_shared_samples(self.geometry, reference.geometry)[0]) > 0
        if not has_traces or not has_samples or reference.geometry.unit != self.geometry.unit:
            raise InputError(
                f"{path} has {reference.geometry}, but the result has {self.geometry}. "
                "Export the reference on the survey's grid."
            )
        return reference

    def _reading(self) -> dict[str, Any]:
        """The reference is read as the survey is. A gather's fields and the sample format are the survey's alone."""
        return {name: getattr(self.data, name) for name in ("inline_byte", "crossline_byte", "dt_ms", "domain")}

    def _score(self, name: str, result: VolumeWriter) -> dict[str, Any]:
        """A waveform, such as denoised seismic, must beat its input. Any other volume must beat a constant."""
        is_waveform = self.volumes[name].kind == "waveform"
        model = _new_metrics()
        unchanged = _new_metrics()
        for predicted, seismic, truth in self._known_samples(result, self.references[name]):
            for metric in model.values():
                metric.update(predicted, truth)
            for metric in unchanged.values() if is_waveform else ():
                metric.update(seismic, truth)

        correlation: Any = model["correlation"]
        samples = int(correlation.n_total)
        if samples < 2 and self.is_trained.any():
            return {"samples": 0}
        if samples < 2:
            raise InputError(f"{self.references[name].path} has no values where the result has. Check its export.")
        if is_waveform:
            baseline = {"name": INPUT_BASELINE, **_computed(unchanged)}
        else:
            deviation = float(correlation.var_y / samples) ** 0.5  # var_y is the sum of squared deviations
            baseline = {"name": MEAN_BASELINE, "rmse": deviation, "correlation": 0.0}
        return {"samples": samples, "model": _computed(model), "baseline": baseline}

    def _known_samples(self, result: VolumeWriter, reference: Survey) -> Iterator[list[torch.Tensor]]:
        """The predicted, the seismic and the true values, a few traces at a time."""
        region = self.data.region
        bins, their_bins = _shared_traces(self.geometry, reference.geometry)
        is_blind = ~self.is_trained[*bins.T]
        bins, their_bins = bins[is_blind], their_bins[is_blind]
        samples, their_samples = _shared_samples(self.geometry, reference.geometry)
        traces_at_once = max(1, SAMPLES_AT_ONCE // self.data.survey.geometry.samples)
        for first in range(0, len(bins), traces_at_once):
            rows, columns = bins[first : first + traces_at_once].T
            truth = reference.read(*their_bins[first : first + traces_at_once].T)[:, their_samples]
            predicted = result.read(rows, columns)[:, samples]
            seismic = self.data.survey.read(rows + region.rows.start, columns + region.columns.start)
            is_known = np.isfinite(truth)
            if is_known.any():
                values = (predicted, seismic[:, region.samples][:, samples], truth)
                yield [torch.from_numpy(each[is_known]).double() for each in values]


def _scores_section(scores: Mapping[str, Any]) -> Section:
    rows = [
        [name, method, f"{values['rmse']:.4g}", f"{values['correlation']:.3f}", f"{score['samples']:,}"]
        for name, score in scores.items()
        for method, values in (("the model", score["model"]), (score["baseline"]["name"], score["baseline"]))
    ]
    table = Table(["Volume", "predicted by", "RMS error", "correlation", "samples"], rows)
    return Section("Scores against the reference", MEANINGS, [table])


def _scores_warning(scores: Mapping[str, Any]) -> str:
    warnings = []
    for name, score in scores.items():
        if not math.isfinite(score["model"]["rmse"]):
            warnings.append(f"The model's {name} has values that are NaN or infinite. Check whether training diverged.")
        elif score["model"]["rmse"] >= score["baseline"]["rmse"]:
            warnings.append(f"The model's {name} is no nearer to the reference than {score['baseline']['name']} is.")
    return " ".join(warnings)


def _new_metrics() -> dict[str, Metric]:
    """Every process scores all samples, so the metrics are not joined across processes."""
    metrics = {
        "rmse": MeanSquaredError(squared=False, sync_on_compute=False),
        "correlation": PearsonCorrCoef(sync_on_compute=False),
    }
    return {name: metric.set_dtype(torch.float64) for name, metric in metrics.items()}


def _computed(metrics: Mapping[str, Metric]) -> dict[str, float]:
    return {name: float(metric.compute()) for name, metric in metrics.items()}


def _shared_traces(ours: Geometry, theirs: Geometry) -> tuple[np.ndarray, np.ndarray]:
    """The (row, column) of each trace that both have, in our grid and in theirs."""
    their_bins = np.argwhere(theirs.trace_index >= 0)
    rows, columns, is_live = ours.locate(theirs.inlines[their_bins[:, 0]], theirs.crosslines[their_bins[:, 1]])
    return np.stack([rows, columns], 1)[is_live], their_bins[is_live]


def _shared_samples(ours: Geometry, theirs: Geometry) -> tuple[np.ndarray, np.ndarray]:
    _, samples, their_samples = np.intersect1d(ours.times_ms.round(4), theirs.times_ms.round(4), return_indices=True)
    return samples, their_samples
