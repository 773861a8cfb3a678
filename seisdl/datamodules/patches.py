"""A datamodule of 2D or 3D patches, with or without labels."""

import logging
from collections.abc import Mapping, Sequence
from copy import copy, deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Self, cast

import numpy as np
import torch
from torch.utils.data import ConcatDataset, DataLoader, Dataset

from seisdl.checks import check_count, check_share
from seisdl.datamodules.base import SeismicData
from seisdl.datamodules.batches import FixedBatches
from seisdl.datamodules.fingerprint import remember_traces
from seisdl.datamodules.patch_areas import Area, leaves_out_surveys, split_volumes
from seisdl.datamodules.patch_batches import Augmentation, GridPatches, TrainingPatches
from seisdl.datamodules.patch_files import paired_files
from seisdl.datamodules.patch_samplers import BalancedSampler, GridSampler, RandomSampler, Sampler
from seisdl.datamodules.patch_statistics import amplitude_facts, label_facts
from seisdl.datamodules.patch_tiles import LabelledTiles
from seisdl.datamodules.patch_volumes import PatchVolume, open_volumes
from seisdl.datamodules.training import TrainingData, check_same_interval
from seisdl.errors import InputError
from seisdl.io.segy.reader import READING
from seisdl.specs import build
from seisdl.transforms.sliding import DIRECTIONS

log = logging.getLogger(__name__)

SAMPLINGS = ("random", "grid", "balanced")
AUGMENTATIONS = {
    "flip": "RandomFlip",
    "polarity": "RandomPolarity",
    "gain": "RandomGain",
    "stretch": "RandomStretch",
    "shear": "RandomShear",
    "noise": "RandomNoise",
    "dead_traces": "RandomDeadTraces",
}
DEFAULT_VALIDATION_SHARE = 0.2

Files = Mapping[str, Any] | Sequence[Mapping[str, Any]]


