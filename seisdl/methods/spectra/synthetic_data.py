"""The datamodule of synthetic traces that resemble a survey. The module computes their labels."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor

from seisdl.checks import check_count, check_positive
from seisdl.datamodules.band import sample_traces, samples_in, shared_context
from seisdl.datamodules.base import as_paths
from seisdl.datamodules.batches import Batch
from seisdl.datamodules.training import TrainingData, check_same_interval
from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.io.elastic_logs import Reflectivity, reflectivity
from seisdl.io.horizons import Paths
from seisdl.io.logs import read_logs
from seisdl.io.time_depth import read_time_depth
from seisdl.methods.spectra.batches import TraceBatches
from seisdl.methods.spectra.label_cache import cached_labels
from seisdl.synthetic.training_traces import training_traces

VALIDATION_SHARE = 0.2  # this share and BLIND_TRACES follow Liu et al. (2024)
BLIND_TRACES = 100


@dataclass(eq=False, kw_only=True)
class SyntheticTraceData(TrainingData):
    """Reflectivity convolved with a survey's wavelet and with Ricker wavelets, for `SpectrumRegression`.

    The arguments for reading files (such as `inline_byte` and `columns`), `tile` and `num_workers` are described under
    `SurveyData`.

    Args:
        seismic: the survey that supplies the wavelet and the frequency band.
        wells: LAS files with sonic and density logs. By default the reflectivity is random.
        time_depth: a time-depth table for each LAS file. By default the sonic log is integrated.
        horizons: horizons between which the logs are stretched.
        surveys: a list of mappings with the keys `seismic`, `wells`, `time_depth` and `horizons`, to use several
            surveys in place of `seismic`. The traces are divided equally among the surveys.
        sonic: the mnemonic of the sonic curve. By default the common mnemonics are tried.
        density: the mnemonic of the density curve. By default the common mnemonics are tried.
        elevation_m: the height of the rig above sea level, in m, for a table in TVDSS. By default it is read from the
            LAS file.
        traces: the number of labelled traces. A fifth of them is for validation. Another 100 traces are blind.
        window_periods: the length of a trace, in dominant periods.
        cache_dir: the folder where labels are cached. The default is `seisdl` in the user's cache folder.
        batch_size: the number of traces in a batch.
        batches_per_epoch: the number of training batches in an epoch.
        validation_batches: the number of validation batches.
        seed: the seed for making traces and drawing batches.

    Example:
        >>> data = SyntheticTraceData("cube.sgy", traces=10, cache_dir="cache")
        >>> len(data.labelled)
        10
    """

    time_depth: Paths | None = None
    sonic: str | None = None
    density: str | None = None
    elevation_m: float | None = None
    traces: int = 3000
    window_periods: float = 32
    batch_size: int = 4
    validation_batches: int = 4
    cache_dir: str | Path | None = None

    file_fields = (*TrainingData.file_fields, "time_depth")

    def __post_init__(self) -> None:
        super().__post_init__()
        check_count("traces", self.traces)
        check_count("datamodule.validation_batches", self.validation_batches)
        check_positive("datamodule.window_periods", self.window_periods)
        entries = self._entries()
        self.opened = [entry._open_survey() for entry in entries]
        check_same_interval(self.opened)
        self.context = shared_context(self.opened)

        count = self.traces + BLIND_TRACES
        made = torch.empty(count, samples_in(self.window_periods, self.context))
        self.well_count = 0
        for index, (entry, survey) in enumerate(zip(entries, self.opened, strict=True)):
            wells = entry._read_wells()
            share = made[index :: len(entries)]
            share[:] = synthetic_traces(
                share.shape, survey, self.context, self.seed + index, wells, entry._tops(survey)
            )
            self.well_count += len(wells)
        self.labelled = made[: self.traces]
        self.blind = made[self.traces :]
        self.labels: Tensor | None = None

    def facts(self) -> dict[str, Any]:
        return dict(self.context)

    def label_with(self, compute: Callable[[Tensor], Tensor], settings: object) -> None:
        """Compute the labels, or read them from the cache.

        Args:
            compute: a function from (trace, time) samples to their (trace, ..., time) labels.
            settings: everything but the traces that the labels depend on. Its `repr` is part of the cache key.
        """
        self.labels = cached_labels(self.cache_dir, self.labelled, settings, compute)

    def training_batches(self) -> TraceBatches:
        first = min(self._validation_count(), self.traces - 1)
        return self._batches(slice(first, None), self.batches_per_epoch)

    def _validation_set(self) -> list[Batch]:
        return list(self._batches(slice(self._validation_count()), self.validation_batches))

    def _validation_count(self) -> int:
        return max(1, round(VALIDATION_SHARE * self.traces))

    def _batches(self, rows: slice, count: int) -> TraceBatches:
        tensors = {"traces": self.labelled[rows]}
        if self.labels is not None:
            tensors["labels"] = self.labels[rows]
        return TraceBatches(tensors, self.batch_size, self.seed, count)

    def _read_wells(self) -> list[Reflectivity]:
        logs = as_paths(self.wells)
        tables = as_paths(self.time_depth)
        if tables and len(tables) != len(logs):
            raise InputError(
                f"data.time_depth has {len(tables)} tables for {len(logs)} LAS files in data.wells. Give one each."
            )
        wells = []
        for las_path, table_path in zip_longest(logs, tables):
            well = read_logs(las_path)
            table = read_time_depth(table_path, well=well.well, logs=well, columns=self.columns) if table_path else None
            wells.append(reflectivity(well, table, self.sonic, self.density, self.elevation_m))
        return wells

    def _tops(self, survey: Survey) -> np.ndarray | None:
        """The (trace, horizon) times in ms, at the traces where all horizons are picked."""
        if not self.horizons:
            return None
        maps = self._read_horizons(self.horizons, survey)
        times_ms = np.stack(list(maps.values()), axis=-1).reshape(-1, len(maps))
        complete = np.isfinite(times_ms).all(axis=1)
        if not complete.any():
            raise InputError("data.horizons: no trace has all of them. Give horizons that overlap, or only one.")
        return times_ms[complete]


def synthetic_traces(
    shape: Sequence[int],
    survey: Survey,
    context: dict[str, Any],
    seed: int,
    wells: Sequence[Reflectivity] = (),
    horizons_ms: np.ndarray | None = None,
) -> Tensor:
    """Make synthetic traces with the survey's wavelet and band. `shape` is (trace, time)."""
    count, samples = shape
    made = training_traces(
        count, samples, context["dt_ms"], context["dominant_hz"], sample_traces(survey), wells, horizons_ms, seed
    )
    return torch.from_numpy(made)
