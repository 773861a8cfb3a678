"""How many cores a scheduler or a container allows this process."""

import math
import os
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

OWN_GROUPS = Path("/proc/self/cgroup")
GROUPS = Path("/sys/fs/cgroup")


def allowed_cores() -> int:
    """The least of the CPU affinity, the quotas of the control groups, rounded up, and SLURM's CPUs per task."""
    limits = [visible_cores(), *map(math.ceil, _quotas())]
    if per_task := slurm_cores_per_task():
        limits.append(per_task)
    return min(limits)


def visible_cores() -> int:
    """Those that the process may run on. Numerical libraries count these by themselves."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def slurm_cores_per_task() -> int | None:
    setting = os.environ.get("SLURM_CPUS_PER_TASK", "")
    return int(setting) if setting.isdecimal() else None


def _quotas() -> Iterator[float]:
    """In cores. Version 2 of control groups has one file for a quota and its period, and version 1 has two."""
    for folder in _group_folders():
        words = _read(folder / "cpu.max").split()
        if not words:
            words = [_read(folder / "cpu.cfs_quota_us"), _read(folder / "cpu.cfs_period_us")]
        try:
            quota, period = map(int, words)
        except ValueError:  # no such files, or "max"
            continue
        if quota > 0 and period > 0:
            yield quota / period


def _group_folders() -> Iterator[Path]:
    """Those of the process's groups and all above them. A container may see only the top one, which is its own."""
    for line in _read(OWN_GROUPS).splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        if controllers == "":
            mounts = {GROUPS}
        elif "cpu" in controllers.split(","):
            mounts = {GROUPS / controllers, GROUPS / "cpu"}
        else:
            continue
        group = PurePosixPath(path.lstrip("/"))
        for mount in mounts:
            yield from (mount / level for level in (group, *group.parents))


def _read(path: Path) -> str:
    try:
        return path.read_text("utf-8", errors="surrogateescape").strip()
    except OSError:
        return ""
