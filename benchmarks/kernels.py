"""Time each compiled kernel against the torch or NumPy form of the same layer.

    python -m benchmarks.kernels [CASE ...]

The figure is CPU time on one thread, the best of several rounds, which other programs on the machine disturb little.
The command fails if a kernel gains less than 1.5 times: such a kernel is not worth its code.
"""

import argparse
import os
import sys
import time
import timeit
from collections.abc import Callable
from functools import partial
from unittest import mock

import numpy as np
import torch
from torch import Tensor

from benchmarks.harness import table
from seisdl.io.bins import Bins
from seisdl.networks import DRSN
from seisdl.synthetic import LayeredEarth
from seisdl.tracking.chain import chain_messages
from seisdl.transforms import GLCM, BasisPursuit, GaborBank, SparseS, STransform, plane_waves
from seisdl.transforms.gain import balance
from seisdl.transforms.similarity import neighbour_links

LEAST_GAIN = 1.5
ROUNDS = 5
SECONDS_PER_ROUND = 0.2  # a quicker call is repeated

Call = Callable[[], object]


def cube(inlines: int, crosslines: int, samples: int) -> Tensor:
    return torch.from_numpy(LayeredEarth(inlines=inlines, crosslines=crosslines, samples=samples, snr_db=12).cube())


def s_transform() -> Call:
    """256 traces of 1,000 samples, 32 frequencies"""
    return partial(STransform(4, np.linspace(8, 80, 32).tolist()).magnitude, cube(1, 256, 1000))


def gabor() -> Call:
    """24 filters on 128 spectra of 16 x 400, stride 4"""
    spectra = STransform(4, np.linspace(5, 75, 16).tolist()).magnitude(cube(1, 128, 400)[0])
    return partial(GaborBank(stride=4), spectra)


def glcm() -> Call:
    """32 x 32 bins of 12 x 25 samples, a scale for each 3 x 3 element"""
    return partial(GLCM(), cube(32, 32 * 12, 25).view(32, 32, 12, 25))


def glcm_one_scale() -> Call:
    """The same bins, one scale for the survey"""
    return partial(GLCM(amplitude=2.0), cube(32, 32 * 12, 25).view(32, 32, 12, 25))


def basis_pursuit() -> Call:
    """256 traces of 500 samples, 8 wavelets, 30 iterations"""
    return partial(BasisPursuit(4, [20, 30, 40], low_hz=10, high_hz=60).magnitude, cube(1, 256, 500))


def sparse_s() -> Call:
    """32 traces of 500 samples, 400 iterations"""
    return partial(SparseS(4, [20, 30, 40], low_hz=10, high_hz=60).magnitude, cube(1, 32, 500))


def _on_sections(products: Callable[..., Tensor]) -> Call:
    sections = cube(4, 128, 500)  # as much as `Dip` takes at once
    return partial(products, sections, torch.ones(4, 128, 1, dtype=torch.bool), 0.3 * torch.randn_like(sections), 4)


def dip_refinement() -> Call:
    """4 sections of 128 traces and 500 samples"""
    return _on_sections(plane_waves.steered_products)


def coherence() -> Call:
    """The same sections"""
    return _on_sections(plane_waves.correlation_products)


def drsn() -> Call:
    """256 traces of 400 samples, 50 features, width 16, 7 horizons"""
    return partial(DRSN(50, 7, width=16).eval(), torch.randn(256, 50, 400))


def neighbour_shifts() -> Call:
    """32 x 32 traces of 400 samples, a period of 8 samples"""
    traces = balance(cube(32, 32, 400).flatten(0, 1), 32)
    neighbours = torch.from_numpy(Bins(np.ones((32, 32), bool)).neighbours).long()
    return partial(neighbour_links, traces, neighbours, torch.arange(len(traces)), 1, 8.0)


def tracker() -> Call:
    """16 lines of 320 traces, a search window of 64 samples"""
    shape = (16 * 320, 64)
    log_evidence = -0.5 * (torch.arange(64) - 32.0).abs() + torch.randn(shape)
    shift, spread, jump = 0.3 * torch.randn(shape), torch.full(shape, 0.5), torch.full(shape, 0.01)
    return partial(chain_messages, log_evidence, shift, spread, jump, 5.0, 320 * np.arange(17))


CASES = (
    s_transform,
    gabor,
    glcm,
    glcm_one_scale,
    basis_pursuit,
    sparse_s,
    dip_refinement,
    coherence,
    drsn,
    neighbour_shifts,
    tracker,
)


def cpu_seconds(call: Call, *, compiled: bool) -> float:
    with mock.patch.dict(os.environ, SEISDL_KERNELS=str(int(compiled))):
        call()  # compiles the kernel, or loads it
        timer = timeit.Timer(call, timer=time.process_time)
        repeats = max(1, round(SECONDS_PER_ROUND / max(timer.timeit(1), 1e-3)))
        return min(timer.repeat(ROUNDS, repeats)) / repeats


def main() -> None:
    cases = {case.__name__: case for case in CASES}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"by default all of {', '.join(cases)}")
    wanted = parser.parse_args().cases or list(cases)
    if unknown := set(wanted) - set(cases):
        parser.error(f"no case is named {', '.join(sorted(unknown))}. Choose from {', '.join(cases)}")
    torch.set_num_threads(1)
    torch.set_grad_enabled(False)
    gains = {}

    def row(name: str) -> list[object]:
        torch.manual_seed(0)
        call = cases[name]()
        plain = cpu_seconds(call, compiled=False)
        compiled = cpu_seconds(call, compiled=True)
        gains[name] = plain / compiled
        return [f"`{name}`", cases[name].__doc__, f"{1000 * plain:.1f}", f"{1000 * compiled:.1f}", f"{gains[name]:.1f}"]

    table("CPU time on one thread", ["Case", "Work", "Plain form, ms", "Kernel, ms", "Ratio"], map(row, wanted))
    if weak := [name for name, gain in gains.items() if gain < LEAST_GAIN]:
        sys.exit(f"These kernels gain less than {LEAST_GAIN} times: {', '.join(weak)}")


if __name__ == "__main__":
    main()
