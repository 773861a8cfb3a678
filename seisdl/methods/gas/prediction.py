"""Write the probability of gas, and score it against a reference."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import torch

from seisdl.datamodules.survey import SurveyData
from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.io.arrays.formats import format_of
from seisdl.io.companions import TrueValues, is_companion_volume, open_companion
from seisdl.io.fluid_labels import FluidLabels, LabelledWell
from seisdl.io.volume_files import VolumeWriter
from seisdl.methods.gas.report import reference_section, scores_section
from seisdl.methods.gas.scores import WellOutcome, gas_metrics, gas_warning
from seisdl.reporting.page import Section
from seisdl.reporting.skill import warn_of_reference
from seisdl.tasks.prediction import Findings, reference_file, training_labels
from seisdl.tasks.volume_prediction import VolumeLayer, VolumePrediction
from seisdl.transforms.volumes import GAS_CAUTION

TRACES_AT_ONCE = 2048


class GasPrediction(VolumePrediction):
    """The prediction of a `GasDetector` on one survey.

    A reference is a table of wells, or a volume with 1 for gas, 0 for no gas and negative numbers for unknown.
    """

    def __init__(
        self,
        detector: VolumeLayer,
        training_surveys: Sequence[Mapping[str, Any]],
        training_metrics: Mapping[str, Any],
        data: SurveyData,
        device: torch.device,
    ) -> None:
        notes = [scores_section(training_metrics), Section("How to read this", GAS_CAUTION)]
        super().__init__(detector, data, device, notes=notes)
        self.reference: Survey | list[LabelledWell] | None = None
        if data.reference is not None:
            near_wells = training_labels(training_surveys, data, "has_gas")
            self.is_scored = self.geometry.live & np.isnan(near_wells)
            self.reference = self._open_reference(reference_file(data))

    def finish(self, folder: Path) -> Findings:
        findings = super().finish(folder)
        if self.reference is None:
            return findings
        volume = self.writers["gas_probability"]
        if isinstance(self.reference, Survey):
            outcomes = {self.reference.path.name: self._in_volume(volume, self.reference)}
        else:
            outcomes = {well.first_row.well: self._along(volume, well) for well in self.reference}
        are_wells = not isinstance(self.reference, Survey)
        metrics = gas_metrics({name: outcome for name, outcome in outcomes.items() if len(outcome.is_gas)}, are_wells)
        warning = warn_of_reference(gas_warning(metrics))
        sections = [reference_section(metrics, are_wells, warning), *findings.report.sections]
        return Findings(replace(findings.report, sections=sections), metrics)

    def _open_reference(self, path: Path) -> Survey | list[LabelledWell]:
        geometry = self.geometry
        survey = self.data.survey
        if not is_companion_volume(path, survey):
            return FluidLabels(choices=self.data.columns).read(path, geometry)
        labels: Survey = open_companion(Survey if format_of(path, is_raw=True) == "segy" else TrueValues, path, survey)
        theirs = labels.geometry
        shares_lines = (
            np.isin(theirs.inlines, geometry.inlines).any() and np.isin(theirs.crosslines, geometry.crosslines).any()
        )
        if not shares_lines or not np.isin(geometry.times_ms.round(4), theirs.times_ms.round(4)).any():
            raise InputError(f"{path} has {theirs}, but the result has {geometry}. Export it on the survey's grid.")
        return labels

    def _along(self, volume: VolumeWriter, well: LabelledWell) -> WellOutcome:
        samples = np.flatnonzero(np.isfinite(well.gas) & self.is_scored[well.rows, well.columns])
        bins, trace_of_sample = np.unique(np.stack([well.rows, well.columns])[:, samples], axis=1, return_inverse=True)
        gas = np.full((bins.shape[1], self.geometry.samples), np.nan)
        gas[trace_of_sample.ravel(), samples] = well.gas[samples]
        return self._outcome(volume, bins[0], bins[1], gas)

    def _in_volume(self, volume: VolumeWriter, labels: Survey) -> WellOutcome:
        theirs = labels.geometry
        their_rows, their_columns = np.nonzero(theirs.trace_index >= 0)  # a trace of zeros is labelled, not dead
        rows, columns, found = self.geometry.locate(theirs.inlines[their_rows], theirs.crosslines[their_columns])
        traces = np.flatnonzero(found & self.is_scored[rows, columns])
        _, samples, their_samples = np.intersect1d(
            self.geometry.times_ms.round(4), theirs.times_ms.round(4), return_indices=True
        )
        outcomes = []
        for some in np.array_split(traces, len(traces) // TRACES_AT_ONCE + 1):
            truth = labels.read(their_rows[some], their_columns[some])[:, their_samples]
            gas = np.full((len(some), self.geometry.samples), np.nan)
            gas[:, samples] = np.where(truth >= 0, truth, np.nan)
            outcomes.append(self._outcome(volume, rows[some], columns[some], gas))
        return WellOutcome.joined(outcomes)

    def _outcome(self, volume: VolumeWriter, rows: np.ndarray, columns: np.ndarray, gas: np.ndarray) -> WellOutcome:
        if len(rows) == 0:
            return WellOutcome(np.empty(0), np.empty(0, bool), {})
        region = self.data.region
        gathers = self.data.survey.read_gathers(rows + region.rows.start, columns + region.columns.start)
        return WellOutcome.of(volume.read(rows, columns), gas, gathers[..., region.samples])
