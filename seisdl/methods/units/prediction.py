"""Write the units and their confidence, and score them against reference labels."""

import logging
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor

from seisdl.datamodules.fingerprint import is_same_survey
from seisdl.datamodules.survey import SurveyData
from seisdl.datamodules.tiles import Tile, Tiles, TileSize
from seisdl.errors import InputError
from seisdl.io.geometry import Geometry
from seisdl.io.unit_labels import UNKNOWN, UnitLabels
from seisdl.io.volume_files import VolumeFiles, VolumeWriter
from seisdl.methods.units.confidence import confidence
from seisdl.methods.units.frame import UnitFrame
from seisdl.methods.units.guide import UnitGuide
from seisdl.methods.units.layers import UnitClassifier
from seisdl.methods.units.report import describe_order, line_figure, scores_section, units_warning
from seisdl.methods.units.scores import UnitTally, unit_metrics
from seisdl.reporting.figures import central_lines
from seisdl.reporting.page import Report, Section
from seisdl.reporting.skill import warn_of_reference
from seisdl.tasks.halo_check import section_halo_warning
from seisdl.tasks.prediction import Findings, Prediction, reference_file, refuse_velocity
from seisdl.transforms.units import classes_in_order
from seisdl.transforms.windows import moving_sum

log = logging.getLogger(__name__)

VOLUMES = {
    "units": "The stratigraphic unit; -1 at dead traces",
    "units_confidence": "The chance that the unit is right",
}
NEIGHBOURS = 8  # at each trace, a section is weighted by its live traces within this many bins
MOST_CALIBRATED = 1_000_000  # the most reference samples that the confidence is scored on
UNGUIDED = (
    "No labels lie on this survey, so the units follow from the seismic and the time alone, and the confidence is only "
    "a rough guide. Labels on a few of its lines, given as data.labels, make them far more reliable."
)


def chosen_units(probabilities: Tensor, frame: UnitFrame, geometry: Geometry) -> tuple[np.ndarray, np.ndarray]:
    """Choose units from (unit, trace, time) probabilities. Returns them and their probability on the survey's axis."""
    probabilities = frame.axis(geometry).restore(probabilities.cpu().float())
    classes = classes_in_order(probabilities.clamp(min=1e-6).log(), len(frame.layers))
    return frame.stratigraphy.units[classes.numpy()], probabilities.gather(0, classes[None])[0].numpy()


