"""Windows along a horizon, and wells that name their facies."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional as F
from torch.utils.data import DataLoader

from seisdl.datamodules.band import shared_context, warn_of_other_scale
from seisdl.datamodules.batches import Batch, FixedBatches
from seisdl.datamodules.blind_wells import BlindWellData
from seisdl.datamodules.fingerprint import remember_survey
from seisdl.datamodules.horizon_windows import Window, default_window
from seisdl.datamodules.tiles import TileSize
from seisdl.datamodules.training import check_gather, gather_of
from seisdl.errors import InputError
from seisdl.io.tables.text import folded
from seisdl.io.wells import WellRow, read_wells
from seisdl.methods.facies.batches import SampleBatches
from seisdl.methods.facies.feature_maps import FeatureMaps, has_window, map_features

log = logging.getLogger(__name__)

MOST_FOLDS = 12
MOST_FACIES = 64
UNSEEN = -1  # the label of a blind well whose facies no training well has


@dataclass(frozen=True, eq=False)
class FaciesWell:
    name: str
    survey_number: int
    row: WellRow
    facies: str
    label: int

    @property
    def place(self) -> tuple[int, int, int]:
        return self.survey_number, self.row.row, self.row.column


@dataclass(eq=False, kw_only=True)
class FaciesData(BlindWellData[FaciesWell]):
    """Every bin of a window along a horizon, and a few wells, for `FaciesMapper`. Whole wells are kept for validation.

    Args:
        seismic: a SEG-Y file of gathers, a list of partial stacks, or a stack.
        horizons: one horizon to follow, or two to lie between.
        wells: a table of `well,inline,crossline,facies`. Without it, give `facies`.
        surveys: in place of those three, a list of mappings of them, alike in angles and scale.
        window_ms: `[top, base]` about the horizon; by default 1.2 dominant periods, or the zone between two horizons.
        facies: how many there are; by default those that the wells name.
        validate: whether to leave out wells. False trains on all.
        batch_size, batches_per_epoch, seed, num_workers: how batches are drawn for a model that learns by gradient.
        tile, and the overrides for reading files, such as inline_byte and columns: as for `SurveyData`.

    Example:
        >>> data = FaciesData("gathers.sgy", "horizon.csv", "wells.csv", window_ms=[-20, 20])
        >>> data.names
        ['shale', 'sand', 'carbonate', 'fault zone']
    """

    window_ms: Sequence[float] | None = None
    facies: int | None = None
    validate: bool = True
    batch_size: int = 512
    batches_per_epoch: int = 10

    def __post_init__(self) -> None:
        super().__post_init__()
        entries = self._entries()
        self.opened = [entry._open_survey() for entry in entries]
        self.context = shared_context(self.opened)
        self._open_windows(entries)
        self.rms = self.windows[0].rms(self.opened[0])
        for survey, window in zip(self.opened[1:], self.windows[1:], strict=True):
            check_gather(gather_of(self.opened[0]), survey)
            warn_of_other_scale(survey, window.rms(survey), self.rms)

        rows_by_survey = [entry._usable_wells(number) for number, entry in enumerate(self._entries())]
        self.names = self._facies_names([row for rows in rows_by_survey for row in rows])
        self.all_wells = [
            FaciesWell(row.well, number, row, self.names[self._label_of(row)], self._label_of(row))
            for number, rows in enumerate(rows_by_survey)
            for row in rows
        ]
        self.blind_wells = next(iter(self._blind_groups()), [])
        self._maps_by_layer: dict[str, FeatureMaps] = {}  # shared with the folds
        self._samples: Batch | None = None
        self._all_at_once = True

    @property
    def left_out(self) -> str:
        return ", ".join(dict.fromkeys(well.name for well in self.blind_wells))

    def blind_folds(self) -> list[Self]:
        """The names, order and number of a fold's facies come from its training wells alone."""
        folds = super().blind_folds()
        for fold in folds:
            fold.names = self._facies_names([well.row for well in fold.seen_wells])
            relabelled = {well: replace(well, label=fold._label_of(well.row)) for well in fold.all_wells}
            fold.all_wells = list(relabelled.values())
            fold.blind_wells = [relabelled[well] for well in fold.blind_wells]
        return folds

    def facts(self) -> dict[str, Any]:
        window = {"horizons": self.horizon_count, "window_ms": self.span_ms, "samples": self.windows[0].samples}
        gather = gather_of(self.opened[0])
        return {**self.context, "names": self.names, "gather": gather, "window": window, "rms": self.rms}

    def training_surveys(self) -> list[dict[str, Any]]:
        remembered = []
        for number, survey in enumerate(self.opened):
            labels = np.full(survey.geometry.shape, np.nan)
            for well in self.seen_wells:
                if well.survey_number == number:
                    labels[well.row.row, well.row.column] = well.label
            remembered.append(remember_survey(survey, {"facies": labels}))
        return remembered

    def feature_maps(self, layer: nn.Module, device: torch.device, key: str | None = None) -> FeatureMaps:
        """What a layer on that device makes of every window. Layers with the same `key` share one computation."""
        if key in self._maps_by_layer:
            return self._maps_by_layer[key]
        size = TileSize(self.tile, device)
        pairs = zip(self.opened, self.windows, strict=True)
        maps = FeatureMaps([map_features(layer, survey, window, size) for survey, window in pairs], self.seed)
        bins = sum(int(has_window(features).sum()) for features in maps.maps)
        if bins < 4 * len(self.names):
            raise InputError(
                f"Only {bins} traces have a window: too few for {len(self.names)} facies. Extend the horizon."
            )
        if key is not None:
            self._maps_by_layer[key] = maps
        return maps

    def patches(self, places: Sequence[tuple[int, int, int]], reach: int) -> Tensor:
        """The windows up to `reach` bins from each survey number, row and column, with zeros beyond the edges.

        Shape: (place, inline, crossline, gather, sample).
        """
        patches = []
        for number, row, column in places:
            rows = slice(max(0, row - reach), row + reach + 1)
            columns = slice(max(0, column - reach), column + reach + 1)
            patch = self.windows[number].cut(self.opened[number], rows, columns)
            above = reach - (row - rows.start)
            left = reach - (column - columns.start)
            below = 2 * reach + 1 - above - patch.shape[0]
            right = 2 * reach + 1 - left - patch.shape[1]
            patches.append(F.pad(patch, [0, 0, 0, 0, left, right, above, below]))
        return torch.stack(patches) if patches else torch.empty(0)

    def conform_to(self, samples: Batch, validation: Batch, all_at_once: bool) -> None:
        """Serve these samples, which the module has chosen from the features or the patches."""
        self._samples = samples
        self._validation = validation
        self._all_at_once = all_at_once

    def train_dataloader(self) -> DataLoader:
        if self._all_at_once:
            return DataLoader([self._chosen_samples()], batch_size=None, sampler=FixedBatches([0]))  # type: ignore[arg-type]
        return super().train_dataloader()

    def training_batches(self) -> SampleBatches:
        return SampleBatches(self._chosen_samples(), self.batch_size, self.seed, self.batches_per_epoch)

    def _validation_set(self) -> list[Batch]:
        self._chosen_samples()
        return [self._validation]

    def _chosen_samples(self) -> Batch:
        if self._samples is None:
            raise InputError("FaciesData serves a module's features. Give it to Trainer.fit with a FaciesMapper.")
        return self._samples

    def _blind_groups(self) -> list[list[FaciesWell]]:
        """Each well, or each of twelve groups of them, if the others still show two facies."""
        names = sorted({well.name for well in self.all_wells})
        groups = []
        for first in range(min(MOST_FOLDS, len(names)) if self.validate else 0):
            group = [well for well in self.all_wells if well.name in names[first::MOST_FOLDS]]
            if len({well.label for well in self.all_wells if well not in group}) >= 2:
                groups.append(group)
        return groups

    def _open_windows(self, entries: Sequence[Self]) -> None:
        """The first survey sets how many horizons there are, and into how many samples a window is cut."""
        self.windows: list[Window] = []
        for entry, survey in zip(entries, self.opened, strict=True):
            if entry.horizons is None:
                raise InputError("Facies are mapped along a horizon. Add data.horizons=<file>.")
            horizons = entry._read_horizons(entry.horizons, survey)
            if not self.windows:
                self.horizon_count = len(horizons)
                usual_ms = default_window(len(horizons), self.context["dominant_hz"], self.context["dt_ms"])
                window = Window.along(survey.geometry, horizons, self.window_ms or usual_ms)
                self.span_ms = list(self.window_ms or usual_ms)
            elif len(horizons) == self.horizon_count:
                window = Window.along(survey.geometry, horizons, self.span_ms, self.windows[0].samples)
            else:
                raise InputError(f"{entry.horizons}: give {self.horizon_count} horizon(s), as for the first survey.")
            self.windows.append(window)

    def _usable_wells(self, survey_number: int) -> list[WellRow]:
        if self.wells is None:
            return []
        survey = self.opened[survey_number]
        rows = read_wells(self._wells_table(), survey.geometry, ["facies"], choices=self.columns)
        usable = []
        for row in rows:
            if not row.cells["facies"]:
                log.warning("%s is left out: it has no facies.", row.source)
            elif not self.windows[survey_number].cut(survey, np.array([row.row]), np.array([row.column])).any():
                log.warning("%s is left out: it has no window there.", row.source)
            else:
                usable.append(row)
        if not usable:
            raise InputError(f"{rows[0].source}, like all the others, has no facies or is off the horizon. Check both.")
        return usable

    def _label_of(self, row: WellRow) -> int:
        labels = (label for label, name in enumerate(self.names) if folded(name) == folded(row.cells["facies"]))
        return next(labels, UNSEEN)

    def _facies_names(self, rows: Sequence[WellRow]) -> list[str]:
        """The wells' facies as first spelled, then names for those that no well found."""
        spelled: dict[str, str] = {}
        for row in rows:
            spelled.setdefault(folded(row.cells["facies"]), row.cells["facies"])
        count = self.facies or len(spelled)
        if type(count) is not int or not max(2, len(spelled)) <= count <= MOST_FACIES:
            raise InputError(
                f"The wells name {len(spelled)} facies. Give facies=<number>, no fewer than that or than two."
            )
        numbered = [f"facies_{number}" for number in range(len(spelled) + 1, 2 * count + 2)]
        spare = [name for name in numbered if name not in spelled]
        return [*spelled.values(), *spare[: count - len(spelled)]]
