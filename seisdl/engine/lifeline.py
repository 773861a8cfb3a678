"""End the other processes of a run when the first one ends, since the lock on the output folder ends with it."""

import logging
import os
import shutil
import subprocess
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from torch import distributed

log = logging.getLogger(__name__)

FIRST_PID = "SEISDL_FIRST_PID"  # in the environment of the processes that the first one starts
WATCH_SECONDS = 0.5
GRACE_SECONDS = 3


class Lifeline:
    """Ends this process, and removes its `scratch` folder, once the first process is gone."""

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch

    def check(self) -> None:
        if _first_is_alive():
            return
        log.error("The first process of this run has ended, so this one stops.")
        shutil.rmtree(self._scratch, ignore_errors=True)
        os._exit(1)  # an exception would not leave this thread, and tidying up would write to the shared files

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Keep checking in the background, whatever the block computes or waits for."""
        finished = threading.Event()

        def watch() -> None:
            while not finished.wait(WATCH_SECONDS):
                self.check()

        watcher = threading.Thread(target=watch, name="seisdl-lifeline", daemon=True)
        watcher.start()
        try:
            yield
        finally:
            finished.set()
            watcher.join(GRACE_SECONDS)


def stop_children(children: list[subprocess.Popen]) -> None:
    """`children` is Lightning's own list. It is emptied, or Lightning would kill this process when they end."""
    stopping = list(children)
    children.clear()
    for child in stopping:
        child.terminate()
    for child in stopping:
        try:
            child.wait(GRACE_SECONDS)
        except subprocess.TimeoutExpired:  # it is waiting for this process, inside torch
            child.kill()
            child.wait()


def _first_is_alive() -> bool:
    if os.name == "posix" and FIRST_PID in os.environ:
        return os.getppid() == int(os.environ[FIRST_PID])
    if not distributed.is_initialized():
        return True
    try:  # on any node: torch's store is served by the first process, or by the torchrun that ends with it
        distributed.distributed_c10d._get_default_store().add("seisdl_lifeline", 0)
    except RuntimeError:
        return False
    return True