class UnitPrediction(Prediction):
    """Predicts units. On a training survey, the training labels guide the model, unless `data.labels` is given."""

    used_settings = ("labels", "time_ms", "output_format")

    def __init__(
        self,
        classifier: UnitClassifier,
        calibration: Mapping[str, float],
        training_surveys: Sequence[Mapping[str, Any]],
        training_metrics: Mapping[str, Any],
        data: SurveyData,
        device: torch.device,
    ) -> None:
        refuse_velocity(data)
        if data.horizons is not None:
            raise InputError("data.horizons is of no use for units. To guide them, give data.labels.")
        self.classifier = classifier
        self.frame = classifier.frame
        self.calibration = calibration
        self.training_metrics = training_metrics
        self.data = data
        survey = data.survey
        self.geometry = data.region.crop(survey.geometry)
        stored = [each["units"] for each in training_surveys if is_same_survey(each["fingerprint"], survey)]
        self.learned = UnitLabels.restored(stored, survey.geometry)
        self.labels = self.learned if data.labels is None else self._given_labels()
        self.reference = None if data.reference is None else data._read_units(reference_file(data), survey)
        if not self.labels.is_labelled.any():
            log.warning("%s", UNGUIDED)

        size = TileSize(data.tile, device)
        self.tiles = Tiles(survey, max(classifier.halo, NEIGHBOURS), size, data.region, alignment=classifier.alignment)
        self.volume_files = VolumeFiles(VOLUMES, survey, data.output_format)
        self.files = list(self.volume_files.names.values())
        self.warn(section_halo_warning(classifier.model, classifier.channels, classifier.halo, classifier.alignment))

    @cached_property
    def guide(self) -> UnitGuide:
        return UnitGuide.over(self.data.survey, self.labels, self.frame)

    def open(self, folder: Path, scratch: Path) -> Mapping[str, VolumeWriter]:
        self.writers = self.volume_files.open(folder, scratch, self.geometry, fills={"units": UNKNOWN})
        return self.writers

    def results(self, tile: Tile) -> dict[str, Tensor]:
        """Choose the units from the mean of the probabilities on the inline and the crossline through each trace."""
        region = self.data.region
        rows = np.arange(tile.live.shape[0]) + region.rows.start + tile.row - tile.core[0].start
        columns = np.arange(tile.live.shape[1]) + region.columns.start + tile.column - tile.core[1].start
        bins = np.stack(np.meshgrid(rows, columns, indexing="ij"))
        live = tile.live.cpu()
        shares = _section_shares(live)[:, *tile.core]
        probabilities = self._on_sections(tile.traces, bins, tile.core, shares[0])
        across = self._on_sections(tile.traces.transpose(0, 1), bins.swapaxes(1, 2), tile.core[::-1], shares[1].T)

        geometry = self.data.survey.geometry
        core_bins = bins[:, *tile.core]
        units = np.full((*shares.shape[1:], geometry.samples), UNKNOWN, np.float32)
        confidences = np.zeros_like(units)
        for row, is_live in enumerate(live[tile.core].numpy()):
            if not is_live.any():
                continue
            mean = probabilities.pop(row, None)
            if mean is None:
                mean = torch.zeros(len(self.frame.stratigraphy.units), len(is_live), self.frame.axis(geometry).samples)
            mean = mean.float()
            for column, section in across.items():
                mean[:, column] += section[:, row]
            units[row, is_live], confidences[row, is_live] = self._units_and_confidence(
                mean[:, is_live], *core_bins[:, row, is_live]
            )
        volumes = zip(VOLUMES, (units, confidences), strict=True)
        return {name: torch.from_numpy(values[..., tile.samples]) for name, values in volumes}

    def finish(self, folder: Path) -> Findings:
        unit = self.geometry.unit
        sections = [] if self.labels.is_labelled.any() else [Section("Caution", UNGUIDED)]
        metrics = None
        if self.reference is not None:
            metrics = self._scores(self.reference)
            warning = warn_of_reference(units_warning(metrics))
            sections.append(scores_section("Scores against the reference", metrics, unit, warning))
        sections.append(scores_section("Blind scores in training", self.training_metrics, unit))

        region = self.data.region
        is_unlabelled = self.geometry.live & ~self.labels.is_labelled[region.rows, region.columns]
        for line in central_lines(self.geometry, is_unlabelled):
            rows, columns = line.index
            seismic = self.data.survey.read(rows + region.rows.start, columns + region.columns.start)[:, region.samples]
            units, confidences = (writer.read(rows, columns) for writer in self.writers.values())
            is_live = self.geometry.live[rows, columns, None]
            found = {"units": np.where(is_live, units, UNKNOWN)}
            confidences = np.where(is_live, confidences, np.nan)
            figure = line_figure(
                self.geometry, line, seismic, found, self.frame.stratigraphy.units, confidence=confidences
            )
            sections.append(Section(line.title, figures=[figure]))
        order = describe_order(self.frame.layers, self.frame.bodies)
        return Findings(Report("Units", f"{self.data.survey.path.name}: {self.geometry}. {order}", sections), metrics)

    def _on_sections(
        self, lines: Tensor, bins: np.ndarray, core: tuple[slice, ...], shares: Tensor
    ) -> dict[int, Tensor]:
        """The (unit, trace, time) probabilities times their `shares`, for each line of the core that has a share."""
        geometry = self.data.survey.geometry
        wanted, along = core
        found = {}
        for index in shares.any(1).nonzero()[:, 0].tolist():
            line = wanted.start + index
            guide = self.guide.section(*bins[:, line]).to(lines.device)
            probabilities = self.classifier.on_section(self.frame.prepare(lines[line], geometry), guide, geometry)
            found[index] = (probabilities[:, along].cpu() * shares[index, :, None]).half()
        return found

    def _units_and_confidence(
        self, probabilities: Tensor, rows: np.ndarray, columns: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The units and the confidence at some live bins. Given labels are kept."""
        units, probability = chosen_units(probabilities, self.frame, self.data.survey.geometry)
        distance = self.guide.distance[self.guide.bins.numbers[rows, columns]]
        given = self.labels.read(rows, columns)
        confidences = confidence(probability, distance[:, None], self.calibration)
        return np.where(given >= 0, given, units), np.where(given >= 0, 1, confidences)

    def _given_labels(self) -> UnitLabels:
        labels = self.data._read_units(self.data.labels, self.data.survey)
        if unknown := self.frame.unknown_among(labels.units):
            raise InputError(
                f"{self.data.labels}: the model does not know unit {unknown[0]}. Train it on these labels."
            )
        return labels

    def _scores(self, reference: UnitLabels) -> dict[str, Any]:
        """Score the predicted traces that neither trained nor guided the model."""
        region = self.data.region
        is_blind = np.zeros_like(reference.is_labelled)
        is_blind[region.rows, region.columns] = True
        reference = reference.only(is_blind & ~self.learned.is_labelled & ~self.labels.is_labelled)
        share = MOST_CALIBRATED / max(1, reference.is_labelled.sum() * self.geometry.samples)
        random = np.random.default_rng(0)

        model = UnitTally()
        baseline = UnitTally()
        confidences = []
        correct = []
        for rows, columns, labels in reference.pieces():
            true = labels[:, region.samples]
            places = rows - region.rows.start, columns - region.columns.start
            found, found_confidence = (writer.read(*places) for writer in self.writers.values())
            interpolated = self.frame.stratigraphy.units[self.guide.interpolated_classes(rows, columns)]
            model.add(true, found.astype(int), self.geometry.dt_ms)
            baseline.add(true, interpolated[:, region.samples], self.geometry.dt_ms)
            is_chosen = (true >= 0) & (random.random(true.shape) < share)
            confidences.append(found_confidence[is_chosen])
            correct.append((found == true)[is_chosen])
        metrics = unit_metrics(model, baseline, bool(self.labels.is_labelled.any()), confidences, correct)
        if metrics["blind_samples"] == 0:
            message = "%s has no labels to score: in this region, all its labelled traces trained or guided the model."
            log.warning(message, self.data.reference)
        return metrics


def _section_shares(live: Tensor) -> Tensor:
    """The weights of the inline and the crossline at each bin, (2, inline, crossline). A lone trace uses its inline."""
    traces = live.float()
    neighbours = torch.stack([moving_sum(traces, NEIGHBOURS, dim) - traces for dim in (1, 0)]) * traces
    neighbours[0] += traces * (neighbours.sum(0) == 0)
    return neighbours / neighbours.sum(0).clamp(min=1)
