"""Rank the jobs of a sweep."""

import json
import logging
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from seisdl.errors import InputError

log = logging.getLogger(__name__)

RANKING_HEADER = "rank,job,score,metric,overrides"


def refuse_relaunch(trainer: Any, launcher: str) -> None:
    devices = trainer.get("devices", 1)
    if launcher.endswith("BasicLauncher") and devices != 1 and not (isinstance(devices, list) and len(devices) == 1):
        raise InputError(
            "-m cannot be combined with several devices: Lightning would start the whole sweep again in each process. "
            "Sweep with trainer=default or trainer=gpu, or add +launcher=slurm."
        )


def note_job(folder: Path, overrides: str, ranked_by: str, metrics: Mapping[str, Any]) -> float:
    """Rewrite `ranking.csv` beside the job's folder, from all jobs that have finished, and return this one's score."""
    from seisdl.io.outputs import replace_flushed, write_whole

    score = _score(ranked_by, metrics)
    if score is None:
        log.warning(
            "%s is not ranked: its metrics.json has no number at %s. Choose one of its keys with ranked_by=<key>.",
            folder,
            ranked_by.removeprefix("-"),
        )
    if os.environ.get("SLURM_PROCID", "0") == "0":
        job = {"overrides": overrides, "metric": ranked_by, "score": score}
        write_whole(folder / "job.json", json.dumps(job).encode())
        table = _ranking(folder.parent)
        (folder / "ranking.part").write_text(table + "\n", "utf-8")
        replace_flushed(folder / "ranking.part", folder.parent / "ranking.csv")
        log.info("%s so far:\n%s", folder.parent / "ranking.csv", table)
    return math.nan if score is None else score


def _score(ranked_by: str, metrics: Mapping[str, Any]) -> float | None:
    """`ranked_by` is a name or a dotted path in the metrics. After a minus sign, smaller values rank higher."""
    found = _by_path(metrics).get(ranked_by.removeprefix("-"))
    if not isinstance(found, int | float) or not math.isfinite(found):
        return None
    return -found if ranked_by.startswith("-") else found


def _by_path(metrics: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Each value of nested dicts, under its dotted path."""
    values: dict[str, Any] = {}
    for key, value in metrics.items():
        values |= _by_path(value, f"{prefix}{key}.") if isinstance(value, Mapping) else {f"{prefix}{key}": value}
    return values


def _ranking(sweep: Path) -> str:
    from seisdl.io.tables.writing import as_cell

    # Hydra writes this file as a sweep starts. An older job belongs to an earlier sweep in the same folder.
    started = max((path.stat().st_mtime for path in sweep.glob("multirun.yaml")), default=0)
    paths = [path for path in sorted(sweep.glob("*/job.json")) if path.stat().st_mtime >= started]
    jobs = {path.parent.name: json.loads(path.read_text()) for path in paths}
    best_first = sorted(jobs, key=lambda name: math.inf if jobs[name]["score"] is None else -jobs[name]["score"])
    rows = [RANKING_HEADER]
    for rank, name in enumerate(best_first, start=1):
        job = jobs[name]
        score = "" if job["score"] is None else f"{job['score']:.5g}"
        rows.append(f"{rank},{name},{score},{as_cell(job['metric'])},{as_cell(job['overrides'])}")
    return "\n".join(rows)
