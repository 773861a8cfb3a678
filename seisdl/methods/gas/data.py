"""The datamodule of gas detection: the gathers around wells with fluid labels."""

import logging
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import torch

from seisdl.checks import check_count, check_not_negative
from seisdl.datamodules.band import shared_context, survey_rms, warn_of_other_scale
from seisdl.datamodules.batches import Batch, SeededBatches
from seisdl.datamodules.fingerprint import remember_survey
from seisdl.datamodules.logged_wells import LoggedWellData, angles_deg, distinct_name
from seisdl.datamodules.training import check_gather, check_same_interval, gather_of
from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.io.fluid_labels import FluidLabels, LabelledWell
from seisdl.methods.gas.batches import GasAugmentation, LabelledGathers, WellGathers, WellWindows
from seisdl.methods.gas.pseudo_gathers import PseudoGathers
from seisdl.methods.gas.trace_batches import WellTraces
from seisdl.methods.gas.wells import GasWell
from seisdl.synthetic.pseudo_wells import Beds
from seisdl.ties.folds import FoldTies, tie_fold
from seisdl.ties.well import TieWell, prepare_well
from seisdl.transforms import GatherFeatures

log = logging.getLogger(__name__)

MOST_RADIUS = 20
MOST_PSEUDO_WELLS_IN_WINDOWS = 1000


