"""Write a map of facies, and score it against a reference."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import torch

from seisdl.datamodules.band import warn_of_other_scale
from seisdl.datamodules.horizon_windows import Window
from seisdl.datamodules.survey import SurveyData
from seisdl.datamodules.training import check_gather
from seisdl.errors import InputError
from seisdl.io.horizons import write_maps
from seisdl.io.tables.writing import as_cell
from seisdl.io.wells import WellRow, read_well_rows
from seisdl.methods.facies.feature_maps import has_window
from seisdl.methods.facies.report import facies_sections, reference_section, wells_section
from seisdl.methods.facies.scores import WellResult, facies_metrics, facies_warning
from seisdl.networks import confidence_measures
from seisdl.reporting.page import Report
from seisdl.reporting.skill import warn_of_reference
from seisdl.specs import Spec
from seisdl.tasks.prediction import Findings, reference_file, training_labels
from seisdl.tasks.window_prediction import WindowPrediction, require_horizons


class FaciesPrediction(WindowPrediction):
    """Writes `facies.csv`. A reference is a table of positions and their facies: wells, or a whole map."""

    files = ("facies.csv",)

    def __init__(
        self,
        facts: Spec,
        halo: int,
        training_surveys: Sequence[Mapping[str, Any]],
        training_metrics: Mapping[str, Any],
        data: SurveyData,
        device: torch.device,
    ) -> None:
        require_horizons(data, "Facies are")
        check_gather(facts["gather"], data.survey)
        trained = facts["window"]
        is_same_span = data.window_ms is None or data.window_ms in (trained["window_ms"], tuple(trained["window_ms"]))
        if len(data.horizon_maps) != trained["horizons"] or not is_same_span:
            raise InputError(
                f"The model learned from {trained['horizons']} horizon(s) with data.window_ms={trained['window_ms']}. "
                "Give the same number of horizons and the same window."
            )
        window = Window.along(data.survey.geometry, data.horizon_maps, trained["window_ms"], trained["samples"])
        warn_of_other_scale(data.survey, window.rms(data.survey), facts["rms"])
        self.names: list[str] = facts["names"]
        super().__init__(data, [window], halo, len(self.names), device)

        self.training_surveys = training_surveys
        self.training_metrics = training_metrics
        self.reference: list[WellRow] | None = None
        if data.reference is not None:
            self.reference = read_well_rows(
                reference_file(data), self.geometry, ["facies"], unnamed=True, choices=data.columns
            )
            self.training_labels = training_labels(training_surveys, data, "facies")

    def finish(self, folder: Path) -> Findings:
        probabilities = self.maps(0)
        labels = np.nan_to_num(probabilities).argmax(-1)
        measures = {name: each.numpy() for name, each in confidence_measures(torch.from_numpy(probabilities)).items()}
        cells = np.array([as_cell(name) for name in self.names], object)[labels]
        write_maps(folder / "facies.csv", self.geometry, has_window(probabilities), {"facies": cells, **measures})

        sections = facies_sections(self.geometry, probabilities, self.names, self.data.well_rows)
        if self.training_metrics:
            sections.append(wells_section(self.training_metrics))
        metrics = None
        if self.reference is not None:
            is_scored = has_window(probabilities) & np.isnan(self.training_labels)
            rows = [row for row in self.reference if row.cells["facies"] and is_scored[row.row, row.column]]
            metrics = facies_metrics(self._results(rows, labels), [probabilities], self.names)
            sections.insert(0, reference_section(metrics, warn_of_reference(facies_warning(metrics))))
        summary = f"{len(self.names)} facies on {self.data.survey.path.name}: {self.geometry}."
        return Findings(Report("Facies", summary, sections), metrics)

    def _results(self, rows: Sequence[WellRow], labels: np.ndarray) -> list[WellResult]:
        all_labels = [int(row[-1]) for survey in self.training_surveys for row in survey["labels"]["facies"]]
        majority = self.names[int(np.bincount(all_labels).argmax())] if all_labels else None
        well_bins = np.argwhere(np.isfinite(self.training_labels))
        results = []
        for row in rows:
            nearest = None
            if len(well_bins):
                closest = well_bins[np.linalg.norm(well_bins - [row.row, row.column], axis=1).argmin()]
                nearest = self.names[int(self.training_labels[*closest])]
            found = self.names[labels[row.row, row.column]]
            results.append(WellResult(row.well, row.cells["facies"], found, majority, nearest))
        return results
