"""The settings that all jobs share, and the start and end of a job."""

import logging
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from seisdl import __version__
from seisdl.io.outputs import OutputFolder
from seisdl.jobs.processes import Processes
from seisdl.jobs.workspace import Workspace
from seisdl.reporting.dashboards import Dashboards
from seisdl.specs import Spec

log = logging.getLogger(__name__)

TRAINING_OUTPUTS = ("model.ckpt", "metrics.json", "config.yaml", "report.html")
FREE_TO_CHANGE = ("overwrite", "callbacks", "logger")  # between a run that was killed and the one that resumes it


@dataclass(frozen=True, kw_only=True)
class Run:
    """`config` is recorded beside the results, and decides whether an unfinished run can be resumed."""

    output: OutputFolder
    seed: int = 0
    trainer: Spec = field(default_factory=dict)
    loggers: Sequence[Spec] = ()
    callbacks: Sequence[Spec] = ()
    tile: tuple[int, int] | None = None
    trusted: Sequence[str] = ()
    config: Spec = field(default_factory=dict)

    @contextmanager
    def start(self, outputs: Iterable[str]) -> Iterator[Workspace]:
        """Work in a hidden folder, from which `outputs` move into place if the block succeeds."""
        processes, settings = Processes(self.trainer), {k: v for k, v in self.config.items() if k not in FREE_TO_CHANGE}
        with ExitStack() as stack:
            if processes.rank == 0:
                names = [*outputs, *["logs"] * bool(self.loggers)]
                folder = stack.enter_context(self.output.staged(names, f"{__version__} {settings}" if settings else ""))
            else:
                folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            processes.launch()
            shared = processes.from_first(folder.resolve())
            dashboards = stack.enter_context(
                Dashboards(self.loggers, folder / "logs", self.config, processes.rank == 0)
            )
            yield Workspace(self, folder, shared, processes, dashboards)
            processes.wait()
        if processes.rank == 0:
            log.info("Done. Open %s", self.output.path / "report.html")
