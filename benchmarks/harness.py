"""Run the real commands, and print results as Markdown."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

ROOT = Path(__file__).resolve().parents[1]
OUTPUTS = ROOT / "outputs" / "benchmarks"


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_mb: float


def field_data() -> Path:
    if "SEISDL_FIELD_DATA" not in os.environ:
        sys.exit("Set SEISDL_FIELD_DATA to the folder of public surveys that docs/data.md describes.")
    return Path(os.environ["SEISDL_FIELD_DATA"])


def command(name: str, output: Path, *overrides: str) -> Cost:
    """Run train.py or predict.py in a process of its own."""
    return measured([ROOT / f"{name}.py", f"output_dir={output}", "overwrite=true", *overrides])


def measured(arguments: Sequence[str | Path]) -> Cost:
    start = time.perf_counter()
    with tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen([sys.executable, *arguments], stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = status
        if status:
            log.seek(0)
            sys.exit(log.read())
    return Cost(time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024))


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n{title}\n\n| {' | '.join(header)} |\n{'|---' * len(header)}|", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def save_figure(figure: Figure, name: str) -> None:
    """Write a picture for the docs, as a JPEG to keep the repository small."""
    figure.savefig(ROOT / "docs" / "images" / f"{name}.jpg", dpi=90, pil_kwargs={"quality": 85})


def median_seconds(*calls: Callable[[], object], rounds: int = 5) -> list[float]:
    """Time the calls in turn, so that all meet the same state of the machine. Quick ones are repeated for a second."""
    repeats = [max(1, round(1 / timeit.timeit(call, number=1))) for call in calls]  # this also warms them up
    settle = partial(time.sleep, 0.3)  # the threads of the call before spin for a while, and would take a core
    times = [
        [timeit.timeit(call, settle, number=n) / n for call, n in zip(calls, repeats, strict=True)]
        for _ in range(rounds)
    ]
    return [statistics.median(column) for column in zip(*times, strict=True)]
