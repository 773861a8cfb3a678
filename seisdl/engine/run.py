"""The settings that all runs share, and the start and end of one."""

import logging
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from seisdl import __version__
from seisdl.callbacks.dashboards import Dashboards
from seisdl.engine.processes import Processes
from seisdl.engine.settings import Settings
from seisdl.engine.workspace import Workspace
from seisdl.io.outputs import OutputFolder

log = logging.getLogger(__name__)

FREE_TO_CHANGE = ("overwrite", "callbacks", "logger")  # between a run that was killed and the one that resumes it


@contextmanager
def start_run(
    settings: Settings, processes: Processes, inputs: Iterable[Path], outputs: Iterable[str]
) -> Iterator[Workspace]:
    """Work in a hidden folder, from which the `outputs` move into place if the block succeeds.

    A run with the same settings and `inputs` that was killed has left that folder, and is carried on.
    """
    config = settings.values
    output = OutputFolder(settings.output_dir, config["overwrite"], tuple(inputs))
    loggers = list((config.get("logger") or {}).values())
    with ExitStack() as stack:
        if processes.rank == 0:
            identity = {key: value for key, value in config.items() if key not in FREE_TO_CHANGE}
            names = [*outputs, "logs"] if loggers else list(outputs)
            folder = stack.enter_context(output.staged(names, f"{__version__} {identity}"))
        else:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        processes.launch()
        shared = processes.from_first(folder.resolve())
        dashboards = stack.enter_context(Dashboards(loggers, folder / "logs", config, active=processes.rank == 0))
        yield Workspace(settings, folder, shared, processes, dashboards)
        processes.wait()  # until no process reads the shared files
    processes.wait()  # until the results are in place, for whatever the program does next
    if processes.rank == 0:
        log.info("Done. Open %s", output.path / "report.html")
