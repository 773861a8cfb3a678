"""Give every logger the config, the scores and the report's figures, as far as it can show them."""

import csv
import logging
import netrc
import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from types import TracebackType
from typing import Any, Self

from lightning.pytorch.loggers import CSVLogger, Logger, TensorBoardLogger, WandbLogger

from seisdl.reporting.page import Number, Section, Table
from seisdl.specs import Spec, build, locate, parameters_of

log = logging.getLogger(__name__)

WANDB_SECONDS = 20


class Dashboards:
    """The loggers of one run, closed when it ends, however it ends. Only the `active` process writes to them."""

    def __init__(self, specs: Sequence[Spec], folder: Path, config: Spec, active: bool) -> None:
        self._specs = specs
        self._context = {"save_dir": str(folder)}
        self.loggers: list[Logger] = build(list(specs), self._context)
        self._active = self.loggers if active else []
        self._config = dict(config)
        if self._active:
            folder.mkdir(exist_ok=True)

    def __enter__(self) -> Self:
        for index, logger in enumerate(self._active):
            if _is_wandb(self._specs[index]):
                self.loggers[index] = logger = _started_wandb(self._specs[index], self._context)
            elif isinstance(logger, WandbLogger) and not _has_wandb_key():  # a user's own kind, which would prompt
                os.environ.setdefault("WANDB_ERROR_REPORTING", "false")
                os.environ.setdefault("WANDB_MODE", "offline")
            elif isinstance(logger, CSVLogger):
                _keep_earlier_rows(logger)
            logger.log_hyperparams(self._config)
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        for logger in self._active:
            logger.finalize("failed" if error else "success")
            if isinstance(logger, WandbLogger):
                logger.experiment.finish(exit_code=int(error is not None))

    def for_fold(self, name: str) -> list[Logger]:
        return [FoldLogger(logger, name) for logger in self.loggers]

    def log_scores(self, metrics: Mapping[str, Any], in_sample_keys: Collection[str]) -> None:
        blind = {key: value for key, value in metrics.items() if key not in in_sample_keys}
        in_sample = {key: value for key, value in metrics.items() if key in in_sample_keys}
        numbers = dict([*_numbers(blind, "blind"), *_numbers(in_sample, "in_sample")])
        for logger in self._active if numbers else ():
            logger.log_metrics(numbers)

    def log_model(self, checkpoint: Path) -> None:
        for logger in self._active:
            if isinstance(logger, WandbLogger):
                logger.experiment.log_artifact(str(checkpoint), name=f"model-{logger.version}", type="model")

    def log_sections(self, sections: Sequence[Section]) -> None:
        for logger in self._active:
            for section in sections:
                name = "".join(letter if letter.isalnum() else "_" for letter in section.title.lower())
                if isinstance(logger, TensorBoardLogger):
                    for number, figure in enumerate(section.figures):
                        logger.experiment.add_figure(f"{name}/{number}", figure, close=False)
                elif isinstance(logger, WandbLogger):
                    if section.figures:
                        logger.log_image(name, list(section.figures))
                    for number, table in enumerate(section.tables):
                        logger.log_table(f"{name}_table_{number}", list(table.header), _sortable_rows(table))


class FoldLogger(Logger):
    """Passes values on to another logger, with the name of the fold before each value's name."""

    def __init__(self, logger: Logger, fold: str) -> None:
        super().__init__()
        self.logger = logger
        self.fold = fold

    @property
    def name(self) -> str | None:
        return self.logger.name

    @property
    def version(self) -> int | str | None:
        return self.logger.version

    @property
    def experiment(self) -> Any:
        return getattr(self.logger, "experiment", None)

    def log_metrics(self, metrics: Mapping[str, float], step: int | None = None) -> None:
        named = {name if name == "epoch" else f"{self.fold}/{name}": value for name, value in metrics.items()}
        self.logger.log_metrics(named, step)

    def log_hyperparams(self, params: Any, *args: Any, **kwargs: Any) -> None:
        """The run has logged its whole config."""

    def save(self) -> None:
        self.logger.save()


def _numbers(node: Any, name: str) -> Iterator[tuple[str, float]]:
    if isinstance(node, Mapping):
        for key, value in node.items():
            yield from _numbers(value, f"{name}/{key}")
    elif isinstance(node, int | float):
        yield name, int(node) if isinstance(node, bool) else node


def _sortable_rows(table: Table) -> list[list[Any]]:
    """Numbers as numbers. wandb allows one type in a column, so a column that has any text is all text."""
    columns: list[list[Any]] = []
    for cells in zip(*table.rows, strict=True):
        if any(isinstance(cell, str) for cell in cells):
            columns.append([None if cell is None else str(cell) for cell in cells])
        else:
            columns.append([cell.value if isinstance(cell, Number) else cell for cell in cells])
    return [list(row) for row in zip(*columns, strict=True)]


def _keep_earlier_rows(logger: CSVLogger) -> None:
    """The logger deletes the file of the run that is being resumed, so its rows are logged again."""
    path = Path(logger.log_dir) / "metrics.csv"
    if not path.is_file():
        return
    whole_lines = path.read_text().split("\n")[:-1]
    for row in csv.DictReader(whole_lines):
        values: dict[str, Any] = {name: text for name, text in row.items() if text}
        logger.experiment.log_metrics(values, step=values["step"])
    logger.save()


def _is_wandb(spec: Spec) -> bool:
    """Whether the spec builds a `WandbLogger` that passes further arguments on to `wandb.init`."""
    target = locate(spec["_target_"]) if "_target_" in spec else None
    if not isinstance(target, type) or not issubclass(target, WandbLogger):
        return False
    return any(each.kind is each.VAR_KEYWORD for each in parameters_of(spec["_target_"]).values())


def _started_wandb(spec: Spec, context: Spec) -> WandbLogger:
    """Go offline when there is no key, where wandb would prompt, and when there is no network, where it would wait."""
    os.environ.setdefault("WANDB_ERROR_REPORTING", "false")
    import wandb

    def started(**changes: Any) -> WandbLogger:
        settings = wandb.Settings(init_timeout=WANDB_SECONDS, login_timeout=WANDB_SECONDS, console="off")
        logger = build({**spec, "settings": settings, "resume": None, "offline": False, **changes}, context)
        _ = logger.experiment  # this starts the run
        return logger

    mode = os.environ.get("WANDB_MODE", "online")
    if not spec.get("offline") and mode == "online" and _has_wandb_key():
        try:
            return started()
        except wandb.Error as error:
            log.warning("wandb cannot be reached (%s).", error)
            wandb.teardown()
    log.info("wandb is logging offline. To upload later, run `wandb sync` on logs/wandb/offline-run-*.")
    return started(mode="disabled" if mode == "disabled" else "offline")


def _has_wandb_key() -> bool:
    with suppress(OSError, netrc.NetrcParseError):
        if any("wandb" in host for host in netrc.netrc(os.environ.get("NETRC")).hosts):
            return True
    return bool(os.environ.get("WANDB_API_KEY"))
