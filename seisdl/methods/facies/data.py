"""The datamodule for facies: seismic windows along a horizon, and wells with known facies."""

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
from seisdl.io.wells import WellRow, read_well_rows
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

    The arguments for reading files (such as `inline_byte` and `columns`), `tile` and `num_workers` are described under
    `SurveyData`.

    Args:
        seismic: a volume of gathers, a list of partial stacks, or a stack.
        horizons: one horizon that the window follows, or two horizons that bound it.
        wells: a table of `well,inline,crossline,facies`. Without it, give `facies`.
        surveys: a list of `{"seismic": ..., "horizons": ..., "wells": ...}`, to train on several surveys in place of
            `seismic`. The surveys must have the same angles and amplitude scale.
        window_ms: `[top, base]` relative to the horizon, in ms. The default is 1.2 dominant periods, or the whole
            interval between two horizons.
        facies: the number of facies. By default it is the number of facies that the wells name.
        validate: whether to leave out wells for validation. With False, all wells train the model.
        batch_size: the number of samples in a batch, for a model that learns by gradient.
        batches_per_epoch: the number of batches in an epoch, for a model that learns by gradient.
        seed: the seed for sampling bins and drawing batches.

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
        """One copy for each group of blind wells. A fold's list of facies comes from its training wells alone."""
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
        """Compute the features of every window.

        Args:
            layer: a layer from (inline, crossline, gather, time) to (inline, crossline, feature).
            device: the device that the layer is on.
            key: a key under which the result is cached and shared with the folds. None computes it afresh.
        """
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
        """Cut square patches of windows, padded with zeros beyond the survey's edges.

        Args:
            places: the centre of each patch, as (survey number, row, column).
            reach: the distance from the centre of a patch to its edge, in bins.

        Returns:
            Amplitudes of shape (place, inline, crossline, gather, sample).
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
        """Set the data that the loaders serve. The module calls this, because the samples depend on its features.

        Args:
            samples: the training tensors, with one row for each sample.
            validation: the single validation batch.
            all_at_once: whether an epoch is one batch of all samples, in place of random batches.
        """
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
            raise InputError("FaciesData has no batches of its own. Give it to Trainer.fit with a FaciesMapper.")
        return self._samples

    def _blind_groups(self) -> list[list[FaciesWell]]:
        """The wells that each fold leaves out, in at most 12 groups. A fold must keep two facies for training."""
        names = sorted({well.name for well in self.all_wells})
        groups = []
        for first in range(min(MOST_FOLDS, len(names)) if self.validate else 0):
            group = [well for well in self.all_wells if well.name in names[first::MOST_FOLDS]]
            if len({well.label for well in self.all_wells if well not in group}) >= 2:
                groups.append(group)
        return groups

    def _open_windows(self, entries: Sequence[Self]) -> None:
        """Open each survey's window. The first survey sets the number of horizons, and of samples in a window."""
        self.windows: list[Window] = []
        for entry, survey in zip(entries, self.opened, strict=True):
            if entry.horizons is None:
                raise InputError("Facies are mapped along a horizon. Add data.horizons=<file>.")
            horizons = entry._read_horizons(entry.horizons, survey)
            if not self.windows:
                self.horizon_count = len(horizons)
                default_ms = default_window(len(horizons), self.context["dominant_hz"], self.context["dt_ms"])
                window = Window.along(survey.geometry, horizons, self.window_ms or default_ms)
                self.span_ms = list(self.window_ms or default_ms)
            elif len(horizons) == self.horizon_count:
                window = Window.along(survey.geometry, horizons, self.span_ms, self.windows[0].samples)
            else:
                raise InputError(f"{entry.horizons}: give {self.horizon_count} horizon(s), as for the first survey.")
            self.windows.append(window)

    def _usable_wells(self, survey_number: int) -> list[WellRow]:
        if self.wells is None:
            return []
        survey = self.opened[survey_number]
        rows = read_well_rows(self._wells_table(), survey.geometry, ["facies"], choices=self.columns)
        usable = []
        for row in rows:
            if not row.cells["facies"]:
                log.warning("%s is left out: it has no facies.", row.source)
            elif not self.windows[survey_number].cut(survey, np.array([row.row]), np.array([row.column])).any():
                log.warning("%s is left out: there is no seismic window at its position.", row.source)
            else:
                usable.append(row)
        if not usable:
            raise InputError(
                f"{rows[0].source}, like all the other wells, has no facies or lies off the horizon. "
                "Check the facies column and the wells' positions."
            )
        return usable

    def _label_of(self, row: WellRow) -> int:
        labels = (label for label, name in enumerate(self.names) if folded(name) == folded(row.cells["facies"]))
        return next(labels, UNSEEN)

    def _facies_names(self, rows: Sequence[WellRow]) -> list[str]:
        """The wells' facies in their first spelling, followed by `facies_<n>` for each facies without a well."""
        spelled: dict[str, str] = {}
        for row in rows:
            spelled.setdefault(folded(row.cells["facies"]), row.cells["facies"])
        count = self.facies or len(spelled)
        if type(count) is not int or not max(2, len(spelled)) <= count <= MOST_FACIES:
            raise InputError(
                f"The wells name {len(spelled)} facies. "
                f"Give facies=<number>, from {max(2, len(spelled))} to {MOST_FACIES}."
            )
        numbered = [f"facies_{number}" for number in range(len(spelled) + 1, 2 * count + 2)]
        spare = [name for name in numbered if name not in spelled]
        return [*spelled.values(), *spare[: count - len(spelled)]]