@dataclass(eq=False, kw_only=True)
class PatchData(TrainingData):
    """2D or 3D patches of one or more surveys, for any network. They are read from disk as they are needed.

    A batch is a dict. With `...` for (trace, time) or (inline, crossline, time), it holds:

    - "traces": float32 (batch, 1, ...), in the survey's own amplitudes. Gathers are stacked.
    - "live": bool (batch, 1, ...). It is False at holes, dead traces and padding, where the traces are zero.
    - "labels", if there are any: int64 (batch, ...), with -1 where the class is unknown.
    - "targets", if there are any: float32 (batch, 1, ...), with NaN where the value is unknown.
    - "places": int64 (batch, 5). These are the index in `volumes`, the first row, column and sample of the patch, and
      1 if it lies on a crossline or else 0.

    `PatchData` also takes the arguments for reading files that `SurveyData` lists, such as `dt_ms` and `num_workers`.

    Args:
        seismic: a volume in any format, an array, a list of partial stacks, or a folder of volumes.
        labels: a volume of classes as whole numbers, where negative is unknown. If `seismic` is a folder, it is a
            folder whose files have the same stems.
        targets: a volume of continuous values, where NaN is unknown; or a folder, as for `labels`.
        surveys: a list with the files of each of several surveys, such as `[{"seismic": ..., "labels": ...}]`, in
            place of `seismic`. An entry may have its own settings for reading.
        validation: your own validation data, as one such entry or a list. It replaces the split by lines.
        test: test data, as one such entry or a list.
        patch: [traces, samples] for 2D patches, or [inlines, crosslines, samples] for 3D. None on an axis takes its
            whole length in the largest survey. A smaller survey is padded.
        line_patch: a 2D patch that replaces a 3D `patch` if the training surveys are lines, and not cubes.
        direction: the lines that 2D patches lie on: "inline", "crossline" or "both". "both" does not cut across sparse
            lines, or across unrelated sections in one array.
        sampling: where training patches lie: "random", on a "grid", or "balanced" by class.
        stride: the step of the grid for `sampling="grid"`, with the axes of `patch`. By default it is `patch`.
        augmentations: a list of what changes the training batches, in order. Each is a layer, the config of one, or
            one of the names flip, polarity, gain, stretch, shear, noise and dead_traces.
        validation_share: the share of the lines that is left out as a block, by default 0.2. If that share of the
            surveys is at least one, whole surveys are left out. 0 trains on everything.
        gap: the number of unused lines between training and validation. By default it is a twentieth of the lines,
            from 1 to 10.
        folds: the number of blind folds. Each leaves out another block.
        validation_batches: the largest number of validation batches, or None for the whole grid of patches.
        batch_size: the number of patches in a batch.
        batches_per_epoch: the number of training steps in an epoch.
        seed: the seed of the places and of the augmentations.

    Attributes:
        volumes: each open `seisdl.io.Survey`: first those for training, then those of `validation` and of `test`.

    Example:
        >>> data = PatchData("cube.sgy", labels="labels.sgy", patch=(16, 64), batch_size=4, augmentations=["flip"])
        >>> batch = next(iter(data.train_dataloader()))
        >>> tuple(batch["traces"].shape), tuple(batch["labels"].shape)
        ((4, 1, 16, 64), (4, 16, 64))
    """

    labels: str | Path | np.ndarray | None = None
    targets: str | Path | np.ndarray | None = None
    validation: Files | None = None
    test: Files | None = None
    patch: Sequence[int | None] = (64, 64)
    line_patch: Sequence[int | None] | None = None
    direction: str = "both"
    sampling: str = "random"
    stride: Sequence[int] | None = None
    augmentations: Sequence[Any] | None = None
    validation_share: float | None = None
    gap: int | None = None
    folds: int = 1
    validation_batches: int | None = 16
    batch_size: int = 16

    file_fields: ClassVar[tuple[str, ...]] = ("seismic", "labels", "targets")

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_settings()
        self._parts = {name: self._entries_of(name) for name in ("surveys", "validation", "test")}
        opened = iter(open_volumes([entry for entries in self._parts.values() for entry in entries]))
        self._volumes = {name: [next(opened) for _ in entries] for name, entries in self._parts.items()}
        self.volumes = [volume.survey for volume in self._all_volumes()]
        check_same_interval(self.volumes)
        self._size = self._patch_size()
        self._check_volumes()
        self._leave_out(0 if self._share else None)

    @property
    def has_validation(self) -> bool:
        """Whether there are validation batches."""
        return bool(self._blind)

    @property
    def has_test(self) -> bool:
        """Whether there are test data. Without them, `test_dataloader` gives all patches of the validation data."""
        return self.test is not None

    @property
    def left_out(self) -> str:
        """The lines or the surveys that this fold validates on."""
        names = [str(area) for area in self._blind]
        return ", ".join(names) if len(names) <= 4 else f"{names[0]} and {len(names) - 1} more"

    def blind_folds(self) -> list[Self]:
        """A copy of this datamodule for each fold. With your own `validation` there are none: one fit is enough."""
        return [copy(self)._leave_out(fold) for fold in range(self.folds)] if self._share else []

    def with_all_labels(self) -> Self:
        """A copy of this datamodule that trains on all lines, for the final fit. Your own `validation` stays apart."""
        return copy(self)._leave_out(None)

    def facts(self) -> dict[str, Any]:
        """What a module needs to build and scale its layers, as plain values. Statistics are of the training part.

        Returns:
            `dt_ms`, `patch`, the `rms` amplitude, and the band as `low_hz`, `dominant_hz` and `high_hz`. With labels,
            also `classes`, which is the highest label plus one; `class_numbers`, the labels that occur;
            `narrowest_class`, the least mean width of a class in traces; and `class_counts`, the number of
            training samples of each class. With targets, also `target_mean` and `target_std`.
        """
        return deepcopy(self._facts)

    def training_surveys(self) -> list[dict[str, Any]]:
        """A fingerprint and the labelled traces of each training survey, so that a score can leave those out."""
        masks: dict[PatchVolume, np.ndarray] = {}
        for area in self._seen:
            if area.volume.labels or area.volume.targets:
                masks.setdefault(area.volume, np.zeros_like(area.volume.usable))[area.rows, area.columns] = area.usable
        return [remember_traces(volume.survey, mask) for volume, mask in masks.items()]

    def left_out_tiles(self, part: str, halo: int, alignment: int, device: torch.device) -> Sequence[Any]:
        """The validation or the test data as tiles, for a score that counts each sample once.

        Args:
            part: "validation" or "test".
            halo: the number of traces to read to each side of a tile's core.
            alignment: each tile starts at a multiple of this number of traces.
            device: the device that will compute. It sets the size of a tile.

        Returns:
            Tiles that are read on demand. Each has `traces` of (inline, crossline, time), and a `core` of rows and
            columns within them. Its dict `extras` holds the "labels" and the "targets" of the core. These
            are unknown at traces that also have training labels.
        """
        if part not in ("validation", "test"):
            raise InputError(f"part={part}: give validation or test.")
        areas = self._blind if part == "validation" else [Area.whole(volume) for volume in self._volumes["test"]]
        trained = [] if getattr(self, part) is None else self.training_surveys()  # a user's own split may overlap
        tiles: Any = [LabelledTiles(area, halo, alignment, device, trained) for area in areas]
        return ConcatDataset(tiles) if tiles else tiles  # type: ignore[return-value]

    def training_batches(self) -> Dataset:
        """The dataset behind `train_dataloader`. Each of its items is a whole batch."""
        sampler: Sampler
        if self.sampling == "grid":
            sampler = GridSampler(self._seen, self._size, self.direction, self.stride or self._size)
        else:
            kind = BalancedSampler if self.sampling == "balanced" else RandomSampler
            sampler = kind(self._seen, self._size, self.direction)
        return TrainingPatches(sampler, self._size, self._layers, self.batch_size, self.seed, self.batches_per_epoch)

    def val_dataloader(self) -> DataLoader | list[DataLoader]:
        """A loader of up to `validation_batches` batches from a grid, or an empty list if nothing is left out."""
        return self._grid_loader(self._blind, self.validation_batches)

    def test_dataloader(self) -> DataLoader | list[DataLoader]:
        """A loader of a whole grid of patches: of the test data, or else of the validation data."""
        return self._grid_loader([Area.whole(volume) for volume in self._volumes["test"]] or self._blind, None)

    def _grid_loader(self, areas: list[Area], most_batches: int | None) -> DataLoader | list[DataLoader]:
        if not areas:
            return []
        grid = GridSampler(areas, self._size, self.direction, self._size)
        batches = GridPatches(grid, self._size, self.batch_size, most_batches)
        return self._loader(batches, FixedBatches(range(len(batches))))

    @property
    def _share(self) -> float:
        if self.validation is not None:
            return 0
        return DEFAULT_VALIDATION_SHARE if self.validation_share is None else self.validation_share

    def _leave_out(self, fold: int | None) -> Self:
        volumes = self._volumes["surveys"]
        if fold is None:
            self._seen = [Area.whole(volume) for volume in volumes]
            self._blind = [Area.whole(volume) for volume in self._volumes["validation"]]
        else:
            self._seen, self._blind = split_volumes(volumes, self._share, self.gap, fold, self.folds)
        amplitudes = amplitude_facts(self._seen)
        self._facts = {"patch": list(self._size), **amplitudes, **label_facts(self._seen, self._all_volumes())}
        self._layers = [_augmentation(each, amplitudes) for each in self.augmentations or ()]
        return self

    def _all_volumes(self) -> list[PatchVolume]:
        return [volume for volumes in self._volumes.values() for volume in volumes]

    def _entries(self) -> list[Self]:
        return cast(list[Self], self._parts["surveys"])

    def _input_paths(self) -> list[Path]:
        entries = [entry for name, found in self._parts.items() for entry in (*self._listed(name), *found)]
        return list(dict.fromkeys(path for entry in entries for path in SeismicData._input_paths(entry)))

    def _listed(self, name: str) -> list[Self]:
        """A copy of this datamodule for each entry of the setting `surveys`, `validation` or `test`."""
        given = getattr(self, name)
        if given is None:
            return [self] if name == "surveys" else []
        items = given if _is_list(given) else [given]
        if not items or not all(isinstance(each, Mapping) and each.get("seismic") is not None for each in items):
            raise InputError(f"data.{name}={given}: give {{seismic: a.sgy, labels: b.sgy}}, or a list of such entries.")
        allowed = (*self.file_fields, *READING)
        if unknown := [key for item in items for key in item if key not in allowed]:
            raise InputError(f"data.{name}: {unknown[0]} is not a setting of a survey. Use {', '.join(allowed)}.")
        return [self._with(dict.fromkeys(self.file_fields) | dict(item)) for item in items]

    def _entries_of(self, name: str) -> list[Self]:
        """The entries of a setting, with one for each volume of a folder."""
        return [
            listed._with(files)
            for listed in self._listed(name)
            for files in paired_files(listed.seismic, {"labels": listed.labels, "targets": listed.targets})
        ]

    def _with(self, settings: Mapping[str, Any]) -> Self:
        entry = copy(self)
        vars(entry).update(settings)
        return entry

    def _patch_size(self) -> tuple[int, ...]:
        shapes = [(*survey.geometry.shape, survey.geometry.samples) for survey in self.volumes]
        rows, columns, samples = map(max, zip(*shapes, strict=True))
        line = {"inline": columns, "crossline": rows, "both": max(rows, columns)}[self.direction]
        patch = self.patch
        if self.line_patch and len(patch) == 3 and all(volume.is_lines for volume in self._volumes["surveys"]):
            patch = self.line_patch
        whole = (rows, columns, samples) if len(patch) == 3 else (line, samples)
        return tuple(int(size or largest) for size, largest in zip(patch, whole, strict=True))

    def _check_settings(self) -> None:
        if not _is_list(self.patch) or len(self.patch) not in (2, 3):
            raise InputError(
                f"datamodule.patch={self.patch}: give [traces, samples] or [inlines, crosslines, samples]."
            )
        if self.line_patch is not None and not (_is_list(self.line_patch) and len(self.line_patch) == 2):
            raise InputError(f"datamodule.line_patch={self.line_patch}: give [traces, samples].")
        for size in (*self.patch, *(self.line_patch or ())):
            check_count("A size in datamodule.patch", 1 if size is None else size)
        for name, choices in (("direction", DIRECTIONS), ("sampling", SAMPLINGS)):
            if getattr(self, name) not in choices:
                raise InputError(f"datamodule.{name}={getattr(self, name)}: give one of {', '.join(choices)}.")
        if self.stride is not None:
            if not _is_list(self.stride) or len(self.stride) != len(self.patch):
                raise InputError(f"datamodule.stride={self.stride}: give a step for each axis of the patch.")
            for step in self.stride:
                check_count("A step in datamodule.stride", step)
        if self.augmentations is not None and not _is_list(self.augmentations):
            raise InputError(f"datamodule.augmentations={self.augmentations}: give a list, such as [flip,gain].")
        check_count("seed", self.seed, least=0)
        check_count("datamodule.folds", self.folds)
        check_count("datamodule.gap", self.gap or 0, least=0)
        check_count("datamodule.validation_batches", 1 if self.validation_batches is None else self.validation_batches)
        check_share("datamodule.validation_share", self._share, most=0.9)

        is_listed = self.surveys is not None
        no_split = "no lines are left out" if self.validation is None else "data.validation is the split"
        unused = {
            "data.horizons": (self.horizons is not None, "patches do not use horizons"),
            "data.wells": (self.wells is not None, "patches do not use wells"),
            "data.seismic": (is_listed and self.seismic is not None, "data.surveys lists every survey"),
            "data.labels": (is_listed and self.labels is not None, "each of data.surveys names its own labels"),
            "data.targets": (is_listed and self.targets is not None, "each of data.surveys names its own targets"),
            "datamodule.direction": (len(self.patch) == 3 and self.direction != "both", "the patches are 3D"),
            "datamodule.stride": (self.stride is not None and self.sampling != "grid", "the sampling is not grid"),
            "datamodule.validation_share": (self.validation is not None and bool(self.validation_share), no_split),
            "datamodule.gap": (not self._share and self.gap is not None, no_split),
            "datamodule.folds": (not self._share and self.folds > 1, no_split),
        }
        for name, (is_unused, reason) in unused.items():
            if is_unused:
                raise InputError(f"{name} would have no effect: {reason}. Leave it out.")

    def _check_volumes(self) -> None:
        training = self._volumes["surveys"]
        if self.sampling == "balanced" and not training[0].labels:
            raise InputError("datamodule.sampling=balanced needs classes. Add data.labels, or use sampling=random.")
        if len(self._size) == 3 and all(volume.is_lines for volume in training):
            log.warning("The patches are 3D, but the training data are lines. A 2D network and patch would suit them.")
        if self.stride is not None and len(self.stride) != len(self._size):
            raise InputError("datamodule.stride is 3D, but the surveys are lines. Give it and datamodule.patch in 2D.")
        if self.gap is not None and leaves_out_surveys(len(training), self._share):
            raise InputError("datamodule.gap would have no effect: whole surveys are left out. Leave it out.")
        paths = [path.resolve() for volume in training for path in volume.survey.geometry._sources[:1]]
        if self._share and len(set(paths)) < len(paths):
            raise InputError(
                f"data.surveys lists {max(paths, key=paths.count)} twice, so its validation lines would not be blind. "
                "List it once, or give data.validation."
            )


def _is_list(value: Any) -> bool:
    return isinstance(value, Sequence) and not isinstance(value, str)


def _augmentation(given: Any, context: Mapping[str, Any]) -> Augmentation:
    if isinstance(given, str) and given in AUGMENTATIONS:
        given = {"_target_": f"seisdl.transforms.{AUGMENTATIONS[given]}"}
    layer = build(given, context)
    if not callable(layer) or isinstance(layer, type):
        raise InputError(
            f"datamodule.augmentations: {given} is not an augmentation. Give one of {', '.join(AUGMENTATIONS)}, "
            "a layer, or a config with a _target_."
        )
    return layer
