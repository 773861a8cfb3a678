"""Rank the jobs of a sweep."""

import json
import logging
import os
from pathlib import Path
from typing import Any

from seisdl.errors import InputError

log = logging.getLogger(__name__)

# Where each experiment's metrics hold the blind score that ranks it. Larger is better.
SCORES = {
    "horizons": "overall.model.accuracy_3",
    "lista": "objective_removed",
    "sstnet": "correlation.sstnet",
    "sstnet_distill": "correlation.distilled",
    "facies": "leave_one_well_out_accuracy.model",
    "gas": "overall.model.average_precision",
}


def refuse_relaunch(trainer: dict[str, Any], launcher: str) -> None:
    devices = trainer.get("devices", 1)
    if launcher.endswith("BasicLauncher") and devices != 1 and not (isinstance(devices, list) and len(devices) == 1):
        raise InputError(
            "-m cannot be combined with several devices: Lightning would start the whole sweep again in each process. "
            "Sweep with trainer=default or trainer=gpu, or add +launcher=slurm."
        )


def note_job(folder: Path, overrides: str, task: str, metrics: dict[str, Any]) -> float:
    """Rewrite `ranking.csv` beside the job's folder, from all jobs that have finished, and return this one's score."""
    from seisdl.io.tables import as_cell

    found: Any = metrics
    for key in SCORES[task].split("."):
        found = (found or {}).get(key)
    if os.environ.get("SLURM_PROCID", "0") == "0":
        (folder / "job.json").write_text(json.dumps({"overrides": overrides, "metric": SCORES[task], "score": found}))
        jobs = {path.parent.name: json.loads(path.read_text()) for path in sorted(folder.parent.glob("*/job.json"))}
        ranked = sorted(jobs.items(), key=lambda item: (item[1]["score"] is None, -(item[1]["score"] or 0)))
        rows = ["rank,job,score,metric,overrides"]
        for rank, (name, job) in enumerate(ranked, 1):
            score = "" if job["score"] is None else f"{job['score']:.5g}"
            rows.append(f"{rank},{name},{score},{job['metric']},{as_cell(job['overrides'])}")
        (folder / "ranking.part").write_text("\n".join(rows) + "\n", "utf-8")
        (folder / "ranking.part").replace(folder.parent / "ranking.csv")
        log.info("%s so far:\n%s", folder.parent / "ranking.csv", "\n".join(rows))
    return float("nan") if found is None else found
