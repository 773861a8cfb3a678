"""Gathers around wells that say where the gas is."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch

from seisdl.checks import check_count, check_not_negative
from seisdl.datamodules.band import shared_context, survey_rms, warn_of_other_scale
from seisdl.datamodules.batches import Batch
from seisdl.datamodules.blind_wells import BlindWellData
from seisdl.datamodules.fingerprint import remember_survey
from seisdl.datamodules.training import check_gather, check_same_interval, gather_of
from seisdl.datamodules.well_windows import GasAugmentation, WellGathers, WellWindows
from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.io.fluid_labels import FluidLabels, LabelledWell
from seisdl.transforms import GatherFeatures

log = logging.getLogger(__name__)

MOST_FOLDS = 8
MOST_RADIUS = 20


@dataclass(eq=False, kw_only=True)
class GasData(BlindWellData[WellGathers]):
    """Balanced batches of samples near wells, for `GasDetector`. Whole wells are kept for validation.

    Args:
        seismic: a SEG-Y file of gathers, or a list of partial stacks from near to far.
        wells: a table of `well,inline,crossline,top_ms,base_ms,fluid`.
        surveys: in place of those two, a list of `{"seismic": ..., "wells": ...}`, alike in angles, interval and scale.
        time_depth: a table for wells that are given in depth and name none of their own.
        logged_ms: `[first, last]`; outside it the wells say nothing.
        curve, cutoff, gas_is: take the labels from where this LAS curve is "below" or "above" the cutoff.
        elevation_m: of the rig above sea level, for a table in TVDSS, where neither the wells nor their logs give it.
        radius: bins around a well that are taken to hold what it does.
        validate: whether to leave out wells. False trains on all.
        augment: whether to change the windows at random, by up to the next three shares.
        stretch, gain, blend: of bed thickness, of amplitude, and of a quiet window that is added.
        batch_size, batches_per_epoch, seed, num_workers: how batches are drawn.
        tile, and the overrides for reading files, such as inline_byte and columns: as for `SurveyData`.

    Example:
        >>> data = GasData("gas/gathers.sgy", wells="gas/wells.csv")
        >>> [well.name for well in data.blind_wells]
        ['Gas-1']
    """

    time_depth: str | None = None
    logged_ms: Sequence[float] | None = None
    curve: str | None = None
    cutoff: float | None = None
    gas_is: str = "below"
    elevation_m: float | None = None
    radius: int = 1
    validate: bool = True
    augment: bool = True
    stretch: float = 0.4
    gain: float = 0.25
    blend: float = 1.0
    batch_size: int = 256

    file_fields = (*BlindWellData.file_fields, "time_depth")

    def __post_init__(self) -> None:
        super().__post_init__()
        check_count("radius", self.radius, least=0, most=MOST_RADIUS)
        for name in ("stretch", "gain", "blend"):
            check_not_negative(f"datamodule.{name}", getattr(self, name))
        entries = self._entries()
        self.opened = [entry._open_survey() for entry in entries]
        self.rms = survey_rms(self.opened[0])
        check_same_interval(self.opened)
        for survey in self.opened[1:]:
            check_gather(gather_of(self.opened[0]), survey)
            warn_of_other_scale(survey, survey_rms(survey), self.rms)

        self.all_wells: list[WellGathers] = []
        for entry, survey in zip(entries, self.opened, strict=True):
            for well in entry._read_wells(survey):
                name = well.first_row.well
                if name in [other.name for other in self.all_wells]:
                    name = f"{name} on {survey.path.name}"
                self.all_wells.append(WellGathers.around(survey, well, name, self.radius))
        self._check_labels()
        self.context = shared_context(self.opened)
        self.features: GatherFeatures | None = None
        groups = self._blind_groups()
        groups_with_gas = [group for group in groups if any(well.has(1) for well in group)]
        self.blind_wells = next(iter(groups_with_gas or groups), [])

    @property
    def left_out(self) -> str:
        return ", ".join(well.name for well in self.blind_wells)

    def input_files(self) -> list[Path]:
        named = [path for well in self.all_wells for path in well.well.files if path.is_file()]
        return [*super().input_files(), *named]

    def facts(self) -> dict[str, Any]:
        return {**self.context, "rms": self.rms, "gather": gather_of(self.opened[0])}

    def training_surveys(self) -> list[dict[str, Any]]:
        remembered = []
        for survey in self.opened:
            near_wells = np.full(survey.geometry.shape, np.nan)
            for well in self.seen_wells:
                if well.survey is survey:
                    near_wells[*well.bins.T] = well.has(1)
            remembered.append(remember_survey(survey, {"has_gas": near_wells}))
        return remembered

    def conform_to(self, features: GatherFeatures) -> None:
        """Make batches of what this layer, which is on the CPU, makes of the gathers."""
        self.features = features

    def training_batches(self) -> WellWindows:
        augmentation = GasAugmentation(self.stretch, self.gain, self.blend) if self.augment else None
        return WellWindows(
            self.seen_wells, self._features(), augmentation, self.batch_size, self.seed, self.batches_per_epoch
        )

    def _validation_set(self) -> list[Batch]:
        """One batch, of every known sample along the blind wells."""
        parts = [well.samples(self._features(), path_only=True) for well in self.blind_wells]
        return [{key: torch.cat([part[key] for part in parts]) for key in ("features", "gas")}]

    def _features(self) -> GatherFeatures:
        return self.features or GatherFeatures(self.context["dt_ms"], self.context["dominant_hz"], self.rms)

    def _blind_groups(self) -> list[list[WellGathers]]:
        """Each well, or each of eight groups of them, if the others still show both gas and its absence."""
        groups = []
        for first in range(min(MOST_FOLDS, len(self.all_wells)) if self.validate else 0):
            group = self.all_wells[first::MOST_FOLDS]
            others = [well for well in self.all_wells if well not in group]
            if any(well.has(1) for well in others) and any(well.has(0) for well in others):
                groups.append(group)
        return groups

    def _read_wells(self, survey: Survey) -> list[LabelledWell]:
        if self.wells is None:
            raise InputError(f"There are no wells on {survey.path}. Add data.wells=<table>.")
        labels = FluidLabels(
            time_depth=self.time_depth,
            logged_ms=self.logged_ms,
            curve=self.curve,
            cutoff=self.cutoff,
            gas_is=self.gas_is,
            elevation_m=self.elevation_m,
            choices=self.columns,
        )
        return labels.read(self._wells_table(), survey.geometry)

    def _check_labels(self) -> None:
        tables = ", ".join(dict.fromkeys(str(entry.wells) for entry in self._entries()))
        if not any(well.has(1) for well in self.all_wells):
            remedy = "Check data.curve, data.cutoff and data.gas_is" if self.curve else "Add a row whose fluid is gas"
            raise InputError(f"{tables}: no well has a gas interval within {self.opened[0].geometry}. {remedy}.")
        if not any(well.has(0) for well in self.all_wells):
            raise InputError(f"{tables}: every known sample is gas. Add a well without gas, or widen data.logged_ms.")
