"""The datamodule for horizon picking: surveys with a few picked lines."""

import logging
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from seisdl.checks import check_count, check_not_negative, check_share
from seisdl.datamodules.band import shared_band
from seisdl.datamodules.batches import Batch
from seisdl.datamodules.fingerprint import remember_survey
from seisdl.datamodules.splits import first_listings, hold_out
from seisdl.datamodules.training import TrainingData
from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.io.bins import Bins
from seisdl.io.trace_lists import read_trace_list
from seisdl.methods.horizons.batches import PickAugmentation, PickedTraces, PickWindows
from seisdl.methods.horizons.working_axis import WorkingAxis
from seisdl.tracking.surfaces import merged_order, stacking_order

log = logging.getLogger(__name__)

MIN_SAMPLES = 16

Maps = Mapping[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class PickedSurvey:
    """A survey, its picks in ms, and the mask of traces that are kept blind. The maps are (inline, crossline)."""

    survey: Survey
    picks: Maps
    blind: np.ndarray

    @property
    def seen(self) -> Maps:
        return {name: np.where(self.blind, np.nan, time_ms) for name, time_ms in self.picks.items()}

    @property
    def hidden(self) -> Maps:
        return {name: np.where(self.blind, time_ms, np.nan) for name, time_ms in self.picks.items()}


@dataclass(eq=False, kw_only=True)
class HorizonData(TrainingData):
    """Windows of the picked traces, for `HorizonPicker`. Some whole lines are kept for validation.

    The arguments for reading files (such as `inline_byte` and `columns`), `tile` and `num_workers` are described under
    `SurveyData`.

    Args:
        seismic: the survey, in any form that `SeismicData` lists.
        horizons: the picks: a horizon file, a folder of horizon files, or a list.
        surveys: a list of `{"seismic": ..., "horizons": ...}`, to train on several surveys in place of `seismic`.
            Horizons are matched by name.
        validation_share: the share of the picked lines to keep blind, up to 0.7. With 0, all lines train the model.
        blind_traces: a table of `inline,crossline` that lists the traces to keep blind. It replaces `validation_share`.
        search_ms: how far from the interpolated picks to search, in ms. By default it follows from their relief.
        window_samples: the length of a window, in samples of the working time axis. A dominant period has 7 to 14.
        augment: whether to apply `stretch`, `wobble`, `blend` and a random gain to the training windows.
        stretch: the largest uniform stretch or squeeze of a window, as a share of its length.
        wobble: the largest local stretch or squeeze within a window, as a share of the layers' thickness.
        blend: the largest amplitude of another window that is added as noise, as a share of its own amplitude.
        batch_size: the number of windows in a batch.
        batches_per_epoch: the number of training batches in an epoch.
        validation_batches: the number of validation batches.
        seed: the seed for drawing windows.

    Example:
        >>> data = HorizonData("cube.sgy", "picks", batch_size=8)
        >>> next(iter(data.train_dataloader()))["traces"].shape
        torch.Size([8, 160])
    """

    validation_share: float = 0.3
    blind_traces: str | Path | None = None
    validation_batches: int = 4
    search_ms: float | None = None
    window_samples: int = 160
    augment: bool = True
    stretch: float = 0.1
    wobble: float = 0.1
    blend: float = 0.5

    left_out = "some of the picked lines"
    file_fields = (*TrainingData.file_fields, "blind_traces")

    def __post_init__(self) -> None:
        super().__post_init__()
        check_share("validation_share", self.validation_share, most=0.7)
        check_count("datamodule.validation_batches", self.validation_batches)
        check_count("datamodule.window_samples", self.window_samples, least=MIN_SAMPLES)
        check_share("datamodule.stretch", self.stretch, most=0.45)
        check_share("datamodule.wobble", self.wobble, most=0.45)
        check_not_negative("datamodule.blend", self.blend)

        opened = [entry._open_picked_survey() for entry in self._entries()]
        self.band = shared_band([picked.survey for picked in opened])
        coarsest_ms = max(picked.survey.geometry.dt_ms for picked in opened)
        self.axis = WorkingAxis.suited_to(coarsest_ms, self.band.dominant_hz)
        self.names: list[str] = []
        self._listings = first_listings([picked.survey for picked in opened])
        self._set_surveys(opened)
        self._set_surveys([self._with_blind_lines(index) for index in range(len(opened))])
        if self.validation_share > 0 and not self.has_validation:
            log.warning("There will be no scores: there are too few picks to keep any of them blind.")

    @property
    def has_validation(self) -> bool:
        return any(picked.blind.any() for picked in self.picked_surveys)

    def blind_folds(self) -> list[Self]:
        return [copy(self)] if self.has_validation else []

    def with_all_labels(self) -> Self:
        whole = copy(self)
        whole._set_surveys([replace(picked, blind=np.zeros_like(picked.blind)) for picked in self.picked_surveys])
        return whole

    def distinct_surveys(self) -> list[PickedSurvey]:
        """The surveys, with repeated entries merged. Where two entries pick the same trace, the later pick wins."""
        merged: dict[int, PickedSurvey] = {}
        for listing, picked in zip(self._listings, self.picked_surveys, strict=True):
            earlier = merged.get(listing, picked)
            picks = dict(earlier.picks)
            for name, time_ms in picked.picks.items():
                picks[name] = np.where(np.isfinite(time_ms), time_ms, picks.get(name, np.nan))
            merged[listing] = replace(earlier, picks=picks, blind=earlier.blind | picked.blind)
        return list(merged.values())

    def facts(self) -> dict[str, Any]:
        return {**asdict(self.band), "dt_ms": self.axis.dt_ms, "names": self.names, "search_ms": self.search_ms}

    def training_surveys(self) -> list[dict[str, Any]]:
        return [remember_survey(picked.survey, picked.seen) for picked in self.picked_surveys]

    def conform_to(self, names: Sequence[str], axis: WorkingAxis) -> None:
        """Make batches that suit an existing model.

        Args:
            names: the model's horizons, in the order of its outputs.
            axis: the model's working time axis.
        """
        if unknown := [name for name in self.names if name not in names]:
            raise InputError(
                f"The picks have {', '.join(unknown)}, but the model knows only {', '.join(names)}. "
                "Rename those files to match, or start a new model from these weights with init_from."
            )
        self.names = list(names)
        self.axis = axis

    def training_batches(self) -> PickWindows:
        augmentation = PickAugmentation(self.stretch, self.wobble, self.blend) if self.augment else None
        return self._windows([picked.seen for picked in self.picked_surveys], augmentation)

    def _validation_set(self) -> list[Batch]:
        windows = self._windows([picked.hidden for picked in self.picked_surveys], None)
        return windows.first(self.validation_batches)

    def _windows(self, picks_by_survey: Sequence[Maps], augmentation: PickAugmentation | None) -> PickWindows:
        parts = []
        for picked, picks in zip(self.picked_surveys, picks_by_survey, strict=True):
            geometry = picked.survey.geometry
            seen = self.axis.positions(geometry, self.names, picked.seen)
            positions = self.axis.positions(geometry, self.names, picks)
            if np.isfinite(positions).any():
                parts.append(PickedTraces.read(picked.survey, self.axis, positions, seen, self.seed))
        traces = PickedTraces.joined(parts)
        return PickWindows(
            traces, self.window_samples, augmentation, self.batch_size, self.seed, self.batches_per_epoch
        )

    def _open_picked_survey(self) -> PickedSurvey:
        survey = self._open_survey()
        geometry = survey.geometry
        if self.horizons is None:
            raise InputError(f"There are no picks on {survey.path}. Add data.horizons=<file, folder or list>.")
        picks = self._read_horizons(self.horizons, survey)
        if geometry.samples < MIN_SAMPLES:
            raise InputError(
                f"{survey.path}: traces of {geometry.samples} samples are too short. Export longer traces."
            )
        return PickedSurvey(survey, picks, blind=np.zeros(geometry.shape, bool))

    def _set_surveys(self, surveys: Sequence[PickedSurvey]) -> None:
        """Set the surveys and the horizons' order. The order comes from the training picks alone, to stay blind."""
        self.picked_surveys: list[PickedSurvey] = [self._in_stacking_order(picked) for picked in surveys]
        self.names = merged_order([picked.seen for picked in self.picked_surveys])

    def _in_stacking_order(self, picked: PickedSurvey) -> PickedSurvey:
        names = list(picked.picks)
        geometry = picked.survey.geometry
        positions = self.axis.positions(geometry, names, picked.seen)
        guides = self.axis.guides(geometry, positions, Bins(np.isfinite(positions).any(axis=0)), self.search_ms)
        shallowest_first = [names[index] for index in stacking_order(guides)]
        return replace(picked, picks={name: picked.picks[name] for name in shallowest_first})

    def _with_blind_lines(self, index: int) -> PickedSurvey:
        """Choose the blind lines of one entry. Entries of the same survey get the same blind lines."""
        picked = self.picked_surveys[index]
        if self.blind_traces is not None:
            return replace(picked, blind=self._listed_traces(picked))
        pairs = zip(self.picked_surveys, self._listings, strict=True)
        repeats = [other for other, listing in pairs if listing == self._listings[index]]
        is_picked = np.isfinite([time_ms for entry in repeats for time_ms in entry.picks.values()])
        return replace(picked, blind=hold_out(is_picked, self.validation_share))

    def _listed_traces(self, picked: PickedSurvey) -> np.ndarray:
        path = Path(str(self.blind_traces))
        is_listed = read_trace_list(path, picked.survey.geometry)
        if hidden := [name for name, time_ms in picked.picks.items() if np.isnan(time_ms[~is_listed]).all()]:
            raise InputError(f"{path}: it lists every picked trace of {', '.join(hidden)}. Leave some to train on.")
        return is_listed if np.isfinite(list(picked.picks.values()))[:, is_listed].any() else np.zeros_like(is_listed)
