"""Store each tile's results as soon as they are predicted."""

import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import torch
from lightning import LightningModule, Trainer
from lightning.pytorch.callbacks import BasePredictionWriter
from lightning.pytorch.utilities import move_data_to_device

from seisdl.callbacks.journal import Journal
from seisdl.datamodules.base import input_folders
from seisdl.errors import InputError
from seisdl.io.outputs import OutputFolder
from seisdl.reporting.page import write_report
from seisdl.reporting.skill import warn_of_no_skill
from seisdl.tasks.prediction import Sink


class TileWriter(BasePredictionWriter):
    """Each named result of a tile goes to its place in the sink of that name."""

    def __init__(self, sinks: Mapping[str, Sink]) -> None:
        super().__init__(write_interval="batch")
        self.sinks = sinks

    def write_on_batch_end(
        self,
        trainer: Trainer,
        pl_module: LightningModule,
        prediction: Any,
        batch_indices: Sequence[int] | None,
        batch: Any,
        batch_idx: int,
        dataloader_idx: int,
    ) -> None:
        self.write(batch, prediction, batch_idx)

    def write(self, tile: Any, results: Any, batch_index: int) -> None:
        for name, values in results.items():
            self.sinks[name].write(tile.row, tile.column, values.float().numpy(force=True))


class JournalledWriter(TileWriter):
    """Also notes each tile as done. `numbers` are this process's tiles in their order, and `journal` its own file.

    `before_writing` is called before each write. It ends this process if the run's first process has ended.
    """

    def __init__(
        self, sinks: Mapping[str, Sink], numbers: Sequence[int], journal: Path, before_writing: Callable[[], None]
    ) -> None:
        super().__init__(sinks)
        self.numbers = numbers
        self.journal = Journal(journal, [sink.path for sink in sinks.values() if hasattr(sink, "path")])
        self.before_writing = before_writing

    def write(self, tile: Any, results: Any, batch_index: int) -> None:
        self.before_writing()
        super().write(tile, results, batch_index)
        self.journal.add(self.numbers[batch_index])

    def on_predict_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        self.before_writing()
        self.journal.flush()

    def on_exception(self, trainer: Trainer, pl_module: LightningModule, exception: BaseException) -> None:
        self.before_writing()
        with suppress(OSError):  # the first error is the one to report
            self.journal.flush()


class BatchWriter(BasePredictionWriter):
    """Saves whatever a module returns, as `<loader>_<process>_<batch>.pt`."""

    def __init__(self, folder: Path, before_writing: Callable[[], None] = lambda: None) -> None:
        super().__init__(write_interval="batch")
        self.folder = folder
        self.before_writing = before_writing
        folder.mkdir(exist_ok=True)

    def write_on_batch_end(
        self,
        trainer: Trainer,
        pl_module: LightningModule,
        prediction: Any,
        batch_indices: Sequence[int] | None,
        batch: Any,
        batch_idx: int,
        dataloader_idx: int,
    ) -> None:
        self.before_writing()
        with (self.folder / f"{dataloader_idx}_{trainer.global_rank}_{batch_idx:06}.pt").open("wb") as file:
            torch.save(move_data_to_device(prediction, "cpu"), file)


class ResultWriter(TileWriter):
    """Writes the files of `seisdl-predict` from a plain `Trainer.predict`, of a seisdl module on `SurveyData`.

    Args:
        output_dir: the folder for the results, which appear whole or not at all.
        overwrite: whether to replace an earlier prediction in that folder. Your own files are never replaced.

    Example:
        >>> trainer = Trainer(callbacks=[ResultWriter("phase")])
        >>> phase = AttributeModule({"_target_": "seisdl.transforms.Phase"})
        >>> trainer.predict(phase, SurveyData("cube.sgy"), return_predictions=False)
    """

    def __init__(self, output_dir: str | Path, overwrite: bool = False) -> None:
        super().__init__({})
        self.output_dir = Path(output_dir)
        self.overwrite = overwrite
        self._staging = ExitStack()

    def on_predict_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        data: Any = getattr(trainer, "datamodule", None)
        if getattr(data, "prediction", None) is None:
            raise InputError("ResultWriter needs a datamodule of seisdl's. Predict on SurveyData.")
        if trainer.world_size > 1:
            raise InputError("ResultWriter works in one process. For several devices, use seisdl.predict.")
        self._prediction = data.prediction
        self._warning = warn_of_no_skill([pl_module])
        scored = [] if getattr(data, "reference", None) is None else ["metrics.json"]
        output = OutputFolder(self.output_dir, self.overwrite, (*data.input_files(), *input_folders(data)))
        self._folder = self._staging.enter_context(output.staged([*self._prediction.files, *scored, "report.html"]))
        self.sinks = self._prediction.open(self._folder, self._folder)

    def on_predict_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        with self._staging:
            if trainer.num_predict_batches != [len(self._prediction.tiles)]:
                raise InputError("The Trainer left out tiles. Predict without limit_predict_batches or fast_dev_run.")
            self._prediction.finish_volumes()
            findings = self._prediction.finish(self._folder)
            report = findings.report_with(self._warning, self._prediction.warning)
            write_report(self._folder / "report.html", report, config_yaml="")
            if findings.metrics is not None:
                write_metrics(self._folder, findings.metrics)

    def on_exception(self, trainer: Trainer, pl_module: LightningModule, exception: BaseException) -> None:
        self._staging.__exit__(type(exception), exception, exception.__traceback__)


def write_metrics(folder: Path, metrics: Mapping[str, Any]) -> None:
    """A value that is not finite, as after a training that diverged, is written as null."""
    finite = json.loads(json.dumps(metrics, default=float), parse_constant=lambda _: None)
    (folder / "metrics.json").write_text(json.dumps(finite, indent=2) + "\n", "utf-8")
