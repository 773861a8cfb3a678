"""Answer a scheduler's signals. This file needs no torch, so a command starts with it."""

import logging
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

log = logging.getLogger(__name__)


class Terminated(SystemExit):
    """Exits with 143, as a shell reports a process that SIGTERM has ended."""

    def __init__(self, code: int = 128 + signal.SIGTERM) -> None:
        super().__init__(code)


def is_first_process() -> bool:
    return all(os.environ.get(name, "0") == "0" for name in ("RANK", "LOCAL_RANK", "SLURM_PROCID"))


def requeue_slurm_job(*_: object) -> None:
    """Ask SLURM to start this job again. SLURM then ends the present run with SIGTERM."""
    if not is_first_process():
        return
    job = os.environ.get("SLURM_JOB_ID", "")
    if "SLURM_ARRAY_JOB_ID" in os.environ:
        job = f"{os.environ['SLURM_ARRAY_JOB_ID']}_{os.environ['SLURM_ARRAY_TASK_ID']}"
    log.info("Requeueing SLURM job %s", job)
    try:
        subprocess.run(["scontrol", "requeue", job], check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        log.warning("The job could not be requeued (%s). When it has ended, submit it again to carry on.", error)


@contextmanager
def ending_on_sigterm() -> Iterator[None]:
    """In this block, SIGTERM calls the program's own handler, if it has one, and raises `Terminated`.

    In a SLURM job, SIGUSR1 asks for a requeue, unless the program handles it.
    Afterwards the handlers are as they were. That includes Ctrl-C's, which Lightning may leave switched off.
    """
    if threading.current_thread() is not threading.main_thread():  # only that one gets signals
        yield
        return

    earlier = {number: signal.getsignal(number) for number in (signal.SIGTERM, signal.SIGINT)}
    was_signalled = False

    def terminate(number: int, frame: FrameType | None) -> None:
        nonlocal was_signalled
        was_signalled = True
        own_handler = earlier[signal.SIGTERM]
        if callable(own_handler):
            own_handler(number, frame)
        raise Terminated

    signal.signal(signal.SIGTERM, terminate)
    if sys.platform != "win32" and "SLURM_JOB_ID" in os.environ and signal.getsignal(signal.SIGUSR1) == signal.SIG_DFL:
        earlier[signal.SIGUSR1] = signal.signal(signal.SIGUSR1, requeue_slurm_job)
    try:
        yield
    except Exception as error:
        if was_signalled:  # the error follows from the signal, as when it has also ended a loader's workers
            raise Terminated from error
        raise
    finally:
        for number, handler in earlier.items():
            if handler is not None:
                signal.signal(number, handler)
    if was_signalled:  # Python drops an exception that is raised within a finaliser
        raise Terminated