@dataclass(eq=False, kw_only=True)
class GasData(LoggedWellData[WellGathers]):
    """Balanced batches of samples near wells, for `GasDetector`. Whole wells are left out for validation.

    Wells with sonic and density logs and a time-depth table are tied, and pseudo-wells are made from their logs. It
    also takes the arguments for reading files that `SurveyData` lists, such as `inline_byte`, `columns`, `tile` and
    `num_workers`.

    Args:
        seismic: a volume of gathers, or a list of partial stacks from near to far.
        wells: a table with the columns `well,inline,crossline,top_ms,base_ms,fluid`, and optionally `las,time_depth`.
        surveys: a list of `{"seismic": ..., "wells": ...}`, in place of those two arguments. The surveys must have the
            same angles, sample interval and amplitude scale.
        logged_ms: `[first, last]` time in ms. Outside this range the labels are unknown.
        curve: the mnemonic of a LAS curve to take the labels from, in place of intervals.
        cutoff: the value of that curve that separates gas from no gas, in the curve's unit.
        gas_is: whether gas is where the curve is "below" or "above" the cutoff.
        radius: the distance in bins up to which the gathers around a well get its labels.
        tie: whether to tie the wells that have logs.
        pseudo_wells: the number of pseudo-wells to make from the tied wells.
        augment: whether to apply the next three random augmentations.
        stretch: the largest change of bed thickness, as a share.
        gain: the largest change of amplitude, as a share.
        blend: the largest weight of a quiet window that is added to a window.
        batch_size: the number of samples in a batch.
        batches_per_epoch: the number of training steps in an epoch.
        seed: the seed of the batches and the pseudo-wells.
        time_depth: a time-depth table for the wells that name no table of their own.
        elevation_m: the height of the rig above sea level in m. A time-depth table in TVDSS needs it, if neither the
            table of wells nor the LAS file gives it.
        sonic: the mnemonic of the P-wave sonic log. By default the usual mnemonics are tried.
        density: the mnemonic of the density log. By default the usual mnemonics are tried.
        shear: the mnemonic of the S-wave sonic log. By default the usual mnemonics are tried.
        angles: the angle in degrees of each trace of a gather, or of each partial stack. By default from the headers.
        max_shift_ms: the largest bulk shift of a tie in ms; by default three dominant periods.
        max_stretch: the largest share by which a tie may change interval times.
        validate: whether to leave wells out for validation. False trains on all wells.

    Example:
        >>> data = GasData("gas/gathers.sgy", wells="gas/wells.csv")
        >>> [well.name for well in data.blind_wells]
        ['Gas-1']
    """

    logged_ms: Sequence[float] | None = None
    curve: str | None = None
    cutoff: float | None = None
    gas_is: str = "below"
    radius: int = 1
    tie: bool = True
    pseudo_wells: int = 2000
    augment: bool = True
    stretch: float = 0.4
    gain: float = 0.25
    blend: float = 1.0
    batch_size: int = 256

    def __post_init__(self) -> None:
        super().__post_init__()
        check_count("radius", self.radius, least=0, most=MOST_RADIUS)
        check_count("datamodule.pseudo_wells", self.pseudo_wells, least=0)
        for name in ("stretch", "gain", "blend"):
            check_not_negative(f"datamodule.{name}", getattr(self, name))
        entries = self._entries()
        self.opened = [entry._open_survey() for entry in entries]
        self.rms = survey_rms(self.opened[0])
        check_same_interval(self.opened)
        for survey in self.opened[1:]:
            check_gather(gather_of(self.opened[0]), survey)
            warn_of_other_scale(survey, survey_rms(survey), self.rms)
        self.context = shared_context(self.opened)
        self.settings = self._tie_settings(self.context["dt_ms"], self.context["dominant_hz"])
        self.angles_deg = angles_deg(self.opened[0], self.angles)

        self._sources: dict[str, GasWell] = {}
        for entry, survey in zip(entries, self.opened, strict=True):
            self._add_wells(entry, survey)
        self.all_wells = [source.gathers(self.radius) for source in self._sources.values()]
        self._check_labels()
        has_ties = any(source.logs for source in self._sources.values())
        self._warn_of_unused([path for source in self._sources.values() for path in source.files], has_ties)
        if self.angles_deg is None and self.pseudo_wells and has_ties:
            log.warning("%s does not give its angles, which pseudo-wells need. Add data.angles=[...].", survey.path)

        self.features: GatherFeatures | None = None
        self.whole_traces = False
        self._ties_by_fold: dict[frozenset[str], FoldTies] = {}
        groups = self._blind_groups()
        groups_with_gas = [group for group in groups if any(well.has(1) for well in group)]
        self._leave_out(next(iter(groups_with_gas or groups), []))

    @property
    def left_out(self) -> str:
        return ", ".join(well.name for well in self.blind_wells)

    def input_files(self) -> list[Path]:
        named = [path for source in self._sources.values() for path in source.files if path.is_file()]
        return [*super().input_files(), *named]

    def facts(self) -> dict[str, Any]:
        survey = {**self.context, "rms": self.rms, "gather": gather_of(self.opened[0])}
        return {**survey, "has_pseudo_wells": bool(self._beds(self.ties))}

    def training_surveys(self) -> list[dict[str, Any]]:
        """A fingerprint and the labels of each survey. Blind wells are included, because a fit calibrates on them."""
        remembered = []
        for survey in self.opened:
            near_wells = np.full(survey.geometry.shape, np.nan)
            for well in self.all_wells:
                if well.survey is survey:
                    near_wells[*well.bins.T] = well.has(1)
            remembered.append(remember_survey(survey, {"has_gas": near_wells}))
        return remembered

    def conform_to(self, features: GatherFeatures, whole_traces: bool = False) -> None:
        """Set the features that the batches hold. `GasDetector` calls it before training.

        Args:
            features: a layer on the CPU, from (..., gather, time) to (..., time, feature).
            whole_traces: whether an example is a stretch of trace, and not a single sample.
        """
        self.features = features
        self.whole_traces = whole_traces

    def training_batches(self) -> SeededBatches:
        pseudo = self._pseudo_gathers()
        drawing = (self.batch_size, self.seed, self.batches_per_epoch)
        if self.whole_traces:
            return WellTraces(self.seen_wells, pseudo, self._features(), *drawing)
        wells = [LabelledGathers(well.gathers, well.gas) for well in self.seen_wells]
        if pseudo:
            wells.append(pseudo.draw(len(pseudo.gathers), torch.Generator().manual_seed(self.seed)))
        augmentation = GasAugmentation(self.stretch, self.gain, self.blend) if self.augment else None
        return WellWindows(wells, self._features(), augmentation, *drawing)

    def _validation_set(self) -> list[Batch]:
        """One batch, with the blind wells' own traces or with every labelled sample on them."""
        traces = LabelledGathers.joined([well.own_traces for well in self.blind_wells])
        with torch.no_grad():
            batch = {"features": self._features()(traces.gathers), "gas": traces.gas}
        return [batch if self.whole_traces else {key: values[traces.gas.isfinite()] for key, values in batch.items()}]

    def _features(self) -> GatherFeatures:
        return self.features or GatherFeatures(self.context["dt_ms"], self.context["dominant_hz"], self.rms)

    def _name_in_table(self, well: WellGathers) -> str:
        return well.well.first_row.well

    def _blind_groups(self) -> list[list[WellGathers]]:
        """The folds whose training wells still have both gas and no gas. Gas in their pseudo-wells counts."""
        groups = []
        for group in super()._blind_groups():
            others = [well for well in self.all_wells if well not in group]
            shows_gas = any(well.has(1) for well in others) or bool(self._beds(self._ties_without(group)))
            if shows_gas and any(well.has(0) for well in others):
                groups.append(group)
        return groups

    def _without(self, wells: list[WellGathers]) -> Self:
        fold = copy(self)
        fold._leave_out(wells)
        return fold

    def _leave_out(self, wells: Sequence[WellGathers]) -> None:
        """Make these wells blind, and move every well's labels to the times of this fold's ties."""
        self.ties = self._ties_without(wells)
        tied = self.ties.seen | self.ties.blind
        if any(source.logs for source in self._sources.values()):
            self.all_wells = [source.gathers(self.radius, tied.get(name)) for name, source in self._sources.items()]
        names = [well.name for well in wells]
        self.blind_wells = [well for well in self.all_wells if well.name in names]
        self._pseudo: PseudoGathers | None = None

    def _ties_without(self, wells: Sequence[WellGathers]) -> FoldTies:
        names = frozenset(well.name for well in wells)
        if names not in self._ties_by_fold:
            logged = [source.logs for source in self._sources.values() if source.logs]
            seen = [well for well in logged if well.name not in names]
            blind = [well for well in logged if well.name in names]
            self._ties_by_fold[names] = tie_fold(seen, blind, self.settings)
        return self._ties_by_fold[names]

    def _beds(self, ties: FoldTies) -> list[Beds]:
        """The beds to make pseudo-wells from. The list is empty if none are wanted, or if no bed is a sand."""
        if self.angles_deg is None or not self.pseudo_wells:
            return []
        blocked = [self._sources[name].beds(tied, self.settings.period_ms) for name, tied in ties.seen.items()]
        wells = [beds for beds in blocked if beds]
        return wells if any(beds.is_sand.any() for beds in wells) else []

    def _pseudo_gathers(self) -> PseudoGathers | None:
        ties = self.ties
        if self._pseudo is None and ties.wavelet and (beds := self._beds(ties)):
            count = self.pseudo_wells if self.whole_traces else min(self.pseudo_wells, MOST_PSEUDO_WELLS_IN_WINDOWS)
            wells = list(ties.seen.values())
            self._pseudo = PseudoGathers(beds, wells, ties.wavelet, self.settings, self.rms, count, self.seed)
        return self._pseudo

    def _add_wells(self, entry: Self, survey: Survey) -> None:
        if entry.wells is None:
            raise InputError(f"There are no wells on {survey.path}. Add data.wells=<table>.")
        labels = FluidLabels(
            time_depth=entry.time_depth,
            logged_ms=self.logged_ms,
            curve=self.curve,
            cutoff=self.cutoff,
            gas_is=self.gas_is,
            elevation_m=self.elevation_m,
            choices=entry.columns,
        )
        for well in labels.read(entry._wells_table(), survey.geometry):
            name = distinct_name(well.first_row.well, list(self._sources), survey)
            self._sources[name] = GasWell(name, survey, labels, well.record, self._to_tie(entry, survey, well, name))

    def _to_tie(self, entry: Self, survey: Survey, well: LabelledWell, name: str) -> TieWell | None:
        rows = well.record.rows
        if not self.tie or survey.geometry.unit != "ms" or not any(row.cells.get("las") for row in rows):
            return None
        try:
            return prepare_well(name, entry._read_logged(rows), survey, self.angles_deg, self.settings, self.rms)
        except InputError as error:  # its labels are still of use
            log.warning("%s is not tied, and gives no pseudo-wells. %s", name, error)
            return None

    def _check_labels(self) -> None:
        tables = ", ".join(dict.fromkeys(str(entry.wells) for entry in self._entries()))
        if not any(well.has(1) for well in self.all_wells):
            remedy = "Check data.curve, data.cutoff and data.gas_is" if self.curve else "Add a row whose fluid is gas"
            raise InputError(f"{tables}: no well has a gas interval within {self.opened[0].geometry}. {remedy}.")
        if not any(well.has(0) for well in self.all_wells):
            raise InputError(f"{tables}: every known sample is gas. Add a well without gas, or widen data.logged_ms.")
