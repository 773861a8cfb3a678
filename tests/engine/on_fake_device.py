"""Runs the jobs of a JSON file on the pretend GPU, and writes what each one did there."""

import json
import sys
from pathlib import Path

import fake_device
import pytest
import torch

import seisdl
from seisdl.cli.process import set_up_process
from seisdl.transforms import SparseS
from tests.shortcuts import take_shortcuts

set_up_process()
device = fake_device.install()
with pytest.raises(RuntimeError, match="two devices"):
    torch.ones(3, device=device) + torch.ones(3)
with pytest.raises(TypeError, match="float64"):
    torch.ones(3, device=device).double()

take_shortcuts(pytest.MonkeyPatch())
solver_devices = []
solve = SparseS.solve


def noted_solve(self, traces, finish):
    solver_devices.append(traces.device.type)
    return solve(self, traces, finish)


SparseS.solve = noted_solve
seen = {}
for name, (command, settings) in json.loads(Path(sys.argv[1]).read_text()).items():
    fake_device.counts.update(kernels=0, tf32_convolutions=0)
    solver_devices.clear()
    print(name, file=sys.stderr)
    getattr(seisdl, command)(settings | {"output_dir": name})
    seen[name] = fake_device.counts | {"solver_devices": list(solver_devices)}
Path("seen.json").write_text(json.dumps(seen))
