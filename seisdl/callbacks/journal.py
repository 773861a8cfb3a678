"""The record of the tiles that are safely on disk, from which a prediction is resumed."""

import time
from collections.abc import Iterable
from pathlib import Path

from seisdl.io.outputs import flush

# Tiles are flushed as often as fits into this much of the time, and at least once in the longest wait.
FREE_SECONDS = 0.25
SHARE_OF_TIME = 0.02
LONGEST_WAIT_SECONDS = 60


class Journal:
    """One process's file of tile numbers, one a line. A line is written only after `data_files` are flushed."""

    def __init__(self, path: Path, data_files: Iterable[Path]) -> None:
        self.path = path
        self._data_files = set(data_files)
        self._waiting: list[int] = []
        path.parent.mkdir(exist_ok=True)
        with path.open("a+b") as file:  # a line that was cut short would join the next one into a wrong number
            file.seek(0)
            file.truncate(file.read().rfind(b"\n") + 1)
        for folder in {path.parent, path.parent.parent, *(file.parent for file in self._data_files)}:
            flush(folder)
        self._started = time.monotonic()
        self._last_flush = self._started
        self._seconds_flushing = 0.0

    def add(self, number: int) -> None:
        self._waiting.append(number)
        now = time.monotonic()
        allowed_seconds = FREE_SECONDS + SHARE_OF_TIME * (now - self._started)
        if self._seconds_flushing < allowed_seconds or now - self._last_flush > LONGEST_WAIT_SECONDS:
            self.flush()

    def flush(self) -> None:
        if not self._waiting:
            return
        start = time.monotonic()
        try:
            for data_file in self._data_files:
                flush(data_file)
            with self.path.open("ab") as file:
                file.write("".join(f"{number}\n" for number in self._waiting).encode())
            flush(self.path)
        except OSError:
            self._waiting.clear()  # their data may be lost, though a second flush would succeed
            raise
        self._waiting.clear()
        self._last_flush = time.monotonic()
        self._seconds_flushing += self._last_flush - start


def finished_tiles(journals: Path) -> set[int]:
    """A line that was cut short or damaged does not count."""
    lines = [line for path in journals.glob("*") for line in path.read_bytes().split(b"\n")[:-1]]
    return {int(line) for line in lines if line.isdigit()}
