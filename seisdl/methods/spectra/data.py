"""The datamodule of a survey's own traces, without labels."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import torch
from torch import Tensor

from seisdl.checks import check_count, check_positive, check_share
from seisdl.datamodules.band import samples_in, shared_context
from seisdl.datamodules.batches import Batch
from seisdl.datamodules.training import TrainingData, check_same_interval
from seisdl.methods.spectra.batches import TraceBatches, TraceSplit

LABELLED_SAMPLES = 600_000


@dataclass(eq=False, kw_only=True)
class TraceData(TrainingData):
    """Batches of `{"traces": (batch, time)}` from one end of a survey, for `Lista`, `Distillation` or your own module.

    The traces at the other end are blind, and validation uses the traces between. The arguments for reading files (such
    as `inline_byte`), `tile` and `num_workers` are described under `SurveyData`.

    Args:
        seismic: the survey, in any form that `SeismicData` lists.
        surveys: a list of `{"seismic": ...}`, to train on several surveys in place of `seismic`. They must have the
            same sample interval.
        validation_share: the share of the traces to keep blind, up to 0.7.
        window_periods: the length of a training window, in dominant periods. By default traces are used whole.
        batch_size: the number of traces in a batch.
        batches_per_epoch: the number of training batches in an epoch.
        validation_batches: the number of validation batches.
        seed: the seed for drawing batches.

    Example:
        >>> data = TraceData("cube.sgy", batch_size=4)
        >>> len(next(iter(data.train_dataloader()))["traces"])
        4
    """

    batch_size: int = 8
    validation_share: float = 0.2
    validation_batches: int = 4
    window_periods: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_share("validation_share", self.validation_share, most=0.7)
        check_count("datamodule.validation_batches", self.validation_batches)
        self.opened = [entry._open_survey() for entry in self._entries()]
        check_same_interval(self.opened)
        self.context = shared_context(self.opened)
        self.split = TraceSplit.joined([TraceSplit.of(survey, self.validation_share) for survey in self.opened])
        self.window_samples = self.split.training.shape[-1]
        if self.window_periods is not None:
            check_positive("datamodule.window_periods", self.window_periods)
            self.window_samples = min(self.window_samples, samples_in(self.window_periods, self.context))
        self.labelled: Batch | None = None

    def facts(self) -> dict[str, Any]:
        return dict(self.context)

    @torch.no_grad()
    def label_with(self, compute: Callable[[Tensor], Tensor]) -> None:
        """Train on whole traces with `labels` from here on. Each pair is also used reversed in time.

        Args:
            compute: a function from (trace, time) samples to their (trace, ..., time) labels.
        """
        traces = self.split.training
        count = min(len(traces), max(1, LABELLED_SAMPLES // traces.shape[-1]))
        traces = traces[torch.linspace(0, len(traces) - 1, count).long()]
        upright = {"traces": traces, "labels": compute(traces)}
        self.labelled = {name: torch.cat([values, values.flip(-1)]) for name, values in upright.items()}

    def training_batches(self) -> TraceBatches:
        if self.labelled:  # use fewer traces, so that a batch has as many samples as a batch of windows
            count = math.ceil(self.batch_size * self.window_samples / self.split.training.shape[-1])
            return TraceBatches(self.labelled, count, self.seed, self.batches_per_epoch)
        traces = {"traces": self.split.training}
        return TraceBatches(traces, self.batch_size, self.seed, self.batches_per_epoch, self.window_samples)

    def _validation_set(self) -> list[Batch]:
        traces = {"traces": self.split.validation}
        return list(TraceBatches(traces, self.batch_size, self.seed, self.validation_batches, self.window_samples))
