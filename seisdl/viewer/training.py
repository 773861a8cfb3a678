"""Run a round in another process, and follow its progress."""

import json
import logging
import os
import re
import shutil
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from seisdl.errors import InputError
from seisdl.viewer.picks import Picks
from seisdl.viewer.results import Results
from seisdl.viewer.rounds import Plan, Rounds

log = logging.getLogger(__name__)

PROGRESS_LINE = re.compile(r"(Fitting|Predicting): (\d+) %")
BLIND_STAGES = ("Training without the blind lines", "Scoring the blind lines")
FINAL_STAGES = ("Training on all picks", "Tracking the survey")
ERROR_LINES = 4
LOG = "log.txt"


@dataclass(frozen=True)
class Status:
    text: str = ""
    share: float | None = None  # the part of the round that is done; None while no round runs
    commands: str = ""
    has_failed: bool = False


class Training:
    """Runs one round at a time. All tabs share it, so a round goes on when the page is reloaded."""

    def __init__(self, rounds: Rounds, results: Results) -> None:
        self.rounds = rounds
        self.results = results
        self.status = Status(commands=rounds.finished[-1].plan.commands if rounds.finished else "")
        self._thread: threading.Thread | None = None
        self._process: subprocess.Popen[str] | None = None
        self._idle_worker: subprocess.Popen[str] | None = None  # the next round's worker, with torch imported
        self._is_cancelled = False

    @property
    def is_running(self) -> bool:
        return self.status.share is not None

    def start(self, picks: Picks) -> None:
        """Start a round on the current picks. The user may go on picking meanwhile."""
        if self.is_running:
            raise InputError("A round is running. Wait for it, or cancel it.")
        maps = {name: time_ms for name, time_ms in picks.maps.items() if np.isfinite(time_ms).any()}
        if not maps:
            raise InputError("There are no picks to train on. Create a horizon, and pick it on a few lines.")
        self._is_cancelled = False
        self.status = Status("Starting", share=0.0)
        self._thread = threading.Thread(target=self._run, args=[maps, picks.accepted()], daemon=True)
        self._thread.start()

    def cancel(self) -> None:
        self._is_cancelled = True
        if process := self._process:
            process.kill()

    def wait(self) -> None:
        if self._thread:
            self._thread.join()

    def _run(self, picks: Mapping[str, np.ndarray], is_accepted: np.ndarray) -> None:
        try:
            self._end(self._round(picks, is_accepted))
        except InputError as error:
            self._end(str(error), has_failed=True)
        except OSError as error:
            self._end(f"{error}. Start the viewer with an output_dir that can be written.", has_failed=True)
        except Exception as error:  # the page must not wait for ever
            log.exception("The round failed: %r", error)
            self._end(f"The round failed: {error!r}", has_failed=True)

    def _round(self, picks: Mapping[str, np.ndarray], is_accepted: np.ndarray) -> str:
        start = time.monotonic()
        folder = self.rounds.new_folder()
        plan = self.rounds.prepare(folder, picks, is_accepted)
        self.status = replace(self.status, commands=plan.commands)
        with suppress(OSError, UnicodeError):  # the pipe may be closed, or the terminal may lack a path's letters
            print(plan.commands, flush=True)
        failure = self._execute(folder, plan)
        if self._is_cancelled:
            shutil.rmtree(folder, ignore_errors=True)
            self.status = replace(self.status, commands="")
            return "Cancelled."
        if failure:
            raise InputError(f"Training failed. {failure}\nIts whole output is in {folder / LOG}.")

        finished = self.rounds.record(folder, plan, time.monotonic() - start)
        self.results.add(finished.prediction, finished.title)
        self.rounds.finished.append(finished)
        self._idle_worker = _start_worker()
        return f"{finished.title} is done."

    def _execute(self, folder: Path, plan: Plan) -> str:
        """Run the plan in a worker. Returns the worker's last lines of output if it failed, or else an empty string."""
        stages = FINAL_STAGES if "validation_share=0" in plan.train else BLIND_STAGES + FINAL_STAGES
        stage = -1
        activity = ""
        last_lines: deque[str] = deque(maxlen=ERROR_LINES)
        with (folder / LOG).open("w", encoding="utf-8") as record, self._take_worker() as process:
            self._process = process
            assert process.stdin is not None
            assert process.stdout is not None
            with suppress(BrokenPipeError):  # it has ended, and its output says why
                os.write(process.stdin.fileno(), json.dumps([plan.train, plan.predict]).encode() + b"\n")
            if self._is_cancelled:
                process.kill()
            for line in process.stdout:
                record.write(line)
                if progress := PROGRESS_LINE.fullmatch(line.strip()):
                    stage = min(stage + (progress[1] != activity), len(stages) - 1)
                    activity = progress[1]
                    share = (stage + int(progress[2]) / 100) / len(stages)
                    self.status = replace(self.status, text=stages[stage], share=share)
                    last_lines.clear()
                elif line.strip():
                    last_lines.append(line.strip())
            code = process.wait()
        return "" if code == 0 else "\n".join(last_lines) or f"It ended with code {code}, perhaps out of memory."

    def _take_worker(self) -> "subprocess.Popen[str]":
        waiting = self._idle_worker
        self._idle_worker = None
        return waiting if waiting and waiting.poll() is None else _start_worker()

    def _end(self, text: str, has_failed: bool = False) -> None:
        self.status = replace(self.status, text=text, share=None, has_failed=has_failed)


def _start_worker() -> "subprocess.Popen[str]":
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "seisdl.viewer.worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env=os.environ | {"PYTHONIOENCODING": "utf-8"},
        encoding="utf-8",
        errors="replace",
    )
