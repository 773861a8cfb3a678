"""The start and the end of a run: its output folder, its processes and its dashboards."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from seisdl import __version__
from seisdl.callbacks.dashboards import Dashboards
from seisdl.engine.processes import Processes
from seisdl.engine.receipts import RECEIPT, stop_if_finished, write_receipt
from seisdl.engine.settings import Settings
from seisdl.engine.workspace import Workspace, has_progress
from seisdl.io.outputs import OutputFolder
from seisdl.io.unlisted_results import PREDICTION

log = logging.getLogger(__name__)

# These settings may differ between a run that did not finish and the run that resumes it.
FREE_TO_CHANGE = ("output_dir", "overwrite", "debug", "callbacks", "logger")
# Raise this when the progress that an earlier release saved would no longer lead to the result of an unbroken run.
PROGRESS_VERSION = 2


@contextmanager
def start_run(
    settings: Settings, processes: Processes, inputs: Iterable[Path], outputs: Iterable[str], job: str = PREDICTION
) -> Iterator[Workspace]:
    """Work in a hidden folder, from which the `outputs` move into place if the block succeeds.

    A run with the same settings and `inputs` that did not finish has left that folder, and is carried on.
    A job of a sweep that did finish raises `AlreadyFinished`.
    """
    config = settings.values
    output = OutputFolder(settings.output_dir, config["overwrite"], tuple(inputs), job)
    loggers = list((config.get("logger") or {}).values())
    binding = {key: value for key, value in config.items() if key not in FREE_TO_CHANGE}
    identity = f"{__version__} {binding}"
    names = [*outputs, "logs"] if loggers else list(outputs)
    if settings.in_sweep:
        fingerprint = output.fingerprint(identity)
        names.append(RECEIPT)  # last, so that it appears when all else has
        if not output.overwrite:
            stop_if_finished(output.path, fingerprint)

    with ExitStack() as stack:
        if processes.rank == 0:
            folder = stack.enter_context(output.staged(names, f"{PROGRESS_VERSION} {identity}", has_progress))
            stack.enter_context(processes.leading())
        else:
            folder = stack.enter_context(processes.following())
        shared = processes.from_first(folder.resolve())
        dashboards = stack.enter_context(Dashboards(loggers, folder / "logs", config, active=processes.rank == 0))
        work = Workspace(settings, folder, shared, processes, dashboards)
        yield work
        if settings.in_sweep:
            write_receipt(folder, fingerprint, work.outcome)
        processes.wait()  # until no process reads the shared files
    processes.wait()  # until the results are in place, for whatever the program does next
    if processes.rank == 0:
        log.info("Done. Open %s", output.path / "report.html")
