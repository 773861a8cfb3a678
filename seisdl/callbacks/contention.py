"""Use fewer threads while other programs need the cores."""

import os
import time
from pathlib import Path
from typing import Any, NamedTuple

import torch
from lightning import Callback

CORE_TIMES = Path("/proc/stat")
BUSY_FIELDS = (0, 1, 2, 5, 6)  # user, nice, system and the two kinds of interrupts
WINDOW_SECONDS = 0.3
CROWDED_SHARE = 0.3  # of the cores. Less use by others, as by the disk or a desktop, changes nothing.


class Usage(NamedTuple):
    """Running totals, in seconds."""

    clock: float
    by_others: float


class GiveWay(Callback):
    """Between batches, fit torch's threads to the cores that others leave free. It needs Linux's statistics.

    Threads that wait for each other spin. When they must also wait for a core, a run slows many times over.
    """

    def __init__(self) -> None:
        self.most_threads = torch.get_num_threads()
        self.cores = os.sched_getaffinity(0)
        self._last = self._usage()
        self._last_wanted = self.most_threads

    @staticmethod
    def is_useful() -> bool:
        is_chosen = "OMP_NUM_THREADS" in os.environ or "MKL_NUM_THREADS" in os.environ
        return (
            not is_chosen and torch.get_num_threads() > 1 and hasattr(os, "sched_getaffinity") and CORE_TIMES.exists()
        )

    def adjust(self, *_: Any, **__: Any) -> None:
        if time.monotonic() - self._last.clock < WINDOW_SECONDS:
            return
        now = self._usage()
        taken = (now.by_others - self._last.by_others) / (now.clock - self._last.clock)
        wanted = self.most_threads
        if taken > CROWDED_SHARE * len(self.cores):
            wanted = max(1, min(wanted, round(len(self.cores) - taken)))
        threads = max(wanted, self._last_wanted)  # one busy moment is not enough
        if threads != torch.get_num_threads():
            torch.set_num_threads(threads)
        self._last = now
        self._last_wanted = wanted

    def restore(self) -> None:
        torch.set_num_threads(self.most_threads)

    on_train_batch_start = on_validation_batch_start = on_predict_batch_start = adjust

    def _usage(self) -> Usage:
        own_cores = {f"cpu{number}" for number in self.cores}
        ticks = 0
        for line in CORE_TIMES.read_text("ascii").splitlines():
            name, _, counts = line.partition(" ")
            if name in own_cores:
                ticks += sum(int(count) for field, count in enumerate(counts.split()) if field in BUSY_FIELDS)
        return Usage(time.monotonic(), ticks / os.sysconf("SC_CLK_TCK") - time.process_time())
