"""A run keeps to the cores that it is allowed, and its idle threads soon sleep."""

import os
import subprocess
import sys
from types import SimpleNamespace
from unittest import mock

import joblib
import pytest
import torch

from seisdl import cores
from seisdl.cli import process
from seisdl.engine import threads
from seisdl.engine.processes import Processes


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Sixteen cores, a bare environment, and a function that writes control groups."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(16)), raising=False)
    monkeypatch.setattr(cores, "OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(cores, "GROUPS", tmp_path / "groups")

    def write(own, files):
        cores.OWN_GROUPS.write_text(own + "\n")
        for name, text in files.items():
            path = cores.GROUPS / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(f"{text}\n")

    with mock.patch.dict(os.environ, clear=True):
        yield write


@pytest.fixture
def pools(machine, monkeypatch):
    """Stand-ins for the thread pools of that machine."""

    class Pool(SimpleNamespace):
        def set_num_threads(self, count):
            self.num_threads = count

    found = {kind: Pool(user_api=kind, num_threads=16) for kind in ("torch", "blas", "openmp")}
    monkeypatch.setattr(torch, "get_num_threads", lambda: found["torch"].num_threads)
    monkeypatch.setattr(torch, "set_num_threads", found["torch"].set_num_threads)
    monkeypatch.setattr("threadpoolctl.ThreadpoolController", lambda: SimpleNamespace(lib_controllers=found.values()))
    return found


def version_1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": 100_000}


@pytest.mark.parametrize(
    ("own", "files", "expected"),
    [
        ("0::/", {"cpu.max": "max 100000"}, 16),
        ("0::/", {"cpu.max": "200000 100000"}, 2),
        ("0::/", {"cpu.max": "125000 50000"}, 3),
        ("0::/", {"cpu.max": "10000 100000"}, 1),
        ("0::/", {"cpu.max": "6400000 100000"}, 16),
        ("0::/pod/job", {"pod/job/cpu.max": "max 100000", "pod/cpu.max": "400000 100000"}, 4),
        ("0::/pod/a:b", {"pod/a:b/cpu.max": "300000 100000", "pod/cpu.max": "400000 100000"}, 3),
        ("0::/pod/job", {"pod/other/cpu.max": "100000 100000"}, 16),
        ("4:cpu,cpuacct:/job\n0::/", version_1("cpu,cpuacct/job", 500_000), 5),
        ("4:cpuacct,cpu:/docker/abc", version_1("cpu", 200_000), 2),
        ("1:cpu:/", version_1("cpu", -1), 16),
        ("3:cpuset:/job\n1:cpu:/", version_1("cpu/job", 100_000), 16),
        ("0::/", {"cpu.max": "100000 0"}, 16),
        ("nonsense", {"cpu.max": "nonsense"}, 16),
    ],
)
def test_quotas_of_control_groups_limit_the_cores(machine, own, files, expected):
    machine(own, files)
    assert cores.allowed_cores() == expected


@pytest.mark.parametrize(("setting", "expected"), [("4", 4), ("64", 16), ("0", 16), ("", 16), ("many", 16)])
def test_slurm_limits_the_cores(machine, setting, expected):
    os.environ["SLURM_CPUS_PER_TASK"] = setting
    assert cores.allowed_cores() == expected


def test_a_system_without_affinity_counts_its_cores(machine, monkeypatch):
    monkeypatch.delattr(os, "sched_getaffinity")
    monkeypatch.setattr(os, "cpu_count", lambda: 6)
    assert cores.allowed_cores() == 6


def test_a_lone_process_without_limits_changes_nothing(pools):
    before = dict(os.environ)
    threads.share_cores(1)
    assert dict(os.environ) == before
    assert [pool.num_threads for pool in pools.values()] == [16, 16, 16]


@pytest.mark.parametrize(("devices", "expected"), [(1, 6), (2, 3), (8, 1)])
def test_processes_share_the_quota(machine, pools, devices, expected):
    machine("0::/", {"cpu.max": "600000 100000"})
    Processes({"devices": devices})
    assert [pool.num_threads for pool in pools.values()] == [expected] * 3
    assert os.environ["OMP_NUM_THREADS"] == str(expected)
    assert joblib.effective_n_jobs(-1) <= expected


@pytest.mark.parametrize(("started_by", "expected"), [({}, 2), ({"SLURM_NTASKS": "2", "SLURM_PROCID": "0"}, 4)])
def test_processes_share_a_slurm_task_unless_each_is_one(pools, started_by, expected):
    os.environ.update(
        started_by, SLURM_CPUS_PER_TASK="4", SLURM_NTASKS_PER_NODE="2", SLURM_LOCALID="0", SLURM_NODEID="0"
    )
    Processes({"devices": 2})
    assert pools["torch"].num_threads == expected


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("OMP_NUM_THREADS", [16, 16, 16]),
        ("MKL_NUM_THREADS", [16, 16, 16]),
        ("OPENBLAS_NUM_THREADS", [4, 16, 4]),
        ("LOKY_MAX_CPU_COUNT", [4, 4, 4]),
    ],
)
def test_counts_in_the_environment_win(pools, name, expected):
    os.environ[name] = "16"
    threads.share_cores(4)
    assert [pool.num_threads for pool in pools.values()] == expected
    assert os.environ[name] == "16"


def test_thread_counts_are_never_raised(pools):
    for pool in pools.values():
        pool.num_threads = 2
    threads.share_cores(2)
    assert [pool.num_threads for pool in pools.values()] == [2, 2, 2]


@pytest.mark.parametrize(
    ("own", "expected"), [({}, "20000"), ({"GOMP_SPINCOUNT": "7"}, "7"), ({"OMP_WAIT_POLICY": "active"}, None)]
)
def test_spinning_is_short_unless_the_user_chose(machine, own, expected):
    os.environ.update(own)
    process._shorten_spinning()
    assert os.environ.get("GOMP_SPINCOUNT") == expected


def test_the_commands_start_before_the_libraries_that_read_those_settings():
    script = "import sys, seisdl.cli.main; sys.exit(bool({'numpy', 'torch', 'numba'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
